"""Any name that is not a key is a parameter of a point's formulas, and is checked here."""

import re
from collections.abc import Mapping
from typing import Any

from hfbcore.errors import InputError, quoted, suggestion
from hfbcore.input.columns import declared
from hfbcore.input.forces import (
    NAMED_FORMULAS,
    OPERATORS,
    POTENTIALS,
    USABLE_IN_FORMULAS,
    formula_of,
    read_formula,
)
from hfbcore.input.formulas import formula
from hfbcore.input.keys import KEYS
from hfbcore.input.nuclear_forces import NUCLEAR_FORCES, GognyForce, nuclear_force
from hfbcore.input.nucleus import has_nucleons
from hfbcore.input.symbols import symbol_hint
from hfbcore.input.values import as_number, is_left_out

GIVE_NUCLEONS = "give nucleus, or protons and neutrons, in place of particles"
_OWN_NUMBERS = "; skyrme takes the numbers of any other Skyrme force"
_REMEDIES = {
    "e": "give it one, or write exp(...)",
    **dict.fromkeys(OPERATORS, f"for the exchange operator, {GIVE_NUCLEONS}"),
    "x": "give it one, or write the distance as r",
    **{name: f"inside a formula write {text}" for name, (text, _) in NAMED_FORMULAS.items()},
}


_SYNONYMS = {
    "t3": "density_strength", "x0": "density_exchange", "alpha": "density_power",
    "W_LS": "spin_orbit", "W0": "spin_orbit", "b": "oscillator_length",
    "hbar_omega": "oscillator_length",
}  # fmt: skip
# Names from the literature, which look like one of ours but are not that.
_CONVERSIONS = {
    "multiplicity": "give spin, which is the multiplicity less 1",
    "b4": "a Skyrme force takes W0, which is 2 b4",
    **dict.fromkeys(("b4p", "b4prime"), "a Skyrme force takes W0_prime, which is 2 b4'"),
    **dict.fromkeys(("mass", "hbar"), "give kinetic, which is hbar^2 / 2m"),
    "charge": "give the number of particles or protons, and a nucleus's charge as in external=-8/r",
}
# Words with no r among them, such as D1M*, D1' or Gogny D1S: meant for a name, not a formula.
_FORCE_NAME = re.compile(r"(?!.*\br\b)[A-Za-z]\w+([ :-]+\(?[A-Za-z\d]\w*\)?)*[*'’′+]*")


def formula_names(values: Mapping[str, Any]) -> dict[str, tuple[str, float | None]]:
    """Return, for each parameter of the formulas, the key in which it stands and its default."""
    nuclear = has_nucleons(values)
    used: dict[str, tuple[str, float | None]] = {}
    for key in POTENTIALS:
        text = formula_of(values.get(key))
        if text is not None and not is_left_out(key, values[key]):
            try:
                tree, defaults = read_formula(key, text := text.strip(), nuclear)
            except InputError:
                if key == "interaction" and nuclear_force(text):
                    tree, defaults = text, {}  # like D1S: a parameter, until there are nucleons
                elif key == "interaction" and _FORCE_NAME.fullmatch(text):
                    raise _unknown_force(text) from None
                else:
                    raise
            known = {"r", *USABLE_IN_FORMULAS}
            if nuclear or nuclear_force(values.get("interaction")):  # Z and N may count them
                known |= {"protons", "neutrons"}
            if nuclear and key != "external":
                known |= {*OPERATORS}
            for name in sorted(formula.names(tree) - known) or defaults:
                if nuclear and name in OPERATORS:
                    raise InputError(f"{key}: {name} acts on two nucleons; put it in interaction")
                if name in KEYS or declared(name):
                    raise InputError(
                        f"{key}: the name '{name}' is taken by one of our "
                        f"{'keys' if name in KEYS else 'columns'}; rename the parameter"
                    )
                used[name] = key, defaults.get(name, used.get(name, (key, None))[1])
    return used


def _unknown_force(text: str) -> InputError:
    """Return the error for the name of a force that is not known.

    D1M* is not D1M, so only a whole word is taken for the force that was meant.
    """
    known = {name.lower(): name for name in NUCLEAR_FORCES}
    meant = [known[word] for word in re.split(r"[ :()-]+", text.lower()) if word in known]
    choices = f"give {', '.join(NUCLEAR_FORCES)} or a formula in r{_OWN_NUMBERS}"
    hint = f"did you mean '{meant[0]}'? Else {choices}" if meant else choices
    return InputError(f"interaction: unknown force {quoted(text)}; {hint}")


def _named_choices(key: str, known: dict[str, Any]) -> list[str]:
    if key == "external" or ("particles" in known and "protons" not in known):
        return list(NAMED_FORMULAS)
    kinds = object if key == "interaction" else GognyForce
    return [name for name, force in NUCLEAR_FORCES.items() if isinstance(force, kinds)]


def _check_names_of_potentials(
    used: dict[str, tuple[str, float | None]], known: dict[str, Any], others: dict[str, Any]
) -> None:
    """Refuse an unknown name of a potential.

    An unknown name parses as a formula, whose parameters then have no values.
    """
    for name, (key, default) in used.items():
        text = str(known[key]).strip()
        if others.get(name, default) is not None or (nuclear_force(text) and "protons" in known):
            continue
        if name == text:
            if key != "external" and nuclear_force(name):
                raise InputError(f"{key}: {name} acts between nucleons; {GIVE_NUCLEONS}")
            choices = f"give {', '.join(_named_choices(key, known))}"
            # An acronym with another letter is another force: SGII is no misspelt SIII.
            names, letters = (*NAMED_FORMULAS, *NUCLEAR_FORCES), set(name.lower())
            close = suggestion(
                name, [each for each in names if each[1:].islower() or set(each.lower()) == letters]
            )
            own = _OWN_NUMBERS if key == "interaction" and "protons" in known else ""
            hint = f"{close} Else " if close else "; "
            raise InputError(
                f"{key}: unknown potential '{name}'{hint}{choices} or a formula in r{own}"
            )
        if key == "interaction" and nuclear_force(name) and _FORCE_NAME.fullmatch(text):
            raise _unknown_force(text)


def formula_parameters(
    used: dict[str, tuple[str, float | None]], known: dict[str, Any], others: dict[str, Any]
) -> dict[str, float]:
    """Return the value of each parameter, and refuse any that is missing or that nothing uses.

    `used` comes from `formula_names`. `known` holds the values of keys, and `others` the rest.
    """
    formula.check_unset(used.keys() - others.keys())
    _check_names_of_potentials(used, known, others)
    for name in others:
        if name not in used and ("interaction" in known or suggestion(name, KEYS)):
            meant = _SYNONYMS.get(name, name) if "protons" in known else name
            close = suggestion(meant, [*KEYS, *used])
            hint = symbol_hint(name, "protons" in known) or close
            if conversion := _CONVERSIONS.get(re.sub("[_']", "", name.lower().replace("'", "p"))):
                hint = f"; {conversion}"
            raise InputError(
                f"unknown key {quoted(name)}, which no formula uses{hint or '; remove it'}"
            )
    parameters: dict[str, float] = {}
    for name, (key, default) in used.items():
        if name == "W0_prime" and nuclear_force(known[key]):
            default = parameters["W0"]
        if (value := others.get(name, default)) is None:
            if nuclear_force(known[key]):
                missing = (n for n in used if n not in {*others, "W0_prime"} and used[n][1] is None)
                raise InputError(
                    f"{key}: {known[key]} has no numbers of its own; give {', '.join(missing)}, "
                    "or name a set such as SLy4 and change some of its numbers"
                )
            raise InputError(
                f"{key}: the formula uses '{name}', which has no value; "
                + _REMEDIES.get(name, "give it one")
            )
        try:
            parameters[name] = as_number(value)
        except ValueError as error:
            raise InputError(f"{name} {error}, not {quoted(value)}") from None
    return parameters

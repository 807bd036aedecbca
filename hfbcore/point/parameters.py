"""The parameters of a point's formulas: any name that is no key."""

from collections.abc import Mapping
from typing import Any

from hfbcore.errors import InputError, quoted, suggestion
from hfbcore.model import formula
from hfbcore.point.forces import NAMED_FORMULAS, POTENTIALS, USABLE_IN_FORMULAS, read_formula
from hfbcore.point.keys import KEYS
from hfbcore.point.names import RESERVED
from hfbcore.point.values import as_number, is_left_out

_REMEDIES = {
    "e": "give it one, or write exp(...)",
    "x": "give it one, or write the distance as r",
    **{name: f"inside a formula write {text}" for name, (text, _) in NAMED_FORMULAS.items()},
}


def formula_names(values: Mapping[str, Any]) -> dict[str, tuple[str, float | None]]:
    """Each parameter that the formulas use: where it stands, and its default."""
    used = {}
    for key in POTENTIALS:
        if isinstance(values.get(key), str) and not is_left_out(key, values[key]):
            tree, defaults = read_formula(key, values[key])
            for name in sorted(formula.names(tree) - {"r", *USABLE_IN_FORMULAS}):
                if name in RESERVED:
                    raise InputError(
                        f"{key}: the name '{name}' is taken; call the parameter otherwise"
                    )
                used[name] = key, defaults.get(name)
    return used


def formula_parameters(known: dict[str, Any], others: dict[str, Any]) -> dict[str, float]:
    used = formula_names(known)
    formula.check_unset(used.keys() - others.keys())
    for name, (key, _) in used.items():
        if name == str(known[key]).strip() and name not in others:
            hint = suggestion(name, NAMED_FORMULAS) or "; give gravity, nuclear or a formula in r"
            raise InputError(f"{key}: unknown potential '{name}'{hint}")
    for name in others:
        if name not in used and ("interaction" in known or suggestion(name, KEYS)):
            hint = (
                "; did you mean 'particles'?"
                if name in ("N", "n")
                else suggestion(name, [*KEYS, *used])
            )
            raise InputError(
                f"unknown key {quoted(name)}, which no formula uses{hint or '; remove it'}"
            )
    parameters = {}
    for name, (key, default) in used.items():
        if (value := others.get(name, default)) is None:
            raise InputError(
                f"{key}: the formula uses '{name}', which has no value; "
                + _REMEDIES.get(name, "give it one")
            )
        try:
            parameters[name] = as_number(value)
        except ValueError as error:
            raise InputError(f"{name} {error}, not {quoted(value)}") from None
    return parameters

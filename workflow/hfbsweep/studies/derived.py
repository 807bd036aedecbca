"""A study's own `columns`, which are formulas or named cases: checks, and what rests on what."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from hfbcore.for_sweeps import InputError, declared, quoted, suggestion
from hfbsweep.studies.references import Formula, Reference, read_formula

_OF_CHAINS = {"s2n", "s2p", "above_measured"} | {
    f"{difference}{species}" for difference in ("s1", "odd_even_") for species in "np"
}
EXACT = re.compile(r"(hfb?_)?particles(_[np])?|measured_\w+")  # as far as the solver goes
Settings = Mapping[str, Collection[Any]]  # the values that each key takes in a study


def has_error(name: str) -> bool:
    """Whether `basis: auto` gives this result an error."""
    return name in _OF_CHAINS or bool(getattr(declared(name), "dimension", None))


def check_theory(column: str, pairs: bool, place: str) -> None:
    if not pairs and declared(column) and column.startswith(("hfb_", "pairing_")):
        raise InputError(f"{place}: {column} needs theory hfb")


def check_columns(
    columns: Any, numeric: set[str], taken: set[str], pairs: bool, settings: Settings
) -> dict[str, Any]:
    if not isinstance(columns, dict):
        raise InputError("columns should map each new name to a formula")
    usable = set(numeric)

    def check(formula: Formula) -> None:
        for word in sorted(formula.own):
            check_theory(word, pairs, "its formula")
            if word not in usable:
                raise InputError(f"'{word}' is not a numeric column{suggestion(word, usable)}")
        for reference in formula.references.values():
            for part in (reference.of, *_new_values(reference, settings)):
                check(part)

    for name, rule in columns.items():
        try:
            for formula in _formulas(rule):
                check(formula)
        except InputError as error:
            words = str(error).removeprefix("its formula: ")
            raise InputError(f"columns: {name}: {words}") from None
        if name in taken or not str(name).isidentifier():
            raise InputError(
                f"columns: {quoted(name)} is taken or is not a plain name; choose another"
            )
        if not isinstance(rule, dict):
            usable.add(name)
    return columns


def _new_values(reference: Reference, settings: Settings) -> Iterator[Formula]:
    """The formulas among the changes of `at`, once its keys and words are checked."""
    if reference.axis is not None:
        axes = [key for key, values in settings.items() if sum(map(is_number, values)) > 1]
        if reference.axis not in axes:
            choice = f"choose from {', '.join(axes)}" if axes else "give it a list or a range"
            raise InputError(f"slope: '{reference.axis}' is not an axis of numbers; {choice}")
    for key, text, formula in reference.changes:
        if key not in settings:
            raise InputError(f"at: '{key}' is not a key of this study{suggestion(key, settings)}")
        if word_among(text, settings[key]) is None:
            if formula is None or not any(map(is_number, settings[key])):
                values = ", ".join(map(str, settings[key]))
                raise InputError(f"at: {key} is never {quoted(text)}; it takes {values}")
            yield formula


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def word_among(text: str, values: Collection[Any]) -> Any:
    """The value that is no number and is written so, in whatever case and spacing; or None."""
    words = {"".join(str(v).lower().split()): v for v in values if not is_number(v)}
    return words.get("".join(text.lower().split()))


def _formulas(rule: Any) -> list[Formula]:
    return [
        read_formula(str(text)) for text in (rule.values() if isinstance(rule, dict) else [rule])
    ]


def dependents(columns: Mapping[str, Any], names: set[str]) -> set[str]:
    """Those names, and the columns whose formulas rest on them."""
    names = names - columns.keys()
    for name, rule in columns.items():
        if not isinstance(rule, dict) and read_formula(str(rule)).names() & names:
            names.add(name)
    return names


def foundations(columns: Mapping[str, Any], column: str) -> tuple[set[str], list[Reference]]:
    """The results and settings that a column rests on, and its references to other rows."""
    names, references = {column}, list[Reference]()
    for name, rule in reversed(list(columns.items())):
        if name in names:
            names.remove(name)
            for formula in _formulas(rule):
                found = list(formula.all_references())
                parts = [formula, *(c.formula for each in found for c in each.changes if c.formula)]
                names.update(*(part.names() for part in parts))
                references += found
    return names, references


def has_slope(columns: Mapping[str, Any], column: str) -> bool:
    """Such a column has no error: that of a difference quotient is the grid's, and is not known."""
    return any(reference.axis for reference in foundations(columns, column)[1])


def error_columns(columns: Mapping[str, Any], given: Collection[str]) -> dict[str, str]:
    """Of those that rest on a result with an error, unless the user has taken the name."""
    used = {name for rule in columns.values() for f in _formulas(rule) for name in f.names()}
    uncertain = dependents(columns, set(filter(has_error, used.difference(given))))
    names = [name for name in columns if name in uncertain and not has_slope(columns, name)]
    return {name: f"{name}_error" for name in names if f"{name}_error" not in {*columns, *given}}

"""A study's own `columns`: formulas over a row, or named cases."""

import math
import re
import sys
from collections.abc import Collection, Mapping
from typing import Any

from hfbcore.errors import InputError, quoted, suggestion
from hfbcore.model import formula
from hfbcore.point.columns import COLUMNS, PHYSICAL

_WITH_ERRORS = {*PHYSICAL, "s2n", "s2p", "above_measured"}
_EXACT = re.compile(r"(hfb?_)?particles(_[np])?|measured_\w+")  # as far as the solver goes


def check_theory(column: str, pairs: bool, place: str) -> None:
    if not pairs and column in COLUMNS and column.startswith(("hfb_", "pairing_")):
        raise InputError(f"{place}: {column} needs theory hfb")


def check_columns(columns: Any, numeric: set[str], taken: set[str], pairs: bool) -> dict[str, Any]:
    if not isinstance(columns, dict):
        raise InputError("columns should map each new name to a formula")
    usable = set(numeric)
    for name, rule in columns.items():
        if name in taken or not str(name).isidentifier():
            raise InputError(
                f"columns: {quoted(name)} is taken or is not a plain name; choose another"
            )
        for text in rule.values() if isinstance(rule, dict) else [rule]:
            try:
                used = formula.names(formula.parse(str(text)))
            except InputError as error:
                raise InputError(f"columns: {name}: {error}") from None
            for word in sorted(used):
                check_theory(word, pairs, f"columns: {name}")
                if word not in usable:
                    hint = suggestion(word, usable)
                    raise InputError(f"columns: {name}: '{word}' is not a numeric column{hint}")
        if not isinstance(rule, dict):
            usable.add(name)
    return columns


def dependents(columns: Mapping[str, Any], names: set[str]) -> set[str]:
    """Those names, and the columns whose formulas rest on them."""
    names = names - columns.keys()
    for name, rule in columns.items():
        if not isinstance(rule, dict) and _names(rule) & names:
            names.add(name)
    return names


def with_columns(
    row: dict[str, Any], columns: Mapping[str, Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    """With their errors. `given` are the point's own values."""
    if not columns:
        return row
    row, errors = errors_of(row, columns, given)
    if given["basis"] == "auto":
        row |= {error: errors[name] for name, error in error_columns(columns, given).items()}
    return row


def error_columns(columns: Mapping[str, Any], given: Collection[str]) -> dict[str, str]:
    """Of those that rest on a result with an error, unless the user has taken the name."""
    uncertain = dependents(columns, set(_WITH_ERRORS).difference(given))
    names = {name: f"{name}_error" for name in columns if name in uncertain}
    return {name: error for name, error in names.items() if error not in {*columns, *given}}


def errors_of(
    row: dict[str, Any], columns: Mapping[str, Any], given: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, float | None]]:
    """The row with those columns, and the error of each number in it that is not exact.

    A mapping of cases gives the first label whose formula is positive.
    """
    row = dict(row)
    errors: dict[str, float | None] = {
        name: None
        for name in row
        if given.get(name) is None and not _EXACT.fullmatch(name)  # such as the r_max chosen
    }
    for name in errors.keys() & _WITH_ERRORS:
        errors[name] = None if f"{name}_error" in given else row.get(f"{name}_error")
    for name, rule in columns.items():
        errors.pop(name, None)
        if not isinstance(rule, dict):
            uncertain = {word: errors[word] for word in _names(rule) if word in errors}
            if uncertain:
                errors[name] = _propagated(rule, row, uncertain)
            row[name] = _value(rule, row)
            continue
        row[name] = None
        for label, text in rule.items():
            value = _value(text, row)
            if value is None or value > 0:
                row[name] = None if value is None else label
                break
    return row, errors


def _propagated(text: Any, row: dict[str, Any], errors: dict[str, float | None]) -> float | None:
    """The sum of what each error can do. They are bounds, and need not be independent."""
    if (value := _value(text, row)) is None:
        return None
    total = sys.float_info.epsilon * (abs(value) or 1)
    for name, error in errors.items():
        ends = [error and _value(text, row | {name: row[name] + s * error}) for s in (-1, 1)]
        if ends[0] is None or ends[1] is None:
            return None
        total += max(abs(ends[0] - value), abs(ends[1] - value))
    return total


def _names(text: Any) -> set[str]:
    return formula.names(formula.parse(str(text)))


def _value(text: Any, row: Mapping[str, Any]) -> float | None:
    tree = formula.parse(str(text))
    if any(row.get(name) is None for name in formula.names(tree)):
        return None
    value = float(formula.evaluate(tree, {name: float(row[name]) for name in formula.names(tree)}))
    return value if math.isfinite(value) else None

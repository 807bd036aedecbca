"""A study's own `columns`: formulas over a row, or named cases."""

import math
from collections.abc import Mapping
from typing import Any

from hfbcore.errors import InputError, quoted, suggestion
from hfbcore.model import formula
from hfbcore.point.columns import COLUMNS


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
        if not isinstance(rule, dict) and formula.names(formula.parse(str(rule))) & names:
            names.add(name)
    return names


def with_columns(row: dict[str, Any], columns: Mapping[str, Any]) -> dict[str, Any]:
    """A mapping of cases gives the first label whose formula is positive."""
    row = dict(row)
    for name, rule in columns.items():
        if not isinstance(rule, dict):
            row[name] = _value(rule, row)
            continue
        row[name] = None
        for label, text in rule.items():
            value = _value(text, row)
            if value is None or value > 0:
                row[name] = None if value is None else label
                break
    return row


def _value(text: Any, row: Mapping[str, Any]) -> float | None:
    tree = formula.parse(str(text))
    if any(row.get(name) is None for name in formula.names(tree)):
        return None
    value = float(formula.evaluate(tree, {name: float(row[name]) for name in formula.names(tree)}))
    return value if math.isfinite(value) else None

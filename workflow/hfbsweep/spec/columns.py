"""This module names the columns of a study's table, and says which of them a point can fill."""

import math
import re
from functools import cache
from typing import Any

from hfbcore.for_sweeps import (
    BASIC_COLUMNS,
    COLUMNS,
    ERROR_COLUMNS,
    KEYS,
    Column,
    InputError,
    Point,
    declared,
    theory_of,
    to_fraction,
    to_number,
)
from hfbsweep.spec.chains import CHAIN_COLUMNS
from hfbsweep.spec.keys import STUDY_KEYS

Row = dict[str, Any]
_ROUNDING = 1e-14  # relative
STATUSES = ("hf_status", "hfb_status")
BINDINGS = ("hf_binding", "hfb_binding")
VERSION_COLUMN, STATE_COLUMN = "hfbcore_version", "state_file"
TABLE_COLUMNS = {
    "chosen": Column("chosen by the solver", "which of the basis's keys the solver chose"),
    STATE_COLUMN: Column(
        "state file", "the state that `keep_states` has kept, from the run's folder"
    ),
    VERSION_COLUMN: Column("release", "the release that solved the point"),
}
OUR_COLUMNS = COLUMNS | CHAIN_COLUMNS | TABLE_COLUMNS
TEXT_KEYS = (
    "interaction", "external", "pairing_interaction", "blocking", "basis", "theory", "filling",
    "algorithm", "branch", "mesh", "nucleus", "coulomb_exchange", "center_of_mass", "levels",
    "numbering", "projection", "label",
)  # fmt: skip
TEXT_COLUMNS = {
    *TEXT_KEYS,
    *TABLE_COLUMNS,
    *filter(re.compile("_filling|_blocked|_parity|_status|^warnings").search, COLUMNS),
}


def our_column(name: str) -> Column | None:
    return OUR_COLUMNS.get(name) or declared(name)


def check_free(name: str, what: str) -> None:
    """Refuse a user's name that is one of ours, so that each name has one meaning."""
    if name in KEYS or name in STUDY_KEYS or our_column(name):
        kind = "columns" if our_column(name) else "keys"
        raise InputError(f"the name '{name}' is taken by one of our {kind}; rename the {what}")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def is_same(own: Any, wanted: Any) -> bool:
    """Say whether an axis has the value that a user asks for. 0.1 + 0.2 counts as 0.3."""
    number = to_fraction(text := str(wanted)) or to_number(text)
    if is_number(own) and number is not None:
        return math.isclose(own, number, rel_tol=_ROUNDING)
    return bool(own == text)


def table_text(source: dict[str, Any]) -> str:
    """Write a tabulated potential as a table's cell shows it."""
    times = f" times {source['times']}" if "times" in source else ""
    return f"table {source.get('table')}{times}"


def filled_columns(point: Point) -> tuple[str, ...]:
    """List the results that a point can fill. With `particles`, the basic ones are always there."""
    return _filled(point.columns, point.traits, point.theory)


@cache
def _filled(names: tuple[str, ...], traits: frozenset[str], theory: str) -> tuple[str, ...]:
    def can_have_a_value(name: str) -> bool:
        column = declared(name)
        assert column
        if name in ERROR_COLUMNS and "basis auto" not in traits:
            return False
        return traits.issuperset(column.needs) and (theory == "hfb" or theory_of(name) == "hf")

    always = {"warnings"} if "nucleons" in traits else BASIC_COLUMNS
    return tuple(name for name in names if name in always or can_have_a_value(name))


def in_order(names: Row) -> list[str]:
    """Return the names that are results, in the order of a record. The named levels come last."""
    of_levels = (name for name in names if name not in COLUMNS and declared(name))
    return [*(name for name in COLUMNS if name in names), *of_levels]

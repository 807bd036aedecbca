"""Which of a record's columns are text, and which a point can fill."""

import re
from functools import cache

from hfbcore.for_sweeps import COLUMNS, ERROR_COLUMNS, FIRST_COLUMNS, Point, declared, theory_of

STATUSES = ("hf_status", "hfb_status")
TEXT_COLUMNS = tuple(
    name for name in COLUMNS if re.search("_filling|_blocked|_parity|_status|^warnings", name)
)


def filled_columns(point: Point) -> tuple[str, ...]:
    """List those that can have a value; with `particles`, all that release 1.0.0 had."""
    return _filled(point.columns, point.traits, point.theory)


@cache
def _filled(names: tuple[str, ...], traits: frozenset[str], theory: str) -> tuple[str, ...]:
    def can_have_a_value(name: str) -> bool:
        column = declared(name)
        assert column
        needs = {*column.needs, *["basis auto"] * (name in ERROR_COLUMNS)}
        return needs <= traits and (theory == "hfb" or theory_of(name) == "hf")

    always = {"warnings"} if "nucleons" in traits else FIRST_COLUMNS
    return tuple(name for name in names if name in always or can_have_a_value(name))

"""The results of earlier releases that are known to be wrong, and so are solved again."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from hfbcore.for_sweeps import (
    COLUMNS,
    ERROR_COLUMNS,
    FIRST_POTENTIALS,
    KEYS,
    LATER,
    Coulomb,
    build_potential,
)


class Correction(NamedTuple):
    since: str  # the first release that gets it right
    applies: Callable[[dict[str, Any]], bool]  # to a stored record
    reason: str


def _auto_may_have_missed(record: dict[str, Any]) -> bool:
    """It was sound only where it converged for 1/r potentials, which have no scale or place."""
    if record["basis"] != "auto":
        return False
    numbers = {name: value for name, value in record.items() if isinstance(value, float)}
    potentials = (build_potential(key, record[key], numbers) for key in FIRST_POTENTIALS)
    converged = {record["hf_status"], record["hfb_status"]} <= {"converged", None}
    return not (converged and all(isinstance(s, Coulomb) for p in potentials for _, s in p.terms))


def _gap_is_the_boxs(record: dict[str, Any]) -> bool:
    """Above 0, where the continuum begins unless a trap holds the particles."""
    levels = [
        (record.get(level + suffix), record.get(gap + suffix))
        for level, gap in (("hf_homo", "hf_gap"), ("hfb_mu", "hfb_gap"))
        for suffix in ("", "_n", "_p")
    ]
    across = any(level and gap and level < 0 < level + gap for level, gap in levels)
    return record["basis"] == "auto" and not record.get("temperature") and across


def _may_have_a_slow_cusp(record: dict[str, Any]) -> bool:
    return record["basis"] == "auto" and bool(record.get("light_speed") and record["external"])


CORRECTIONS = [
    Correction(
        "1.1.0",
        _auto_may_have_missed,
        "basis auto could miss a well, a wall or a weak binding, and still say converged",
    ),
    Correction(
        "1.2.0", _gap_is_the_boxs, "with basis auto, a gap could reach to a level of the box alone"
    ),
    Correction(
        "1.2.0",
        _may_have_a_slow_cusp,
        "the error of a relativistic state in a -1/r well could be too small",
    ),
]


def release_number(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))


def correction_of(version: str, record: dict[str, Any]) -> str | None:
    """Why a record of that release cannot be trusted, if so."""
    for since, applies, reason in CORRECTIONS:
        if release_number(version) < release_number(since) and applies(record):
            return reason
    return None


_SINCE_1_2 = re.compile("_skyrme_|_blocked|_parity|_shape_|_polarizability|_up$|_down$")
# Of each release: the names that it did not have, and so only a formula's parameter could.
UNKNOWN_TO = {
    "1.0.0": LATER,
    "1.1.0": frozenset(
        {*ERROR_COLUMNS, *KEYS[KEYS.index("shells") :], *filter(_SINCE_1_2.search, COLUMNS)}
    ),
}

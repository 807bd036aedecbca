"""The results of earlier releases that are known to be wrong, and so are solved again."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from hfbcore.model.shapes import Coulomb
from hfbcore.point.forces import POTENTIALS, build_potential


class Correction(NamedTuple):
    since: str  # the first release that gets it right
    applies: Callable[[dict[str, Any]], bool]  # to a stored record
    reason: str


def _auto_may_have_missed(record: dict[str, Any]) -> bool:
    """It was sound only where it converged for 1/r potentials, which have no scale or place."""
    if record["basis"] != "auto":
        return False
    numbers = {name: value for name, value in record.items() if isinstance(value, float)}
    potentials = (build_potential(key, record[key], numbers) for key in POTENTIALS)
    converged = {record["hf_status"], record["hfb_status"]} <= {"converged", None}
    return not (converged and all(isinstance(s, Coulomb) for p in potentials for _, s in p.terms))


CORRECTIONS = [
    Correction(
        "1.1.0",
        _auto_may_have_missed,
        "basis auto could miss a well, a wall or a weak binding, and still say converged",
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

"""Bring a record that an earlier release has stored into today's form.

Every repair of an old record is here. Results that were wrong are not repaired, but solved again;
`corrections.py` names them.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

from hfbcore.for_sweeps import (
    BASIC_COLUMNS,
    COLUMNS,
    ERROR_COLUMNS,
    KEYS,
    InputError,
    Point,
    declared,
    make_point,
)
from hfbsweep.store.keys import POTENTIALS_1_0, SETTINGS_1_0, point_key

Record = dict[str, Any]

# For each basis, the keys that the solver always chooses, and those that a user may leave to it.
_CHOSEN = {"auto": ("elements", "order", "mesh")}
_OPTIONAL = {"auto": ("r_max", "l_max"), "oscillator": ("oscillator_length", "l_max")}
_SINCE_1_2 = re.compile("_skyrme_|_blocked|_parity|_shape_|_polarizability|_up$|_down$")
# Of each release: the names that it did not have, and so only a formula's parameter could.
_SINCE_1_4 = {name for name in COLUMNS if re.search("^hfb?_binding|^two_body_", name)}
_UNKNOWN_TO = {
    "1.0.0": {*KEYS, *COLUMNS} - {*POTENTIALS_1_0, *SETTINGS_1_0, *BASIC_COLUMNS},
    "1.1.0": {*ERROR_COLUMNS, *KEYS[KEYS.index("shells") :], *filter(_SINCE_1_2.search, COLUMNS)}
    | _SINCE_1_4,
    "1.2.0": _SINCE_1_4,
    "1.3.0": _SINCE_1_4,
}
_SAME_RESIDUAL = 1e-5  # relative; the details keep six digits


def upgrade(version: str, record: Record, details: Record) -> tuple[Record, Record]:
    """Return the record and the details of that release, as today's code would have them."""
    strangers = _UNKNOWN_TO.get(version, ())
    record = dict.fromkeys(BASIC_COLUMNS) | {k: v for k, v in record.items() if k not in strangers}
    details = dict(details)
    for theory in ("hf", "hfb"):
        record = _thermal_columns(record, theory) | record
        if theory in details:
            details[theory] = _with_last_residual(details[theory], record[f"{theory}_residual"])
    return record, details


def _thermal_columns(record: Record, theory: str) -> Record:
    """Return what 1.0.0 lacked at temperature 0, and the error that 1.1.0 gave to the energy."""
    if (energy := record[f"{theory}_energy"]) is None:
        return {}
    return {
        f"{theory}_free_energy": energy,
        f"{theory}_free_energy_error": record[f"{theory}_energy_error"],
        f"{theory}_entropy": 0.0,
        f"{theory}_heat_capacity": 0.0,
    }


def _with_last_residual(details: Record, last: float | None) -> Record:
    """Return one theory's details, with residuals that end at the state which the record holds."""
    residuals = details.get("residuals") or [
        step["residual"] for step in details.get("history", [])
    ]
    if residuals and last and not math.isclose(residuals[-1] or 0, last, rel_tol=_SAME_RESIDUAL):
        residuals = [*residuals, last]
    return details | {"residuals": residuals}


def may_be_named(record: Record, name: str) -> bool:
    """Say whether a record of format 1 or 2, which does not hold its key, can have this one.

    The key follows from the record's own settings. Where those no longer make a point, as when a
    parameter has the name of a later key, its file's name is all that there is to go by.
    """
    names = (point_key(point).name for point in points_behind(record))
    return next(names, name) == name or name in names


def points_behind(record: Record) -> Iterator[Point]:
    """Yield the points that can have given an old record, which does not say what was left open."""
    basis = record.get("basis", "")
    settings = {"blocking": "none"} | {  # nothing was blocked unless the record says so
        key: value
        for key, value in record.items()
        if not declared(key) and key not in _CHOSEN.get(basis, ())
    }
    optional = _OPTIONAL.get(basis, ())
    for count in range(len(optional), -1, -1):
        for left_open in combinations(optional, count):
            with suppress(InputError):
                yield make_point(settings | dict.fromkeys(left_open))

"""This module sets every published number beside ours, where the grid holds its point."""

import csv

from hfbcore.for_sweeps import to_number
from hfbsweep import paths
from hfbsweep.paper.contents import study_of
from hfbsweep.paper.data import PROCEDURE, Data, Solved, largest_repulsive_strength, roothaan_levels
from hfbsweep.spec.columns import Row

SETTINGS = ("interaction", "particles", "n_b", "r_max", "l_max", "kappa")
CHECK_COLUMNS = [
    "item",
    *SETTINGS,
    "quantity",
    "published",
    "recomputed",
    "ours",
    "difference",
    "tolerance",
    "status",
    "note",
    "reason",
]
NOT_COMPUTED = "not computed on this grid"
SEARCHED = {  # the column whose zero it is, and along which axis
    "r_max_where_pairing_starts": ("pairing_curvature", "r_max"),
    "critical_a": ("hf_homo", "a"),
}


class _OffTheGrid(Exception):
    pass


def published_rows(item: str | None = None) -> list[Row]:
    with paths.PUBLISHED.open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if item in (None, row["item"])]
    return [
        {
            key: (text or None) if to_number(text) is None else float(text)
            for key, text in row.items()
        }
        for row in rows
    ]


def is_published(point: Solved, row: Row) -> bool:
    """Say whether a point is that of a published number, or on the line searched for it."""
    settings = {key: row[key] for key in SETTINGS if row[key] is not None}
    return point.is_at(settings, (*PROCEDURE, *SEARCHED.get(row["quantity"], ())[1:]))


def compare(data: Data, item: str | None = None) -> list[Row]:
    """Compare each number. Where it was `recomputed` independently, that one counts."""
    rows = []
    for row in published_rows(item):
        known = row["recomputed"] is not None
        expected = row["recomputed" if known else "published"]
        try:
            point, ours = _ours(row, data, expected)
        except _OffTheGrid:
            rows.append(row | {"ours": None, "status": NOT_COMPUTED, "note": None, "reason": None})
            continue
        difference = None if ours is None else ours - expected
        holds = difference is not None and abs(difference) <= row["tolerance"]
        status = "FAIL" if not holds else "differs" if known else "agrees"
        found = {"ours": ours, "difference": difference, "status": status, "point": point}
        rows.append(row | found | {"reason": row["reason"] if holds else None})
    return rows


def _ours(row: Row, data: Data, expected: float) -> tuple[Solved | None, float | None]:
    """Return our point and number. That is None if the point did not end as it should."""
    quantity, study = row["quantity"], study_of(row["item"])
    if study is None:
        return None, largest_repulsive_strength(row["kappa"])
    algorithm = "roothaan" if quantity.startswith("twice_") else "auto"
    needs_hfb = "hf_" not in quantity and quantity != "critical_a"
    found = [
        point
        for point in data.get(study, [])
        if point.values["algorithm"] == algorithm
        and (point.values["theory"] == "hfb" or not needs_hfb)
        and is_published(point, row)
    ]
    if not found:
        raise _OffTheGrid
    if quantity in SEARCHED:
        column, along = SEARCHED[quantity]
        zeros = found[0].crossings(column, along).query("kind == 'zero'").place.tolist()
        grid = [point.values[along] or 0 for point in found]
        if not (
            zeros or (found[0].was_searched(column, along) and min(grid) < expected < max(grid))
        ):
            raise _OffTheGrid
        return found[0], next(iter(zeros), None)
    return found[0], _of_a_point(found[0], quantity, row["note"] or "")


def _of_a_point(point: Solved, quantity: str, note: str) -> float | None:
    if quantity.startswith("twice_"):
        if point.row["hf_status"] != ("oscillating" if note else "converged"):
            return None
        return roothaan_levels(point)[note.startswith("state 2")][quantity]
    if point.fault():
        return None
    if quantity.startswith("occupation_"):
        _, sector, rank = quantity.split("_")
        return point.sectors("hfb", "occupations")[int(sector[1:])][int(rank) - 1]
    return float(point.row[quantity])

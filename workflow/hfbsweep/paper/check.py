"""Every published number beside ours."""

import csv
from typing import Any

from hfbcore.io.text import to_number
from hfbsweep import paths
from hfbsweep.paper.data import Data, Solved, largest_repulsive_strength
from hfbsweep.running.rows import Row, is_trusted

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
]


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


def compare(data: Data, item: str | None = None) -> list[Row]:
    """Where a value has been `recomputed` independently, the tolerance applies to that one."""
    rows = []
    for row in published_rows(item):
        ours, known = _ours(row, data), row["recomputed"] is not None
        difference = None if ours is None else ours - row["recomputed" if known else "published"]
        holds = difference is not None and abs(difference) <= row["tolerance"]
        status = "FAIL" if not holds else "differs" if known else "agrees"
        rows.append(row | {"ours": ours, "difference": difference, "status": status})
    return rows


def _ours(row: Row, data: Data) -> float | None:
    """None unless the point was solved, and ended as it should."""
    quantity, where = row["quantity"], {key: row[key] for key in SETTINGS if row[key] is not None}
    if quantity == "largest_purely_repulsive_a":
        return largest_repulsive_strength(row["kappa"])
    if quantity == "r_max_where_pairing_starts":
        return data.zero("box", "pairing_curvature") if data.points("box", **where) else None
    if quantity == "critical_a":
        found = data.points("strength", **where)
        return (
            data.zero("strength", "hf_homo", l_max=row["l_max"], kappa=row["kappa"])
            if found
            else None
        )
    if quantity.startswith("twice_"):
        found = data.points(algorithm="roothaan", **where)
        return _roothaan_level(found[0], quantity, row["note"] or "") if found else None
    found = data.points(algorithm="auto", **where)
    if not found or not is_trusted(found[0].row):
        return None
    if quantity.startswith("occupation_"):
        _, sector, rank = quantity.split("_")
        return float(found[0].details["hfb"]["occupations"][int(sector[1:])][int(rank) - 1])
    return float(found[0].row[quantity])


def _roothaan_level(solved: Solved, quantity: str, note: str) -> float | None:
    if solved.row["hf_status"] != ("oscillating" if note else "converged"):
        return None
    last, hf = round(solved.row["particles"] / 2) - 1, solved.details["hf"]
    states: list[Any] = [state["levels"][0] for state in (hf, hf["partner"]) if state]
    # The paper lists first the state whose last filled level is the higher.
    levels = sorted(states, key=lambda each: -each[last])[note.startswith("state 2")]
    return float(
        2 * (levels[last] if quantity == "twice_hf_homo" else levels[last + 1] - levels[last])
    )

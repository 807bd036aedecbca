"""What happens along a curve: a change of status, the end of pairing, a drip line."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from hfbcore.for_sweeps import COLUMNS
from hfbsweep.points.columns import STATUSES
from hfbsweep.points.rows import Row, is_trusted
from hfbsweep.reporting import landmarks


class Transition(NamedTuple):
    place: float
    name: str
    zero: Row | None = None  # if `find` has searched for it


def transitions(
    rows: list[Row], zeros: list[Row], x: str, real_nuclei: bool
) -> Iterator[Transition]:
    """`zeros` are those that `find` has on this curve."""
    for zero in zeros:
        if zero["zero_of"] in STATUSES:
            yield Transition(zero[x], f"{COLUMNS[zero['zero_of']].title}: {zero['kind']}", zero)
    if x == "temperature" and any(row.get("hfb_heat_capacity") for row in rows):
        # Where the curvature only jumps, the paired state may well outlast it.
        found = [z for z in zeros if z["zero_of"].startswith("pairing_") and z["kind"] != "jump"]
        yield from (Transition(zero[x], "$T_c$, by the curvature", zero) for zero in found)
        if not found:
            for place in _critical_temperatures(rows):
                yield Transition(place, "$T_c$, between the points")
    if real_nuclei and x in landmarks.AXES and rows[0].get("external") is None:
        for low, high in landmarks.across_drip_lines(rows, x):
            yield Transition((low[x] + high[x]) / 2, "drip line")


def _critical_temperatures(rows: list[Row]) -> Iterator[float]:
    """Between two points: by the zero of the curvature, or halfway if that has none."""
    rows = sorted(filter(is_trusted, rows), key=lambda row: row["temperature"])
    for low, high in pairwise(rows):
        for suffix in ("_n", "_p") if "pairing_norm_n" in low else ("",):
            if bool(low.get(f"pairing_norm{suffix}")) != bool(high.get(f"pairing_norm{suffix}")):
                before, after = (row[f"pairing_curvature{suffix}"] for row in (low, high))
                share = before / (before - after) if before * after < 0 else 0.5
                yield low["temperature"] + share * (high["temperature"] - low["temperature"])

"""Magic numbers and drip lines on a plot along neutrons or protons, and the chart of nuclides."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from hfbcore.for_sweeps import MAGIC_NUMBERS, Array
from hfbsweep.points.rows import Row

AXES = ("neutrons", "protons")
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


def mark_magic_numbers(axes: Axes, name: str, values: list[float]) -> dict[str, Any]:
    """On the axis x or y. Returns the legend's entry."""
    line = axes.axvline if name == "x" else axes.axhline
    inside = [number for number in MAGIC_NUMBERS if min(values) <= number <= max(values)]
    lines = [line(number, color="0.7", lw=0.8, alpha=0.7, zorder=1.5) for number in inside]
    return {"magic number": lines[0]} if lines else {}


def across_drip_lines(rows: list[Row], along: str) -> Iterator[tuple[Row, Row]]:
    """The neighbours in a chain of which only one is bound."""
    rows = sorted(
        (row for row in rows if _status(row) in ("converged", "unbound")),
        key=lambda row: row[along],
    )
    for low, high in pairwise(rows):
        if is_bound(low) != is_bound(high):
            yield low, high


def is_bound(row: Row) -> bool:
    """With both last levels, and any separation energy that is known, on the bound side."""
    # In a closed shell mu lies anywhere in the gap, so the last level decides.
    levels = [
        row.get(f"hfb_mu_{q}" if row.get(f"pairing_norm_{q}") else f"hf_homo_{q}") or 0
        for q in "np"
    ]
    if row.get("hfb_blocked_p") and row.get("pairing_norm_p"):
        levels.append(row["hfb_mu_p"] + row["hfb_gap_p"])
    separations = [row.get(name) or 0 for name in ("s2n", "s2p", "s1n", "s1p")]
    return _status(row) == "converged" and max(levels) <= 0 <= min(separations)


def draw_chart(
    axes: Axes, rows: list[Row], values: Array, look: dict[str, Any], marks: str
) -> dict[str, Any]:
    """A square for each nucleus, however far apart the chains lie. Returns the legend's entries."""
    places = np.array([[row[key] for key in AXES] for row in rows])
    side = min(np.diff(np.unique(each)).min(initial=2) for each in places.T)
    shown = np.isfinite(values)
    corners = list(places[shown, None] + side * _CORNERS)
    axes.add_collection(PolyCollection(corners, array=values[shown], lw=0.2, ec="w", **look))
    keys = {}
    for words, marker, chosen in (
        (
            "past a drip line",
            "x",
            [_status(row) in ("converged", "unbound") and not is_bound(row) for row in rows],
        ),
        ("not converged", "X", [_status(row) not in ("converged", "unbound") for row in rows]),
    ):
        if any(chosen):
            keys[words] = axes.plot(*places[chosen].T, marker, color=marks, ms=3.5, mew=0.8)[0]
    for name, each in zip("xy", places.T, strict=True):
        keys |= mark_magic_numbers(axes, name, each.tolist())
    (left, bottom), (right, top) = places.min(axis=0) - side, places.max(axis=0) + side
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    return keys


def _status(row: Row) -> str:
    return str(row[f"{row['theory']}_status"])

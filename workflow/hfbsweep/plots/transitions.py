"""This module finds what happens along a curve: a jump, a new status, T_c, or a drip line."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from hfbcore.for_sweeps import declared
from hfbsweep.analysis.frames import rows_of
from hfbsweep.analysis.results import Results
from hfbsweep.plots import landmarks
from hfbsweep.plots.layout import Plot
from hfbsweep.spec.columns import STATUSES


class Transition(NamedTuple):
    place: float
    error: float  # NaN unless a search has given one
    name: str


def transitions(
    plot: Plot, results: Results, rows: Iterable[int], crossings: pd.DataFrame
) -> Iterator[Transition]:
    """Yield those of one curve, given its rows and what `find` has got on it."""
    points = results.points.loc[rows]
    for each in crossings.itertuples():
        title = results.glossary.title(each.zero_of)
        if each.zero_of in STATUSES:
            yield Transition(each.place, each.error, f"{title}: {each.kind}")
        elif each.kind == "jump" and declared(each.zero_of) and each.zero_of not in plot.y:
            yield Transition(each.place, each.error, f"{title} jumps")
    if plot.x == "temperature" and points.filter(["hfb_heat_capacity"]).any(axis=None):
        # Where the curvature only jumps, the paired state may well outlast it.
        found = [
            Transition(each.place, each.error, "$T_c$, by the curvature")
            for each in crossings.itertuples()
            if each.zero_of.startswith("pairing_") and each.kind != "jump"
        ]
        yield from found or _critical_temperatures(points[results.trusted()[rows]])
    if results.study.is_real and plot.x in landmarks.AXES:
        for low, high in landmarks.across_drip_lines(points, plot.x):
            yield Transition((low[plot.x] + high[plot.x]) / 2, math.nan, "drip line")


def _critical_temperatures(points: pd.DataFrame) -> Iterator[Transition]:
    """Place the end of pairing between two points: at the curvature's zero, or else halfway."""
    for low, high in pairwise(rows_of(points.sort_values("temperature"))):
        for suffix in ("_n", "_p") if "pairing_norm_n" in low else ("",):
            if bool(low[f"pairing_norm{suffix}"]) != bool(high[f"pairing_norm{suffix}"]):
                before, after = (row.get(f"pairing_curvature{suffix}") or 0 for row in (low, high))
                share = before / (before - after) if before * after < 0 else 0.5
                place = low["temperature"] + share * (high["temperature"] - low["temperature"])
                yield Transition(place, math.nan, "$T_c$, between the points")

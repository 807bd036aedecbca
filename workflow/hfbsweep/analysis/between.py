"""A study's table with one axis made continuous: a row off the grid is solved when asked for."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from hfbsweep.analysis.table import Place, Point, Table
from hfbsweep.nuclei.columns import chain_neighbours, with_chain_columns
from hfbsweep.points.rows import make_row

Records = Callable[[dict[str, Any]], dict[str, Any]]
_STEP = 1e-3  # of the grid's least spacing, for a slope along the axis itself


class ContinuousTable(Table):
    def __init__(
        self,
        entries: list[dict[str, Any]],
        columns: Mapping[str, Any],
        along: str,
        records: Records,
        of_chains: set[str],
    ) -> None:
        """`of_chains` are the columns wanted that a nucleus gets from its neighbours."""
        super().__init__(entries, [{}] * len(entries), columns)
        self._along, self._records, self._of_chains = along, records, of_chains
        self._entries = dict(zip(self.places, entries, strict=True))
        self._patterns = {
            self.moved(place, along, None): entry
            for place, entry in self._entries.items()
            if isinstance(entry["values"].get(along), float)
        }
        self._solved: dict[Place, Point] = {}

    def point(self, place: Place) -> Point | None:
        if (point := self._solve(place)) is None or not self._of_chains:
            return point
        points = [point]
        for key, number in chain_neighbours(self._of_chains, point.values):
            if key in self.axes and (other := self._solve(self.moved(place, key, number))):
                points.append(other)
        entry = self._entry(place) or {}
        real = [entry["is_real"]] * len(points)
        rows = with_chain_columns([p.row for p in points], [p.values for p in points], real)
        return Point(point.values, rows[0])

    def line(self, place: Place, axis: str) -> list[float]:
        """Along the continuous axis a slope is the derivative, so that its zero is a true one."""
        here = place[self.axes.index(self._along)]
        if axis != self._along:
            on_grid = (self.moved(place, self._along, x) for x in super().line(place, self._along))
            lines = [super(ContinuousTable, self).line(other, axis) for other in on_grid]
            return sorted(set().union(*lines))
        grid = super().line(place, axis)
        step = _STEP * min((high - low for low, high in pairwise(grid)), default=0)
        beside = {here + n * step for n in (-2, -1, 1, 2)}
        return sorted({here} | {x for x in beside if grid and grid[0] <= x <= grid[-1]})

    def _entry(self, place: Place) -> dict[str, Any] | None:
        if place in self._entries:
            return self._entries[place]
        x = place[self.axes.index(self._along)]
        pattern = self._patterns.get(self.moved(place, self._along, None))
        if pattern is None or not isinstance(x, float):
            return None
        return pattern | {key: pattern[key] | {self._along: x} for key in ("values", "place")}

    def _solve(self, place: Place) -> Point | None:
        if place not in self._solved and (entry := self._entry(place)):
            values = entry["values"]
            row = make_row(values, entry["place"], self._records(values))
            self._solved[place] = Point.of(entry, row)
        return self._solved.get(place)

"""The values of a study's own columns, with their errors, from its rows."""

import math
import sys
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from hfbcore.for_sweeps import evaluate
from hfbsweep.points.rows import Row, is_trusted
from hfbsweep.studies.derived import EXACT, error_columns, has_error, is_number, word_among
from hfbsweep.studies.references import Formula, Reference, read_formula

Place = tuple[Any, ...]  # a value for each axis
_SAME = 1e-10  # relative: a computed setting that is this close to one on the grid


class Point(NamedTuple):
    values: dict[str, Any]  # what the solver is given, and what stood beside that in a table
    row: Row

    @classmethod
    def of(cls, entry: dict[str, Any], row: Row) -> "Point":
        extras = entry.get("extras", {})
        return cls(entry["values"] | extras, row | extras)


class Cell(NamedTuple):
    value: Any
    error: float | None = None  # 0 if the value is exact, and None if its error is not known
    is_trusted: bool = True


def result(point: Point, name: str) -> Cell:
    """A number that the solver was given or has found."""
    values, row = point
    if values.get(name) is not None or EXACT.fullmatch(name):
        return Cell(row.get(name), 0.0)
    is_ours = has_error(name) and f"{name}_error" not in values
    error = row.get(f"{name}_error") if is_ours else None
    return Cell(row.get(name), error or None, is_trusted(row, name))


class Table:
    """A study's rows by their places on its axes, so that a formula can refer to any of them."""

    def __init__(
        self, entries: list[dict[str, Any]], rows: list[Row], columns: Mapping[str, Any]
    ) -> None:
        self.axes = [key for key in entries[0]["place"] if key != "label"]
        self.points = [Point.of(e, row) for e, row in zip(entries, rows, strict=True)]
        self.places = [tuple(entry["place"][key] for key in self.axes) for entry in entries]
        self._by_place = dict(zip(self.places, self.points, strict=True))
        self._columns, self._names = columns, list(columns)
        self._cells: dict[tuple[Place, str], Cell] = {}
        self._lines, self._ticks = cache(self._lines_along), cache(self._ticks_of)

    def rows(self) -> list[Row]:
        """With every column, and with basis auto their errors."""
        errors_for = cache(lambda given: error_columns(self._columns, given))
        rows = []
        for place, point in zip(self.places, self.points, strict=True):
            if self._by_place[place] is not point:  # a table lists it twice, beside other numbers
                self._by_place[place] = point
                for name in self._names:
                    self._cells.pop((place, name), None)
            values, row = point
            row = row | {name: self.cell(place, name).value for name in self._names}
            for name, error in errors_for(tuple(values)).items():
                if values["basis"] == "auto" or self.cell(place, name).error:
                    row[error] = self.cell(place, name).error or None
            rows.append(row)
        return rows

    def point(self, place: Place) -> Point | None:
        return self._by_place.get(place)

    def line(self, place: Place, axis: str) -> list[float]:
        """The values of the axis in the rows that differ from this one in nothing else."""
        return self._lines(axis).get(self.moved(place, axis, None), [])

    def moved(self, place: Place, axis: str, value: Any) -> Place:
        index = self.axes.index(axis)
        return (*place[:index], value, *place[index + 1 :])

    def cell(self, place: Place, name: str, within: str | None = None) -> Cell:
        """In the formula of the column `within`, only earlier columns hide a result's name."""
        if (point := self.point(place)) is None:
            return Cell(None)
        if name not in self._names[: self._names.index(within) if within else None]:
            return result(point, name)
        if (place, name) not in self._cells:
            self._cells[place, name] = self._own(place, name)
        return self._cells[place, name]

    def _own(self, place: Place, name: str) -> Cell:
        """A mapping of cases gives the first label whose formula is positive."""
        if not isinstance(rule := self._columns[name], dict):
            return self._evaluate(read_formula(str(rule)), place, name)
        for label, text in rule.items():
            value = self._evaluate(read_formula(str(text)), place, name).value
            if value is None or value > 0:
                return Cell(None if value is None else label)
        return Cell(None)

    def _evaluate(self, formula: Formula, place: Place, within: str) -> Cell:
        cells = {name: self.cell(place, name, within) for name in formula.own}
        for name, reference in formula.references.items():
            cells[name] = (self._slope if reference.axis else self._at)(reference, place, within)
        return _propagated(formula, cells)

    def _converged(self, formula: Formula, place: Place, within: str) -> Cell:
        """A row's status does not speak for another, so only converged numbers are lent."""
        cell = self._evaluate(formula, place, within) if self.point(place) else Cell(None)
        return cell if cell.is_trusted else Cell(None)

    def _at(self, reference: Reference, place: Place, within: str) -> Cell:
        target = place
        for key, text, formula in reference.changes:
            own = place[self.axes.index(key)] if key in self.axes else self.cell(place, key).value
            words, numbers = self._ticks(key)
            value = word_among(text, words)
            if value is None and formula:
                value = _snapped(self._evaluate(formula, place, within).value, numbers, own)
            if value is None or (key not in self.axes and value != own):
                return Cell(None)
            target = self.moved(target, key, value) if key in self.axes else target
        return self._converged(reference.of, target, within)

    def _slope(self, reference: Reference, place: Place, within: str) -> Cell:
        """That of the parabola through this row and its two neighbours, or the next two."""
        axis = str(reference.axis)
        here, line = place[self.axes.index(axis)], self.line(place, axis)

        def value(x: float) -> Any:
            return self._converged(reference.of, self.moved(place, axis, x), within).value

        if not is_number(here) or value(here) is None:
            return Cell(None)
        index = bisect_left(line, here)
        for steps in ((-1, 1), (1, 2), (-1, -2), (1,), (-1,)):
            others = [line[index + step] for step in steps if 0 <= index + step < len(line)]
            if len(others) == len(steps) and None not in map(value, others):
                chords = [(value(x) - value(here)) / (x - here) for x in others]
                if len(others) == 1:
                    return Cell(chords[0])
                first, second = (x - here for x in others)
                return Cell((chords[0] * second - chords[1] * first) / (second - first))
        return Cell(None)

    def _lines_along(self, axis: str) -> dict[Place, list[float]]:
        lines = defaultdict(set)
        for place in self.places:
            if is_number(x := place[self.axes.index(axis)]):
                lines[self.moved(place, axis, None)].add(x)
        return {others: sorted(line) for others, line in lines.items()}

    def _ticks_of(self, key: str) -> tuple[set[Any], list[float]]:
        """The words and the numbers that a key takes."""
        if key in self.axes:
            values = {place[self.axes.index(key)] for place in self.places}
        else:
            values = {self.cell(self.places[0], key).value}
        return {v for v in values if not is_number(v)}, sorted(filter(is_number, values))


def _snapped(x: float | None, ticks: list[float], start: Any) -> float | None:
    """0.3 - 0.1 is to find the row at 0.2."""
    if x is None or not ticks:
        return x
    index = bisect_left(ticks, x)
    nearest = min(ticks[max(index - 1, 0) : index + 1], key=lambda tick: abs(tick - x))
    size = max(abs(x), abs(start) if is_number(start) else 0)
    return nearest if abs(nearest - x) <= _SAME * size else x


def _propagated(formula: Formula, cells: dict[str, Cell]) -> Cell:
    """The error is the sum of what each can do: they are bounds, and need not be independent."""
    if any(cell.value is None or isinstance(cell.value, str) for cell in cells.values()):
        return Cell(None)
    numbers = {name: float(cell.value) for name, cell in cells.items()}
    value = float(evaluate(formula.tree, numbers))
    if not math.isfinite(value):
        return Cell(None)
    error = 0.0
    for name, cell in sorted(cells.items()):
        if cell.error is None:
            error = math.nan
        elif cell.error:
            ends = (numbers | {name: numbers[name] + sign * cell.error} for sign in (-1, 1))
            shifts = [abs(float(evaluate(formula.tree, end)) - value) for end in ends]
            error = error or sys.float_info.epsilon * (abs(value) or 1)
            error += max(shifts) if math.isfinite(sum(shifts)) else math.nan
    is_sound = all(cell.is_trusted for cell in cells.values())
    return Cell(value, None if math.isnan(error) else error, is_sound)

"""A `Table` gives any column at any place on a study's axes, with its error.

It asks for a record only when a value needs it. For a search one axis is continuous, and a place
off the grid is then solved like any other.
"""

import math
import sys
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

from hfbcore.for_sweeps import IMPLIED_KEYS, evaluate
from hfbsweep.analysis.chains import chain_value
from hfbsweep.analysis.crossing import Measured
from hfbsweep.analysis.lines import line_numbers
from hfbsweep.spec.chains import CHAIN_COLUMNS, Values, signature
from hfbsweep.spec.columns import Row, in_order, is_number, table_text
from hfbsweep.spec.formulas import Formula, Reference, read_formula
from hfbsweep.spec.own_columns import EXACT, Footings, has_error, word_among
from hfbsweep.spec.study import Entry

Place = tuple[Any, ...]  # a value for each axis
EMPTY = Measured(None, None)
_CHOSEN = ("elements", "order", "r_max", "l_max", "mesh", "oscillator_length")
_SAME = 1e-10  # relative: a computed setting that is this close to one on the grid
_STEP = 1e-3  # of the grid's least spacing, for a slope along the continuous axis


def make_row(entry: Entry, record: Row) -> Row:
    """Join the study's own spelling of a point with its stored results."""
    values = entry.settings
    chosen = [key for key in _CHOSEN if values.get(key, 0) is None and record.get(key) is not None]
    row = {key: table_text(x) if isinstance(x, dict) else x for key, x in values.items()}
    row |= {key: x for key, x in entry.place.items() if x not in ("auto", "none")}
    if "particles" not in values:
        row |= {key: record.get(key) for key in IMPLIED_KEYS if key not in row}
    row |= {key: record[key] for key in (*chosen, *in_order(record))}
    return row | {"chosen": " ".join(chosen) or None} | entry.extras


class _Needs(Exception):
    """A formula has met an own column that is not yet worked out at some place."""


class Table:
    def __init__(
        self,
        entries: list[Entry],
        columns: Mapping[str, Any],
        records: Callable[[Entry], Row],
        along: str | None = None,
    ) -> None:
        """`columns` are the study's own, and `along` is the continuous axis, if there is one."""
        self.axes = [key for key in entries[0].place if key != "label"]
        self.footings = Footings(columns)
        self._columns, self._records, self._along = columns, records, along
        self._entries = {self.place_of(entry.place): entry for entry in entries}
        self._patterns = {
            self._moved(place, along, None): entry
            for place, entry in self._entries.items()
            if along and isinstance(entry.settings.get(along), float)
        }
        self._own: dict[tuple[Place, str], Measured] = {}
        self.row, self._lent = cache(self._row), cache(self._lend)
        self._lines, self._ticks = cache(self._lines_of), cache(self._ticks_of)

    def place_of(self, place: Mapping[str, Any]) -> Place:
        return tuple(place[key] for key in self.axes)

    def visit(self, entry: Entry) -> Place:
        """Return an entry's place. A table may list a point twice, beside other numbers."""
        place = self.place_of(entry.place)
        if self._entries[place].extras != entry.extras:
            self._entries[place] = entry
            for name in self._columns:
                self._own.pop((place, name), None)
        return place

    def entry(self, place: Place) -> Entry | None:
        """Return the entry at a place, which may lie off the grid along the continuous axis."""
        if place in self._entries or not self._along:
            return self._entries.get(place)
        x = {self._along: place[self.axes.index(self._along)]}
        pattern = self._patterns.get(self._moved(place, self._along, None))
        if pattern is None or not isinstance(x[self._along], float):
            return None
        return pattern.moved(x)._replace(place=pattern.place | x)

    def _row(self, place: Place) -> Row:
        entry = self.entry(place)
        return make_row(entry, self._records(entry)) if entry else {}

    def cell(self, place: Place, name: str) -> Measured:
        """Return a column's value and error. The error is 0 if exact, and None if not known."""
        # A list of what is still needed stands in for recursion, so any chain of columns ends.
        pending = [(place, name)]
        while pending[-1][1] in self._columns and (place, name) not in self._own:
            try:
                self._own[pending[-1]] = self._work_out(*pending[-1])
                pending = pending[:-1] or pending
            except _Needs as needed:
                pending.append(needed.args)
        return self._known(place, name)

    def _known(self, place: Place, name: str) -> Measured:
        if (entry := self.entry(place)) is None:
            return EMPTY
        if name in self._columns:
            if (place, name) not in self._own:
                raise _Needs(place, name)
            return self._own[place, name]
        if name in CHAIN_COLUMNS:
            value = name.removesuffix("_error")
            found = chain_value(value, entry, lambda nucleus: self._energy(place, nucleus))
            return found if name == value else Measured(found.error, None)
        row = self.row(place)
        if name in entry.extras:
            return Measured(entry.extras[name], 0.0)
        if entry.settings.get(name) is not None or EXACT.fullmatch(name):
            return Measured(row.get(name), 0.0)
        return Measured(row.get(name), (has_error(name) and row.get(f"{name}_error")) or None)

    def _energy(self, beside: Place, nucleus: Values) -> Measured:
        """Return the converged free energy of another nucleus, if the study has it."""
        own = self.entry(beside)
        assert own
        numbers = {key: nucleus[key] for key in ("protons", "neutrons")}
        if (place := self._nuclei.get(signature(own.in_a_chain(self._along) | numbers))) is None:
            return EMPTY
        if self._along:
            place = self._moved(place, self._along, beside[self.axes.index(self._along)])
        if self.row(place).get(f"{nucleus['theory']}_status") != "converged":
            return EMPTY
        return self._known(place, f"{nucleus['theory']}_free_energy")

    @cached_property
    def _nuclei(self) -> dict[str, Place]:
        return {signature(e.in_a_chain(self._along)): at for at, e in self._entries.items()}

    def _work_out(self, place: Place, name: str) -> Measured:
        """Evaluate an own column. Named cases give the first label whose formula is positive."""
        if not isinstance(rule := self._columns[name], dict):
            return self._evaluate(read_formula(str(rule)), place)
        for label, text in rule.items():
            value = self._evaluate(read_formula(str(text)), place).value
            if value is None or value > 0:
                return Measured(None if value is None else label, None)
        return EMPTY

    def _evaluate(self, formula: Formula, place: Place) -> Measured:
        cells = {name: self._known(place, name) for name in formula.own}
        for name, reference in formula.references.items():
            cells[name] = (self._slope if reference.axis else self._at)(reference, place)
        return _propagated(formula, cells)

    def _lend(self, text: str, place: Place) -> Measured:
        """Evaluate a formula for another row. Only converged numbers are lent."""
        formula, row = read_formula(text), self.row(place)
        is_sound = row and not self.footings.of_formula(formula).faults(row)
        return self._evaluate(formula, place) if is_sound else EMPTY

    def _at(self, reference: Reference, place: Place) -> Measured:
        target = place
        for key, text, formula in reference.changes:
            own = place[self.axes.index(key)] if key in self.axes else self.row(place).get(key)
            words, numbers = self._ticks(key)
            value = word_among(text, words)
            if value is None and formula:
                value = _snapped(self._evaluate(formula, place).value, numbers, own)
            if value is None or (key not in self.axes and value != own):
                return EMPTY
            target = self._moved(target, key, value)
        return self._lent(reference.of.text, target)

    def _slope(self, reference: Reference, place: Place) -> Measured:
        """Return the slope of the parabola through this row and its neighbours, or the next two."""
        axis = str(reference.axis)
        here = place[self.axes.index(axis)]

        def value(x: float) -> Any:
            return self._lent(reference.of.text, self._moved(place, axis, x)).value

        if not is_number(here) or value(here) is None:
            return EMPTY
        line = self._line(place, axis)
        index = bisect_left(line, here)
        for steps in ((-1, 1), (1, 2), (-1, -2), (1,), (-1,)):
            others = [line[index + step] for step in steps if 0 <= index + step < len(line)]
            if len(others) == len(steps) and None not in map(value, others):
                chords = [(value(x) - value(here)) / (x - here) for x in others]
                if len(others) == 1:
                    return Measured(chords[0], None)
                first, second = (x - here for x in others)
                return Measured((chords[0] * second - chords[1] * first) / (second - first), None)
        return EMPTY

    def _line(self, place: Place, axis: str) -> list[float]:
        """Return the values of an axis that a slope at this place may use."""
        grid = self._lines(axis).get(self._moved(self._moved(place, axis), self._along), [])
        if axis != self._along or not grid:
            return grid
        # Here a slope is the derivative itself, so that its zero is a true one.
        here = place[self.axes.index(axis)]
        step = _STEP * min((high - low for low, high in pairwise(grid)), default=0)
        beside = {here + n * step for n in (-2, -1, 1, 2)}
        return sorted({here} | {x for x in beside if grid[0] <= x <= grid[-1]})

    def _lines_of(self, axis: str) -> dict[Place, list[float]]:
        places = dict(zip(self.axes, zip(*self._entries, strict=True), strict=True))
        numbers, lines = line_numbers(places, {axis, str(self._along)}), defaultdict(set)
        for number, x in zip(numbers, places[axis], strict=True):
            lines[number].update([x] if is_number(x) else [])
        return {
            self._moved(self._moved(place, axis), self._along): sorted(lines[number])
            for number, place in dict(zip(numbers, self._entries, strict=True)).items()
        }

    def _ticks_of(self, key: str) -> tuple[set[Any], list[float]]:
        """Return the words and the numbers that a key takes."""
        entries = self._entries.values()
        values: list[Any] = [entry.place.get(key, entry.settings.get(key)) for entry in entries]
        return {v for v in values if isinstance(v, str)}, sorted({*filter(is_number, values)})

    def _moved(self, place: Place, axis: str | None, value: Any = None) -> Place:
        return tuple(value if key == axis else x for key, x in zip(self.axes, place, strict=True))


def _snapped(x: float | None, ticks: list[float], start: Any) -> float | None:
    """Move a computed setting onto the grid, so that 0.3 - 0.1 finds the row at 0.2."""
    if x is None or not ticks:
        return x
    index = bisect_left(ticks, x)
    nearest = min(ticks[max(index - 1, 0) : index + 1], key=lambda tick: abs(tick - x))
    size = max(abs(x), abs(start) if is_number(start) else 0)
    return nearest if abs(nearest - x) <= _SAME * size else x


def _propagated(formula: Formula, cells: dict[str, Measured]) -> Measured:
    """Evaluate a formula. Its error is the sum of what each error can do, since they are bounds."""
    if not all(is_number(cell.value) for cell in cells.values()):
        return EMPTY
    numbers = {name: float(cell.value) for name, cell in cells.items()}
    value = float(evaluate(formula.tree, numbers))
    if not math.isfinite(value):
        return EMPTY
    error = 0.0
    for name, cell in sorted(cells.items()):
        if cell.error is None:
            error = math.nan
        elif cell.error:
            ends = (numbers | {name: numbers[name] + sign * cell.error} for sign in (-1, 1))
            shifts = [abs(float(evaluate(formula.tree, end)) - value) for end in ends]
            error = error or sys.float_info.epsilon * (abs(value) or 1)
            error += max(shifts) if math.isfinite(sum(shifts)) else math.nan
    return Measured(value, None if math.isnan(error) else error)

"""This is where `find` searches a line for zeros, edges or extrema.

It brackets each on the grid. crossing.py, threshold.py and extremum.py then refine it by solving.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from hfbcore.for_sweeps import declared, theory_of
from hfbsweep.analysis.crossing import Crossing, Measured, Sample, Search, Unbound, Unconverged
from hfbsweep.analysis.extremum import Dips
from hfbsweep.analysis.lines import Line
from hfbsweep.analysis.table import Table
from hfbsweep.analysis.threshold import zero_of_the_binding
from hfbsweep.spec.columns import BINDINGS, STATUSES, Row
from hfbsweep.spec.own_columns import Footings, is_of_hf_alone
from hfbsweep.spec.study import Entry, Find

# This gives the record of a point. In a job it is `running.solving.Solver`, which may solve.
RecordOf = Callable[[dict[str, Any]], Row]
_MOST_EDGES = 3  # of a status, between two points
_BESIDE = 1e-3  # of the way to the next point


class _Empty(Unconverged):
    """The point has converged, but the column has no value there."""


def find_crossings(line: Line, records: RecordOf) -> list[Crossing]:
    """Return what a search finds on a line, or one crossing with no place that says why none."""
    assert isinstance(line.request, Find)
    (column, along, seeks), first = line.request, line.entries[0]
    grid = sorted({entry.settings[along] for entry in line.entries})

    hf_is_enough = is_of_hf_alone(Footings(line.columns)[column].names)

    def record(entry: Entry) -> Row:
        if not hf_is_enough or entry.settings[along] in grid:
            return records(entry.values)
        # HFB costs the most. The point is refused without it if another key calls for it.
        alone = records(entry.values | {"theory": "hf"})
        return records(entry.values) if alone["hf_status"] == "failed" else alone

    table = Table(line.family, line.columns, record, along)

    def sample(x: float, name: str = column) -> Sample:
        return sample_of(table, first.place | {along: x}, name)

    has_errors = first.values["basis"] == "auto" and not table.footings[column].has_slope
    search = Search(sample, has_errors)
    if column in STATUSES:
        return list(_status_edges(grid, search)) or [Crossing(None, "no change")]
    if column in BINDINGS and seeks == "zero":
        status = Search(lambda x: sample(x, f"{theory_of(column)}_status"), has_errors)
        if set(map(status, grid)) == {"unbound"}:
            return [Crossing(None, "no point of the grid is bound")]
        if found := list(_thresholds(grid, search, status)):
            return found
    known, faults = _values_on(grid, search)
    if not grid[1:]:
        return [Crossing(None, "only one point (no other row differs in that axis alone)")]
    found = []
    if known[1:] and seeks == "zero":
        found = list(_zeros(known, search))
    elif known[1:]:
        found = list(Dips(sample, seeks, has_errors).all_within(known))
    return found or [Crossing(None, _why_nothing(seeks, len(known), faults))]


def _values_on(grid: list[float], search: Search) -> tuple[list[float], list[Unconverged]]:
    """Return the places at which the column has a value, and what is amiss at the others."""
    known, faults = [], []
    for x in grid:
        try:
            search(x)
            known.append(x)
        except Unconverged as fault:
            faults.append(fault)
    return known, faults


def _why_nothing(seeks: str, known: int, faults: list[Unconverged]) -> str:
    """Say why a search has found nothing on a line that has this many values."""
    unbound = [fault for fault in faults if isinstance(fault, Unbound)]
    if known > 1 or (known and unbound):
        reason = "no sign change" if seeks == "zero" else f"no {seeks} inside the grid"
    elif unbound:
        reason = "unbound"
    else:
        reason = "no value" if all(isinstance(each, _Empty) for each in faults) else "not converged"
    return f"{reason}; {unbound[-1]}" if unbound else reason


def sample_of(table: Table, place: Row, column: str) -> Sample:
    """Return a column at a place, with what a search needs to know of the state there."""
    here = table.place_of(place)
    row, (value, error) = table.row(here), table.cell(here, column)
    if column not in STATUSES and (faults := table.footings[column].faults(row)):
        raise _unbound(row, column) if faults == {"unbound"} else Unconverged
    if column not in STATUSES and value is None:
        raise _Empty
    theory = theory_of(column) if declared(column) else row["theory"]
    if table.footings[column].theories == {"hf"}:
        theory = "hf"
    if row[f"{theory}_status"] != "converged":
        return Sample(value, error or None)

    def measured(name: str) -> Measured:
        value, error = table.cell(here, name)
        return Measured(value or 0.0, error or None)

    energy, level = measured(f"{theory}_free_energy"), "hf_homo" if theory == "hf" else "hfb_mu"
    levels = (measured(name) for name in row if name.startswith(level))
    margins = (energy, *levels) if column in STATUSES else ()
    # Two minima are ranked without the sectors above l_max.
    tail = abs(row.get(f"{theory}_energy_tail") or 0)
    return Sample(
        value, error or None, energy._replace(error=energy.error and energy.error + tail), margins
    )


def _unbound(row: Row, column: str) -> Unbound:
    """Return the exception for an unbound point, which says how to find where that begins."""
    if column in BINDINGS:
        return Unbound("the search ends beside a state that has dissolved")
    is_hfb = row["hfb_status"] == "unbound" and not column.startswith("hf_")
    binding = "hfb_binding" if is_hfb else "hf_binding"
    return Unbound(f"the search ends beside an unbound point, so try zero_of: {binding}")


def _thresholds(grid: list[float], binding: Search, status: Search) -> Iterator[Crossing]:
    """Yield the places where a system binds: the binding's zero, or else the status's edge."""
    judged = [x for x in grid if status(x) in ("converged", "unbound")]
    for low, high in pairwise(judged):
        if status(low) != status(high):
            zero = zero_of_the_binding(binding, status, low, high)
            yield from [zero] if zero else _status_edges([low, high], status)


def _status_edges(grid: list[float], status: Search) -> Iterator[Crossing]:
    """Yield the changes of a status. A third one on the way, such as `stalled`, gets its own."""
    for start, end in pairwise(grid):
        for _ in range(_MOST_EDGES):
            if status(start) == status(end):
                break
            found, start = status.edge_of_status(start, end)
            yield found


def _zeros(xs: list[float], value: Search) -> Iterator[Crossing]:
    exact = set()
    for index, x in enumerate(xs):
        neighbours = xs[max(index - 1, 0) : index] + xs[index + 1 : index + 2]
        # Columns like pairing_norm rest at zero: a zero on the grid must be an isolated one.
        with suppress(Unconverged):
            if (
                value(x) == 0
                and neighbours
                and all(value(other) and value(x + _BESIDE * (other - x)) for other in neighbours)
            ):
                exact.add(x)
                yield value.through(x, min(x, *neighbours), max(x, *neighbours))
    for low, high in pairwise(xs):
        if {low, high} & exact:
            continue
        try:
            if value(low) * value(high) < 0:
                yield value.root(low, high)
            elif value(low) * value(high) == 0 and value(low) != value(high):
                yield value.edge_of_zero(low, high)
        except Unbound as fault:
            yield Crossing(None, f"unbound between {low:g} and {high:g}; {fault}")
        except Unconverged:
            yield Crossing(None, f"not converged between {low:g} and {high:g}")

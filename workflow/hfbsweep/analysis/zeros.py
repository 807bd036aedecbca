"""`find`: zeros, edges and extrema, bracketed on the grid and refined by solving."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from hfbcore.for_sweeps import declared, theory_of
from hfbsweep.analysis.between import ContinuousTable, Records
from hfbsweep.analysis.crossing import Crossing, Measured, Sample, Search, Unconverged
from hfbsweep.analysis.extremum import Dips
from hfbsweep.analysis.table import Cell, Point, result
from hfbsweep.nuclei.columns import MEASURED_COLUMNS, NEIGHBOUR_COLUMNS, chain_axes
from hfbsweep.points.columns import STATUSES
from hfbsweep.points.rows import SEEKS, Row, is_trusted
from hfbsweep.studies.derived import foundations, has_slope

_MOST_EDGES = 3  # of a status, between two points
_BESIDE = 1e-3  # of the way to the next point
Entry = dict[str, Any]


class Line(NamedTuple):
    """The entries of a study that differ only along one axis, in its order."""

    zero_of: str
    along: str
    entries: list[Entry]
    seeks: str = "zero"  # or minimum, or maximum
    family: Sequence[Entry] = ()  # all that the column may refer to, if it refers to other rows


class _Empty(Unconverged):
    """The point has converged, but the column has no value there."""


def lines(find: list[dict[str, str]], entries: list[Entry], columns: Row) -> Iterator[Line]:
    for request in find:
        column, along = request["zero_of"], request["along"]
        moved = axes_referred_to(columns, column)
        groups: dict[str, dict[float, Entry]] = defaultdict(dict)
        families: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            if moved:
                families[apart_from({along, *moved}, entry)].append(entry)
            if isinstance(entry["values"].get(along), float):
                groups[apart_from({along}, entry)][entry["values"][along]] = entry
        for group in groups.values():
            own = [group[x] for x in sorted(group)]
            family = families[apart_from({along, *moved}, own[0])]
            yield Line(column, along, own, request.get("seeks", "zero"), family)


def axes_referred_to(columns: Row, column: str) -> set[str]:
    """Return the keys in which the rows that a column rests on may differ from its own."""
    names, references = foundations(columns, column)
    moved = chain_axes(names) | {each.axis for each in references if each.axis}
    return moved | {change.key for each in references for change in each.changes}


def apart_from(axes: set[str], entry: Entry) -> str:
    return repr([value for key, value in entry["place"].items() if key not in {*axes, "label"}])


def find_zeros(line: Line, records: Records, columns: dict[str, Any]) -> list[Row]:
    """A row for each that is found, or one row that says why there is none."""
    first = line.entries[0]
    place = {key: value for key, value in first["place"].items() if key != "label"}
    grid = [entry["values"][line.along] for entry in line.entries]
    read = sampler(line.zero_of, line.along, [*(line.family or line.entries)], records, columns)

    def sample(x: float) -> Sample:
        return read(place | {line.along: x})

    has_errors = first["values"]["basis"] == "auto" and not has_slope(columns, line.zero_of)
    if line.zero_of in STATUSES:
        found = list(_status_edges(grid, Search(sample, has_errors)))
        reason = "no change"
    else:
        known, reason = [], "no value" if grid[1:] else "only one point"
        search = Search(sample, has_errors)
        for x in grid:
            try:
                search(x)
                known.append(x)
            except Unconverged as fault:
                reason = reason if isinstance(fault, _Empty) or not grid[1:] else "not converged"
        if not known[1:]:
            found = []
        elif line.seeks == "zero":
            found, reason = list(_zeros(known, search)), "no sign change"
        else:
            found = list(Dips(sample, line.seeks, has_errors).all_within(known))
            reason = f"no {line.seeks} inside the grid"
    heading = {"zero_of": line.zero_of, "along": line.along, **place}
    # An axis may be called `error` or `value`, and then keeps that column.
    return [
        {"error": error}
        | ({} if line.seeks == "zero" else {"value": value})
        | heading
        | {line.along: x, "kind": kind, SEEKS: line.seeks}
        for x, kind, error, value in found or [Crossing(None, reason)]
    ]


def sampler(
    column: str, along: str, entries: list[Entry], records: Records, columns: dict[str, Any]
) -> Callable[[Row], Sample]:
    """Return the function that gives a column at a place, which along one axis may be anywhere."""
    names = foundations(columns, column)[0] - entries[0]["values"].keys()
    of_chains = names & {*NEIGHBOUR_COLUMNS, *MEASURED_COLUMNS}
    table = ContinuousTable(entries, columns, along, records, of_chains)

    def sample(place: Row) -> Sample:
        here = tuple(place[key] for key in table.axes)
        point = table.point(here)
        assert point
        return _sample(point, table.cell(here, column), column, columns)

    return sample


def _sample(point: Point, cell: Cell, name: str, columns: dict[str, Any]) -> Sample:
    row = point.row
    theory = theory_of(name) if declared(name) and name not in columns else row["theory"]
    if name not in STATUSES and not (cell.is_trusted if name in columns else is_trusted(row, name)):
        raise Unconverged
    if name not in STATUSES and cell.value is None:
        raise _Empty

    def measured(column: str) -> Measured:
        value, error, _ = result(point, column)
        return Measured(value or 0.0, error or None)

    if row[f"{theory}_status"] != "converged":
        return Sample(cell.value)
    # Two minima are ranked without the sectors above l_max.
    tail = abs(row.get(f"{theory}_energy_tail") or 0)
    energy = measured(f"{theory}_free_energy")
    level = "hf_homo" if theory == "hf" else "hfb_mu"
    levels = [n for n in row if n.startswith(level) and n not in point.values]
    margins = (energy, *map(measured, levels)) if name in STATUSES else ()
    return Sample(
        cell.value,
        cell.error or None,
        energy._replace(error=energy.error and energy.error + tail),
        margins,
    )


def _status_edges(grid: list[float], status: Search) -> Iterator[Crossing]:
    """A third status on the way, such as `stalled`, gets edges of its own."""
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
        except Unconverged:
            yield Crossing(None, f"not converged between {low:g} and {high:g}")

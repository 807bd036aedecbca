"""`find`: zeros of a column and edges of a status, bracketed on the grid and refined by solving."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from hfbcore.point.columns import COLUMNS, STATUSES, theory_of
from hfbsweep.running.crossing import Crossing, Measured, Sample, Search
from hfbsweep.running.rows import Row, is_trusted, make_row
from hfbsweep.studies.derived import errors_of

_MOST_EDGES = 3  # of a status, between two points
_BESIDE = 1e-3  # of the way to the next point
Records = Callable[[dict[str, Any]], dict[str, Any]]


class Line(NamedTuple):
    """The entries of a study that differ only along one axis, in its order."""

    zero_of: str
    along: str
    entries: list[dict[str, Any]]


class _Unconverged(Exception):
    pass


def lines(find: list[dict[str, str]], entries: list[dict[str, Any]]) -> Iterator[Line]:
    for request in find:
        along = request["along"]
        groups: dict[str, dict[float, Any]] = defaultdict(dict)
        for entry in entries:
            if isinstance(entry["values"].get(along), float):
                others = [
                    value for key, value in entry["place"].items() if key not in (along, "label")
                ]
                groups[repr(others)][entry["values"][along]] = entry
        for group in groups.values():
            yield Line(request["zero_of"], along, [group[x] for x in sorted(group)])


def find_zeros(line: Line, records: Records, columns: dict[str, Any]) -> list[Row]:
    """A row for each zero, or one row that says why there is none."""
    first = line.entries[0]
    place = {key: value for key, value in first["place"].items() if key != "label"}
    heading = {"zero_of": line.zero_of, "along": line.along, **place}
    grid = [entry["values"][line.along] for entry in line.entries]

    def sample(x: float) -> Sample:
        values = first["values"] | {line.along: x}
        row = make_row(values, place | {line.along: x}, records(values))
        return _sample(row, values, line.zero_of, columns)

    search = Search(sample, first["values"]["basis"] == "auto")
    if line.zero_of in STATUSES:
        found = list(_status_edges(grid, search)) or [Crossing(None, "no change")]
    else:
        known = []
        for x in grid:
            with suppress(_Unconverged):
                search(x)
                known.append(x)
        reason = "no sign change" if len(known) > 1 else "not converged"
        found = list(_zeros(known, search)) or [
            Crossing(None, reason if grid[1:] else "only one point")
        ]
    # An axis may be called `error`, and then keeps that column.
    return [{"error": error} | heading | {line.along: x, "kind": kind} for x, kind, error in found]


def _sample(row: Row, values: dict[str, Any], name: str, columns: dict[str, Any]) -> Sample:
    theory = theory_of(name) if name in COLUMNS and name not in columns else row["theory"]
    own, errors = errors_of(row, columns, values)
    if name not in STATUSES and (own.get(name) is None or not is_trusted(own, name)):
        raise _Unconverged

    def measured(column: str) -> Measured:
        return Measured(row.get(column) or 0.0, errors.get(column))

    if row[f"{theory}_status"] != "converged":
        return Sample(own[name])
    # Two minima are ranked without the sectors above l_max.
    tail = abs(row.get(f"{theory}_energy_tail") or 0)
    energy = measured(f"{theory}_free_energy")
    levels = [
        n for n in row if n in errors and n.startswith("hf_homo" if theory == "hf" else "hfb_mu")
    ]
    margins = (energy, *map(measured, levels)) if name in STATUSES else ()
    return Sample(
        own[name],
        errors.get(name),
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
        with suppress(_Unconverged):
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
        except _Unconverged:
            yield Crossing(None, f"not converged between {low:g} and {high:g}")

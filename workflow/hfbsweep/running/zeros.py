"""`find`: zeros of a column and edges of a status, bracketed on the grid and refined by solving."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from hfbcore.point.columns import STATUSES
from hfbsweep.running.rows import Row, is_trusted, make_row

_ZERO_TOLERANCE = 1e-8  # relative, along the axis
_EDGE_TOLERANCE = 1e-5  # the same for a jump or an edge, which only bisection finds
_STATUS_TOLERANCE, _MOST_EDGES = 3e-4, 3  # solves are dear at such an edge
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

    def row_at(x: float) -> Row:
        values = first["values"] | {line.along: x}
        return make_row(values, place | {line.along: x}, records(values), columns)

    if line.zero_of in STATUSES:
        grid = [entry["values"][line.along] for entry in line.entries]
        edges = _status_edges(grid, lambda x: str(row_at(x)[line.zero_of]))
        found = [heading | {line.along: x, "kind": kind} for x, kind in edges]
        return found or [heading | {line.along: None, "kind": "no change"}]

    def value(x: float) -> float:
        row = row_at(x)
        if row.get(line.zero_of) is None or not is_trusted(row, line.zero_of):
            raise _Unconverged
        return float(row[line.zero_of])

    known = {}
    for entry in line.entries:
        try:
            known[entry["values"][line.along]] = value(entry["values"][line.along])
        except _Unconverged:
            continue
    found = [heading | {line.along: x, "kind": kind} for x, kind in _zeros(known, value)]
    reason = "no sign change" if len(known) > 1 else "not converged"
    reason = reason if len(line.entries) > 1 else "only one point"
    return found or [heading | {line.along: None, "kind": reason}]


def _status_edges(grid: list[float], status: Callable[[float], str]) -> Iterator[tuple[float, str]]:
    """By bisection. A third status on the way, such as `stalled`, gets edges of its own."""
    for start, end in pairwise(grid):
        tolerance = _STATUS_TOLERANCE * max(abs(start), abs(end))
        for _ in range(_MOST_EDGES):
            low, high = start, end
            if status(low) == status(high):
                break
            while high - low > tolerance:
                middle = (low + high) / 2
                low, high = (middle, high) if status(middle) == status(start) else (low, middle)
            yield (low + high) / 2, f"{status(low)} to {status(high)}"
            start = high


def _zeros(
    known: dict[float, float], value: Callable[[float], float]
) -> Iterator[tuple[float | None, str]]:
    xs, exact = list(known), set()
    for index, x in enumerate(xs):
        neighbours = xs[max(index - 1, 0) : index] + xs[index + 1 : index + 2]
        # Columns like pairing_norm rest at zero: a zero on the grid must be an isolated one.
        with suppress(_Unconverged):
            if (
                known[x] == 0
                and neighbours
                and all(known[other] and value(x + 1e-3 * (other - x)) for other in neighbours)
            ):
                exact.add(x)
                yield x, "zero"
    for (low, below), (high, above) in pairwise(known.items()):
        if {low, high} & exact:
            continue
        try:
            if below * above < 0:
                yield _root(value, low, high, abs(above - below))
            elif below * above == 0 and below != above:
                yield _edge(value, *((low, high) if below == 0 else (high, low))), "edge of zero"
        except _Unconverged:
            yield None, f"not converged between {low:g} and {high:g}"


def _root(
    value: Callable[[float], float], low: float, high: float, rise: float
) -> tuple[float, str]:
    from scipy.optimize import brentq  # late: planning a run needs only `lines`

    ends = {}  # the latest point of each sign: the tightest bracket

    def watched(x: float) -> float:
        y = value(x)
        ends[y > 0] = x
        return y

    size = max(abs(low), abs(high))
    x = brentq(watched, low, high, xtol=_EDGE_TOLERANCE * size)
    if value(x) and abs(value(x)) < 0.01 * rise:
        x = brentq(value, ends[False], ends[True], xtol=_ZERO_TOLERANCE * size)
    # At a first-order transition the sign changes without the value passing through zero.
    return x, "zero" if abs(value(x)) < 1e-4 * rise else "jump"


def _edge(value: Callable[[float], float], zero: float, other: float) -> float:
    tolerance = _EDGE_TOLERANCE * max(abs(zero), abs(other))
    while abs(other - zero) > tolerance:
        middle = (zero + other) / 2
        zero, other = (middle, other) if value(middle) == 0 else (zero, middle)
    return (zero + other) / 2

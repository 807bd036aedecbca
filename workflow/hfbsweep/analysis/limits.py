"""`extrapolate`: the limit of a column or a zero along each line of n_b or l_max."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from hfbcore.for_sweeps import POTENTIALS
from hfbsweep.analysis import zeros
from hfbsweep.analysis.between import Records
from hfbsweep.analysis.beyond import Beyond
from hfbsweep.analysis.confirmation import confirmed_crossing, confirmed_value
from hfbsweep.analysis.crossing import Sample, Unconverged, sharpness
from hfbsweep.analysis.sequences import TAILS, Limit, NoLimit, limit_of
from hfbsweep.analysis.zeros import Entry, apart_from, axes_referred_to, sampler
from hfbsweep.points.rows import SEEKS, Row
from hfbsweep.studies.derived import foundations

_NOISE = 1e-9  # relative: what the iteration leaves of a result in a fixed basis
_JUMPS = re.compile(r"\b(step|heaviside)\s*\(")


class _Term(NamedTuple):
    size: int
    value: float
    noise: float
    kind: str = ""  # of a crossing


class Sequence(NamedTuple):
    """The entries that differ only in the size of their basis, and along a searched axis."""

    request: dict[str, str]
    entries: list[Entry]
    family: list[Entry]  # with all that the column may refer to

    @property
    def column(self) -> str:
        return self.request.get("zero_of", self.request["of"])

    @property
    def searched_axis(self) -> str | None:
        return self.request["of"] if "zero_of" in self.request else None


def branches(crossings: list[Row], axes: list[str]) -> list[tuple[str, int, int]]:
    """For each crossing its kind, its rank among that kind on its line, and their count."""
    lines = [
        (
            z["zero_of"],
            z["along"],
            z[SEEKS],
            z["kind"],
            *(z.get(k) for k in axes if k != z["along"]),
        )
        for z in crossings
    ]
    counts, seen, found = Counter(lines), Counter[Any](), []
    for zero, line in zip(crossings, lines, strict=True):
        found.append((zero["kind"], seen[line], counts[line]))
        seen[line] += 1
    return found


def sequences(extrapolate: list[Row], entries: list[Entry], columns: Row) -> Iterator[Sequence]:
    for request in extrapolate:
        free = {request["along"], request["of"]} if "zero_of" in request else {request["along"]}
        moved = free | axes_referred_to(columns, request.get("zero_of") or request["of"])
        lines, families = defaultdict(list), defaultdict(list)
        for entry in entries:
            families[apart_from(moved, entry)].append(entry)
            if entry["values"].get(request["along"]) is not None:  # else it is the solver's choice
                lines[apart_from(free, entry)].append(entry)
        for line in lines.values():
            yield Sequence(request, line, families[apart_from(moved, line[0])])


def find_limits(line: Sequence, records: Records, columns: Row) -> list[Row]:
    """Return a row for each limit on a line, with its value or the reason why it has none."""
    apart = (line.request["along"], line.searched_axis, "label")
    place = {key: value for key, value in line.entries[0]["place"].items() if key not in apart}
    terms_of = _of_crossings if line.searched_axis else _of_a_column
    rows = []
    for terms in terms_of(line, records, columns):
        terms = sorted({term.size: term for term in terms}.values())
        try:
            numbers = _limit(line, terms, records, columns)
            found: Row = dict(zip(("limit", "error", "order"), numbers, strict=True))
        except NoLimit as reason:
            found = dict.fromkeys(("limit", "error", "order")) | {"reason": str(reason)}
        last = terms[-1].value if terms else None
        rows.append(line.request | found | {"place": place, "last": last})
    return rows


def _limit(line: Sequence, terms: list[_Term], records: Records, columns: Row) -> Limit:
    along = line.request["along"]
    tail, formulas = TAILS[along], (str(line.entries[0]["values"].get(key)) for key in POTENTIALS)
    if along == "n_b" and any(map(_JUMPS.search, formulas)):
        # The error then depends on where the jump falls between two nodes, and has no series.
        tail = tail._replace(points=4, span=0)
    sizes, values, noise, kinds = zip(*terms, strict=True) if terms else [()] * 4
    limit, beyond = limit_of(sizes, values, noise, tail), _beyond(line, sizes[-1], records, columns)
    if line.searched_axis:
        return confirmed_crossing(limit, kinds[-1], beyond)
    return confirmed_value(limit, beyond)


def _beyond(line: Sequence, size: int, records: Records, columns: Row) -> Beyond:
    """Return the bases beyond a line. Each joins its family as one more place on the axis."""
    along, axis = line.request["along"], line.searched_axis
    largest = next(entry for entry in line.entries if entry["values"][along] == size)

    def at(x: float | None) -> Row:
        return {axis: x} if axis else {}

    def solve(changes: Row, column: str, x: float | None) -> Sample:
        more = [
            entry
            | {"values": entry["values"] | changes, "place": entry["place"] | {along: "beyond"}}
            for entry in line.family
            if entry["values"].get(along) == size
        ]
        read = sampler(column, axis or along, line.family + more, records, columns)
        return read(largest["place"] | {along: "beyond"} | at(x))

    def record(changes: Row, x: float | None) -> Row:
        return records(largest["values"] | changes | at(x))

    rests_on = foundations(columns, line.column)[0] - {*largest["values"], *largest["extras"]}
    return Beyond(line.column, rests_on, along, largest["values"], solve, record)


def _of_a_column(line: Sequence, records: Records, columns: Row) -> list[list[_Term]]:
    along, terms = line.request["along"], []
    read = sampler(line.column, along, line.family, records, columns)
    for entry in line.entries:
        values = entry["values"]
        with suppress(Unconverged):
            value, error = read(entry["place"])[:2]
            if values["basis"] != "auto":
                terms.append(
                    _Term(values[along], value, abs(value) * max(_NOISE, values["tolerance"] or 0))
                )
            elif error:
                terms.append(_Term(values[along], value, error))
    return [terms]


def _of_crossings(line: Sequence, records: Records, columns: Row) -> list[list[_Term]]:
    """Return the terms of each branch: crossings of one kind and rank, in bases with as many."""
    axis, along = line.request["of"], line.request["along"]
    own = {apart_from({axis}, entry) for entry in line.entries}
    terms = defaultdict(list)
    for search in zeros.lines([line.request | {"along": axis}], line.family, columns):
        if apart_from({axis}, first := search.entries[0]) not in own:
            continue
        found = zeros.find_zeros(search, records, columns)
        for zero, branch in zip(found, branches(found, []), strict=True):
            error = None if "error" in first["place"] else zero["error"]
            if zero[axis] is not None and (error or first["values"]["basis"] != "auto"):
                noise = error or abs(zero[axis]) * sharpness(zero["kind"])
                terms[branch].append(_Term(zero[along], zero[axis], noise, zero["kind"]))
    return list(terms.values()) or [[]]

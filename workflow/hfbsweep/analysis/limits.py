"""This is where `extrapolate` takes a column or a crossing to its limit along n_b or l_max.

sequences.py estimates the limit, and confirmation.py holds it against a far better basis.
"""

import re
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from hfbcore.for_sweeps import POTENTIALS
from hfbsweep.analysis.beyond import Beyond
from hfbsweep.analysis.confirmation import confirmed_crossing, confirmed_value
from hfbsweep.analysis.crossing import Sample, Unconverged, sharpness
from hfbsweep.analysis.lines import Line
from hfbsweep.analysis.searches import RecordOf, find_crossings, sample_of
from hfbsweep.analysis.sequences import TAILS, NoLimit, limit_of
from hfbsweep.analysis.table import Table
from hfbsweep.spec.columns import Row
from hfbsweep.spec.own_columns import Footings
from hfbsweep.spec.study import Extrapolation, Find

_NOISE = 1e-9  # relative: what the iteration leaves of a result in a fixed basis
_JUMPS = re.compile(r"\b(step|heaviside)\s*\(")


class Extrapolated(NamedTuple):
    limit: float | None
    error: float | None
    order: float | None
    reason: str | None = None  # why there is no limit


class _Term(NamedTuple):
    size: int
    value: float
    noise: float
    kind: str = ""  # of a crossing


def find_limits(line: Line, records: RecordOf) -> list[Extrapolated]:
    """Return the limit on a line. A search has one for each branch of its crossings."""
    request, found = line.request, []
    assert isinstance(request, Extrapolation)
    find = request.find
    for terms in _branches(line, request.axis, find, records) if find else [_values(line, records)]:
        terms = sorted({term.size: term for term in terms}.values())
        try:
            found.append(_limit(line, request, terms, records))
        except NoLimit as reason:
            found.append(Extrapolated(None, None, None, str(reason)))
    return found


def _limit(
    line: Line, request: Extrapolation, terms: list[_Term], records: RecordOf
) -> Extrapolated:
    tail = TAILS[request.along]
    formulas = (str(line.entries[0].values.get(key)) for key in POTENTIALS)
    if request.along == "n_b" and any(map(_JUMPS.search, formulas)):
        # The error then depends on where the jump falls between two nodes, and has no series.
        tail = tail._replace(points=4, span=0)
    sizes, values, noise, kinds = zip(*terms, strict=True) if terms else [()] * 4
    limit = limit_of(sizes, values, noise, tail)
    beyond = _beyond(line, request, sizes[-1], records)
    if request.find:
        return Extrapolated(*confirmed_crossing(limit, kinds[-1], beyond))
    return Extrapolated(*confirmed_value(limit, beyond))


def _beyond(line: Line, request: Extrapolation, size: int, records: RecordOf) -> Beyond:
    """Return the bases beyond a line. Each joins its family as one more place on the axis."""
    along, axis, searched = request.along, request.axis, request.find and request.find.along
    largest = next(entry for entry in line.entries if entry.values[along] == size)

    def at(x: float | None) -> Row:
        return {searched: x} if searched else {}

    def solve(changes: Row, column: str, x: float | None) -> Sample:
        more = [
            entry.moved(changes)._replace(place=entry.place | {axis: "beyond"})
            for entry in line.family
            if entry.place[axis] == largest.place[axis]
        ]
        entries = line.family + more
        table = Table(entries, line.columns, lambda entry: records(entry.values), searched)
        return sample_of(table, largest.place | {axis: "beyond"} | at(x), column)

    def record(changes: Row, x: float | None) -> Row:
        return records(largest.moved(changes | at(x)).values)

    rests_on = {*Footings(line.columns)[request.column].names} - {
        *largest.settings,
        *largest.extras,
    }
    return Beyond(request.column, rests_on, along, largest.values, solve, record)


def _values(line: Line, records: RecordOf) -> list[_Term]:
    """Return a column's value in each basis where it has converged, with its own error."""
    column, along = line.request.column, line.request.along
    table, terms = Table(line.family, line.columns, lambda entry: records(entry.values)), []
    for entry in line.entries:
        with suppress(Unconverged):
            value, error = sample_of(table, entry.place, column)[:2]
            if entry.values["basis"] != "auto":
                noise = abs(value) * max(_NOISE, entry.values["tolerance"] or 0)
                terms.append(_Term(entry.values[along], value, noise))
            elif error:
                terms.append(_Term(entry.values[along], value, error))
    return terms


def _branches(line: Line, axis: str, find: Find, records: RecordOf) -> list[list[_Term]]:
    """Return the terms of each branch: crossings of one kind and rank, in bases with as many."""
    along, terms = line.request.along, defaultdict(list)
    # Two values of a helper may round to one size, and either will do.
    for size, place in {entry.values[along]: entry.place[axis] for entry in line.entries}.items():
        entries = [entry for entry in line.entries if entry.place[axis] == place]
        found = find_crossings(line._replace(request=find, entries=entries), records)
        kinds = [crossing.kind for crossing in found]
        for index, (x, kind, error, _) in enumerate(found):
            if x is not None and (error or entries[0].values["basis"] != "auto"):
                branch = kind, kinds[:index].count(kind), kinds.count(kind)
                terms[branch].append(_Term(size, x, error or abs(x) * sharpness(kind), kind))
    return list(terms.values()) or [[]]

"""A line is the rows of a study that differ only along one axis. It is defined here alone.

Searches, limits, slopes and curves all take their rows from `line_numbers`. A curve alone may also
let the columns of a table change that are tied to its axis; plots/families.py says which.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from hfbsweep.spec.own_columns import Footings
from hfbsweep.spec.study import Entry, Extrapolation, Find, Study


def line_numbers(places: Any, along: Collection[str]) -> list[int]:
    """Number the rows so that those share a number which differ only in the given axes.

    `places` has a column for each axis, and a row for each point.
    """
    import pandas as pd  # late: few jobs that solve need it

    frame = pd.DataFrame(places, dtype=object)
    held = [key for key in frame if key not in along]
    return frame.groupby(held, sort=False).ngroup().tolist() if held else [0] * len(frame)


class Line(NamedTuple):
    """This is a line with the search or the limit that is wanted on it: one step of a job."""

    request: Find | Extrapolation
    row: int  # the first of the study's rows on it
    entries: list[Entry]
    family: list[Entry]  # these, and all others that its column may refer to
    columns: dict[str, Any]  # the study's own


def lines_of(study: Study) -> Iterator[Line]:
    """Yield the lines of each request of `find`, and then those of `extrapolate`."""
    footings = Footings(study.columns)
    requests: list[Find | Extrapolation] = [*study.find, *study.extrapolate]
    for request in requests:
        find = request if isinstance(request, Find) else request.find
        along = {find.along} if find else set()
        if isinstance(request, Extrapolation):
            along.add(request.axis)
        moved = footings[request.column].moved
        lines, families = defaultdict(list), defaultdict(list)
        kin = line_numbers(study.places, {*along, *moved, "label"})  # a label only names a row
        for row, line in enumerate(line_numbers(study.places, {*along, "label"})):
            families[kin[row]].append(entry := study.entries[row])
            # An entry lacks a key that the solver chooses, or that it has no use for.
            if all(entry.settings.get(key) is not None for key in (*along, request.along)):
                lines[line].append(row)
        for rows in lines.values():
            entries = [study.entries[row] for row in rows]
            yield Line(request, rows[0], entries, families[kin[rows[0]]], study.columns)

"""To follow a line is to search it, or to extrapolate along it. What that finds is saved.

A job of the rule `solve` follows a line with records that solve what the store lacks. The plan and
`gather` ask for the same line later, and get the saved result from its stamp. Without one, as in
the store of an earlier release, they retrace the steps through the stored records.
"""

from functools import cache, partial
from typing import Any

from hfbcore.for_sweeps import source_digest
from hfbsweep import paths
from hfbsweep.analysis.limits import find_limits
from hfbsweep.analysis.lines import Line
from hfbsweep.analysis.searches import find_crossings
from hfbsweep.files import digest
from hfbsweep.spec.own_columns import Footings
from hfbsweep.spec.study import Find
from hfbsweep.store.records import Records
from hfbsweep.store.stamps import read_stamp, write_stamp
from hfbsweep.store.store import solver_digest


@cache
def code_digest() -> str:
    """Hash the code that leads from a sweep file to its `Results` and the names of its plots."""
    ours = "spec/**/*.py", "store/*.py", "analysis/*.py", "running/gather.py"
    plots = "plots/layout.py", "plots/defaults.py", "plots/families.py"
    return digest((solver_digest(), source_digest(*ours, *plots, root=paths.PACKAGE)))


def follow(line: Line, records: Records) -> list[Any]:
    """Return the crossings or the limits on a line, and save them if every solve has succeeded."""
    name = digest((_what_is_asked(line), records.copies))
    recipe = digest((code_digest(), records.store.own, records.store.run))
    if saved := read_stamp(name, recipe):
        records.files += saved.files
        return list(saved.found)
    read_before, unsolved_before = len(records.files), records.unsolved
    names = Footings(line.columns)[line.request.column].names
    record_of = partial(records, needs=tuple(n for n in line.entries[0].key.needs if n in names))
    found = (find_crossings if isinstance(line.request, Find) else find_limits)(line, record_of)
    if records.unsolved == unsolved_before:
        write_stamp(name, recipe, records.files[read_before:], found)
    return found


def _what_is_asked(line: Line) -> tuple[Any, ...]:
    """Return a line without what the rest of its study decides, such as the columns of a plot."""
    points = [
        [(e.key.name, e.settings, e.place, e.extras, e.ties) for e in entries]
        for entries in (line.entries, line.family)
    ]
    return line.request, points, line.columns

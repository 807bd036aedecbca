"""This module collects a study's three tables from the store, each as a mapping of columns."""

from hfbsweep.analysis.crossing import Crossing
from hfbsweep.analysis.following import follow
from hfbsweep.analysis.limits import Extrapolated
from hfbsweep.analysis.lines import lines_of
from hfbsweep.analysis.results import Columns
from hfbsweep.analysis.table import Table, make_row
from hfbsweep.spec.chains import CHAIN_COLUMNS
from hfbsweep.spec.columns import OUR_COLUMNS, STATE_COLUMN, VERSION_COLUMN
from hfbsweep.spec.study import Find, Study
from hfbsweep.store.records import Records

CROSSING_COLUMNS = ("row", *Find._fields, *Crossing._fields)
LIMIT_COLUMNS = ("row", "of", "along", "zero_of", "seeks", *Extrapolated._fields)


def collect(study: Study, records: Records) -> dict[str, Columns]:
    crossings, limits = [], []
    for line in lines_of(study):
        for found in follow(line, records):
            if isinstance(request := line.request, Find):
                crossings.append((line.row, *request, *found))
            else:
                zero_of, _, seeks = request.find or (None, None, None)
                limits.append((line.row, request.of, request.along, zero_of, seeks, *found))
    return {
        "points": _points(study, records),
        "crossings": {
            name: [row[i] for row in crossings] for i, name in enumerate(CROSSING_COLUMNS)
        },
        "limits": {name: [row[i] for row in limits] for i, name in enumerate(LIMIT_COLUMNS)},
    }


def _points(study: Study, records: Records) -> Columns:
    """Return the axes, the other settings, the results, and the study's own columns."""
    rows = []
    for entry in study.entries:
        stored = records.fetch(entry.key, entry.values)
        rows.append(make_row(entry, stored.record) | {VERSION_COLUMN: stored.version})
        if STATE_COLUMN in study.results and (state := records.store.kept_state(entry.key)):
            records.files.append(str(state))
            rows[-1][STATE_COLUMN] = state.as_posix()
    derived = [*(name for name in study.results if name in CHAIN_COLUMNS), *study.columns]
    solved = {entry.key: row for entry, row in zip(study.entries, rows, strict=True)}
    table = Table(study.entries, study.columns, lambda entry: solved[entry.key])
    for entry, row in zip(study.entries, rows, strict=True):
        for name in derived:
            row[name], error = table.cell(table.visit(entry), name)
            if name in study.errors:
                row[study.errors[name]] = error or None
    own = [each for name in study.columns for each in (name, study.errors.get(name, name))]
    results = dict.fromkeys([*study.results, *study.extras, *own, VERSION_COLUMN])
    present = dict.fromkeys(key for row in rows for key in row)
    settings = [k for k in present if k == "chosen" or (k not in OUR_COLUMNS and k not in results)]
    names = [*study.axes, *settings, *results]
    return {name: [row.get(name) for row in rows] for name in names}

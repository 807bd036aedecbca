"""This module collects a study's three tables from the store, each as a mapping of columns."""

from hfbsweep.analysis.crossing import Crossing
from hfbsweep.analysis.following import follow
from hfbsweep.analysis.frames import Columns
from hfbsweep.analysis.limits import Extrapolated
from hfbsweep.analysis.lines import lines_of
from hfbsweep.analysis.table import Table, make_row
from hfbsweep.spec.chains import CHAIN_COLUMNS
from hfbsweep.spec.columns import OUR_COLUMNS, STATE_COLUMN, VERSION_COLUMN, Row
from hfbsweep.spec.study import Entry, Find, Study
from hfbsweep.store.records import Records

CROSSING_COLUMNS = ("row", *Find._fields, *Crossing._fields, "tied")
LIMIT_COLUMNS = ("row", "of", "along", "axis", "zero_of", "seeks", *Extrapolated._fields)


def collect(study: Study, records: Records) -> dict[str, Columns]:
    crossings, limits = [], []
    for line in lines_of(study):
        for found in follow(line, records):
            if isinstance(request := line.request, Find):
                tied = _tied_keys(line.entries[0], request.along, found[0])
                crossings.append((line.row, *request, *found, tied))
            else:
                zero_of, _, seeks = request.find or (None, None, None)
                limits.append((line.row, *request[:3], zero_of, seeks, *found))
    return {
        "points": _points(study, records),
        "searches": {
            name: [row[i] for row in crossings] for i, name in enumerate(CROSSING_COLUMNS)
        },
        "sequences": {name: [row[i] for row in limits] for i, name in enumerate(LIMIT_COLUMNS)},
    }


def _tied_keys(entry: Entry, along: str, place: float | None) -> Row:
    """Return the values that the tied keys have at a crossing."""
    settings = {} if place is None else entry.moved({along: place}).settings
    return {key: settings.get(key) for key in entry.ties}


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

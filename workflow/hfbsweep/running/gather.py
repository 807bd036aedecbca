"""A study's rows and zeros, collected from the store into the one file that reports read."""

import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

from hfbcore.for_sweeps import source_digest
from hfbsweep import paths
from hfbsweep.analysis import zeros
from hfbsweep.analysis.limits import find_limits, sequences
from hfbsweep.analysis.table import Table
from hfbsweep.files import digest, write_json
from hfbsweep.nuclei.columns import with_chain_columns
from hfbsweep.points.keys import Key
from hfbsweep.points.records import Records, Values
from hfbsweep.points.rows import (
    MOST_POINTS,
    STATE_COLUMN,
    VERSION_COLUMN,
    Row,
    is_trusted,
    make_row,
)
from hfbsweep.points.store import Stored, solver_digest
from hfbsweep.running.stamps import write_stamp

_MOST_NOTED = 8  # lines without a zero or a limit
_POLL_SECONDS = 0.5


def recipe(study: dict[str, Any], records: Records) -> str:
    """All that a gathered file follows from: the study, the records seen, and the code."""
    makers = "running/gather.py", "points/rows.py", "analysis/*.py", "nuclei/*.py"
    code = source_digest(*makers, "studies/derived.py", "studies/references.py", root=paths.PACKAGE)
    return digest((study, sorted(records.seen.items()), code, solver_digest()))


@dataclass
class _AwaitedRecords(Records):
    """On NFS a record may show later than the marker of the job that wrote it."""

    patience: float = 0  # seconds, for all of them together
    missing: int = 0

    def fetch(self, key: Key, values: Values) -> Stored:
        while not (stored := super().fetch(key, values)).version:
            if self.patience <= 0:
                self.missing += 1
                break
            time.sleep(_POLL_SECONDS)
            self.patience -= _POLL_SECONDS
            self.store.look_again(key)
        return stored


def write_gathered(manifest: dict[str, Any]) -> None:
    study, store = manifest["study"], manifest["store"]
    entries, columns = study["entries"], study["columns"]
    keys = [Key(*entry["key"]) for entry in entries]
    records = _AwaitedRecords(store, manifest["copies"], patience=manifest["latency"])
    rows: list[Row] = []
    details: list[dict[str, Any]] = []
    for key, entry in zip(keys, entries, strict=True):
        stored = records.fetch(key, entry["values"])
        row = make_row(entry["values"], entry["place"], stored.record) | entry["extras"]
        row.setdefault(VERSION_COLUMN, stored.version or None)
        if study["keeps_states"] and (state := store.kept_state(key)):
            row.setdefault(STATE_COLUMN, state.as_posix())
        rows.append(row)
        details += [stored.details] * (len(details) < MOST_POINTS)
    points, real = ([entry[key] for entry in entries] for key in ("values", "is_real"))
    if any("particles" not in point for point in points):
        rows = with_chain_columns(rows, points, real)
    if columns:
        rows = Table(entries, rows, columns).rows()
    # The searches and confirmations have run already, so this only retraces them in the store.
    crossings = [
        row
        for line in zeros.lines(study["find"], entries, columns)
        for row in zeros.find_zeros(line, records, columns)
    ]
    limits = [
        row
        for line in sequences(study["extrapolate"], entries, columns)
        for row in find_limits(line, records, columns)
    ]
    notes = _notes(rows, crossings, study["axes"]) + _lacking(limits)
    if records.missing:
        notes.append(
            f"{records.missing} records did not show on this disk in time; run again, "
            "with a longer --latency-wait if it recurs"
        )
    gathered = {key: value for key, value in study.items() if key != "entries"} | {
        "solver": solver_digest(),
        "places": [entry["place"] for entry in entries],
        "is_real": any(real),
        "points": points[:MOST_POINTS],
        "rows": rows,
        "details": details,
        "crossings": crossings,
        "limits": limits,
        "notes": notes,
    }
    write_json(output := paths.gathered(manifest["id"]), gathered)
    write_stamp(recipe(study, records), [str(output)])


def _fault(row: Row) -> str:
    if row["hf_status"] == "converged":
        return str(row["hfb_status"])
    return str(row["hf_status"]) + " in HF alone" * (row["hfb_status"] == "converged")


def _lacking(limits: list[Row]) -> list[str]:
    notes = []
    for row in (row for row in limits if row["limit"] is None):
        place = ", ".join(f"{key} = {value}" for key, value in row["place"].items())
        where = f" at {place}" if place else ""
        notes.append(f"no limit of {row['of']} along {row['along']}{where}: {row['reason']}")
    more = len(notes) - _MOST_NOTED
    return notes[:_MOST_NOTED] + [f"no limit for {more} more lines; see limits.csv"] * (more > 0)


def _notes(rows: list[Row], crossings: list[Row], axes: list[str]) -> list[str]:
    notes = []
    flagged = Counter(_fault(row) for row in rows if not is_trusted(row))
    if flagged:
        kinds = ", ".join(f"{count} {status}" for status, count in sorted(flagged.items()))
        retry = "; failed points are tried again on the next run" if "failed" in flagged else ""
        notes.append(
            f"{flagged.total()} of {len(rows)} points are not converged ({kinds}); "
            f"see the status and warnings columns{retry}"
        )
    if warned := [row["warnings"] for row in rows if is_trusted(row) and row["warnings"]]:
        notes.append(
            f"{len(warned)} of {len(rows)} points converged with a warning; see the warnings "
            f"column. The first: {warned[0][0]}"
        )
    odd = [row for row in crossings if row[row["along"]] is None]
    for row in odd[:_MOST_NOTED]:
        keys = [key for key in axes if row.get(key) not in (None, "none")]
        place = ", ".join(f"{key} = {row[key]}" for key in keys)
        notes.append(
            f"{row['zero_of']} along {row['along']}: {row['kind']}"
            + (f" at {place}" if place else "")
        )
    if len(odd) > _MOST_NOTED:
        notes.append(f"{len(odd) - _MOST_NOTED} more searches found nothing; see the page")
    if jumps := sum(row["kind"] == "jump" for row in crossings):
        notes.append(f"{jumps} sign changes are jumps, not zeros; see `kind` in crossings.csv")
    return notes

"""Gathering collects a study's `Results` from the store into the one file that its reports read."""

import time
from dataclasses import dataclass, replace

from hfbsweep import paths
from hfbsweep.analysis.collect import collect
from hfbsweep.analysis.notes import terminal_lines
from hfbsweep.analysis.results import Gathered
from hfbsweep.files import write_json
from hfbsweep.running.manifests import Manifest
from hfbsweep.spec.study import MOST_POINTS
from hfbsweep.store.keys import Key
from hfbsweep.store.records import Records, Values
from hfbsweep.store.stamps import write_stamp
from hfbsweep.store.store import Stored

_POLL_SECONDS = 0.5


@dataclass
class _AwaitedRecords(Records):
    """These wait for a record, since on NFS it may show later than the marker of its job."""

    patience: float = 0  # seconds, for all of them together
    missing: int = 0

    def load(self, key: Key, values: Values) -> Stored | None:
        while not (stored := self.store.load(key)) and self.patience > 0:
            time.sleep(_POLL_SECONDS)
            self.patience -= _POLL_SECONDS
            self.store.look_again(key)
        self.missing += not stored
        return stored


def write_gathered(manifest: Manifest) -> None:
    work = manifest.job.gathers
    assert work
    records = _AwaitedRecords(manifest.store, manifest.job.copies, patience=manifest.latency)
    tables = collect(work.study, records)
    # Reports need the entries only for the points whose details they show.
    study = replace(work.study, entries=work.study.entries[:MOST_POINTS])
    store, output = replace(manifest.store, run=None), paths.gathered(study.folder)
    write_json(output, {"study": study, "store": store, "tables": tables})

    notes = list(terminal_lines(Gathered(study, store, **tables)))
    if records.missing:
        notes.append(
            f"{records.missing} records did not show on this disk in time; run again, "
            "with a longer --latency-wait if it recurs"
        )
    # This is all that a later run needs of the study, as long as the stamp holds.
    noted = {
        "points": [entry.key.name for entry in work.study.entries],
        "unsolved": records.unsolved,
        "plots": work.plots,
        "notes": notes,
    }
    write_stamp(
        str(output), work.recipe, [str(output), *study.files.values(), *records.files], noted
    )

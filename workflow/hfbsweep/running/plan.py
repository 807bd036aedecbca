"""The jobs of a run: batches of the points that the store lacks, and the studies to gather again.

A job reads only its manifest, and leaves a marker that carries no results, so Snakemake may
delete it freely. Its name is that of its study and its part of the grid.
"""

import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any

from hfbsweep import paths
from hfbsweep.analysis import limits, zeros
from hfbsweep.files import write_json
from hfbsweep.points.columns import STATUSES
from hfbsweep.points.cost import Cost, batch_seconds, split_by_cost
from hfbsweep.points.records import Records, keep_copy
from hfbsweep.points.store import Store, solver_digest
from hfbsweep.running import job_names
from hfbsweep.running.gather import recipe
from hfbsweep.running.stamps import is_current
from hfbsweep.studies.study import Entry, Study

_SOLVES_PER_EDGE, _SOLVES_PER_ZERO, _SOLVES_PER_AUTO_ZERO = 12, 10, 4
_SOLVES_PER_DIP_OR_FAMILY = 20  # for an extremum, or for a column that rests on several rows
_SOLVES_PER_LIMIT = {"n_b": 2, "l_max": 20}  # in solves of the grid's dearest point
_BEYOND = Cost(0.2, 2.0, 1)  # at least
_MOST_LINES = 50  # in one job, so that its manifest does not grow with the sweep
Line = zeros.Line | limits.Sequence


@dataclass(frozen=True)
class Job:
    work: dict[str, Any]
    cost: Cost
    needs: tuple[str, ...] = ()  # the names of jobs


class Plan:
    def __init__(
        self,
        studies: dict[str, Study],
        store: Store,
        cores: int | None = None,
        gathers_all: bool = False,
    ) -> None:
        self.store, self._cores, self._gathers_all = store, cores, gathers_all
        self.jobs: dict[str, Job] = {}
        self.gathering: dict[str, str] = {}  # the last job of each study that is out of date
        self.missing: dict[str, Entry] = {}
        self._kept: set[str] = set()  # the points whose states are still wanted
        self._batch_of: dict[str, str] = {}
        looked_up = {study_id: self._look_up(study) for study_id, study in studies.items()}
        self.points = len({name for records in looked_up.values() for name in records.seen})
        self._target = batch_seconds(sum(e.cost.seconds for e in self.missing.values()), cores)
        for study_id, study in studies.items():
            self._add_study(study_id, study, looked_up[study_id])

    def solves(self, study_id: str) -> bool:
        return study_id in self.gathering and bool(self.jobs[self.gathering[study_id]].needs)

    def corrections(self) -> Counter[str]:
        """How many stored results are solved again, for each reason."""
        reasons = (self.store.correction(entry.key) for entry in self.missing.values())
        return Counter(filter(None, reasons))

    def write_manifests(self, retries: int, latency: float, has_bar: bool) -> None:
        shared = {
            "solver": solver_digest(),
            "store": astuple(self.store),
            "retries": retries,
            "latency": latency,
            "has_bar": has_bar,
        }
        for name in self.gathering.values():  # an earlier run's marker would pass for a result
            shutil.rmtree(paths.manifest(name).parent, ignore_errors=True)
        for name, job in self.jobs.items():
            write_json(paths.manifest(name), shared | {"cost": job.cost} | job.work)
        (paths.RECORDS / self.store.own).mkdir(parents=True, exist_ok=True)

    def _look_up(self, study: Study) -> Records:
        records = Records(self.store, {name: keep_copy(own) for name, own in study.tables.items()})
        for entry in study.entries:
            if study.keeps_states and not self.store.kept_state(entry.key):
                self._kept.add(entry.key.name)
            if not records.fetch(entry.key, entry.values).solved or entry.key.name in self._kept:
                self.missing[entry.key.name] = entry
        return records

    def _add_study(self, study_id: str, study: Study, records: Records) -> None:
        entries = [
            {name: getattr(e, name) for name in ("key", "values", "place", "is_real", "extras")}
            for e in study.entries
        ]
        content = vars(study) | {"entries": entries, "plots": list(map(asdict, study.plots))}
        del content["tables"]
        shared = {"id": study_id, "study": study.name, "copies": records.copies}
        searches = [
            line
            for line in zeros.lines(study.find, entries, study.columns)
            if not self._is_stored(zeros.find_zeros, line, records, study.columns)
        ]
        sequences = [
            line
            for line in limits.sequences(study.extrapolate, entries, study.columns)
            if not self._is_stored(limits.find_limits, line, records, study.columns)
        ]
        needs = self._add_batches(study, shared)
        searching = self._add_lines(study, shared | {"of_limits": False}, searches, ())
        needs += searching + self._add_lines(
            study, shared | {"of_limits": True}, sequences, searching
        )
        gathered = [str(paths.gathered(study_id))]
        if needs or self._gathers_all or not is_current(recipe(content, records), gathered):
            work = shared | {"study": content}
            self.gathering[study_id] = self._add("gather", work, Cost(0, 0, 1), needs)

    def _is_stored(
        self, follow: Callable[..., object], line: Line, records: Records, columns: dict[str, Any]
    ) -> bool:
        """Say whether the store holds every solve that it takes to follow this line."""
        if any(entry["key"].name in self.missing for entry in line.family or line.entries):
            return False
        unsolved = records.unsolved
        follow(line, records, columns)
        return records.unsolved == unsolved

    def _add_batches(self, study: Study, shared: dict[str, Any]) -> tuple[str, ...]:
        wanted = {e.key.name: e for e in study.entries if e.key.name in self.missing}
        new = sorted((e for name, e in wanted.items() if name not in self._batch_of), key=_tensors)
        for part in split_by_cost([entry.cost for entry in new], self._target):
            batch = new[part]
            seconds, memory, threads = zip(*(entry.cost for entry in batch), strict=True)
            work: dict[str, Any] = {"points": [(entry.key, entry.values) for entry in batch]}
            work["kept"] = [entry.key.name for entry in batch if entry.key.name in self._kept]
            cost = Cost(sum(seconds), max(memory), max(threads))
            name = self._add(job_names.part_name([e.place for e in batch]), shared | work, cost)
            self._batch_of |= dict.fromkeys((entry.key.name for entry in batch), name)
        return tuple(sorted({self._batch_of[name] for name in wanted}))

    def _add_lines(
        self, study: Study, shared: dict[str, Any], lines: Sequence[Line], after: tuple[str, ...]
    ) -> tuple[str, ...]:
        worst = Cost(*map(max, zip(*(entry.cost for entry in study.entries), strict=True)))
        if shared["of_limits"]:  # the bases beyond are larger than any on the grid
            worst = Cost._make(map(max, worst, _BEYOND))
        each = max(map(_solves, lines), default=1) * worst.seconds
        size = max(1, min(int(batch_seconds(len(lines) * each, self._cores) / each), _MOST_LINES))
        names = []
        for start in range(0, len(lines), size):
            part = lines[start : start + size]
            keys = {entry["key"].name for line in part for entry in line.family or line.entries}
            batches = sorted({self._batch_of[key] for key in keys if key in self._batch_of})
            work = shared | {"lines": [line._asdict() for line in part], "columns": study.columns}
            cost = worst._replace(seconds=sum(map(_solves, part)) * worst.seconds)
            places = [entry["place"] for line in part for entry in line.entries]
            words = job_names.part_name(places, map(_purpose, part))
            names.append(self._add(words, work, cost, (*batches, *after)))
        return tuple(names)

    def _add(self, part: str, work: dict[str, Any], cost: Cost, needs: tuple[str, ...] = ()) -> str:
        name = job_names.unused(f"{job_names.study_name(work['id'])}/{part}", self.jobs)
        self.jobs[name] = Job(work, cost, needs)
        return name


def _purpose(line: Line) -> str:
    return f"find_{line.zero_of}" if isinstance(line, zeros.Line) else f"limit_{line.request['of']}"


def _solves(line: Line) -> int:
    """For one zero or edge. With basis auto a search stops at the error of its column."""
    if isinstance(line, limits.Sequence):
        return _SOLVES_PER_LIMIT[line.request["along"]]
    if line.zero_of in STATUSES:
        return _SOLVES_PER_EDGE
    if line.seeks != "zero" or line.family:
        return _SOLVES_PER_DIP_OR_FAMILY
    is_auto = line.entries[0]["values"]["basis"] == "auto"
    return _SOLVES_PER_AUTO_ZERO if is_auto else _SOLVES_PER_ZERO


def _tensors(entry: Entry) -> tuple[Any, ...]:
    return tuple(entry.values[key] or 0 for key in ("n_b", "elements", "order", "r_max", "l_max"))

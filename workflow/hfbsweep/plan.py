"""The jobs of a run: batches of the points that the store lacks, and what each study waits for.

A job reads a manifest, results/jobs/<name>.json, and leaves a marker, <name>.done. Markers
carry no results, so Snakemake may delete them freely. Names are hashes, so a user's text never
reaches a wildcard or a shell.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from hfbcore.io.atomic import write_text
from hfbsweep import paths, store, zeros
from hfbsweep.cost import Cost, batch_seconds, split_by_cost
from hfbsweep.study import Entry, Study

_SOLVES_PER_ZERO = 10
_MAX_FIND_JOBS = 32


@dataclass(frozen=True)
class Job:
    manifest: dict[str, Any]
    cost: Cost
    needs: tuple[str, ...] = ()


def marker(name: str) -> str:
    return str(paths.JOBS / f"{name}.done")


def manifest_path(name: str) -> Path:
    return paths.JOBS / f"{name}.json"


def gathered_path(study_id: str) -> Path:
    return paths.RESULTS / "studies" / f"{study_id}.json"


class Plan:
    def __init__(self, studies: list[Study], scope: str, schedule: bool = True) -> None:
        """Without `schedule`, only the names are worked out: a job on a cluster needs no more."""
        self.studies = {store.digest((scope, study.folder))[:12]: study for study in studies}
        self.jobs: dict[str, Job] = {}
        self.gathering: dict[str, str] = {}  # each study's last job
        self.points = {entry.key: entry for study in studies for entry in study.entries}
        self.missing = {
            key for key in self.points if schedule and not store.is_solved(store.load(key))
        }
        self._batch_of: dict[str, str] = {}
        self._target = batch_seconds(sum(self.points[key].cost.seconds for key in self.missing))
        for study_id, study in self.studies.items():
            self._add_study(study_id, study, schedule)

    def write_manifests(self) -> None:
        for name, job in self.jobs.items():
            manifest = job.manifest | {"needs": job.needs}
            if store.read_json(manifest_path(name)) != json.loads(text := json.dumps(manifest)):
                write_text(manifest_path(name), text)
        for study_id in self.studies:
            if store.read_json(gathered_path(study_id)) is None:
                gathered_path(study_id).unlink(missing_ok=True)  # damaged: gather it again

    def _add_study(self, study_id: str, study: Study, schedule: bool) -> None:
        entries = [{"key": e.key, "values": e.values, "place": e.place} for e in study.entries]
        needs = self._add_batches(study_id, study)
        if schedule:
            needs += self._add_find_jobs(study_id, study, entries, needs)
        manifest = {
            key: getattr(study, key) for key in ("name", "config", "axes", "find", "columns")
        }
        manifest |= {"entries": entries, "plots": [asdict(plot) for plot in study.plots]}
        name = store.digest((study_id, store.solver_digest(), manifest))
        # With nothing new, wait for the same jobs as last time, or Snakemake would see a change.
        last = store.read_json(gathered_path(study_id)) or {}
        if (
            schedule
            and last.get("job") == name
            and all(Path(need).exists() for need in (*needs, *last["needs"]))
        ):
            needs = tuple(last["needs"])
        self.gathering[study_id] = name
        self.jobs[name] = Job(
            manifest, Cost(1e-3 * len(entries), 0.5 + 2e-5 * len(entries), 1), needs
        )

    def _add_batches(self, study_id: str, study: Study) -> tuple[str, ...]:
        wanted = {entry.key: entry for entry in study.entries if entry.key in self.missing}
        new = sorted(
            (entry for key, entry in wanted.items() if key not in self._batch_of), key=_tensors
        )
        for part in split_by_cost([entry.cost for entry in new], self._target):
            batch = new[part]
            points = [(entry.key, entry.values) for entry in batch]
            name = store.digest((study_id, store.solver_digest(), points))
            while Path(marker(name)).exists():  # it ran before, yet its points are missing
                name = store.digest(name)
            cost = Cost(
                sum(e.cost.seconds for e in batch),
                max(e.cost.memory_gb for e in batch),
                batch[0].cost.threads,
            )
            self.jobs[name] = Job({"study": study.name, "points": points}, cost)
            self._batch_of |= dict.fromkeys((entry.key for entry in batch), name)
        return tuple(sorted({marker(self._batch_of[key]) for key in wanted}))

    def _add_find_jobs(
        self, study_id: str, study: Study, entries: list[dict[str, Any]], batches: tuple[str, ...]
    ) -> tuple[str, ...]:
        lines = [asdict(line) for line in zeros.lines(study.find, entries)]
        worst = max(entry.cost for entry in study.entries)
        seconds = len(lines) * _SOLVES_PER_ZERO * worst.seconds
        count = min(len(lines), _MAX_FIND_JOBS, int(seconds / batch_seconds(seconds)) + 1)
        markers = []
        for index in range(count):
            manifest = {"study": study.name, "lines": lines[index::count], "columns": study.columns}
            name = store.digest((study_id, store.solver_digest(), manifest))
            while Path(marker(name)).exists() and (
                batches or (store.read_json(Path(marker(name))) or {}).get("failed", 1)
            ):
                name = store.digest(name)
            if not Path(marker(name)).exists():
                self.jobs[name] = Job(manifest, worst._replace(seconds=seconds / count), batches)
            markers.append(marker(name))
        return tuple(markers)


def _tensors(entry: Entry) -> tuple[Any, ...]:
    return tuple(entry.values[key] or 0 for key in ("n_b", "elements", "order", "r_max", "l_max"))

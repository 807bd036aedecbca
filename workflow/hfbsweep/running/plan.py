"""The plan lists a run's jobs: batches of unsolved points, lines to follow, and studies to gather.

A job that solves leaves a marker which carries no results, so Snakemake may delete it freely.
A study whose stamp holds is not even expanded.
"""

import shutil
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from hfbsweep import paths
from hfbsweep.analysis.following import code_digest, follow
from hfbsweep.analysis.lines import Line, lines_of
from hfbsweep.files import digest, write_json
from hfbsweep.running import job_names
from hfbsweep.running.manifests import Gathering, Job, Manifest
from hfbsweep.spec.columns import STATE_COLUMN, STATUSES
from hfbsweep.spec.draft import Draft
from hfbsweep.spec.expansion import expand
from hfbsweep.spec.own_columns import Footings, is_of_hf_alone
from hfbsweep.spec.study import Entry, Extrapolation, Find, Study
from hfbsweep.spec.sweep_file import naming
from hfbsweep.store.cost import Cost, batch_seconds, split_by_cost
from hfbsweep.store.records import Records
from hfbsweep.store.stamps import read_stamp
from hfbsweep.store.store import Store

_SOLVES_PER_EDGE, _SOLVES_PER_ZERO, _SOLVES_PER_AUTO_ZERO = 12, 10, 4
_SOLVES_PER_DIP_OR_FAMILY = 20  # for an extremum, or for a column that rests on several rows
_SOLVES_PER_LIMIT = {"n_b": 2, "l_max": 20}  # in solves of the line's dearest point
_HF_ALONE = 0.3  # of the cost with HFB
_BEYOND = Cost(0.2, 2.0, 1)  # at least, for a solve that confirms a limit
_MOST_POINTS, _MOST_LINES = 500, 50  # in one job, so that its manifest does not grow with the sweep


class Plan:
    def __init__(
        self, drafts: list[Draft], store: Store, cores: int | None = None, gathers_all: bool = False
    ) -> None:
        self.store, self._cores = store, cores
        self.jobs: dict[str, Job] = {}
        self.gathering: dict[str, str] = {}  # the last job of each study that is out of date
        self.plots: dict[str, list[str]] = {}  # the names of each study's
        self.points: set[str] = set()
        self.missing: dict[str, Entry] = {}
        self._kept: set[str] = set()  # the points whose states are still wanted
        self._batch_of: dict[str, str] = {}
        self._recipes = {
            d.folder: digest((d.fingerprint, store.own, code_digest())) for d in drafts
        }
        self._stamped: dict[str, Any] = {}

        # Every study is checked before the store is read for any, so that a mistake shows at once.
        redone = bool(gathers_all or store.run)
        studies = [(d, self._expand(d)) for d in drafts if redone or not self._recall(d.folder)]
        for _, study in studies:
            self._look_up(study)
        self._target = batch_seconds(sum(e.cost.seconds for e in self.missing.values()), cores)
        for draft, study in studies:
            draft.inputs.keep_copies()
            self._add_study(
                study, {name: study.files[name] for name in map(draft.inputs.name, draft.tables)}
            )

    def stamped(self, folder: str) -> Any:
        """Return what `gather` has noted of a study, or None if its results are out of date."""
        if folder in self._stamped:
            return self._stamped[folder]
        stamp = read_stamp(str(paths.gathered(folder)), self._recipes[folder])
        return stamp and stamp.found

    def solves(self, folder: str) -> bool:
        return folder in self.gathering and bool(self.jobs[self.gathering[folder]].needs)

    def corrections(self) -> Counter[str]:
        """Count the stored results that are solved again, for each reason."""
        reasons = (self.store.correction(entry.key) for entry in self.missing.values())
        return Counter(filter(None, reasons))

    def write_manifests(self, retries: int, latency: float, has_bar: bool) -> None:
        for name in self.gathering.values():  # an earlier run's marker would pass for a result
            shutil.rmtree(paths.manifest(name).parent, ignore_errors=True)
        for name, job in self.jobs.items():
            manifest = Manifest(job, self.store, code_digest(), retries, latency, has_bar)
            write_json(paths.manifest(name), manifest)
        (paths.RECORDS / self.store.own).mkdir(parents=True, exist_ok=True)

    def _recall(self, folder: str) -> bool:
        """Take a study from its stamp, if that holds and no point is left to try again."""
        if not (noted := self.stamped(folder)) or noted["unsolved"]:
            return False
        self._stamped[folder], self.plots[folder] = noted, noted["plots"]
        self.points.update(noted["points"])
        return True

    def _expand(self, draft: Draft) -> Study:
        from hfbsweep.plots.layout import plan_plots  # late: it needs pandas

        with naming(draft.name):
            study = expand(draft)
            self.plots[study.folder] = [plot.name for plot in plan_plots(study)]
        return study

    def _look_up(self, study: Study) -> None:
        for entry in study.entries:
            self.points.add(name := entry.key.name)
            if STATE_COLUMN in study.results and not self.store.kept_state(entry.key):
                self._kept.add(name)
            if name in self._kept or not self.store.is_solved(entry.key):
                self.missing[name] = entry

    def _add_study(self, study: Study, copies: dict[str, str]) -> None:
        job = Job(study.name, copies, Cost(0, 0, 1))
        lines = [line for line in lines_of(study) if not self._is_stored(line, copies)]
        batches = self._add_batches(study, job)
        searches = self._add_lines(study, job, [n for n in lines if isinstance(n.request, Find)])
        sequences = [line for line in lines if isinstance(line.request, Extrapolation)]
        limits = self._add_lines(study, replace(job, needs=searches), sequences)
        work = Gathering(study, self._recipes[study.folder], self.plots[study.folder])
        last = replace(job, needs=[*batches, *searches, *limits], gathers=work)
        self.gathering[study.folder] = self._add(study, "gather", last)

    def _is_stored(self, line: Line, copies: dict[str, str]) -> bool:
        """Say whether the store holds every solve that it takes to follow this line."""
        if any(entry.key.name in self.missing for entry in line.family):
            return False
        follow(line, records := Records(self.store, copies))
        return not records.unsolved

    def _add_batches(self, study: Study, job: Job) -> list[str]:
        """Add jobs for the missing points that have none yet. Return all that the study needs."""
        wanted = {e.key.name: e for e in study.entries if e.key.name in self.missing}
        # The key says which columns are needed, and it may be another study that needs them.
        own = (e._replace(key=self.missing[name].key) for name, e in wanted.items())
        new = sorted((e for e in own if e.key.name not in self._batch_of), key=_tensors)
        for part in split_by_cost([entry.cost for entry in new], self._target, _MOST_POINTS):
            names = [entry.key.name for entry in new[part]]
            cost = _in_turn([entry.cost for entry in new[part]])
            kept = [name for name in names if name in self._kept]
            batch = replace(job, cost=cost, points=new[part], kept=kept)
            words = job_names.part_name([entry.place for entry in new[part]])
            self._batch_of |= dict.fromkeys(names, self._add(study, words, batch))
        return self._batches_of(wanted.values())

    def _add_lines(self, study: Study, job: Job, lines: list[Line]) -> list[str]:
        """Add jobs for some searches, or for some limits, and return their names."""
        # In the order of the batches, so that a job can begin before the last of them has ended.
        lines = sorted(lines, key=lambda line: _tensors(line.entries[0]))
        costs = list(map(_cost_of_line, lines))
        target = batch_seconds(sum(cost.seconds for cost in costs), self._cores)
        names = []
        for run in split_by_cost(costs, target, _MOST_LINES):
            part = lines[run]
            needs = self._batches_of(entry for line in part for entry in line.family) + job.needs
            cost = _in_turn(costs[run])
            places = [entry.place for line in part for entry in line.entries]
            words = job_names.part_name(places, map(_purpose, part))
            names.append(self._add(study, words, replace(job, cost=cost, needs=needs, lines=part)))
        return names

    def _batches_of(self, entries: Iterable[Entry]) -> list[str]:
        return sorted({self._batch_of[e.key.name] for e in entries if e.key.name in self._batch_of})

    def _add(self, study: Study, part: str, job: Job) -> str:
        name = job_names.unused(f"{job_names.study_name(study.folder)}/{part}", self.jobs)
        self.jobs[name] = job
        return name


def _dearest(costs: Iterable[Cost]) -> Cost:
    return Cost._make(map(max, zip(*costs, strict=True)))


def _in_turn(costs: list[Cost]) -> Cost:
    return _dearest(costs)._replace(seconds=sum(cost.seconds for cost in costs))


def _purpose(line: Line) -> str:
    return f"{'find' if isinstance(line.request, Find) else 'limit'}_{line.request.column}"


def _cost_of_line(line: Line) -> Cost:
    """Estimate the cost of following a line, from that of its dearest point."""
    each = _dearest(entry.cost for entry in line.family)
    if isinstance(line.request, Extrapolation):  # it goes beyond any basis on the grid
        each = _dearest([each, _BEYOND])
    is_spared = is_of_hf_alone(Footings(line.columns)[line.request.column].names)
    has_pairs = any(entry.values["theory"] == "hfb" for entry in line.entries)
    share = _HF_ALONE if is_spared and has_pairs else 1
    return each._replace(seconds=_solves(line) * share * each.seconds)


def _solves(line: Line) -> int:
    """Estimate the solves of a line. With basis auto a search stops at the error of its column."""
    if isinstance(line.request, Extrapolation):
        return _SOLVES_PER_LIMIT[line.request.along]
    if line.request.zero_of in STATUSES:
        return _SOLVES_PER_EDGE
    if line.request.seeks != "zero" or len(line.family) > len(line.entries):
        return _SOLVES_PER_DIP_OR_FAMILY
    is_auto = line.entries[0].values["basis"] == "auto"
    return _SOLVES_PER_AUTO_ZERO if is_auto else _SOLVES_PER_ZERO


def _tensors(entry: Entry) -> tuple[Any, ...]:
    """Return the keys on which a point's integrals depend, so that a batch shares them."""
    return tuple(entry.values[key] or 0 for key in ("n_b", "elements", "order", "r_max", "l_max"))

"""What the Snakefile asks of Python: the plan for this run, and how its jobs are called."""

import atexit
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hfbcore.errors import InputError, is_disk_full, printed_warnings
from hfbsweep import paths
from hfbsweep.running import INTERRUPTED
from hfbsweep.running.cost import Cost
from hfbsweep.running.ending import DISK_IS_FULL, ending
from hfbsweep.running.files import read_json
from hfbsweep.running.locks import lock_reports
from hfbsweep.running.plan import Plan
from hfbsweep.running.progress import Progress
from hfbsweep.running.reports import Owner, Report, paper_reports, study_reports
from hfbsweep.running.request import Request, read_request
from hfbsweep.running.schedulers import fit_commands
from hfbsweep.running.snakemake_internals import Invocation, quote_python_in_job_scripts
from hfbsweep.running.store import Store


class Session:
    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        called = self._called = Invocation(workflow)
        self._begun, self.command = False, _command(called.uses_conda)
        quote_python_in_job_scripts()
        with _plain_errors(), printed_warnings("hfbsweep"):
            # A cluster's node reads this workflow again for each job, and needs none of the sweep.
            request = Request() if called.is_solve_job else read_request(called, config)
            self.studies, self.is_paper = request.studies, request.is_paper
            self.reports = (paper_reports if self.is_paper else study_reports)(self.studies)
            self.plan = Plan({}, Store(""))
            if called.is_main_process:
                self._plan(request)

    def _plan(self, request: Request) -> None:
        if request.waits and not self._called.is_dry_run:  # first, as that run changes the plan
            lock_reports(self._folders(), _announce_wait)
        # The paper is the code's check, so it takes nothing from other releases.
        store = Store.open(not self.is_paper, request.fresh)
        plan = self.plan = Plan(self.studies, store, self._called.cores)
        self._has_bar = request.has_bar
        self._owners = [
            Owner(study, request.files[study.name])
            for study in self.studies.values()
            if study.name in request.files
        ]
        self._warnings = [*request.warnings, *filter(None, (o.warning() for o in self._owners))]
        missing = len(plan.missing)
        _say(f"{plan.points} points: {missing} to solve, {plan.points - missing} stored")
        for reason, count in plan.corrections().items():
            _say(f"solving {count} of an earlier release's results again: {reason}")
        _say(*self._warnings)

    def targets(self) -> list[str]:
        """Every file by name, so that one that was deleted is made again."""
        return [name for report in self.reports.values() for name in report.outputs]

    def inputs(self, pattern: str) -> Callable[[Any], list[str]]:
        """The input function of a rule whose first output has this pattern."""

        def of(wildcards: Any) -> list[str]:
            self._begin()
            return self.report([pattern.format(**wildcards)]).inputs

        return of

    def report(self, outputs: Sequence[str]) -> Report:
        with _plain_errors():
            if outputs[0] not in self.reports:
                raise InputError(f"{outputs[0]} is not among the files that this sweep makes")
        return self.reports[outputs[0]]

    def needs(self, job: str) -> list[str]:
        self._begin()
        planned = self.plan.jobs.get(job)
        return [str(paths.marker(name)) for name in planned.needs] if planned else []

    def cost(self, job: str) -> Cost:
        if job in self.plan.jobs:
            return self.plan.jobs[job].cost
        return Cost(*(read_json(paths.manifest(job)) or {"cost": (0, 0, 1)})["cost"])

    def _begin(self) -> None:
        """Snakemake has its graph and its execution settings only once it asks for inputs."""
        called, plan = self._called, self.plan
        if self._begun or not called.is_main_process:
            return
        self._begun = True
        stale = [paths.marker(job) for job in plan.jobs] + list(map(paths.gathered, plan.gathering))
        redrawn = [report.outputs[0] for report in self.reports.values() if not report.is_current()]
        called.force([*stale, *redrawn])
        if (execution := called.execution) is None:
            return
        with _plain_errors():
            lock_reports(self._folders(), _refuse)  # those that `hfbsweep` has not waited for
            plan.write_manifests(execution.retries, execution.latency_wait, self._has_bar)
            for owner in self._owners:
                owner.claim()
        if called.snakefile.resolve().parent in (paths.ROOT, paths.ROOT / "workflow"):
            called.keep_config_files_from_jobs()
        _say(*fit_commands(called.executor_settings, called.started_in))
        # Snakemake calls no handler when it has nothing to do, nor any in a module.
        atexit.register(self._conclude, Path.cwd(), {path: _time(path) for path in stale})
        ending.has_summary = True
        if self._has_bar:
            atexit.register(Progress(plan.jobs).stop)  # the last to register runs first
            _say(*["Nothing to be done, as every report is current"] * (not stale and not redrawn))

    def _folders(self) -> list[str]:
        return ["paper"] if self.is_paper else [study.folder for study in self.studies.values()]

    def _conclude(self, folder: Path, times_before: dict[Path, int]) -> None:
        os.chdir(folder)
        plan = self.plan
        made = {path for path, time in times_before.items() if _time(path) not in (0, time)}
        solved = sum(plan.store.is_solved(entry.key) for entry in plan.missing.values())
        searches = (paths.marker(name) for name, job in plan.jobs.items() if "lines" in job.work)
        refined = sum(
            (read_json(path) or {}).get("solved", 0) for path in made.intersection(searches)
        )
        left = len(plan.missing) - solved
        counts = (
            f"solved {solved} points, reused {plan.points - len(plan.missing)}"
            + (f"; {refined} more solves refined zeros" if refined else "")
            + (f"; {left} left for the next run" if left else "")
        )
        if ending.reason:
            _say(f"{ending.reason} ({counts})")
            return
        _say(counts, *self._warnings)
        unfinished = {id_ for id_ in plan.gathering if paths.gathered(id_) not in made}
        if self.is_paper:
            if not unfinished and (page := self.reports["reports/paper/index.html"]).is_current():
                _say(f"see {page.outputs[0]}")
            return
        for study_id, study in self.studies.items():
            page = self.reports[f"reports/{study_id}/index.html"]
            if study_id not in unfinished and page.is_current():
                notes = (read_json(paths.gathered(study_id)) or {}).get("notes", [])
                _say(*(f"{study.name}: {line}" for line in (*notes, f"see {page.outputs[-1]}")))
            elif Path(page.outputs[-1]).exists():
                _say(f"{study.name}: {Path(page.outputs[-1]).parent} is out of date; run again")


def one_of(names: Iterable[str]) -> str:
    """The constraint on a wildcard that takes only these names."""
    return "|".join(map(re.escape, dict.fromkeys(names))) or "(?!)"


def _say(*lines: str) -> None:
    for line in lines:
        print(f"hfbsweep: {line}", file=sys.stderr, flush=True)


def _announce_wait(folder: str) -> None:
    _say(f"waiting for another run that makes {paths.REPORTS / folder}")


def _refuse(folder: str) -> None:
    raise InputError(f"another run is making {paths.REPORTS / folder}; run again when it has ended")


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Leaves at once, since Snakemake would add a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        _say(DISK_IS_FULL if is_disk_full(error) else str(error))
        os._exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        _say("interrupted before any job")
        os._exit(INTERRUPTED)


def _time(path: Path) -> int:
    return path.stat().st_mtime_ns if path.exists() else 0


def _command(uses_conda: bool) -> str:
    """The start of every job's command, which needs no activated environment.

    -P keeps the user's own files, such as a random.py, from shadowing modules.
    """
    if paths.INSTALLED:
        return f"{shlex.quote(sys.executable)} -P -m hfbsweep.running.jobs"
    search = shlex.quote(os.pathsep.join([str(paths.ROOT), str(paths.PACKAGE.parent)]))
    python = "python" if uses_conda else shlex.quote(sys.executable)
    return f"PYTHONPATH={search}${{PYTHONPATH:+:$PYTHONPATH}} {python} -P -m hfbsweep.running.jobs"

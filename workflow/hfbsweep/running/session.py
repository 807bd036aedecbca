"""What the Snakefile asks of Python: the plan for this run, and how its jobs are called."""

import atexit
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import InputError, is_disk_full, printed_warnings
from hfbsweep import paths
from hfbsweep.files import read_json
from hfbsweep.points.cost import Cost
from hfbsweep.points.store import Store
from hfbsweep.running import FOLDER_VARIABLE, INTERRUPTED, job_names
from hfbsweep.running.ending import DISK_IS_FULL, ending
from hfbsweep.running.locks import lock_reports
from hfbsweep.running.plan import Job, Plan
from hfbsweep.running.progress import Progress
from hfbsweep.running.reports import Owner, Report, paper_reports, study_reports
from hfbsweep.running.request import Request, read_request
from hfbsweep.running.schedulers import fit_to_scheduler
from hfbsweep.running.snakemake_internals import Execution, Invocation, quote_python_in_job_scripts
from hfbsweep.running.summary import Summary


class Session:
    """Its paths are those within the run's folder, to which Snakemake adds a module's prefix."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._begun = False
        self._jobs: dict[str, Job] = {}
        self.gathering: dict[str, str] = {}  # the job for each study that the rule gather may make
        with _plain_errors(), printed_warnings("hfbsweep"):
            called = self._called = Invocation(workflow)
            quote_python_in_job_scripts()
            # A cluster's node reads this workflow again for each job, and needs none of the sweep.
            request = Request() if called.is_solve_job else read_request(called, config)
            self._request, self.studies, self.is_paper = request, request.studies, request.is_paper
            self.reports = (paper_reports if self.is_paper else study_reports)(self.studies)
            self._prefix = _prefix(called, self.targets())
            self._folder = self._prefix.absolute()
            self.command = _command(called.uses_conda, self._prefix)
            if called.is_main_process:
                self._folder.mkdir(parents=True, exist_ok=True)
                with chdir(self._folder):
                    self._make_plan()

    def _make_plan(self) -> None:
        called, request = self._called, self._request
        if request.waits and not called.is_dry_run:  # first, as that run changes the plan
            lock_reports(self._locked(), _announce_wait)
        # The paper is the code's check, so it takes nothing from other releases.
        store = Store.open(not self.is_paper, request.fresh or "solve" in called.forced)
        plan = self._plan = Plan(self.studies, store, called.cores, "gather" in called.forced)
        self._jobs, self.gathering = plan.jobs, plan.gathering
        if called.draws_graph:  # which also shows the batches of a study that is all solved
            stored = {key: study for key, study in self.studies.items() if not plan.solves(key)}
            shown = Plan(stored, Store(""), called.cores)
            self._jobs, self.gathering = plan.jobs | shown.jobs, plan.gathering | shown.gathering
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
            return self._report(pattern.format(**wildcards)).inputs

        return of

    def report(self, outputs: Sequence[str]) -> Report:
        return self._report(os.path.relpath(outputs[0], self._folder))

    def _report(self, first_output: str) -> Report:
        with _plain_errors():
            if first_output not in self.reports:
                raise InputError(f"{first_output} is not among the files that this sweep makes")
        return self.reports[first_output]

    def needs(self, job: str) -> list[str]:
        self._begin()
        planned = self._jobs.get(job)
        return [str(paths.marker(name)) for name in planned.needs] if planned else []

    def cost(self, job: str) -> Cost:
        if job in self._jobs:
            return self._jobs[job].cost
        return Cost(*(read_json(self._folder / paths.manifest(job)) or {"cost": (0, 0, 1)})["cost"])

    def _begin(self) -> None:
        """Snakemake has its graph and its execution settings only once it asks for inputs."""
        called = self._called
        if self._begun or not called.is_main_process:
            return
        self._begun = True
        with _plain_errors(), chdir(self._folder):
            stale = [
                *map(paths.marker, self._plan.jobs),
                *map(paths.gathered, self._plan.gathering),
            ]
            stale += [Path(name) for name, made in self.reports.items() if not made.is_current()]
            if called.only_touches():
                _say(*["the reports are out of date; run without --touch"] * bool(stale))
                return
            called.force(called.as_module_has_it(str(path)) for path in stale)
            if called.draws_graph:
                called.ignore_changed_inputs()
        with _plain_errors():
            if execution := called.execution():
                self._prepare(execution)
                is_idle = self._request.has_bar and not stale
                _say(*["Nothing to be done, as every report is current"] * is_idle)

    def _prepare(self, execution: Execution) -> None:
        called, plan, has_bar = self._called, self._plan, self._request.has_bar
        if execution.is_remote:
            studies = [job_names.study_name(key) for key in self.studies if plan.solves(key)]
            _say(*fit_to_scheduler(execution.executor_settings, called.started_in, studies))
            called.guard_cluster_jobs()
            _make_log_folder()  # the profiles name it, with or without a module's prefix
        if called.snakefile.resolve().parent in (paths.ROOT, paths.ROOT / "workflow"):
            called.keep_config_files_from_jobs()
        with chdir(self._folder):
            lock_reports(self._locked(), _refuse)  # those that `hfbsweep` has not waited for
            _make_log_folder()
            plan.write_manifests(execution.retries, execution.latency_wait, has_bar)
            for owner in self._owners:
                owner.claim()
            # Snakemake calls no handler when it has nothing to do, nor any in a module.
            atexit.register(self._conclude, Summary(plan, self.reports, self._prefix))
            ending.has_summary = True
            if has_bar:
                atexit.register(Progress(plan.jobs).stop)  # the last to register runs first

    def _locked(self) -> list[str]:
        return ["paper"] if self.is_paper else list(self.studies)

    def _conclude(self, summary: Summary) -> None:
        with chdir(self._folder):
            _say(summary.counts())
            self._plan.store.close()
            if ending.reason:
                return
            _say(*self._warnings)
            if self.is_paper:
                _say(*summary.of_the_paper())
                return
            for study in self.studies.values():
                _say(*summary.of_a_study(study))


def one_of(names: Iterable[str]) -> str:
    """The constraint on a wildcard that takes only these names."""
    return "|".join(map(re.escape, dict.fromkeys(names))) or "(?!)"


def _prefix(called: Invocation, targets: list[str]) -> Path:
    """The one folder into which a module moves all our files."""
    names = [f"{folder}/" for folder in (paths.JOBS, paths.STUDIES, paths.LOGS)] + targets
    moved = [called.as_module_has_it(name) for name in names]
    prefix = moved[0].removesuffix(names[0])
    is_folder = prefix[-1:] in ("", "/") and "{" not in prefix
    if not is_folder or moved != [prefix + name for name in names]:
        raise InputError(
            "a module must keep results/ and reports/ in one folder, with no wildcard in its name; "
            'write prefix: "FOLDER", and no replace_prefix'
        )
    return Path(prefix)


def _make_log_folder() -> None:
    """Grid Engine writes a file of that name if there is no folder. One that it left moves in."""
    if paths.LOGS.is_file():
        stray = paths.LOGS.rename(paths.LOGS.with_name("scheduler.log"))
        paths.LOGS.mkdir()
        stray.rename(paths.LOGS / stray.name)
    paths.LOGS.mkdir(parents=True, exist_ok=True)


def _say(*lines: str) -> None:
    for line in lines:
        with suppress(OSError):  # the terminal may have gone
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


def _command(uses_conda: bool, prefix: Path) -> str:
    """The start of every job's command, which needs no activated environment.

    -P keeps the user's own files, such as a random.py, from shadowing modules.
    """
    words = [f"{FOLDER_VARIABLE}={shlex.quote(str(prefix))}"] * (prefix != Path())
    if not paths.INSTALLED:
        search = shlex.quote(os.pathsep.join([str(paths.ROOT), str(paths.PACKAGE.parent)]))
        words.append(f"PYTHONPATH={search}${{PYTHONPATH:+:$PYTHONPATH}}")
    python = "python" if uses_conda and not paths.INSTALLED else shlex.quote(sys.executable)
    return " ".join([*words, python, "-P -m hfbsweep.running.jobs"])

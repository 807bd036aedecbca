"""The `Session` is what the Snakefile asks of Python: this run's plan, and how to call its jobs."""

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
from hfbsweep.cluster.executor import GuardedExecutor
from hfbsweep.cluster.requests import Requests
from hfbsweep.cluster.schedulers import fit_to_scheduler
from hfbsweep.cluster.status import Status
from hfbsweep.ending import DISK_IS_FULL, INTERRUPTED, ending
from hfbsweep.files import read_json
from hfbsweep.running import job_names, owners, summary
from hfbsweep.running.locks import lock_reports
from hfbsweep.running.manifests import FOLDER_VARIABLE
from hfbsweep.running.plan import Plan
from hfbsweep.running.progress import Progress
from hfbsweep.running.reports import Report, paper_reports, study_reports
from hfbsweep.running.request import Request, read_request
from hfbsweep.snakemake_internals import Execution, Invocation, quote_python_in_job_scripts
from hfbsweep.store.cost import Cost
from hfbsweep.store.stamps import read_stamp
from hfbsweep.store.store import Store


class Session:
    """This is one run. Its paths lie in the run's folder, to which Snakemake adds any prefix."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._begun, self._requests = False, Requests()
        with _plain_errors(), printed_warnings("hfbsweep"):
            called = self._called = Invocation(workflow)
            quote_python_in_job_scripts()
            # A cluster's node reads this workflow again for each job, and needs none of the sweep.
            request = Request() if called.is_solve_job else read_request(called, config)
            self._request, self.is_paper = request, request.is_paper
            self.folders = [draft.folder for draft in request.drafts]
            self._locked = ["paper"] if self.is_paper else self.folders
            self._prefix = _prefix(called, [])
            self._folder = self._prefix.absolute()
            self._folder.mkdir(parents=True, exist_ok=True)
            self.command = _command(called.uses_conda, self._prefix)
            with chdir(self._folder):
                self._make_plan()
                _prefix(called, self.reports)
                if called.is_main_process:
                    self._announce()

    def _make_plan(self) -> None:
        called, request = self._called, self._request
        if request.waits and called.is_main_process and not called.is_dry_run:
            lock_reports(self._locked, _announce_wait)  # first, as that run changes the plan
        # The paper is the code's check, so it takes nothing from other releases.
        store = Store.open(not self.is_paper, request.fresh or "solve" in called.forced)
        plan = self._plan = Plan(request.drafts, store, called.cores, "gather" in called.forced)
        self._jobs, self.gathering = plan.jobs, plan.gathering
        if called.draws_graph:  # which also shows the batches of a study that is all solved
            stored = [draft for draft in request.drafts if not plan.solves(draft.folder)]
            shown = Plan(stored, Store(""), called.cores)
            self._jobs, self.gathering = plan.jobs | shown.jobs, plan.gathering | shown.gathering
        plots = {folder: plan.plots[folder] for folder in self.folders}
        self.reports = paper_reports(self.folders) if self.is_paper else study_reports(plots)

    def _announce(self) -> None:
        request, plan = self._request, self._plan
        self._owners = {
            d.folder: request.files[d.name] for d in request.drafts if d.name in request.files
        }
        self._warnings = [*request.warnings, *owners.replaced(self._owners).values()]
        points, missing = len(plan.points), len(plan.missing)
        _say(f"{points} points: {missing} to solve, {points - missing} stored")
        for reason, count in plan.corrections().items():
            _say(f"solving {count} of an earlier release's results again: {reason}")
        _say(*self._warnings)

    def inputs(self, pattern: str) -> Callable[[Any], list[str]]:
        """Return the input function of a report's rule, whose first output has this pattern."""

        def of(wildcards: Any) -> list[str]:
            self._begin()
            report = self._report(name := pattern.format(**wildcards))
            with _plain_errors(), chdir(self._folder):
                if self._called.only_packs and not self._summary.is_current(name):
                    raise InputError(
                        f"{self._prefix / name} is missing or out of date, so --report would pack "
                        "stale results; run without --report first, or add --report-after-run"
                    )
            return report.inputs

        return of

    def shares_of_plots(self) -> Iterator[tuple[str, list[str]]]:
        """Yield a study's folder, and the plots that one job draws, as paths with no suffix."""
        for folder in self.folders:
            stems = [str(paths.REPORTS / folder / name) for name in self._plan.plots[folder]]
            jobs = min(self._called.cores or len(stems), len(stems))
            yield from ((folder, stems[first::jobs]) for first in range(jobs))

    def report(self, outputs: Sequence[str]) -> Report:
        return self._report(os.path.relpath(outputs[0], self._folder))

    def _report(self, first_output: str) -> Report:
        with _plain_errors():
            if first_output not in self.reports:
                raise InputError(f"{first_output} is not among the files that this sweep makes")
        return self.reports[first_output]

    def needs(self, job: str) -> list[str]:
        """Return the markers of the jobs that must be done before this one."""
        self._begin()
        planned = self._jobs.get(job)
        return [str(paths.marker(name)) for name in planned.needs] if planned else []

    def cost(self, job: str) -> Cost:
        if job in self._jobs:
            return self._jobs[job].cost
        manifest = read_json(self._folder / paths.manifest(job))  # on a cluster's node
        return Cost(*manifest["job"]["cost"]) if manifest else Cost(0, 0, 1)

    def memory_mb(self, job: str, attempt: int) -> int:
        return self.cost(job).memory_mb(self._step(job, attempt))

    def minutes(self, job: str, attempt: int) -> int:
        return self.cost(job).minutes(self._step(job, attempt))

    def _step(self, job: str, attempt: int) -> int:
        return self._requests.step(job_names.for_scheduler(job), attempt)

    def _begin(self) -> None:
        """Force the stale jobs. Snakemake has its graph only once it asks for inputs."""
        called, plan = self._called, self._plan
        if self._begun or not called.is_main_process:
            return
        self._begun, self._summary = True, summary.Summary(plan, self.reports, self._prefix)
        with _plain_errors(), chdir(self._folder):
            stale = [*map(paths.marker, plan.jobs), *map(paths.gathered, plan.gathering)]
            stale += [Path(n) for n, own in self.reports.items() if not read_stamp(n, own.recipe)]
            if called.only_touches():
                if stale:
                    _say("the reports are out of date; run without --touch")
                return
            called.force(called.as_module_has_it(str(path)) for path in stale)
            if called.draws_graph:
                called.ignore_changed_inputs()
        with _plain_errors():
            if execution := called.execution():
                self._prepare(execution)
                if self._request.has_bar and not stale:
                    _say("Nothing to be done, as every report is current")

    def _prepare(self, execution: Execution) -> None:
        """Get ready for the jobs, now that it is known that they will run, and where."""
        called, plan, has_bar = self._called, self._plan, self._request.has_bar
        if execution.is_remote:
            studies = [job_names.study_name(key) for key in self.folders if plan.solves(key)]
            guard, status = GuardedExecutor, Status()
            _say(*fit_to_scheduler(execution.executor_settings, called.started_in, studies, status))
            guard.latency_wait, guard.status = execution.latency_wait, status
            guard.requests = self._requests
            called.guard_cluster_jobs(guard)
            _make_log_folder()  # the profiles name it, with or without a module's prefix
        else:
            ending.end_local_jobs_too()
        if called.snakefile.resolve().parent in (paths.ROOT, paths.ROOT / "workflow"):
            called.keep_config_files_from_jobs()
        with chdir(self._folder):
            lock_reports(self._locked, _refuse)  # those that `hfbsweep` has not waited for
            _make_log_folder()
            plan.write_manifests(execution.retries, execution.latency_wait, has_bar)
            owners.claim(self._owners)
            # Snakemake calls no handler when it has nothing to do, nor any in a module.
            atexit.register(self._conclude)
            ending.has_summary = True
            if has_bar:
                atexit.register(Progress(plan.jobs).stop)  # the last to register runs first

    def _conclude(self) -> None:
        with chdir(self._folder):
            _say(summary.counts(self._plan))
            self._plan.store.close()
            if ending.reason:
                return
            _say(*self._warnings, *owners.mark_the_forsaken(self._owners))
            if self.is_paper:
                _say(*self._summary.of_the_paper(self._request.drafts))
                return
            for draft in self._request.drafts:
                _say(*self._summary.of_a_study(draft))


def one_of(names: Iterable[str]) -> str:
    """Return the constraint on a wildcard that takes only these names."""
    return "|".join(map(re.escape, dict.fromkeys(names))) or "(?!)"


def _prefix(called: Invocation, reports: Iterable[str]) -> Path:
    """Return the one folder into which a module moves all our files."""
    names = [*(f"{folder}/" for folder in (paths.JOBS, paths.STUDIES, paths.LOGS)), *reports]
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
    """Make the folder of logs. Grid Engine may have left a file of that name, which moves in."""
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
    """Say a mistake in one line and leave at once, since Snakemake would add a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        _say(DISK_IS_FULL if is_disk_full(error) else str(error))
        os._exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        _say("interrupted before any job")
        os._exit(ending.exit_status(False) if ending.interrupted else INTERRUPTED)


def _command(uses_conda: bool, prefix: Path) -> str:
    """Return the start of every job's command, which needs no activated environment.

    -P keeps the user's own files, such as a random.py, from shadowing modules.
    """
    words = [] if prefix == Path() else [f"{FOLDER_VARIABLE}={shlex.quote(str(prefix))}"]
    if not paths.INSTALLED:
        search = shlex.quote(os.pathsep.join([str(paths.ROOT), str(paths.PACKAGE.parent)]))
        words.append(f"PYTHONPATH={search}${{PYTHONPATH:+:$PYTHONPATH}}")
    python = "python" if uses_conda and not paths.INSTALLED else shlex.quote(sys.executable)
    return " ".join([*words, python, "-P -m hfbsweep.running.jobs"])

"""This is the one module that imports Snakemake or knows its inside. Look here at an upgrade.

A Snakefile has no public way to learn how it was called, to force a job, or to add to an executor.
The command line has none to give a default that a profile may override.
"""

import inspect
import io
import shlex
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor
from snakemake_interface_logger_plugins.base import LogHandlerBase

from hfbcore.for_sweeps import InputError
from hfbsweep.ending import ending

# The plugins' documented interface is taken from here too.
__all__ = ["LogHandlerBase", "RemoteExecutor", "SubmittedJobInfo"]

_FITTING = "snakemake>=9.27,<10"
_GRAPHS = ("dag", "rulegraph", "filegraph", "d3dag")


@contextmanager
def _fitting() -> Iterator[None]:
    try:
        yield
    except (AttributeError, ImportError, TypeError) as error:
        raise InputError(
            f"this release does not fit Snakemake {version('snakemake')} ({error}); "
            f"upgrade hfbcore, or run: pip install '{_FITTING}'"
        ) from None


def _replace(owner: Any, name: str, value: Any) -> None:
    getattr(owner, name)  # or a setting that was renamed would be lost in silence
    setattr(owner, name, value)


def _callers_variable(function: str, name: str) -> Any:
    """Find a variable of Snakemake's own, which hands its options on only after the rules."""
    frame = inspect.currentframe()
    while frame and not (frame.f_code.co_name == function and name in frame.f_locals):
        frame = frame.f_back
    return frame.f_locals[name] if frame else None


class Execution(NamedTuple):
    retries: int
    latency_wait: float
    executor_settings: Any
    is_remote: bool


class Invocation:
    """This says how Snakemake was called, from the `workflow` of a Snakefile."""

    @_fitting()
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.is_main_process: bool = workflow.is_main_process
        self.is_dry_run: bool = workflow.output_settings.dryrun
        self.cores: int | None = workflow.resource_settings.cores  # None on a cluster
        self.snakefile = Path(workflow.main_snakefile)
        self.started_in = Path(workflow.rundir)  # before --directory
        self.uses_conda = any(
            str(getattr(method, "name", method)).lower() == "conda"
            for method in workflow.deployment_settings.deployment_method
        )
        settings = workflow.config_settings
        self.config_arguments: dict[str, Any] = settings.config  # --config
        self.config_file_arguments: list[Path] = list(settings.configfiles)  # --configfile
        self.command_line_config: dict[str, Any] = settings.overwrite_config  # of both
        self.config_files: list[Path] = list(workflow.configfiles)  # the Snakefiles' own too
        self.as_module_has_it = workflow.modifier.path_modifier.replace_prefix

        options = _callers_variable("args_to_api", "args")  # None under Snakemake's Python API
        self.draws_graph = bool(options) and any(getattr(options, name) for name in _GRAPHS)
        self.only_packs = bool(options and options.report and not options.report_after_run)
        self._dag = dag = _callers_variable("dag", "dag_settings")  # None for --lint and the like
        names = {rule: workflow.modifier.modify_rulename(rule) for rule in ("solve", "gather")}
        self.forced = {
            rule for rule, name in names.items() if dag and (dag.forceall or name in dag.forcerun)
        }
        jobs = {job.rulename for job in dag.target_jobs or ()} if dag else set()
        self.is_solve_job = jobs == {names["solve"]}

    # Snakemake has what follows only once it asks for a rule's inputs.

    @_fitting()
    def only_touches(self) -> bool:
        return self._workflow.execution_settings is not None and bool(self._workflow.touch)

    @_fitting()
    def execution(self) -> Execution | None:
        """Return how the jobs will be run, or None if none will."""
        workflow, settings = self._workflow, self._workflow.execution_settings
        if settings is None or self.is_dry_run or self.only_touches():
            return None
        is_remote = not workflow.local_exec
        return Execution(
            settings.retries, settings.latency_wait, workflow.executor_settings, is_remote
        )

    @_fitting()
    def force(self, outputs: Iterable[str | Path]) -> None:
        """Have these files made again. --forcerun would also make them targets."""
        if self._dag is None:
            raise AttributeError("its options were not found")
        self._workflow.dag.forcefiles.update(map(str, outputs))

    @_fitting()
    def ignore_changed_inputs(self) -> None:
        """Keep a graph's batches, which the last run did not need, from making files stale."""
        kept = {each for each in self._dag.rerun_triggers if each.name != "INPUT"}
        _replace(self._dag, "rerun_triggers", kept)

    @_fitting()
    def keep_config_files_from_jobs(self) -> None:
        _replace(self._workflow.config_settings, "configfiles", [])

    @_fitting()
    def guard_cluster_jobs(self, guard: Any) -> None:
        """Put a class in front of the user's executor, unless jobs are meant to outlive the run."""
        if not self._workflow.remote_execution_settings.immediate_submit:
            for name, value in vars(guard).items():
                if inspect.isfunction(value) and not name.startswith("_"):
                    getattr(RemoteExecutor, name)  # each must override something
            _extend_executors(RemoteExecutor, guard)


def name_of(job: Any) -> str | None:
    """Return the name that our rule gives a job. A workflow with us as a module has others too."""
    return getattr(getattr(job, "params", None), "hfbsweep_job", None)


def give_back_an_attempt(job: Any) -> None:
    """Let the failure that is about to be reported cost the job none of its retries."""
    job.attempt -= 1


def start_commands_by(runner: Any, submit: Any) -> None:
    """Give the module of an executor's method `submit` this runner in place of `subprocess`."""
    module = sys.modules[submit.__module__]
    if hasattr(module, "subprocess"):
        _replace(module, "subprocess", runner)


@cache
def gentle_stop() -> Any:
    """Return Snakemake's handler of SIGTERM. Ask for it once before that is replaced."""
    return signal.getsignal(signal.SIGTERM)


def take_signals_from_snakemake() -> None:
    """Let every signal act as Ctrl-C. Snakemake's scheduler has just taken SIGTERM for itself."""
    gentle_stop()
    ending.watch_for_any_signal()


def stop_gently() -> None:
    """Let Snakemake start no more jobs, and wait for those that run."""
    if callable(handler := gentle_stop()):
        # Not by a signal: the handler needs a lock that the main thread may be holding.
        threading.Thread(target=handler, args=(signal.SIGTERM, None), daemon=True).start()


def _extend_executors(kind: type, addition: type) -> None:
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    for plugin in ExecutorPluginRegistry().plugins.values():
        own = plugin.executor
        if isinstance(own, type) and issubclass(own, kind) and not issubclass(own, addition):
            _replace(plugin, "executor", type(own.__name__, (addition, own), {}))


class _QuotesPython:
    def get_python_executable(self: Any) -> str:
        python: str = super().get_python_executable()  # type: ignore[misc]
        return shlex.quote(python) if python == sys.executable else python


@_fitting()
def quote_python_in_job_scripts() -> None:
    """Quote Python's path, which the executors do neither where they submit nor on the node."""
    if shlex.quote(sys.executable) != sys.executable:
        from snakemake_interface_executor_plugins.executors.real import RealExecutor

        _extend_executors(RealExecutor, _QuotesPython)


@_fitting()
def register_logger(name: str, plugin: ModuleType) -> None:
    """Add a logger to this run. As a package of its own, it would load into every workflow."""
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    LoggerPluginRegistry().register_plugin(f"snakemake_logger_plugin_{name}", plugin)


@_fitting()
def parse_options(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Return the targets and --config's entries. Only Snakemake knows which options take values."""
    from snakemake.cli import get_argument_parser

    parsed = get_argument_parser().parse_known_intermixed_args(arguments)[0]
    return parsed.targets, parsed.config or []


@_fitting()
def profile_file(name: str) -> Path | None:
    """Return the file of the profile that Snakemake finds under this name, if there is one."""
    from snakemake.cli import get_profile_dir

    found = get_profile_dir(name)
    return Path(found[1]).absolute() if found else None


def run_snakemake(arguments: list[str], quiet: bool) -> bool:
    """Do as its `main` does, but on all cores by default, and quietly about profiles."""
    with _fitting():
        from snakemake.cli import args_to_api, parse_args, parse_cores
        from snakemake.exceptions import print_exception

    said = io.StringIO()
    try:
        try:
            with redirect_stderr(said):
                parser, options = parse_args(arguments)
        finally:
            for line in said.getvalue().splitlines():
                if not (quiet and line.endswith("for setting default command line arguments.")):
                    print(line, file=sys.stderr)
        if options.cores is None and options.jobs is None:
            options.cores = parse_cores("all")
        return bool(args_to_api(options, parser))
    except OSError:
        raise
    except Exception as error:
        print_exception(error)
        return False
    finally:
        for thread in threading.enumerate():  # its scheduler's alarm would hold up our exit
            if isinstance(thread, threading.Timer):
                thread.cancel()

"""All that we ask of Snakemake beyond its documented interface: look here when it is upgraded.

A Snakefile has no public way to learn how it was called, or to force a job, and the command line
has none to leave out its notice of profiles.
"""

import io
import re
import shlex
import sys
from collections.abc import Iterable
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, NamedTuple


class Execution(NamedTuple):
    retries: int
    latency_wait: float


class Invocation:
    """How Snakemake was called, from the `workflow` of a Snakefile."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.is_main_process: bool = workflow.is_main_process
        self.is_dry_run: bool = workflow.output_settings.dryrun
        self.cores: int | None = workflow.resource_settings.cores  # None on a cluster
        self.snakefile = Path(workflow.main_snakefile)
        self.started_in = Path(workflow.rundir)  # before --directory
        self.uses_conda = any(
            method.name == "CONDA" for method in workflow.deployment_settings.deployment_method
        )
        settings = workflow.config_settings
        self.config_arguments: dict[str, Any] = settings.config  # --config
        self.config_file_arguments: list[Path] = list(settings.configfiles)  # --configfile
        self.command_line_config: dict[str, Any] = settings.overwrite_config  # of both
        self.config_files: list[Path] = list(workflow.configfiles)  # the Snakefiles' own too

    @property
    def is_solve_job(self) -> bool:
        """From the command line: Snakemake hands over its targets only after reading the rules."""
        return any(re.fullmatch(r"\w*solve\w*:job=['\"]?[0-9a-f]+['\"]?", w) for w in sys.argv)

    # Snakemake has what follows only once it asks for a rule's inputs.

    @property
    def execution(self) -> Execution | None:
        """None if no job will run."""
        settings = self._workflow.execution_settings
        if settings is None or self.is_dry_run:
            return None
        return Execution(settings.retries, settings.latency_wait)

    @property
    def executor_settings(self) -> Any:
        return self._workflow.executor_settings

    def force(self, outputs: Iterable[str | Path]) -> None:
        """--forcerun would also make them targets, and a dry run may not delete them."""
        self._workflow.dag.forcefiles.update(map(str, outputs))

    def keep_config_files_from_jobs(self) -> None:
        self._workflow.config_settings.configfiles = []


def quote_python_in_job_scripts() -> None:
    """The executors leave its path unquoted, both where they submit and on the node."""
    if shlex.quote(sys.executable) == sys.executable:
        return
    from snakemake_interface_executor_plugins.executors.real import RealExecutor

    def quoting(method: Any) -> Any:
        def get_python_executable(executor: Any) -> str:
            python = method(executor)
            return shlex.quote(python) if python == sys.executable else python

        return get_python_executable

    kinds = RealExecutor.__subclasses__()
    for kind in kinds:
        kinds += kind.__subclasses__()
        if method := vars(kind).get("get_python_executable"):
            kind.get_python_executable = quoting(method)


def parse_options(arguments: list[str]) -> tuple[list[str], list[str]]:
    """The targets and the entries of --config: only Snakemake knows which options take values."""
    from snakemake.cli import get_argument_parser

    parsed = get_argument_parser().parse_known_intermixed_args(arguments)[0]
    return parsed.targets, parsed.config or []


def run_snakemake(arguments: list[str], quiet: bool) -> bool:
    """Its `main`, but for the notice of profiles, which bypasses the logger."""
    from snakemake.cli import args_to_api, parse_args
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
        return bool(args_to_api(options, parser))
    except OSError:
        raise
    except Exception as error:
        print_exception(error)
        return False

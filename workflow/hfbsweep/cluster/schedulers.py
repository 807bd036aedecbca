"""This module holds what differs between schedulers: how a job is asked for and cancelled."""

import os
import re
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import InputError
from hfbsweep.cluster.status import SCRIPT, Status

_QUERY = {"sbatch": "squeue", "qsub": "qstat", "bsub": "bjobs"}
_CANCEL = {"sbatch": "scancel", "qsub": "qdel", "bsub": "bkill"}
_FILTERS = ("SQUEUE_", "SACCT_", "SCANCEL_")  # a user's defaults, which would hide our jobs
_ANSWER_SECONDS, _CANCEL_SECONDS = 10, 60
_LONGEST_PREFIX = 50  # that the Slurm plugin takes


def is_slurm(settings: Any) -> bool:
    """Say whether these are the settings of Snakemake's Slurm plugin."""
    return hasattr(settings, "status_command")


def fit_to_scheduler(
    settings: Any, started_in: Path, studies: list[str], status: Status
) -> list[str]:
    """Change the executor's settings, and return warnings. `studies` have jobs to submit."""
    for name in [name for name in os.environ if name.startswith(_FILTERS)]:
        del os.environ[name]
    if is_slurm(settings) and studies:
        _fit_slurm(settings, studies)
    if not hasattr(settings, "submit_cmd"):
        return []
    found = re.search(rf"\b({'|'.join(_QUERY)})\b", settings.submit_cmd or "")
    submit = found[0] if found else None
    if settings.cancel_cmd in (None, "qdel") and submit:  # qdel is the profile's default
        settings.cancel_cmd = _CANCEL[submit]
    return _fit_status(settings, submit, started_in, status)


def _fit_slurm(settings: Any, studies: list[str]) -> None:
    """Name the run's jobs, which the plugin finds by one name, and see that it can follow them."""
    if re.search(r"\ball\b|solve\b", getattr(settings, "array_jobs", None) or ""):
        raise InputError(
            "--slurm-array-jobs cannot serve the rule solve: an array waits for all its jobs, and "
            "searches need the points first. Leave it out; each job is a batch of points already"
        )
    if getattr(settings, "jobname_prefix", None) == "":
        settings.jobname_prefix = re.sub(r"[^\w-]", "_", "-".join(studies))[:_LONGEST_PREFIX]
    if settings.status_command == "squeue":
        return
    with suppress(OSError, subprocess.TimeoutExpired):  # an outage is no reason to refuse
        probe = ["sacct", "--noheader", "--starttime=now"]
        answer = subprocess.run(probe, capture_output=True, timeout=_ANSWER_SECONDS)
        if b"accounting storage is disabled" in answer.stderr + answer.stdout:
            raise InputError(
                "this cluster has no accounting, so sacct cannot follow the jobs; "
                "add --slurm-status-command squeue"
            )


def _fit_status(settings: Any, submit: str | None, started_in: Path, status: Status) -> list[str]:
    script = started_in / (settings.status_cmd or "")  # a profile is named from there
    if settings.status_cmd == script.name == SCRIPT.name and not shutil.which(script.name):
        script = script if script.is_file() else SCRIPT  # the profile has none of its own
    if script.name != SCRIPT.name or not os.path.isfile(script):
        return []
    if "hfbsweep" not in script.read_text(errors="replace"):
        return []
    if submit and shutil.which(_QUERY[submit]):
        settings.status_cmd = status.command(submit, script)
        return []
    settings.status_cmd = None  # Snakemake then waits for a file that each job leaves
    cause = f"there is no {_QUERY[submit]} on the PATH; " if submit else ""
    return [
        f"warning: {cause}give --cluster-generic-status-cmd, or a job that is killed hangs the run"
    ]


def job_id(printed: str) -> str:
    """Return the id in what a submit command has printed, such as `Job <4711> is submitted`."""
    number, cluster = re.search(r"\d+", printed), re.search(r" on cluster (\S+)$", printed)
    if not (number and " " in printed):
        return printed
    return f"{number[0]};{cluster[1]}" if cluster else number[0]


def cancel(command: str | None, printed: Sequence[str | None], at_once: int = 0) -> str | None:
    """Cancel jobs, and return what went wrong. The plugins hide that, and give up too soon."""
    if not command:
        return "there is no --cluster-generic-cancel-cmd"
    fault = "the submit command printed no id" if None in printed else None
    by_cluster: dict[str, list[str]] = defaultdict(list)
    for line in filter(None, printed):
        is_known = Path(command).name in _CANCEL.values()  # a user's own gets the whole line
        job, _, cluster = job_id(line).partition(";") if is_known else (line, "", "")
        by_cluster[cluster].append(job)
    for cluster, jobs in by_cluster.items():
        options = [f"--clusters={cluster}"] if cluster else []
        count = at_once or len(jobs)
        for start in range(0, len(jobs), count):
            fault = _fault_of([command, *options, *jobs[start : start + count]]) or fault
    return fault


def _fault_of(command: list[str]) -> str | None:
    try:
        # In a session of its own, a second Ctrl-C does not reach it.
        done = subprocess.run(
            command, capture_output=True, timeout=_CANCEL_SECONDS, start_new_session=True
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return f"{command[0]}: {getattr(error, 'strerror', 'no answer')}"
    if not done.returncode:
        return None
    said = (done.stderr or done.stdout).decode(errors="replace").strip().splitlines()
    return f"{command[0]}: {said[-1] if said else f'exit status {done.returncode}'}"

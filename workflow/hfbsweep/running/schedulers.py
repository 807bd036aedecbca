"""Fitting the cluster-generic profile's commands to the scheduler that gets the jobs."""

import os
import re
import shlex
import shutil
from pathlib import Path
from typing import Any

from hfbsweep import paths

_SHIPPED = paths.ROOT / "profiles" / "cluster-generic"
_QUERY = {"sbatch": "squeue", "qsub": "qstat", "bsub": "bjobs"}
_CANCEL = {"sbatch": "scancel", "qsub": "qdel", "bsub": "bkill"}


def fit_commands(settings: Any, started_in: Path) -> list[str]:
    """Changes the executor's settings, and returns warnings."""
    if not hasattr(settings, "submit_cmd"):
        return []
    found = re.search(rf"\b({'|'.join(_QUERY)})\b", settings.submit_cmd or "")
    submit = found[0] if found else None
    _fit_cancel(settings, submit)
    return _fit_status(settings, submit, started_in)


def _fit_cancel(settings: Any, submit: str | None) -> None:
    """Snakemake takes all that was printed on submission for the job's id; cancel.sh does not."""
    cancel = settings.cancel_cmd or ""
    if cancel == "qdel" and submit:  # the profile's default
        cancel = settings.cancel_cmd = _CANCEL[submit]
    if Path(cancel).name in _CANCEL.values() and os.access(_SHIPPED / "cancel.sh", os.X_OK):
        os.environ["HFBSWEEP_CANCEL"] = cancel  # Snakemake lets the command have no arguments
        settings.cancel_cmd = str(_SHIPPED / "cancel.sh")


def _fit_status(settings: Any, submit: str | None, started_in: Path) -> list[str]:
    script = started_in / (settings.status_cmd or "")  # a profile is named from there
    if script.name != "status.sh" or not os.path.isfile(script):
        return []
    if "hfbsweep" not in script.read_text(errors="replace"):
        return []
    if submit and shutil.which(_QUERY[submit]):
        settings.status_cmd = f"sh {shlex.quote(str(script))} {submit}"
        return []
    settings.status_cmd = None  # Snakemake then waits for a file that each job leaves
    cause = f"there is no {_QUERY[submit]} on the PATH; " if submit else ""
    return [
        f"warning: {cause}give --cluster-generic-status-cmd, or a job that is killed hangs the run"
    ]

"""`hfbsweep.run` runs a sweep from Python, by the same workflow as the `hfbsweep` command.

The workflow gets a process of its own, so the caller keeps its folder, signals and memory. That
process watches a pipe. Once the caller closes it, by an interrupt or by its own end, the run stops
as it does on Ctrl-C.
"""

import codecs
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hfbcore.for_sweeps import InputError, quoted
from hfbsweep import paths
from hfbsweep.running.progress import BAR_VARIABLE
from hfbsweep.spec.draft import folder_name
from hfbsweep.spec.python_values import as_written
from hfbsweep.spec.sweep_file import read_sweep_file

if TYPE_CHECKING:
    from hfbsweep.analysis.results import Results

_BAD_INPUT = 2  # the command's exit status
_SAID = "hfbsweep: "


def run(
    sweep: str | Path | Mapping[str, Any],
    cores: int | None = None,
    directory: str | Path = ".",
    profile: str | Path | Sequence[str | Path] | None = None,
    fresh: bool = False,
) -> dict[str, "Results"]:
    """Run the studies of a sweep, and return the `Results` of each under its name.

    `sweep` is a sweep file, or a mapping shaped as one, whose axes may be arrays and ranges.
    `cores` is how many to use, and by default all. results/ and reports/ are made in `directory`.
    `profile` sends the jobs to a cluster, and `fresh` solves every point again.

    Bad input raises `hfbcore.InputError`. An interrupt keeps what was solved, and cancels the rest.

    >>> model = {"particles": 4, "interaction": "nuclear", "kappa": 0, "a": range(14, 21, 2)}
    >>> hfbsweep.run({"studies": {"four": model}})["four"].plot("hfb_energy")
    """
    from hfbsweep.analysis.results import Results  # late: the run's own process needs no pandas

    file, content = _read(sweep)
    _attend([[str(file), content]], _options(cores, directory, profile, fresh))
    reports = Path(directory) / paths.REPORTS
    if "studies" in content:
        return {name: Results(reports / folder_name(name)) for name in content["studies"]}
    return {
        table.parent.name: Results(table) for table in sorted(reports.glob("paper/*/table.csv"))
    }


def _read(sweep: Any) -> tuple[Path, dict[str, Any]]:
    """Return a sweep's file and its content. A mapping finds its files from the current folder."""
    if isinstance(sweep, str | os.PathLike):
        return (file := Path(sweep).expanduser().absolute()), read_sweep_file(file)
    if not isinstance(sweep, Mapping) or not sweep:
        raise InputError('give a sweep file, or a mapping such as {"studies": {"name": {...}}}')
    return Path.cwd() / "a mapping in Python", as_written(sweep)


def _options(cores: Any, directory: str | Path, profile: Any, fresh: bool) -> list[str]:
    if not (cores in (None, "all") or (isinstance(cores, Integral) and int(cores) > 0)):
        raise InputError(f"cores {quoted(cores)} should be a whole number, from 1 up")
    profiles = [profile] if isinstance(profile, str | os.PathLike) else profile or []
    options = [f"--directory={directory}", *(f"--profile={name}" for name in profiles)]
    return options + ([f"--cores={cores}"] if cores else []) + (["--fresh"] if fresh else [])


def _attend(sweeps: list[Any], options: list[str]) -> None:
    """Run the workflow's process, and pass on what it says until it has ended."""
    variables = os.environ | {"PYTHONIOENCODING": "utf-8"}
    if not paths.INSTALLED:
        search = [str(paths.ROOT), str(paths.PACKAGE.parent), variables.get("PYTHONPATH")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, search))
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        variables[BAR_VARIABLE] = "1"
    said: list[str] = []
    with tempfile.NamedTemporaryFile("w", suffix=".json") as request:
        json.dump(sweeps, request)
        request.flush()
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, request.name, *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=variables,
            start_new_session=True,  # so that an interrupt reaches it once, and only by the pipe
        )
        assert process.stdin
        try:
            _relay(process, said)
        finally:
            process.stdin.close()
            _relay(process, said)  # it may have a cluster's jobs to cancel
    reason = "".join(said).rpartition(_SAID)[2].strip()
    if process.returncode == _BAD_INPUT:
        raise InputError(reason)
    if process.returncode:
        raise RuntimeError(f"the sweep has failed, for the reason printed above: {reason}")


def _relay(process: "subprocess.Popen[bytes]", said: list[str]) -> None:
    assert process.stdout
    decode = codecs.getincrementaldecoder("utf-8")("replace").decode
    while chunk := os.read(process.stdout.fileno(), 2**16):
        said.append(decode(chunk))
        print(said[-1], end="", file=sys.stderr, flush=True)
    process.wait()


def _stop_with_the_caller(pipe: int) -> None:
    os.read(pipe, 1)
    os.killpg(0, signal.SIGINT)


if __name__ == "__main__":
    from hfbsweep import cli

    signal.signal(signal.SIGINT, signal.default_int_handler)  # even if the caller ignores it
    threading.Thread(target=_stop_with_the_caller, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # no job may wait on that pipe
    sys.exit(cli.main(sys.argv[2:], json.loads(Path(sys.argv[1]).read_text())))

"""This module listens to status.sh, which alone knows what each scheduler's answers mean.

The executor cluster-generic calls that script itself. The Slurm plugin does not, and takes every
state that it does not know for a running job. So there the script gets the last word.
"""

import re
import shlex
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hfbsweep import paths

SCRIPT = paths.ROOT / "profiles" / "cluster-generic" / "status.sh"
_ANSWER_SECONDS = 60


class Status:
    def __init__(self) -> None:
        self._file = tempfile.NamedTemporaryFile("r", errors="replace")  # noqa: SIM115
        self._heard: list[str] = []
        self._told: set[str] = set()
        self._seen: dict[str, str | None] = {}  # each job's line in Slurm's queue, at the last look

    def command(self, submit: str, script: Path = SCRIPT) -> str:
        """Return the command that asks for a job, whose remarks then come here."""
        return f"sh {shlex.quote(str(script))} {submit} 2>>{shlex.quote(self._file.name)}"

    def news(self) -> Iterator[str]:
        """Yield the script's new remarks. Jobs that wait for one reason get one line."""
        for line in self._lines():
            kind = re.sub(r"\d+", "", line) if "the run waits" in line else line
            if kind not in self._told:
                self._told.add(kind)
                yield line.removeprefix("hfbsweep: ")

    def could_not_start(self, printed: str) -> bool:
        """Say whether the script has found that this job would have waited for ever."""
        numbers = re.findall(r"job (\d+) could not start", "\n".join(self._lines()))
        return any(number in numbers for number in re.findall(r"\d+", printed)[:1])

    def _lines(self) -> list[str]:
        self._heard += self._file.read().splitlines()
        self._heard = list(dict.fromkeys(self._heard))
        return self._heard

    def changed_in_slurm(self, jobs: list[str]) -> list[str]:
        """Return the jobs whose state may have changed, by one question for them all."""
        numbers = ",".join(job.partition(";")[0] for job in jobs)
        listing = _output(f"squeue --noheader --states=all '--format=%i|%T|%r' --jobs={numbers}")
        lines = dict(line.partition("|")[::2] for line in listing.splitlines())
        before, self._seen = self._seen, {job: lines.get(job) for job in jobs}
        return [job for job in jobs if not lines.get(job) or lines[job] != before.get(job)]

    def in_slurm(self, job: str) -> str:
        """Return `running`, `success` or `failed`, or nothing if the script gives no answer."""
        return _output(f"{self.command('sbatch')} {shlex.quote(job)}").strip()


def _output(command: str) -> str:
    with suppress(subprocess.TimeoutExpired):
        done = subprocess.run(command, shell=True, capture_output=True, timeout=_ANSWER_SECONDS)
        return done.stdout.decode(errors="replace")
    return ""

"""A scheduler of shell scripts. Its queue is a folder with a file for each job."""

# ruff: noqa: E501

import os
import signal
import subprocess
import time

from tests.hfbsweep.running.test_workflow import SMALL, write
from tests.support import command, environment

# A job is queued before its id is printed, as on a real scheduler.
_SUBMIT = """for script do :; done
case $script in --wrap=*) printf %s "${script#--wrap=}" ;; *) cat "$script" ;; esac > queue/$$
echo "$*" >> submitted; sleep 0.02"""
# A job's state and reason are in states/, if a test has set them. Only sacct says who has cancelled.
_STATES = """{ for job in $(ls queue); do echo "$job|$(cat states/$job 2>/dev/null || echo 'PENDING|Priority')"; done
for job in $(ls ended); do echo "$job|$(cat states/$job 2>/dev/null || echo 'COMPLETED|None')"; done; }"""
_SQUEUE = f"""for word do case $word in --jobs=*) jobs=${{word#*=}} ;; --format=*) format=${{word#*=}} ;; esac; done
lines=$({_STATES} | grep -v FORGOTTEN | sed 's/ by [0-9]*//' | grep -E "^($(echo "${{jobs:-.*}}" | tr , '|'))[|]")
case $lines$jobs in "" | *,*) ;; "$jobs") echo slurm_load_jobs error: Invalid job id specified >&2; exit 1 ;; esac
case $format in '%T|%r') fields=2,3 ;; '%i|%T') fields=1,2 ;; *) fields=1-3 ;; esac
[ -z "$lines" ] || echo "$lines" | cut -d'|' -f$fields"""
_COMMANDS = {
    "qsub": f'{_SUBMIT}; echo "Your job $$ (\\"x\\") has been submitted"',
    "qstat": 'echo >> asked; [ -e "queue/$2" ] && echo "job_number: $2" || echo do not exist',
    "qdel": 'for job do rm "queue/$job"; done',
    "sbatch": f"{_SUBMIT}; echo $$",
    "sacct": f"echo >> asked; {_STATES} | cut -d'|' -f1,2",
    "squeue": _SQUEUE,
    "scancel": 'for job do case $job in -*) ;; *) rm "queue/$job" ;; esac; done',
    "sacctmgr": "echo account",
    "sinfo": "echo 'test*'",
    "scontrol": "echo MaxArraySize = 1001",
}
GRID_ENGINE = "--profile", "grid-engine", "--seconds-between-status-checks", 1
SLURM = "--profile", "slurm", "--slurm-init-seconds-before-status-checks", 1
_SITE = """import sys
if "hfbsweep" in " ".join(sys.orig_argv[:2]):
    import hfbsweep.running.plan, snakemake_executor_plugin_slurm as slurm
    hfbsweep.running.plan._MOST_POINTS = 1
    slurm.common_settings.init_seconds_before_status_checks = 0
    slurm.Executor.next_seconds_between_status_checks = property(lambda _: 0.5, lambda *_: None)
"""


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def as_in_a_terminal():
    os.setsid()
    for number in (signal.SIGINT, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.SIG_DFL)


class MockCluster:
    """It runs a job only when told to. Each point of the sweep is a job."""

    def __init__(self, folder, jobs, **commands):
        self.folder, self.process = folder, None
        for name in ("bin", "queue", "ended", "states"):
            (folder / name).mkdir(parents=True)
        for name, text in (_COMMANDS | commands).items():
            script(folder / "bin" / name, text.replace("USUAL", _COMMANDS.get(name, "")))
        (folder / "bin/sitecustomize.py").write_text(_SITE)
        write(folder / "s.yaml", s=SMALL | {"a": list(range(10, 10 + jobs))})

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def start(self, *options, **variables):
        tools = self.folder / "bin"
        self.environment = environment(PATH=f"{tools}:{os.defpath}", SGE_ROOT="x") | variables
        with (self.folder / "said").open("w") as said:
            self.process = subprocess.Popen(
                command("hfbsweep", "s.yaml", "reports/s/table.csv", *options),
                cwd=self.folder,
                env=self.environment | {"PYTHONPATH": str(tools)},
                stdout=said,
                stderr=said,
                preexec_fn=as_in_a_terminal,
            )
        return self

    @property
    def queue(self):
        return sorted(os.listdir(self.folder / "queue"))

    @property
    def said(self):
        return (self.folder / "said").read_text()

    def lines(self, name):
        return (
            (self.folder / name).read_text().splitlines() if (self.folder / name).exists() else []
        )

    def wait_until(self, holds):
        deadline = time.monotonic() + 200
        while not holds():
            assert self.process.poll() is None and time.monotonic() < deadline, self.said
            time.sleep(0.01)

    def run_job(self, job):
        words = (self.folder / "queue" / job).read_text().replace("--executor slurm-jobstep", "")
        subprocess.run(["sh", "-c", words], cwd=self.folder, env=self.environment, check=True)
        self.forget(job)

    def forget(self, job):
        (self.folder / "queue" / job).rename(self.folder / "ended" / job)

    def next_job(self, count):
        """The job that was submitted as this one in turn, once it is in the queue."""
        self.wait_until(lambda: len(self.lines("submitted")) >= count and self.queue)
        [job] = self.queue
        return job

    def set_state(self, job, state, has_ended=False):
        (self.folder / "states" / job).write_text(state)
        if has_ended:
            self.forget(job)

    def finish(self):
        return self.process.wait(timeout=200)

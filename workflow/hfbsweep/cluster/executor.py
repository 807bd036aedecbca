"""This module keeps track of a cluster's jobs, so that a run forgets none and leaves none behind.

Snakemake's executors hold no list of the jobs that they are asking about, drop them if the
scheduler does not answer, and cancel only after Ctrl-C. This class goes in front of whichever
executor the user has chosen, and overrides only methods of the plugins' interface.
"""

import asyncio
import atexit
import sys
import threading
import time
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing
from typing import Any, ClassVar

from hfbsweep.cluster import schedulers
from hfbsweep.cluster.requests import Requests
from hfbsweep.cluster.shield import SUBMITTER, Shield
from hfbsweep.cluster.status import Status
from hfbsweep.ending import ending
from hfbsweep.files import is_there
from hfbsweep.snakemake_internals import (
    RemoteExecutor,
    SubmittedJobInfo,
    give_back_an_attempt,
    name_of,
    start_commands_by,
    take_signals_from_snakemake,
)

_SUBMISSION_SECONDS = 20  # how long an ending run waits for the id of its last job
_ROUNDS_TO_WARN, _ROUNDS_BETWEEN_WARNINGS = 3, 30  # of status checks without an answer
_ROUNDS_TO_GIVE_UP = 6  # on a status command that fails
_WAKE_SECONDS = 0.2
_ASK_FOR_LESS = "If it asks for too much, give --set-resources solve:runtime=MINUTES, or mem_mb. "
# OpenBLAS and malloc reserve addresses for each core of a node, which Grid Engine's h_vmem counts.
# This is for the node's Snakemake, which then gives the job its own number of threads.
_ON_THE_NODE = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}


class GuardedExecutor(RemoteExecutor):
    # The session sets these before Snakemake makes its executor.
    latency_wait: ClassVar[float]  # Snakemake's option, in seconds
    status: ClassVar[Status]
    requests: ClassVar[Requests]

    def __init__(self, workflow: Any, logger: Any) -> None:
        self._queued: dict[Any, SubmittedJobInfo] = {}  # by job, from submission to its end
        self._awaited: dict[Any, float] = {}  # ended jobs whose output must show by then
        self._unanswered = self._faults = 0  # rounds in a row
        self._submitting, self._is_over = threading.Lock(), False
        self._submitter = ThreadPoolExecutor(1, SUBMITTER)
        self._shield = Shield()
        start_commands_by(self._shield, super().run_job)
        atexit.register(self._withdraw)
        super().__init__(workflow, logger)

    @property
    def _is_ending(self) -> bool:
        return self._is_over or ending.interrupted

    def get_jobname(self, job: Any) -> str:
        name = name_of(job) if self.jobname.startswith("snakejob.") else None
        return f"{name}.{job.jobid}" if name else super().get_jobname(job)

    def envvars(self) -> dict[str, str]:
        return _ON_THE_NODE | dict(super().envvars())

    def run_jobs(self, jobs: list[Any]) -> None:
        take_signals_from_snakemake()  # as a module, we have no `onstart`
        super().run_jobs(jobs)

    def run_job(self, job: Any) -> None:
        """Submit a job in another thread, since a signal interrupts the main one."""
        self._submitter.submit(self._submit, job).result()

    def _submit(self, job: Any) -> None:
        with self._submitting:
            if not self._is_ending:
                super().run_job(job)

    def report_job_submission(self, job_info: SubmittedJobInfo, **options: Any) -> None:
        self._queued[job_info.job] = job_info
        super().report_job_submission(job_info, **options)

    def report_job_success(self, job_info: SubmittedJobInfo) -> None:
        """Let a job's output decide, since a scheduler that has forgotten it cannot say."""
        if self._is_ending:
            return
        job, now = job_info.job, time.monotonic()
        self._queued.pop(job, None)
        deadline = self._awaited.pop(job, now + self.latency_wait)
        if not name_of(job) or all(map(is_there, job.output)):
            super().report_job_success(job_info)
        elif now < deadline:
            self._awaited[job] = deadline
        else:
            self.report_job_error(
                job_info,
                msg=f"Job {job_info.external_jobid} ended without its result; the scheduler may "
                "have killed it for its time or memory. ",
            )

    def report_job_error(self, job_info: SubmittedJobInfo, msg: Any = None, **more: Any) -> None:
        # Ctrl-C also kills what a status command has called, which may then report a failure.
        if self._is_ending:
            return
        job, printed = job_info.job, job_info.external_jobid
        self._queued.pop(job, None)
        self._pass_on_the_news()
        if (name := name_of(job)) and (not printed or self.status.could_not_start(printed)):
            if self.requests.step_back(name, job.attempt):
                self._say(f"{name} is tried again with the time and memory that it had before")
                give_back_an_attempt(job)
            else:
                msg = f"{msg or ''}{_ASK_FOR_LESS}"
        super().report_job_error(job_info, msg, **more)

    async def check_active_jobs(
        self, active_jobs: list[SubmittedJobInfo]
    ) -> AsyncIterator[SubmittedJobInfo]:
        asked = [info for info in active_jobs if info.job not in self._awaited]
        for info in [info for info in active_jobs if info.job in self._awaited]:
            self.report_job_success(info)
        running = await self._ask(asked)
        if schedulers.is_slurm(self.executor_settings):
            self._check_in_slurm(running)
        self._pass_on_the_news()
        queued = [info for info in asked if self._queued.get(info.job) is info]
        self._unanswered = self._unanswered + 1 if len(running) < len(queued) else 0
        if self._unanswered % _ROUNDS_BETWEEN_WARNINGS == _ROUNDS_TO_WARN and not self._is_ending:
            self._say(
                f"warning: the scheduler has not given the status of {len(queued) - len(running)} "
                f"jobs in {self._unanswered} checks; the run keeps asking, and Ctrl-C cancels it"
            )
        for info in queued + [info for info in active_jobs if info.job in self._awaited]:
            yield info

    async def _ask(self, jobs: list[SubmittedJobInfo]) -> list[SubmittedJobInfo]:
        """Return the jobs known to be still in the queue. The executor reports those that end."""
        running = []
        try:
            async with aclosing(super().check_active_jobs(jobs)) as answers:
                async for info in answers:
                    running.append(info)
                    if self._is_ending:
                        break
        except Exception:
            self._faults += 1
            if self._faults >= _ROUNDS_TO_GIVE_UP and not self._is_ending:
                self._pass_on_the_news()
                raise
        else:
            self._faults = 0
        return running

    def _check_in_slurm(self, running: list[SubmittedJobInfo]) -> None:
        """Find the jobs that the plugin takes for running, though they have ended or are stuck."""
        jobs = {_in_slurm(info): info for info in running if info.external_jobid.isdigit()}
        for job in self.status.changed_in_slurm(list(jobs)) if jobs else ():
            match "" if self._is_ending else self.status.in_slurm(job):
                case "success":
                    self.report_job_success(jobs[job])
                case "failed":
                    self.report_job_error(jobs[job])

    def _pass_on_the_news(self) -> None:
        for line in () if self._is_ending else self.status.news():
            self._say(line)

    async def sleep(self) -> None:
        """Pause no longer than the run lasts, as Slurm's pause grows to minutes."""
        pause = asyncio.ensure_future(super().sleep())
        while not (pause.done() or self._is_over):
            await asyncio.wait([pause], timeout=_WAKE_SECONDS)
        pause.cancel()

    def cancel(self) -> None:
        self.shutdown()

    def shutdown(self) -> None:
        self._withdraw()
        super().shutdown()

    def _withdraw(self) -> None:
        with ending.undisturbed():
            self._is_over = True
            self._await_submission()
            jobs, self._queued = list(self._queued.values()), {}
            if not jobs:
                return
            ids = " ".join(schedulers.job_id(str(info.external_jobid)) for info in jobs)
            if fault := self._cancel(jobs):
                self._say(f"warning: these jobs may not have been cancelled ({fault}): {ids}")
            else:
                self._say(f"told the scheduler to cancel these jobs: {ids}")

    def _await_submission(self) -> None:
        if self._submitting.acquire(timeout=_SUBMISSION_SECONDS):
            self._submitting.release()
            return
        self._say("warning: a submit command does not answer; look for its job in the queue")
        self._shield.kill_the_last()

    def _cancel(self, jobs: list[SubmittedJobInfo]) -> str | None:
        """Cancel the jobs, and return what went wrong."""
        settings = self.executor_settings
        try:
            if schedulers.is_slurm(settings):
                return schedulers.cancel("scancel", list(map(_in_slurm, jobs)))
            if hasattr(settings, "cancel_cmd"):
                printed = [info.external_jobid for info in jobs]
                return schedulers.cancel(settings.cancel_cmd, printed, settings.cancel_nargs)
            self.cancel_jobs(jobs)
        except Exception as error:
            return str(error)
        return None

    def _say(self, words: str) -> None:
        try:
            print(f"hfbsweep: {words}", file=sys.stderr, flush=True)
        except OSError:  # the terminal has gone, but the log file is left
            self.logger.info(words)


def _in_slurm(info: SubmittedJobInfo) -> str:
    """Return a job's id as `sbatch --parsable` prints it, with the cluster that it was sent to."""
    clusters = (info.job.resources.get(key) for key in ("cluster", "clusters", "slurm_cluster"))
    return ";".join([info.external_jobid, *filter(None, clusters)][:2])

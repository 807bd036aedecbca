"""Ctrl-C must not reach a command that has queued a job, but has not yet printed its id.

An executor offers no way to say how its commands are started. So its own module gets a `Shield` in
place of `subprocess`, which gives the submitting thread's commands a session of their own.
"""

import os
import signal
import subprocess
import threading
from contextlib import suppress
from typing import Any

SUBMITTER = "hfbsweep-submitter"  # the name of that thread


class Shield:
    def __init__(self) -> None:
        self._last: subprocess.Popen[Any] | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(subprocess, name)

    def Popen(self, *arguments: Any, **options: Any) -> "subprocess.Popen[Any]":
        if not threading.current_thread().name.startswith(SUBMITTER):
            return subprocess.Popen(*arguments, **options)
        options["start_new_session"] = True
        self._last = subprocess.Popen(*arguments, **options)
        return self._last

    def check_output(self, command: Any, timeout: float | None = None, **options: Any) -> Any:
        process = self.Popen(command, stdout=subprocess.PIPE, **options)
        output, errors = process.communicate(timeout=timeout)
        subprocess.CompletedProcess(command, process.returncode, output, errors).check_returncode()
        return output

    def kill_the_last(self) -> None:
        if self._last:
            with suppress(OSError):
                os.killpg(self._last.pid, signal.SIGKILL)

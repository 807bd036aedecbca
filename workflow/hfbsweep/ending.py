"""This module notes what cut a run short. Its jobs then fail for one reason, which is said once."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import NoReturn

from hfbcore.for_sweeps import StorageError, is_disk_full

INTERRUPTED = 130  # the exit status after Ctrl-C
CANNOT_WRITE, DISK_FULL = 73, 74  # those of a job that could not save its files
# Set for the jobs of a run that reports a full disk itself.
QUIET_VARIABLE = "HFBSWEEP_QUIET"
DISK_IS_FULL = "the disk is full; free some space and run again"
_GRACE_SECONDS = 0.3  # for a job that has got the signal itself
# All that end a process, come from outside it, and can be caught.
_FATAL = ("INT", "TERM", "HUP", "QUIT", "USR1", "USR2", "ALRM", "XCPU")


class Ending:
    signal_number = 0  # of the first signal that interrupted the run
    disk_full = False
    has_summary = False  # the session's last line will give the reason
    _is_undisturbed = _repeats_signals = False

    @property
    def interrupted(self) -> bool:
        return bool(self.signal_number)

    @property
    def reason(self) -> str | None:
        return "interrupted" if self.interrupted else DISK_IS_FULL if self.disk_full else None

    def exit_status(self, succeeded: bool) -> int:
        return 128 + self.signal_number if self.interrupted else int(not succeeded)

    def watch_for_any_signal(self) -> None:
        """Let each signal act as Ctrl-C does, and note it. Snakemake reports only a failure."""
        if threading.current_thread() is not threading.main_thread():
            return
        for number in (getattr(signal, f"SIG{name}") for name in _FATAL):
            if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
                signal.signal(number, self._interrupt)
        if not self._repeats_signals:
            self._repeats_signals = True
            self._repeat_unheard_signals()

    def _repeat_unheard_signals(self) -> None:
        """Send a signal to the main thread again, if its handler has not run.

        A signal that reaches another thread, or comes just before a wait, does not end that wait.
        Snakemake's scheduler would then sleep until the next job ends.
        """
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        signal.set_wakeup_fd(writer, warn_on_full_buffer=False)

        def watch(main_thread: int) -> None:
            while not self.interrupted:
                [number] = os.read(reader, 1)
                time.sleep(_GRACE_SECONDS)
                if not self.interrupted and signal.getsignal(number) == self._interrupt:
                    signal.pthread_kill(main_thread, number)

        threading.Thread(target=watch, args=[threading.get_ident()], daemon=True).start()

    def end_local_jobs_too(self) -> None:
        """End the run's own processes after a signal, which may have been sent to it alone."""
        import psutil  # late: jobs import this module too

        def watch() -> None:
            while True:
                was_interrupted = self.interrupted
                time.sleep(_GRACE_SECONDS)
                for process in psutil.Process().children(recursive=True) if was_interrupted else ():
                    with suppress(psutil.Error):
                        process.terminate()

        threading.Thread(target=watch, daemon=True).start()

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        self.signal_number = self.signal_number or number
        if not self._is_undisturbed:
            raise KeyboardInterrupt

    @contextmanager
    def undisturbed(self) -> Iterator[None]:
        self._is_undisturbed = True
        try:
            yield
        finally:
            self._is_undisturbed = False


ending = Ending()


def exit_for_storage(error: OSError) -> NoReturn:
    """End a job that cannot write. Its output is the user's terminal, and its errors its log."""
    full = is_disk_full(error)
    words = f"hfbsweep: {error if isinstance(error, StorageError) else DISK_IS_FULL}"
    with suppress(OSError):
        print(words, file=sys.stderr if full and QUIET_VARIABLE in os.environ else None, flush=True)
    os._exit(DISK_FULL if full else CANNOT_WRITE)  # a failed flush at exit would change the status

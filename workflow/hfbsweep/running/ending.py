"""What cut this run short. Every job then fails for the one reason, which is said once."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any, NoReturn

from hfbcore.for_sweeps import StorageError, is_disk_full
from hfbsweep.running import CANNOT_WRITE, DISK_FULL

# Set for the jobs of a run that reports a full disk itself.
QUIET_VARIABLE = "HFBSWEEP_QUIET"
DISK_IS_FULL = "the disk is full; free some space and run again"
# All that end a process, come from outside it, and can be caught.
_FATAL = ("INT", "TERM", "HUP", "QUIT", "USR1", "USR2", "ALRM", "XCPU")


class Ending:
    signal_number = 0  # of the first signal that interrupted the run
    disk_full = False
    has_summary = False  # the session's last line will give the reason
    _is_undisturbed = False
    _stop_gently: Any = None  # Snakemake's handler of SIGTERM, once ours has replaced it

    @property
    def interrupted(self) -> bool:
        return bool(self.signal_number)

    @property
    def reason(self) -> str | None:
        return "interrupted" if self.interrupted else DISK_IS_FULL if self.disk_full else None

    def exit_status(self, succeeded: bool) -> int:
        return 128 + self.signal_number if self.interrupted else int(not succeeded)

    def watch_for_ctrl_c(self) -> None:
        """Snakemake catches the KeyboardInterrupt, and reports a failure like any other."""
        self._watch(signal.SIGINT)

    def watch_for_any_signal(self) -> None:
        """Each then acts as Ctrl-C does, which lets a cluster's jobs be cancelled."""
        self._stop_gently = self._stop_gently or signal.getsignal(signal.SIGTERM)
        for name in _FATAL:
            self._watch(getattr(signal, f"SIG{name}"))

    def _watch(self, number: int) -> None:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, self._interrupt)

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

    def stop_for_full_disk(self) -> None:
        """Snakemake's handler of SIGTERM starts no more jobs, and waits for those that run."""
        self.disk_full = True
        if callable(handler := self._stop_gently or signal.getsignal(signal.SIGTERM)):
            # Not by a signal: the handler needs a lock that the main thread may be holding.
            threading.Thread(target=handler, args=(signal.SIGTERM, None), daemon=True).start()


ending = Ending()


def exit_for_storage(error: OSError) -> NoReturn:
    """In a job. Standard output is the user's terminal, and standard error the job's log."""
    full = is_disk_full(error)
    words = f"hfbsweep: {error if isinstance(error, StorageError) else DISK_IS_FULL}"
    with suppress(OSError):
        print(words, file=sys.stderr if full and QUIET_VARIABLE in os.environ else None, flush=True)
    os._exit(DISK_FULL if full else CANNOT_WRITE)  # a failed flush at exit would change the status

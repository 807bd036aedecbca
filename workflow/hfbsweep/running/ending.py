"""What cut this run short. Every job then fails for the one reason, which is said once."""

import os
import signal
import sys
import threading
from contextlib import suppress
from types import FrameType
from typing import NoReturn

from hfbcore.errors import StorageError, is_disk_full
from hfbsweep.running import CANNOT_WRITE, DISK_FULL, INTERRUPTED

# Set for the jobs of a run that reports a full disk itself.
QUIET_VARIABLE = "HFBSWEEP_QUIET"
DISK_IS_FULL = "the disk is full; free some space and run again"


class Ending:
    interrupted = False
    disk_full = False
    has_summary = False  # the session's last line will give the reason

    @property
    def reason(self) -> str | None:
        return "interrupted" if self.interrupted else DISK_IS_FULL if self.disk_full else None

    def exit_status(self, succeeded: bool) -> int:
        return INTERRUPTED if self.interrupted else int(not succeeded)

    def watch_for_ctrl_c(self) -> None:
        """Snakemake catches the KeyboardInterrupt, and reports a failure like any other."""

        def note(number: int, frame: FrameType | None) -> None:
            self.interrupted = True
            raise KeyboardInterrupt

        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, note)

    def stop_for_full_disk(self) -> None:
        """Snakemake's handler of SIGTERM starts no more jobs, and waits for those that run."""
        self.disk_full = True
        if callable(handler := signal.getsignal(signal.SIGTERM)):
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

"""With this logger, the terminal gets only what needs attention, and Snakemake's log file all."""

import logging
import re
import sys

from hfbsweep.ending import DISK_FULL, ending
from hfbsweep.snakemake_internals import LogHandlerBase, register_logger, stop_gently

_NAME = "hfbsweep"
_FULL = re.compile(rf"No space left on device|Disk quota exceeded|exit status {DISK_FULL}\b")


def register() -> list[str]:
    """Return the options that select it. Snakemake's own --quiet would hide its errors too."""
    register_logger(_NAME, sys.modules[__name__])
    logging.raiseExceptions = False  # or a log file on a full disk prints a traceback for each line
    return ["--logger", _NAME]


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING or ending.reason:
            return
        if _FULL.search(text := self.format(record)):
            ending.disk_full = True
            stop_gently()
            return
        print(text, file=sys.stderr, flush=True)

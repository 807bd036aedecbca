"""These locks allow one run at a time for each folder of reports/, and die with the process."""

import fcntl
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO

from hfbsweep import paths
from hfbsweep.files import digest

_held: dict[Path, IO[str]] = {}  # a second lock of this process would wait for its first


def lock_reports(folders: Iterable[str], when_taken: Callable[[str], None]) -> None:
    """Take the locks, in one order so that runs cannot block each other. Wait for any in use."""
    paths.JOBS.mkdir(parents=True, exist_ok=True)
    for folder in sorted(folders, key=str.casefold):
        path = (paths.JOBS / f"{digest(folder.casefold())}.lock").absolute()
        if path in _held:
            continue
        stream = _held[path] = path.open("a")
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            when_taken(folder)
            fcntl.flock(stream, fcntl.LOCK_EX)
        except OSError:
            pass  # some cluster file systems have no locks; every write is atomic anyway

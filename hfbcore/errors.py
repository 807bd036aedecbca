"""The errors that users are meant to read are one line long, and give the place and the remedy."""

import difflib
import errno
import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

log = logging.getLogger("hfbcore")  # for what was read, but may not be what was meant


@contextmanager
def printed_warnings(command: str) -> Iterator[None]:
    """Print the log's lines as `command: warning: ...` while the context lasts."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter(f"{command}: warning: %(message)s"))
    log.handlers, log.propagate = [handler], False
    try:
        yield
    finally:
        log.handlers, log.propagate = [], True


class InputError(ValueError):
    """A parameter, formula or file cannot be used as given."""


class StorageError(OSError):
    """A file could not be written."""


def is_disk_full(error: BaseException | None) -> bool:
    """Say whether an error, or the cause of a StorageError, is that of a full disk."""
    full = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
    return isinstance(error, OSError) and (error.errno in full or is_disk_full(error.__cause__))


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return '; did you mean ...?' for a likely misspelling of a known name, else nothing."""
    by_letters = {name.lower().replace("_", ""): name for name in known}
    close = difflib.get_close_matches(word.lower().replace("_", ""), by_letters, 1, 0.65)
    if not close or len(word) < 2:
        return ""
    # mu3 is another parameter than mu2, and no misspelling of it.
    numbers = {tuple(re.findall(r"\d+", each)) for each in (word, close[0])} - {()}
    return f"; did you mean '{by_letters[close[0]]}'?" if len(numbers) < 2 else ""


def quoted(value: object) -> str:
    """Return a user's value as a short text on one line, for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."

"""Files that are written through this module appear whole or not at all."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hfbcore.errors import StorageError, is_disk_full


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """Yield a stream that writes beside the target, and rename its file once it is complete.

    Readers and parallel writers thus never see a part of the file.
    """
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as stream:
            yield stream
        partial.replace(path)
    except OSError as error:
        full = is_disk_full(error)
        reason = "the disk is full" if full else error.strerror or str(error)
        remedy = "free some space" if full else "check the folder and its permissions"
        raise StorageError(f"cannot write {path}: {reason}; {remedy} and run again") from error
    finally:
        with suppress(OSError):
            partial.unlink()

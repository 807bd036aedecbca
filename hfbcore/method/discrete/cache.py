"""This cache keeps arrays on disk under a hash of what they hold.

The least recently used ones are deleted first.
"""

import errno
import hashlib
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from hfbcore.arrays import Array
from hfbcore.atomic import atomic_file
from hfbcore.errors import InputError, StorageError
from hfbcore.version import source_digest

_POTENTIALS = "input/formulas/*.py", "input/tables/tabulated.py"  # their values enter the arrays
_USUAL_LIMIT_GB = 4.0
_SPARE = 0.1  # of the limit: freed at once, so that the folder is seldom listed
_room: dict[tuple[Path, float], float] = {}  # the bytes that may be written before the next look


def cache_folder() -> Path:
    if chosen := os.environ.get("HFBCORE_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hfbcore"


@cache
def _code() -> str:
    return source_digest("arrays.py", "method/radial.py", "method/discrete/*.py", *_POTENTIALS)


def cached(key: object, shape: tuple[int, ...], compute: Callable[[], Array]) -> Array:
    """Return the array of this key from the disk, or else compute it and store it.

    A file holds raw little-endian doubles and their CRC-32. A damaged one is made again.
    """
    name = hashlib.sha256(repr((_code(), key, shape)).encode()).hexdigest()[:32]
    path = cache_folder() / f"{name}.tensor"
    array = np.empty(shape, "<f8")
    try:
        with path.open("rb") as stream:
            if stream.readinto(array.data) == array.nbytes and stream.read() == _checksum(array):
                with suppress(OSError):
                    os.utime(path)
                return array
    except OSError:
        pass
    array = np.ascontiguousarray(compute(), "<f8")
    if not _make_room(path.parent, array.nbytes):
        return array
    try:
        with atomic_file(path) as stream:
            stream.write(array.data)
            stream.write(_checksum(array))
    except StorageError as error:
        # A read-only cache only costs time; a full disk is about to cost results.
        if getattr(error.__cause__, "errno", None) not in (errno.EACCES, errno.EROFS):
            raise
    return array


def _limit() -> float:
    try:
        return 1e9 * float(os.environ.get("HFBCORE_CACHE_GB", _USUAL_LIMIT_GB))
    except ValueError:
        raise InputError("HFBCORE_CACHE_GB should be a number of gigabytes, such as 4") from None


def _make_room(folder: Path, size: int) -> bool:
    """Delete old files so that an array of this size fits, and say whether it can.

    Other processes write too, so the folder is listed again now and then.
    """
    limit = _limit()
    if not size < (1 - _SPARE) * limit:
        return False
    room = _room.get((folder, limit), 0) - size
    if room < 0:
        files = []
        for path in folder.glob("*.tensor"):
            with suppress(OSError):
                files.append((path.stat().st_mtime_ns, path.stat().st_size, path))
        used = size
        for _, own, path in sorted(files, reverse=True):
            if (used := used + own) > (1 - _SPARE) * limit:
                with suppress(OSError):
                    path.unlink()
        room = _SPARE * limit / 2
    _room[folder, limit] = room
    return True


def _checksum(array: Array) -> bytes:
    return zlib.crc32(array.data).to_bytes(4, "little")

"""Arrays kept on disk under a hash of what they hold."""

import errno
import hashlib
import os
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import StorageError
from hfbcore.io.atomic import atomic_file
from hfbcore.version import source_digest


def cache_folder() -> Path:
    if chosen := os.environ.get("HFBCORE_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hfbcore"


@cache
def _code() -> str:
    return source_digest("arrays.py", "discrete/*.py", "model/*.py")


def cached(key: object, shape: tuple[int, ...], compute: Callable[[], Array]) -> Array:
    """A file is raw little-endian doubles and their CRC-32; a damaged one is made again."""
    name = hashlib.sha256(repr((_code(), key, shape)).encode()).hexdigest()[:32]
    path = cache_folder() / f"{name}.tensor"
    array = np.empty(shape, "<f8")
    try:
        with path.open("rb") as stream:
            if stream.readinto(array.data) == array.nbytes and stream.read() == _checksum(array):
                return array
    except OSError:
        pass
    array = np.ascontiguousarray(compute(), "<f8")
    try:
        with atomic_file(path) as stream:
            stream.write(array.data)
            stream.write(_checksum(array))
    except StorageError as error:
        # A read-only cache only costs time; a full disk is about to cost results.
        if getattr(error.__cause__, "errno", None) not in (errno.EACCES, errno.EROFS):
            raise
    return array


def _checksum(array: Array) -> bytes:
    return zlib.crc32(array.data).to_bytes(4, "little")

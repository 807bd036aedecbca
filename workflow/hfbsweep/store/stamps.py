"""A stamp says by content what a piece of work was made from, so that it need not be done again.

Snakemake judges by times and by what .snakemake/ remembers. Neither survives a copy, and it sees
neither the store nor edits to imported code. A stamp holds while the work's recipe is the same, and
so is each file that the work has read or written. It may also keep a small result, as of a search.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from hfbsweep import paths
from hfbsweep.files import digest, read_json, write_json


class Stamp(NamedTuple):
    files: list[str]
    found: Any  # what the work wants to remember


def write_stamp(name: str, recipe: str, files: Iterable[str], found: Any = None) -> None:
    stamp = Stamp(sorted(set(files)), found)
    write_json(_path(name), stamp._asdict() | {"seal": _seal(recipe, stamp), "recipe": recipe})


def read_stamp(name: str, recipe: str) -> Stamp | None:
    """Return the stamp of the work of this name, if it still holds."""
    match read_json(_path(name)):
        case {"recipe": own, "seal": seal, "files": files, "found": found} if own == recipe:
            if seal == _seal(recipe, stamp := Stamp(files, found)):
                return stamp
    return None


def _path(name: str) -> Path:
    return paths.STAMPS / f"{digest(name)}.json"


def _seal(recipe: str, stamp: Stamp) -> str:
    return digest((recipe, stamp, list(map(_file_digest, stamp.files))))


def _file_digest(name: str) -> str:
    try:
        with open(name, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return "missing"

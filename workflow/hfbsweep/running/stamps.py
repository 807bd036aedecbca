"""What each made file was made from, by content.

Snakemake judges by times and by what .snakemake/ remembers, and neither survives a copy. A stamp
holds a hash of a job's recipe and of each of its files, and is named after the first of them.
"""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hfbsweep import paths
from hfbsweep.files import digest, read_json, write_json


def write_stamp(recipe: str, files: Sequence[str]) -> None:
    write_json(_path(files), _stamp(recipe, files))


def is_current(recipe: str, files: Sequence[str]) -> bool:
    stamp = read_json(_path(files))
    return stamp is not None and stamp.get("recipe") == recipe and stamp == _stamp(recipe, files)


def _path(files: Sequence[str]) -> Path:
    return paths.STAMPS / f"{digest(files[0])}.json"


def _stamp(recipe: str, files: Sequence[str]) -> dict[str, Any]:
    return {"recipe": recipe, "files": sorted(map(_file_digest, files))}


def _file_digest(name: str) -> str:
    try:
        with open(name, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return "missing"

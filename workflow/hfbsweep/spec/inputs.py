"""The files that a study names are read once, and travel with its report under short names.

Jobs read only copies of them, so a user's file may be saved anew while they wait.
"""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import MAX_BYTES, atomic_file, read_bytes
from hfbsweep import paths


class Inputs:
    def __init__(self, written: Iterable[str], home: Path) -> None:
        """Read these files, which are named as in a sweep file that lies in `home`."""
        self._home = home
        self._names = _short_names({self.path(name): _depth(name) for name in written})
        self.contents = {name: read_bytes(path, MAX_BYTES) for path, name in self._names.items()}

    def path(self, written: str) -> Path:
        return self._home / os.path.expanduser(written)

    def name(self, written: str) -> str:
        return self._names[self.path(written)]

    def renamed(self, value: Any, within: str = "") -> Any:
        """Return a key's value with the short name of each potential's table in it."""
        if isinstance(value, list):
            return [self.renamed(item, within) for item in value]
        if is_a_table(value):
            return value | {"table": within + self.name(value["table"])}
        return value

    @property
    def copies(self) -> dict[str, str]:
        """Return the file of each one's copy, which is named by its content."""
        return {
            name: str(paths.JOBS / (hashlib.sha256(content).hexdigest()[:24] + Path(name).suffix))
            for name, content in self.contents.items()
        }

    def keep_copies(self) -> None:
        for name, copy in self.copies.items():
            with atomic_file(Path(copy)) as stream:
                stream.write(self.contents[name])


def is_a_table(source: Any) -> bool:
    return isinstance(source, dict) and isinstance(source.get("table"), str)


def _depth(written: str) -> int:
    """Say how many parts of a path its short name keeps. One below the sweep file keeps them all.

    A report's own folder of inputs does not count, so that it has the same names when run again.
    """
    path = Path(os.path.expanduser(written))
    if path.is_absolute() or ".." in path.parts:
        return 1
    return max(1, len(path.parts) - (path.parts[:1] == (paths.INPUTS,)))


def _short_names(depths: dict[Path, int]) -> dict[Path, str]:
    """Name each file by the end of its path, and take more of that where two would be alike."""
    parts = {path: Path(os.path.normpath(path)).parts[1:] for path in depths}
    for _ in range(max(map(len, parts.values()), default=0) + 1):
        names = {path: "/".join(parts[path][-depth:]) for path, depth in depths.items()}
        counts = Counter(name.casefold() for name, _ in {(names[p], parts[p]) for p in depths})
        depths = {path: depths[path] + (counts[names[path].casefold()] > 1) for path in depths}
    return names

"""The store keeps each solved point as a JSON file, in a folder for each release.

A run writes only to the folder of its own code, and also reads those of earlier releases. The
first code to run under a version number counts as that release. Any other is edited code, which
neither takes records from a release nor leaves any to one.
"""

import json
import re
import shutil
import uuid
import zipfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hfbcore.for_sweeps import BASIC_COLUMNS, VERSION, source_digest
from hfbsweep import paths
from hfbsweep.files import digest, is_there, text_digest, write_text
from hfbsweep.store.corrections import correction_of, release_number
from hfbsweep.store.keys import Key
from hfbsweep.store.upgrade import may_be_named, upgrade

FORMAT = 3  # 2 did not hold its key, and 1 had no checksum either
_FOLDER_1_0 = "dc85a06f6f41"
_STATE_PARTS = frozenset(f"{name}.npy" for name in ("format", "edges", "order", "G", "A"))
_RELEASE_FOLDER = re.compile(r"(?P<version>\d[^-]*)-[0-9a-f]{12}")


@cache
def solver_digest() -> str:
    return source_digest("**/*.py", "**/*.csv", "**/*.toml")[:12]


class Stored(NamedTuple):
    version: str | None  # of the release that has solved it
    record: dict[str, Any]
    details: dict[str, Any]
    path: Path | None = None

    @property
    def solved(self) -> bool:
        """Say whether it is final. A crash is worth another try, but a stall would only repeat."""
        return bool(self.record["hf_status"] != "failed")


@dataclass(frozen=True)
class Store:
    own: str
    earlier: tuple[str, ...] = ()  # newest first
    run: str | None = None  # if given, only the points that this run has solved count

    @classmethod
    def open(cls, inherit: bool = True, fresh: bool = False) -> "Store":
        """Find the folder of this code, and those of the releases whose records it may take."""
        names = {path.name for path in paths.RECORDS.glob("*")}
        releases = {
            name: release_number(match["version"])
            for name in names
            if (match := _RELEASE_FOLDER.fullmatch(name))
        }
        if _FOLDER_1_0 in names:
            releases[_FOLDER_1_0] = (1, 0, 0)
        own, now = f"{VERSION}-{solver_digest()}", release_number(VERSION)
        if own not in names and now in releases.values():
            own, inherit = f"{VERSION}-edited-{solver_digest()}", False
        earlier = sorted(((n, name) for name, n in releases.items() if n < now), reverse=True)
        if fresh:
            return cls(own, run=uuid.uuid4().hex)
        return cls(own, tuple(name for _, name in earlier if inherit))

    def load(self, key: Key) -> Stored | None:
        """Return the newest result that is still good, or else this code's failure to get one."""
        if stored := self._own(key, ".json"):
            return stored
        if stored := self._inherited(key):
            upgraded = _upgraded(stored)
            if not _objection(stored, upgraded, key):
                return upgraded
        return self._own(key, ".failed")

    def is_solved(self, key: Key) -> bool:
        stored = self.load(key)
        return stored is not None and stored.solved

    def inherits(self, key: Key) -> bool:
        """Say whether an earlier release has left a result for this point that is still good."""
        stored = self._inherited(key)
        return stored is not None and not _objection(stored, _upgraded(stored), key)

    def correction(self, key: Key) -> str | None:
        """Say why an earlier release's result for this point is not used, if there is one."""
        stored = self._inherited(key)
        return _objection(stored, _upgraded(stored), key) if stored else None

    def save(self, key: Key, record: dict[str, Any], details: dict[str, Any]) -> None:
        """Write a record. A failure has a file of its own, so it can never replace a result."""
        head = {"format": FORMAT, "version": VERSION, "key": key.name}
        text = json.dumps(head | {"record": record, "details": details})
        suffix = ".failed" if record["hf_status"] == "failed" else ".json"
        write_text(
            self.path(key).with_suffix(suffix), text[:-1] + _checksum_field(text_digest(text))
        )
        if self.run:
            write_text(self._receipt(key, suffix), "")

    def look_again(self, key: Key) -> None:
        """Make a network file system forget that the point's files were missing."""
        is_there(self.path(key))
        if self.run:
            is_there(self._receipt(key, ".json"))

    def close(self) -> None:
        """Remove what only this run had a use for."""
        if self.run:
            shutil.rmtree(paths.RECEIPTS / self.run, ignore_errors=True)

    def path(self, key: Key) -> Path:
        return _path(self.own, key.name)

    def kept_state(self, key: Key) -> Path | None:
        """Return the state beside the record that `load` gives, if it was kept and is whole."""
        path = (getattr(self.load(key), "path", None) or self.path(key)).with_suffix(".npz")
        return path if _is_whole_state(path) else None

    def _receipt(self, key: Key, suffix: str) -> Path:
        """Return the file which says that this fresh run has solved the point.

        The record cannot say so itself, since another run may write it again at any time.
        """
        return paths.RECEIPTS / str(self.run) / key.name[:2] / f"{key.name}{suffix}.receipt"

    def _own(self, key: Key, suffix: str) -> Stored | None:
        if self.run and not self._receipt(key, suffix).exists():
            return None
        return _read(self.path(key).with_suffix(suffix), key)

    def _inherited(self, key: Key) -> Stored | None:
        for folder in self.earlier:
            name = key.name_1_0 if folder == _FOLDER_1_0 else key.name
            if name and (stored := _read(_path(folder, name), key)) and stored.solved:
                return stored
        return None


def _upgraded(stored: Stored) -> Stored:
    record, details = upgrade(str(stored.version), stored.record, stored.details)
    return stored._replace(record=record, details=details)


def _objection(stored: Stored, upgraded: Stored, key: Key) -> str | None:
    """Say why an earlier release's record will not do: it may be wrong, or lack what is needed."""
    lacking = (f"they have no column {name}" for name in key.needs if name not in upgraded.record)
    return correction_of(str(stored.version), stored.record) or next(lacking, None)


def _read(path: Path, key: Key) -> Stored | None:
    """Return the record in a file, unless it is damaged or is that of another point."""
    match content := _verified(path):
        case {
            "format": int(number),
            "version": str(version),
            "record": {"hf_status": str(), "warnings": list()} as record,
            "details": dict(details),
        } if number <= FORMAT:
            if content["key"] == key.name if "key" in content else may_be_named(record, key.name):
                return Stored(version, record, details, path)
    return None


def _checksum_field(checksum: object) -> str:
    return f', "checksum": "{checksum}"}}'


def _verified(path: Path) -> dict[str, Any]:
    """Return a file's content if its checksum, which is of the JSON of all the rest, holds."""
    try:
        content = json.loads(text := path.read_bytes().decode())
    except (OSError, ValueError):
        return {}
    if not isinstance(content, dict):
        return {}
    if (checksum := content.get("checksum")) is None:
        return content if content.get("format") == 1 else {}
    if checksum == text_digest(text.removesuffix(_checksum_field(checksum)) + "}"):
        return content
    # Slower, for a file that some tool has only laid out anew.
    rest = {key: value for key, value in content.items() if key != "checksum"}
    return content if checksum == digest(rest) else {}


def _path(folder: str, name: str) -> Path:
    return paths.RECORDS / folder / name[:2] / f"{name}.json"


def _is_whole_state(path: Path) -> bool:
    """Test the archive's checksums, which needs neither SciPy nor the state's memory."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _STATE_PARTS.issubset(archive.namelist()) and archive.testzip() is None
    except Exception:  # damage shows as any error of the zip reader
        return False


def failure(values: dict[str, Any], reason: str) -> dict[str, Any]:
    """Return the record of a point whose solve has crashed."""
    record = values | dict.fromkeys(BASIC_COLUMNS) | {"hf_status": "failed", "warnings": [reason]}
    return record | {"hfb_status": "failed" if values.get("theory") != "hf" else None}

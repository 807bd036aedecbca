"""The solved points: a JSON file each, in a folder for each release.

A run writes only to the folder of its own code, and also reads those of earlier releases. The
first code to run under a version number counts as that release. Any other is edited code, which
neither takes records from a release nor leaves any to one.
"""

import json
import re
import uuid
import zipfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hfbcore.for_sweeps import FIRST_COLUMNS, VERSION, source_digest
from hfbsweep import paths
from hfbsweep.files import digest, text_digest, write_text
from hfbsweep.points.corrections import UNKNOWN_TO, correction_of, release_number

if TYPE_CHECKING:
    from hfbsweep.points.keys import Key

FORMAT = 2  # 1 had no checksum
_FOLDER_1_0 = "dc85a06f6f41"
_STATE_PARTS = frozenset(f"{name}.npy" for name in ("format", "edges", "order", "G", "A"))
_RELEASE_FOLDER = re.compile(r"(?P<version>\d[^-]*)-[0-9a-f]{12}")


@cache
def solver_digest() -> str:
    details = source_digest("details.py", root=Path(__file__).parent)
    return digest((source_digest("**/*.py", "**/*.csv", "**/*.toml"), details))[:12]


class Stored(NamedTuple):
    version: str
    record: dict[str, Any]
    details: dict[str, Any]
    checksum: str | None = None

    @property
    def solved(self) -> bool:
        """A crash is worth another try. A failure to converge would only repeat."""
        return bool(self.record["hf_status"] != "failed")

    @property
    def fingerprint(self) -> str:
        return self.checksum or digest((self.version, self.record))


@dataclass(frozen=True)
class Store:
    own: str
    earlier: tuple[str, ...] = ()  # newest first
    run: str | None = None  # if given, only the records that this run writes count

    @classmethod
    def open(cls, inherit: bool = True, fresh: bool = False) -> "Store":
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

    def load(self, key: "Key") -> Stored | None:
        """The newest result that is still good, or else this code's failure to get one."""
        if stored := self._read(self.path(key)):
            return stored
        stored = self._inherited(key)
        if stored and not correction_of(stored.version, stored.record):
            strangers = UNKNOWN_TO.get(stored.version, ())
            return stored._replace(
                record={k: v for k, v in stored.record.items() if k not in strangers}
            )
        return self._read(self.path(key).with_suffix(".failed"))

    def is_solved(self, key: "Key") -> bool:
        stored = self.load(key)
        return stored is not None and stored.solved

    def correction(self, key: "Key") -> str | None:
        """Why an earlier release's result for this point is not used."""
        stored = self._inherited(key)
        return correction_of(stored.version, stored.record) if stored else None

    def save(self, key: "Key", record: dict[str, Any], details: dict[str, Any]) -> None:
        """A failure has a file of its own, so that it can never replace a result."""
        content = {"format": FORMAT, "version": VERSION, "record": record, "details": details}
        path = self.path(key)
        if record["hf_status"] == "failed":
            path = path.with_suffix(".failed")
        text = json.dumps(content | ({"run": self.run} if self.run else {}))
        write_text(path, text[:-1] + _checksum_field(text_digest(text)))

    def path(self, key: "Key") -> Path:
        return _path(self.own, key.name)

    def state_path(self, key: "Key") -> Path:
        """Where this code keeps a state."""
        return self.path(key).with_suffix(".npz")

    def kept_state(self, key: "Key") -> Path | None:
        """The state beside the record that `load` gives, if it was kept and is whole."""
        version = getattr(self.load(key), "version", None)
        folder = next((f for f in self.earlier if f.startswith(f"{version}-")), self.own)
        path = _path(folder, key.name).with_suffix(".npz")
        return path if _is_whole_state(path) else None

    def _inherited(self, key: "Key") -> Stored | None:
        for folder in self.earlier:
            name = key.name_1_0 if folder == _FOLDER_1_0 else key.name
            if name and (stored := self._read(_path(folder, name))) and stored.solved:
                return stored
        return None

    def _read(self, path: Path) -> Stored | None:
        match content := _verified(path):
            case {
                "format": int(number),
                "version": str(version),
                "record": {"hf_status": str(), "warnings": list()} as record,
                "details": dict(details),
            } if number <= FORMAT and self.run in (None, content.get("run")):
                checksum = content.get("checksum")
                return Stored(version, dict.fromkeys(FIRST_COLUMNS) | record, details, checksum)
        return None


def _checksum_field(checksum: object) -> str:
    return f', "checksum": "{checksum}"}}'


def _verified(path: Path) -> dict[str, Any]:
    """Nothing, if the file is missing or damaged. The checksum is of the JSON of all the rest."""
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
    """By the archive's checksums, which needs neither SciPy nor the state's memory."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _STATE_PARTS.issubset(archive.namelist()) and archive.testzip() is None
    except Exception:  # damage shows as any error of the zip reader
        return False


def failure(values: dict[str, Any], reason: str) -> dict[str, Any]:
    record = values | dict.fromkeys(FIRST_COLUMNS) | {"hf_status": "failed", "warnings": [reason]}
    return record | {"hfb_status": "failed" if values.get("theory") != "hf" else None}

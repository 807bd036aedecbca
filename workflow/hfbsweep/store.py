"""The solved points: one JSON file each, named by what was solved and by which code."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

from hfbcore.columns import COLUMNS
from hfbcore.io.atomic import write_text
from hfbcore.point import KEYS, Point
from hfbcore.version import VERSION, source_digest
from hfbsweep import paths

FORMAT = 1
Stored = dict[str, Any]  # format, version, record and details


def digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:24]


@cache
def solver_digest() -> str:
    return digest((source_digest("**/*.py"), source_digest("details.py", root=paths.PACKAGE)))[:12]


def point_key(point: Point) -> str:
    """Blind to spelling: the model holds strengths, shapes and a table's numbers."""
    settings = [getattr(point, key) for key in KEYS if key not in ("interaction", "external")]
    return digest((point.model, settings))


def record_path(key: str) -> Path:
    return paths.RECORDS / solver_digest() / key[:2] / f"{key}.json"


def read_json(path: Path) -> dict[str, Any] | None:
    """None for a file that is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None


def load(key: str) -> Stored | None:
    stored = read_json(record_path(key))
    whole = (
        stored
        and stored.get("format") == FORMAT
        and COLUMNS.keys() <= stored.get("record", {}).keys()
    )
    return stored if whole else None


def is_solved(stored: Stored | None) -> bool:
    """A crash is worth another try. A failure to converge would only repeat."""
    return stored is not None and stored["record"]["hf_status"] != "failed"


def save(key: str, record: dict[str, Any], details: dict[str, Any]) -> Stored:
    stored = {"format": FORMAT, "version": VERSION, "record": record, "details": details}
    write_text(record_path(key), json.dumps(stored))
    return stored


def failure(values: dict[str, Any], reason: str) -> dict[str, Any]:
    record = values | dict.fromkeys(COLUMNS) | {"hf_status": "failed", "warnings": [reason]}
    return record | {"hfb_status": "failed" if values.get("theory") != "hf" else None}

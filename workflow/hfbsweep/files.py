"""This module reads and writes the workflow's own JSON files, and makes names from content."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import atomic_file


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def digest(content: object) -> str:
    """Hash data by its JSON, which no release of Python or hfbcore spells differently."""
    return text_digest(json.dumps(content, default=vars))


def read_json(path: Path) -> dict[str, Any]:
    """Return a file's mapping, or an empty one if the file is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def write_json(path: Path, content: object) -> None:
    """Write plain data, in which a dataclass or a model counts as the mapping of its fields."""
    write_text(path, json.dumps(content, default=vars))


def write_text(path: Path, text: str) -> None:
    with atomic_file(path) as stream:
        stream.write(text.encode())


def is_there(path: str | Path) -> bool:
    """Say whether a file exists, after making NFS forget that it was missing."""
    for folder in Path(path).parents[1::-1]:
        with suppress(OSError):
            os.listdir(folder)
    return os.path.exists(path)

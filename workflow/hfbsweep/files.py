"""The workflow's own JSON files, and names made from content."""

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
    """Of plain data, by its JSON, which no release of Python or hfbcore spells differently."""
    return text_digest(json.dumps(content))


def read_json(path: Path) -> dict[str, Any] | None:
    """None for a file that is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content))


def is_there(path: str | Path) -> bool:
    """On NFS a client remembers that a file was missing, until it lists the folders again."""
    for folder in Path(path).parents[1::-1]:
        with suppress(OSError):
            os.listdir(folder)
    return os.path.exists(path)


def write_text(path: Path, text: str) -> None:
    with atomic_file(path) as stream:
        stream.write(text.encode())

"""This module holds the release number, and fingerprints the code for everything that is stored."""

import hashlib
from pathlib import Path

VERSION = "1.4.0"


def source_digest(*patterns: str, root: Path = Path(__file__).parent) -> str:
    digest = hashlib.sha256()
    for pattern in patterns:
        if not (paths := sorted(root.glob(pattern))):  # or stale results would pass for current
            raise FileNotFoundError(f"no source file matches {pattern} in {root}")
        digest.update(b"".join(map(Path.read_bytes, paths)))
    return digest.hexdigest()[:16]

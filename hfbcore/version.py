"""The release number, and a fingerprint of the code for everything that is stored."""

import hashlib
from pathlib import Path

VERSION = "1.3.0"


def source_digest(*patterns: str, root: Path = Path(__file__).parent) -> str:
    digest = hashlib.sha256()
    for path in sorted(path for pattern in patterns for path in root.glob(pattern)):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]

"""Bytes to text, and text to numbers: the one place where input is decoded."""

import re
from pathlib import Path

from hfbcore.errors import InputError, log

_WESTERN_EUROPEAN = "cp1252"
_LIKELY = ["utf_8", _WESTERN_EUROPEAN]
_ENCODINGS = [*_LIKELY, "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
# What word processors and spreadsheets put in place of the plain characters.
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": ""})
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)


def read_text(path: Path, max_bytes: int) -> str:
    return to_text(read_bytes(path, max_bytes), path)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}; check the path") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes // 2**20} MB; split it")
    return data


def to_text(data: bytes, path: Path) -> str:
    """Return the text of a file, with plain line ends."""
    from charset_normalizer import from_bytes  # late: most points read no file

    # Formulas and tables look nothing like prose. So none is too odd, and of the readings that
    # the library allows, the likeliest encoding counts and not the likeliest language.
    readings = from_bytes(data, cp_isolation=_ENCODINGS, threshold=1)
    found = max(
        readings, key=lambda r: [e in r.could_be_from_charset for e in _LIKELY], default=None
    )
    if found is None or "\0" in str(found) or data.startswith(b"PK\3\4"):
        raise InputError(
            f"{path} is not a text file, or mixes encodings; save it as CSV or plain text, in UTF-8"
        )
    if found.encoding == _WESTERN_EUROPEAN:  # which can garble a title or a name, but no number
        log.warning("%s is not UTF-8, so its accents are read as Western European", path)
    return re.sub(r"\r+\n|\r", "\n", str(found).replace("\ufeff", "").rstrip("\x1a"))


def plain(text: str) -> str:
    return (text if text.isascii() else text.translate(_PLAIN)).strip()


def to_fraction(text: str) -> float | None:
    """Return the value of '1/3' and the like; None for anything else."""
    above, _, below = text.partition("/")
    numerator, denominator = to_number(above), to_number(below)
    return numerator / denominator if numerator is not None and denominator else None


def to_number(text: str) -> float | None:
    """Return the value of '1e-8', '1.0D-3' and the like; None for anything else."""
    text = plain(text)
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else None

"""Bytes to text, and text to numbers: the one place where input is decoded."""

import codecs
import re
from pathlib import Path

from hfbcore.errors import InputError, log

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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
    text = _decode(data, path)
    if "\0" in text or data.startswith(b"PK\3\4"):
        raise InputError(f"{path} is not a text file; save it as CSV or plain text")
    return re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\x1a"))


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 4 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        # A wrong guess can only garble titles and names, never a number.
        lenient = data.decode(encoding, errors="replace")
        damaged = lenient.count("\ufffd")
        if sum(ord(letter) > 127 for letter in lenient) >= 2 * damaged:
            line = lenient.partition("\ufffd")[0].count("\n") + 1
            log.warning("%s, line %d: a byte is not valid text, and is replaced", path, line)
            return lenient
        log.warning("%s is not UTF-8, so its accents are read as Western European", path)
        return data.decode("cp1252", errors="replace")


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

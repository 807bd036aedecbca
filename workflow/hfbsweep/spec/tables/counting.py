"""This module counts the points of a long table without reading them all."""

import io
import re
import zipfile
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import (
    MAX_BYTES,
    MAX_UNPACKED_BYTES,
    is_workbook,
    read_bytes,
    text_rows,
    to_text,
)
from hfbsweep.spec.tables.header import (
    header_fit,
)
from hfbsweep.spec.tables.reading import table_of

_FILLED_LINE = re.compile(r"^(?![^\S\n]*([#%!]|//))[^\w\n]*\w", re.MULTILINE)
_END_LETTERS = 20_000
_LONG_FROM = 50_000  # lines; fewer are read within a second or two


def count_if_long(path: Path, parameters: Collection[str], study: Mapping[str, Any]) -> int:
    """Count a long table's points, so that too many are refused at once. A short one gives 0.

    Titles and footers are at the ends, so only those are parsed. Between them lines are counted.
    """
    data = read_bytes(path, MAX_BYTES)
    if is_workbook(data):
        return max(count_longest_sheet(data) - 1, 0)
    if max(data.count(b"\n"), data.count(b"\r")) < _LONG_FROM:
        return 0
    text = to_text(data, path)
    start, end = (_end_of_row(text, at) for at in (_END_LETTERS, len(text) - _END_LETTERS))
    middle = text[start:end]
    ends = text_rows(
        text[:start] + text[max(start, end) :], lambda sample: header_fit(sample, parameters)
    )
    table = table_of(ends, path, parameters, study)
    middle = middle.replace(f"{table.header.row.text}\n", "\n")  # of files that were joined
    lines = _FILLED_LINE.finditer(re.sub(r'"[^"]*"', "0", middle))
    return len(table.body(ends)) + sum(1 for _ in lines)


def count_longest_sheet(data: bytes) -> int:
    """Count its rows that hold a value, without building any cell. A damaged file has none."""
    last_value = re.compile(rb"</(?:v|is)></c>(?:<c [^>]*/>)*</row>")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        return max(
            sum(1 for _ in last_value.finditer(archive.read(item)))
            for item in archive.infolist()
            if "worksheets/" in item.filename and item.file_size <= MAX_UNPACKED_BYTES
        )
    except Exception:  # `read_sheets` names the damage
        return 0


def _end_of_row(text: str, at: int) -> int:
    if text.count('"', 0, at) % 2:  # within a quoted cell, which may have several lines
        at = max(at, text.find('"', at))
    return text.find("\n", at) + 1 or len(text)

"""This module reads a table's file as rows of cells.

What the rows mean is left to the reader of each kind of table.
"""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

from hfbcore.errors import quoted
from hfbcore.input.tables.cells import COMMENT, Row, warn
from hfbcore.input.tables.workbook import is_workbook, read_sheets
from hfbcore.input.text import read_bytes, to_text

MAX_BYTES = 64 * 2**20
SAMPLE_ROWS = 2000  # that a delimiter or a sheet is judged by
_DELIMITERS = ";\t|, "  # on a tie the first wins, so that a lone column keeps its decimal commas

# How much some rows look like the table that is wanted; 0 comes first if not at all.
Fit = Callable[[list[Row]], tuple[float, ...]]
# The same for a sheet, but equal for all that hold a whole table, so that the first of them wins.
Rank = Callable[[list[Row]], float]


def read_rows(path: Path, fit: Fit, rank: Rank) -> list[Row]:
    """Return every row of a table's file that is not an empty line.

    Text is split by the delimiter with the best `fit`. Of a workbook, the sheet with the best
    `rank` is read.
    """
    data = read_bytes(path, MAX_BYTES)
    if is_workbook(data):
        return _without_margin(_choose_sheet(read_sheets(data, path), path, rank))
    return text_rows(to_text(data, path), fit)


def text_rows(text: str, fit: Fit) -> list[Row]:
    return _without_margin(_split_text(text, fit))


def _without_margin(rows: list[Row]) -> list[Row]:
    filled = [row for row in rows if any(row.cells)]
    margin = min((row.cells.index(row.filled[0]) for row in filled), default=0)
    return [row.without_margin(margin) for row in rows] if margin else rows


def _choose_sheet(sheets: dict[str, list[Row]], path: Path, rank: Rank) -> list[Row]:
    name = max(sheets, key=lambda name: rank(sheets[name][:SAMPLE_ROWS]))
    if others := [quoted(other) for other in sheets if other != name]:
        warn(path, [], f"sheet {quoted(name)} is read, and not {', '.join(others)}")
    return sheets[name]


def _split_text(text: str, fit: Fit) -> list[Row]:
    lines = [line + "\n" for line in text.split("\n")]
    if declared := re.match(r'\s*"?sep=(.)', text):  # Excel's own first line
        lines[declared[0].count("\n")] = "\n"
    offered = _DELIMITERS + (declared[1] if declared and declared[1] != '"' else "")
    delimiter = max(
        # A lone column has no delimiter, and any blank counts as a space.
        (each for each in offered if each in text or each in "; "),
        key=lambda each: fit(list(islice(_parse(lines, each), SAMPLE_ROWS))),
    )
    return list(_parse(lines, delimiter))


def _parse(lines: list[str], delimiter: str) -> Iterator[Row]:
    """Yield the rows that this delimiter gives, reading loosely any line that is not valid CSV."""
    source = list(map(_blanks_as_spaces, lines)) if delimiter == " " else lines
    start = 0
    while start < len(lines):
        cells, count = _record((source[i] for i in range(start, len(lines))), delimiter)
        # The quotes of two comments do not pair up.
        if count > 1 and all(COMMENT.match(lines[i].lstrip()) for i in (start, start + count - 1)):
            cells = None
        open_quote = False
        if cells is None:
            cells, count = _loose_record(source[start], delimiter), 1
            open_quote = source[start].count('"') % 2 == 1
        text = "".join(lines[start : start + count])[:-1]
        if delimiter == " " and text[-1:].isspace():
            cells = cells[:-1]
        if text.strip():
            yield Row(start + 1, [cell.strip() for cell in cells], text, delimiter, open_quote)
        start += count


def _record(lines: Iterable[str], delimiter: str) -> tuple[list[str] | None, int]:
    """Return the first CSV record's cells, or None if it is invalid, and its count of lines."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return None, 1


def _loose_record(line: str, delimiter: str) -> list[str]:
    """Split a typed line that is not valid CSV.

    Spaces may follow a closing quote, and stray quotes are plain text.
    """
    if delimiter == " ":
        return line.replace("\n", " ").split() + [""] * line[-2:-1].isspace()
    tidy = re.sub(rf'" +({re.escape(delimiter)}|$)|" +[#!].*', r'"\1', line)
    return _record([tidy], delimiter)[0] or line.split(delimiter)


def _blanks_as_spaces(line: str) -> str:
    if line.isascii() and "\t" not in line:
        return line
    return re.sub(r'("[^"]*")|[^\S\n ]', lambda match: match[1] or " ", line)

"""Delimited text as spreadsheets and Fortran programs save it."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from hfbcore.errors import InputError
from hfbcore.io.text import plain, read_text, to_number

MAX_BYTES = 64 * 2**20
# A spreadsheet's #DIV/0! or #N/A is a damaged cell, not a comment.
_HASH = r"#(?![A-Z/0]+[!?]|N/A)"
_COMMENT = re.compile(rf'^"?({_HASH}|%|!|//).*|\s(!\s|{_HASH}).*')
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([ed][+-]?\d+)?", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]


def read_rows(path: Path) -> list[Row]:
    """The non-blank, non-comment rows, with decimal commas turned to points."""
    lines = {
        number: _COMMENT.sub("", line.strip(" "))
        for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1)
    }
    lines = {n: line for n, line in lines.items() if line.strip() and not line.startswith("sep=")}
    delimiter = _delimiter(list(lines.values()))
    rows = [Row(n, _split(line, delimiter, f"{path}, line {n}")) for n, line in lines.items()]
    rows = [row for row in rows if any(row.cells)]
    while rows and not any(row.cells[0] for row in rows):
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    return _with_decimal_points(rows, path)


def _delimiter(lines: list[str]) -> str:
    """Titles and footers may hold any punctuation, so the rows with numbers vote."""
    sample = [re.sub(r'"[^"]*"', "0", line) for line in lines[-200:]]
    sample = [line for line in sample if re.search(r"\d", line)] or sample
    for delimiter in ";\t|":
        if 2 * sum(delimiter in line.strip() for line in sample) > len(sample):
            return delimiter
    spaced = sum(bool(re.search(r"[\d.] +[-+\u2212]?[\d.]", line)) for line in sample)
    commas = sum("," in line for line in sample)
    one_name = len(lines) > 1 and re.fullmatch(r"[a-z]\w*", lines[0]) and not spaced
    if one_name and all(_DECIMAL_COMMA.fullmatch(line) or "," not in line for line in lines[1:]):
        return ";"  # one named column, with decimal commas
    return "," if commas and 2 * spaced <= len(sample) else " "


def _split(line: str, delimiter: str, place: str) -> list[str]:
    if delimiter == " ":
        line = plain(line.replace("\t", " "))
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{place}: {error}; save the file as CSV") from None
    # Spreadsheets mark a cell as text with a leading apostrophe or with ="...".
    cells = [plain(re.sub(r"""^'(.*?)'?$|^="(.*)"$""", r"\1\2", cell)) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _with_decimal_points(rows: list[Row], path: Path) -> list[Row]:
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    commas = [(line, cell) for line, cell in cells if _DECIMAL_COMMA.fullmatch(cell)]
    if not commas:
        return rows
    points = [(line, cell) for line, cell in cells if "." in cell and to_number(cell) is not None]
    if points or all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in commas):
        line, cell = min(commas, points or commas, key=len)[0]
        raise InputError(
            f"{path}, line {line}: cannot tell whether '{cell}' has a decimal mark or a thousands "
            "mark; write every number with a decimal point and no thousands mark"
        )
    return [
        Row(
            row.line, [c.replace(",", ".") if _DECIMAL_COMMA.fullmatch(c) else c for c in row.cells]
        )
        for row in rows
    ]

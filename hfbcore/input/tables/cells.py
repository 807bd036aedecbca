"""Every kind of table shares these rows, and this reading of the numbers and comments in cells."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from hfbcore.errors import InputError, log
from hfbcore.input.text import plain, to_number

MAX_LINES_NAMED = 8
# A spreadsheet's #DIV/0! or #N/A is a damaged cell, not a comment.
_HASH = r"#(?![A-Z/0]+[!?]|N/A)"
COMMENT = re.compile(rf"({_HASH}|%|!|//)[#%!]*\s*")
FOOTER = re.compile(
    r"(sources?|notes?|totals?|sum|mean|average|end|page|(generated|exported|created|printed) .*)\b"
    r"(:.*| of .*|$)",
    re.IGNORECASE,
)
_END_COMMENT = re.compile(rf"\s(!(\s|$)|{_HASH})")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([ed][+-]?\d+)?", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DAMAGED_NUMBER = re.compile(r"[+-]?[.,]?\d|#|\*+$")


@dataclass(frozen=True)
class Row:
    """A `Row` holds the cells of one row of a table, and its line in the file."""

    line: int
    cells: list[str]  # as written, but for the spaces around them
    text: str = ""
    delimiter: str = ""  # none in a sheet
    open_quote: bool = False
    doubts: Mapping[str, str] = field(default_factory=dict)  # why a sheet's cell is no value
    merged: Mapping[int, int] = field(default_factory=dict)  # to the cell that covers each

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def is_marked(self) -> bool:
        """Say whether the row starts with the mark of a comment."""
        return bool(self.cells and COMMENT.match(self.cells[0]))

    @property
    def starts_in_words(self) -> bool:
        return not _DAMAGED_NUMBER.match(bare(self.filled[0]))

    def without_margin(self, width: int) -> "Row":
        merged = {index - width: first - width for index, first in self.merged.items()}
        return replace(self, cells=self.cells[width:], merged=merged)

    def before_comment(self, free_text: Sequence[int] = ()) -> list[str]:
        """Return the cells that come before a comment at the end of the line.

        The columns in `free_text` hold free text, which cannot start a comment.
        """
        if "#" not in self.text and "!" not in self.text:
            return self.cells
        for index, cell in enumerate(self.cells):
            if index in free_text and not (self.delimiter == " " and cell in ("#", "!")):
                continue
            after_space = re.search(rf"[ \t]{re.escape(cell)}", self.text) and cell.strip("#")
            padded = " " + cell if after_space or cell == "#" else cell
            if found := _END_COMMENT.search(padded):
                kept = padded[: found.start()].strip()
                return self.cells[:index] + ([kept] if kept else [])
        return self.cells

    def words(self) -> list[str]:
        """Return the column names in a header row.

        A header that is written as a comment need not use the delimiter of the other rows.
        """
        cells = self.before_comment([0] if self.is_marked else [])
        if not self.is_marked:
            return [bare(cell) for cell in cells]
        if self.delimiter not in (" ", "") and len(cells) > 1:
            return [bare(cell) for cell in (COMMENT.sub("", cells[0], 1), *cells[1:])]
        names = re.sub(r"^\w+: ", "", COMMENT.sub("", " ".join(self.cells), 1))
        return re.findall(r'[^\s,;|"]+(?: [(\[][^\s,;|]*)?', names)


def bare(cell: str) -> str:
    """Return a cell without the apostrophe or the ="..." by which spreadsheets mark it as text."""
    if cell[:1] in ("'", "="):
        cell = re.sub(r"""^'(.*?)'?$|^="(.*)"$""", r"\1\2", cell)
    return plain(cell)


def is_number(cell: str) -> bool:
    """Say whether a cell is a number, with either decimal mark."""
    return to_number(with_point(bare(cell))) is not None


def with_point(cell: str) -> str:
    return cell.replace(",", ".") if "," in cell and _DECIMAL_COMMA.fullmatch(cell) else cell


def check_decimal_marks(cells: list[tuple[int, str]], path: Path) -> None:
    """Refuse numbers in which a comma might mark thousands. Each cell comes with its line."""
    commas = [(line, cell) for line, cell in cells if with_point(cell) != cell]
    if not commas:
        return
    points = [(line, cell) for line, cell in cells if "." in cell and to_number(cell) is not None]
    if points or all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in commas):
        line, cell = min(commas, points or commas, key=len)[0]
        raise InputError(
            f"{path}, line {line}: cannot tell whether '{cell}' has a decimal mark or a thousands "
            "mark; write every number with a decimal point and no thousands mark"
        )


def check_row(row: Row, used: Sequence[str], path: Path) -> None:
    """Refuse a row of data whose quotes are broken, or whose `used` cells hold no value."""
    if row.open_quote:
        raise InputError(
            f"{path}, line {row.line}: a quote is not closed; close it, and write a quote inside "
            'a quoted cell as ""'
        )
    for cell in used:
        if cell in row.doubts:
            raise InputError(f"{path}, line {row.line}: {row.doubts[cell]}")


def warn_of_swallowed_rows(rows: list[Row], path: Path) -> None:
    """Warn of a quoted cell that may hide rows.

    Two stray quotes, such as ditto marks, are valid CSV for one cell of several lines.
    """
    suspects = [
        row
        for row in rows
        if "\n" in row.text
        and any(cell.count(row.delimiter) >= max(len(row.cells) - 1, 1) for cell in row.cells)
    ]
    if suspects:
        warn(path, suspects, "a quoted cell runs over several lines; check that it hides no row")


def warn(path: Path, rows: Sequence[Row], message: str) -> None:
    """Log a warning about these rows of a file.

    It is logged once for each version of the file, however many studies read it.
    """
    lines = [str(row.line) for row in rows[:MAX_LINES_NAMED]]
    more = f" and {len(rows) - len(lines)} more" if len(rows) > len(lines) else ""
    place = f", line{'s' * (len(rows) > 1)} {', '.join(lines)}{more}" if rows else ""
    _warn_once(f"{path}{place}: {message}", path.stat().st_ctime_ns)


@lru_cache(maxsize=1024)
def _warn_once(message: str, _version: int) -> None:
    log.warning("%s", message)

"""This module finds which row of a points table is its header, and what its names mean."""

from collections.abc import Collection
from dataclasses import dataclass

from hfbcore.for_sweeps import (
    KEYS,
    NUMBER_KEYS,
    SYMBOLS,
    Row,
    bare,
    fixes_both_numbers,
    is_number,
    to_fraction,
)
from hfbsweep.spec.columns import TEXT_KEYS

TABLE_KEYS = (*KEYS, "label")
NOT_A_NUMBER = ("nan", "NaN", "NA", "<NA>")  # an empty cell, as NumPy, R and pandas write it
_ROWS_JUDGED = 50


@dataclass(frozen=True)
class Header:
    row: Row
    names: list[str]  # empty where a column has none
    numeric: frozenset[str]  # the names that are known to take numbers

    def takes(self, name: str, cell: str) -> bool:
        return name not in self.numeric or not cell or is_numeric(cell)

    def fits(self, cells: list[str]) -> bool:
        return not any(cells[len(self.names) :]) and all(map(self.takes, self.names, cells))


def is_numeric(cell: str) -> bool:
    is_word = cell in NOT_A_NUMBER or bare(cell).lower() == "auto"
    return is_number(cell) or is_word or to_fraction(bare(cell)) is not None


def as_header(row: Row, parameters: Collection[str]) -> Header:
    """Read a row as a header. Keys, and Z, N and A, may be in any case; parameters may not."""
    names = [
        key
        if name not in parameters and (key := "_".join(name.lower().split())) in TABLE_KEYS
        else name
        for name in row.words()
    ]
    counted = {*names} & {*SYMBOLS, *NUMBER_KEYS}
    if {*SYMBOLS} <= {*parameters} and "N" not in counted and not fixes_both_numbers(counted):
        lower = {each.lower(): each for each in SYMBOLS if each not in counted}
        names = [name if name in parameters else lower.get(name, name) for name in names]
    while names and not names[-1]:
        names.pop()
    return Header(row, names, frozenset({*KEYS}.difference(TEXT_KEYS).union(parameters)))


def find_header(
    rows: list[Row], parameters: Collection[str]
) -> tuple[tuple[float, ...], Header | None]:
    """Return the row whose names the cells below it bear out best, and how well they do."""
    best: tuple[tuple[float, ...], Header | None] = (0,), None
    for index, row in enumerate(rows):
        header = as_header(row, parameters)
        if any(name in header.numeric or name in TEXT_KEYS for name in header.names):
            score = _score(header, rows[index + 1 : index + 1 + _ROWS_JUDGED])
            best = max(best, (score, header), key=lambda pair: pair[0])
    return best


def header_fit(rows: list[Row], parameters: Collection[str]) -> tuple[float, ...]:
    """Rate one way to split the rows. Z, N and A alone fit less well than keys with values."""
    if (score := find_header(rows, parameters)[0])[0] > 1:
        return score
    count, *rest = find_header(rows, {*parameters, *SYMBOLS})[0]
    return (2 - 1 / count, *rest) if count > 1 else score


def sheet_rank(rows: list[Row], parameters: Collection[str]) -> float:
    """Rate a workbook's sheet. A sheet of settings has its values beside the keys, not below."""
    score, header = find_header(rows, parameters)
    if header and score[0] > 1 and not any(map(is_number, header.names)):
        return 3
    if find_header(rows, {*parameters, *SYMBOLS})[0][0] > max(score[0], 1):
        return 2
    return header is not None


def _score(header: Header, below: list[Row]) -> tuple[float, ...]:
    row, names = header.row, header.names
    below = [other for other in below if not other.is_marked] or below
    body = [other.before_comment() for other in below]
    tabbed = "\t" in row.text.strip() and 2 * sum("\t" in r.text for r in below) > len(below)
    if row.delimiter == " " and tabbed and not row.is_marked:
        return (0,)  # runs of blanks would close up the empty cells
    if row.is_marked and not any(len(cells) >= len(names) for cells in body):
        return (0,)  # a comment in prose
    known = [name for name in names if name in header.numeric or name in TEXT_KEYS]
    borne_out = {
        name
        for cells in body
        for name, cell in zip(names, cells, strict=False)
        if cell and name in known and header.takes(name, cell)
    }
    return (
        1 + len(borne_out),
        not any(map(is_number, names)),
        not row.is_marked,
        len(known) / len(names),
        -sum(any(cells[len(names) :]) for cells in body) / max(len(body), 1),
    )

"""This module finds the radii and the values in the table of a potential."""

import math
import re
from dataclasses import replace
from itertools import permutations
from pathlib import Path

from hfbcore.errors import InputError, quoted
from hfbcore.input.tables.cells import (
    FOOTER,
    Row,
    bare,
    check_decimal_marks,
    check_row,
    is_number,
    warn,
    warn_of_swallowed_rows,
    with_point,
)
from hfbcore.input.tables.rows import read_rows
from hfbcore.input.tables.size_line import without_size_line
from hfbcore.input.text import to_number

MIN_ROWS = 4
_INFINITE = re.compile(r"[+-]?(inf|infinity|nan)|#DIV/0!", re.IGNORECASE)
# Fortran leaves out the E before an exponent of three digits.
_LONG_EXPONENT = re.compile(r"([+-]?\d?\.\d+)([+-][1-3]\d\d)")
_UNIT = r"(\s*[(\[/].*|[_ ]\w+|\d+)?"
_RADIUS = re.compile(rf"([rxd]|radius|dist|distance|separation|bond.length){_UNIT}", re.IGNORECASE)
_VALUE = re.compile(rf"([uvwe]|pot|potential|energy|value|vext){_UNIT}", re.IGNORECASE)
_POWER_OF_R, _TIMES = r"r(\^?\d|\*\*\d|²)?", r"\s*([*·×x._]|_?times_?)?\s*"
_PRODUCT = re.compile(
    rf"-?(2\*?)?({_POWER_OF_R}{_TIMES}[uvw]\w*|[uvw](\(r\))?{_TIMES}{_POWER_OF_R}(?<!_r)|z_?(eff|p)?)"
    + _UNIT,
    re.IGNORECASE,
)
_SPACED_PRODUCT = re.compile(r"^([rR]\b[^\n]*\n[rR])\n([*·×x]\n)?(?=[UVWuvw][^\n]*$)")
_INDEX = re.compile(r"|i|n|no\.?|id|row|index|unnamed: 0", re.IGNORECASE)


def read_potential(path: Path) -> tuple[dict[float, float], str]:
    """Return the value at each radius, and the header of the values if it names a product.

    Such a header is r V(r), Z(r) or the like. For any other, the text is empty.
    """
    rows = [row for row in read_rows(path, _fit, _rank) if any(row.cells)]
    warn_of_swallowed_rows(rows, path)
    body = _body([_tidy(row) for row in rows if not row.is_marked], path)
    if not body:
        raise InputError(
            f"{path}: no row starts with a number; a table needs at least {MIN_ROWS} rows of r and "
            "value, in its first two columns"
        )
    above = [row for row in rows if row.line < body[0].line]
    names = _header(above, body)
    ignored = _ignored_columns(names, body, path)
    kept = [name for i, name in enumerate(names) if name and i not in ignored]
    product = _product_among(kept)
    swapped = product == kept[0] if product else _is_swapped(kept, body, path)
    pairs = [
        (row, [cell for i, cell in enumerate(row.cells) if cell and i not in ignored])
        for row in body
    ]
    check_decimal_marks([(row.line, cell) for row, cells in pairs for cell in cells], path)
    if not names and pairs[0][1] == ["0", "1"]:
        warn(
            path,
            body[:1],
            "0 and 1 are read as the value 1 at r = 0, but pandas names its columns so; if they "
            "are names, replace them by r and V, and if not, put that header above them",
        )
    pairs = [(row, cells[::-1] if swapped else cells) for row, cells in pairs]
    return _values(without_size_line(pairs, path), path), product


def _tidy(row: Row) -> Row:
    cells = [bare(cell) for cell in row.before_comment()]
    cells = [f"{m[1]}e{m[2]}" if (m := _LONG_EXPONENT.fullmatch(c)) else c for c in cells]
    return replace(row, cells=cells)


def _count_numbers(row: Row) -> int:
    return sum(map(is_number, row.filled))


def _fit(rows: list[Row]) -> tuple[float, ...]:
    """Score how much some rows look like a potential.

    Each row with two numbers or more scores a point, and another if it holds nothing but numbers.
    """
    tidied = [_tidy(row) for row in rows if not row.is_marked]
    counts = [(_count_numbers(row), len(row.filled)) for row in tidied]
    return (sum(1 + (numbers == cells) for numbers, cells in counts if numbers > 1),)


def _rank(rows: list[Row]) -> float:
    """Rank a sheet from 0 to 2 by how much it looks like the table of a potential.

    A sheet of parameters has numbers too, but in few rows, or after their names.
    """
    paired = [row for row in map(_tidy, rows) if not row.is_marked and _count_numbers(row) > 1]
    return bool(paired) + (sum(not _is_title(row) for row in paired) >= MIN_ROWS)


def _body(rows: list[Row], path: Path) -> list[Row]:
    """Return the rows between the titles and the footer."""
    rows = [row for row in rows if row.filled]
    start = next((i for i, row in enumerate(rows) if not _is_title(row)), len(rows))
    if start and len(last := rows[start - 1].filled) == 2 and is_number(last[1]):
        start -= 1  # a first row whose r is damaged, more likely than a title
    end = len(rows)
    while end > start and _is_footer(rows[end - 1]):
        end -= 1
    doubtful = [
        row for row in rows[:start] if _count_numbers(row) or not row.starts_in_words or row.doubts
    ]
    for row in doubtful:
        if len(row.filled) > 1:
            check_row(replace(row, open_quote=False), row.filled, path)
    if doubtful and start < end:
        warn(path, doubtful, "skipped as a title; if it is one, start it with #")
    if rows[end:]:
        warn(path, rows[end:], "skipped as a footer; if it is one, start it with #")
    return rows[start:end]


def _is_title(row: Row) -> bool:
    """Say whether a row starts with a word, or goes on in words."""
    numbers = [is_number(cell) for cell in row.filled]
    return not numbers[0] or (len(numbers) > 2 and not numbers[1])


def _is_footer(row: Row) -> bool:
    is_pair = len(row.filled) == 2 and _count_numbers(row) and not FOOTER.match(row.filled[0])
    return row.starts_in_words and not is_pair and not row.doubts


def _header(above: list[Row], body: list[Row]) -> list[str]:
    """Return the names in the nearest row above the body that calls a column r or the value."""
    width = max(len(row.filled) for row in body)
    for row in reversed(above):
        names = row.words()
        if not row.is_marked and (row.delimiter == " " or len(row.filled) == 1):
            names = replace(row, cells=["#", *row.cells], delimiter=" ").words()
        names = _SPACED_PRODUCT.sub(r"\1*", "\n".join(names)).split("\n")
        known = [name for name in names if _RADIUS.fullmatch(name) or _VALUE.fullmatch(name)]
        known += filter(None, [_product_among(names)])
        count = sum(map(bool, names))
        is_prose = count > width and (row.is_marked or row.delimiter == " " or len(row.filled) == 1)
        # A comment may mention r in passing, so it has to name both.
        if len(known) > row.is_marked and count > 1 and not is_prose:
            return names
    return []


def _ignored_columns(names: list[str], body: list[Row], path: Path) -> set[int]:
    """Return the columns that hold row numbers or remarks, if there are more than two columns."""
    width = max(len(row.cells) for row in body)
    columns = {i: [r.cells[i] for r in body if r.cells[i : i + 1] > [""]] for i in range(width)}
    columns = {i: cells for i, cells in columns.items() if cells}
    ignored = set()
    for i, cells in columns.items() if len(columns) > 2 else ():
        name = names[i] if i < len(names) else ""
        numbers = sum(map(is_number, cells))
        counts_rows = i == 0 and names and _INDEX.fullmatch(name) and all(map(str.isdigit, cells))
        in_words = 2 * numbers < len(cells) if name else not numbers and body[0].delimiter != " "
        if counts_rows or (in_words and i > 1):
            ignored.add(i)
            warn(path, body[:1], f"column {quoted(name) if name else i + 1} is unused, and ignored")
    return ignored


def _product_among(names: list[str]) -> str:
    pairs = permutations(names, 2)
    return next((v for r, v in pairs if _RADIUS.fullmatch(r) and _PRODUCT.fullmatch(v)), "")


def _is_swapped(names: list[str], body: list[Row], path: Path) -> bool:
    if len(names) < 2 or _RADIUS.fullmatch(names[0]):
        return False
    swapped = bool(_RADIUS.fullmatch(names[1]))
    if not swapped and _VALUE.fullmatch(names[0]):
        warn(path, body[:1], f"the column under {quoted(names[0])} is read as r; name r's column r")
    return swapped


def _values(pairs: list[tuple[Row, list[str]]], path: Path) -> dict[float, float]:
    """Return the value at each radius, and refuse a row that is not two finite numbers.

    An infinite value at r = 0 is taken for a singular core, and is skipped with a warning.
    """
    found: dict[float, tuple[float, int]] = {}
    for row, cells in pairs:
        check_row(row, cells, path)
        place = f"{path}, line {row.line}"
        numbers = [to_number(with_point(cell)) for cell in cells]
        if len(numbers) == 2 and numbers[0] == 0 and _INFINITE.fullmatch(cells[1]):
            warn(path, [row], f"{cells[1]} at r = 0 is taken for a singular core, and skipped")
            continue
        if len(numbers) != 2 or numbers[0] is None or numbers[1] is None:
            raise InputError(
                f"{place}: expected two numbers, r and the value, but read {quoted(row.filled)}; "
                "keep just those two columns, write decimal points, and start comments with #"
            )
        r, value = numbers[0], numbers[1]
        if r < 0 or not (math.isfinite(r) and math.isfinite(value)):
            raise InputError(
                f"{place}: r must be >= 0, and both must be finite; r is the first column, unless "
                "a header such as V,r says otherwise"
            )
        if found.setdefault(r, (value, row.line))[0] != value:
            raise InputError(
                f"{place}: r = {r:g} has another value on line {found[r][1]}; keep one"
            )
    if len(found) < MIN_ROWS:
        raise InputError(f"{path}: a table needs at least {MIN_ROWS} rows of r and value")
    return {r: value for r, (value, _) in found.items()}

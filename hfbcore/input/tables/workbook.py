"""This module reads the sheets of an .xlsx file as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from hfbcore.errors import InputError, quoted
from hfbcore.input.tables.cells import Row, warn

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_CELLS = 4_000_000
_ZIP, _OLD_OFFICE = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_DATES = datetime.date | datetime.time | datetime.timedelta


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def read_sheets(data: bytes, path: Path) -> dict[str, list[Row]]:
    """Return the visible sheets that hold anything, in their order."""
    values, formulas = _load(data, path, cached=True), _load(data, path, cached=False)
    sheets = {
        sheet.title: rows
        for sheet in values.worksheets
        if sheet.sheet_state == "visible" and (rows := _rows(sheet, formulas[sheet.title], path))
    }
    if not sheets:
        raise InputError(f"{path} has no visible sheet with cells; put the table in the first")
    return sheets


def _load(data: bytes, path: Path, cached: bool) -> Any:
    import openpyxl  # late: few tables are workbooks

    try:
        size = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size <= MAX_UNPACKED_BYTES:
            with warnings.catch_warnings(action="ignore"):  # of styles and extensions
                return openpyxl.load_workbook(io.BytesIO(data), data_only=cached)
    except Exception:  # damage shows as any error of the zip, XML or cell parsers
        raise InputError(
            f"{path} is damaged, has a password, or is not an .xlsx workbook (.xls and .ods are "
            "not read); save it again as .xlsx or CSV"
        ) from None
    raise InputError(
        f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB; save it as CSV"
    )


def _rows(sheet: Any, formulas: Any, path: Path) -> list[Row]:
    """Return a sheet's rows that hold anything, and note the cells that cannot serve as values.

    Those are dates, and formulas without a saved value. `formulas` is the same sheet, loaded with
    its formulas in place of their values.
    """
    if sheet.max_row * sheet.max_column > MAX_CELLS:
        raise InputError(
            f"{path}: sheet {quoted(sheet.title)} spans {sheet.dimensions}, above the limit of "
            f"{MAX_CELLS:,} cells; save the table as CSV"
        )
    shown, across = _merged_cells(sheet)
    rows, results = [], []
    for line, found in enumerate(sheet.iter_rows(), 1):
        cells, doubts = [], {}
        for own in found:
            cell = shown.get((line, own.column), own)
            text, source = _text(cell), formulas.cell(cell.row, cell.column)
            if source.data_type == "f":
                results.append(cell.value)
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                text = f"={cell.coordinate}"
                doubts[text] = (
                    f"the formula in cell {cell.coordinate} has no saved value; open the file in "
                    "a spreadsheet program and save it, or type the value"
                )
            elif isinstance(cell.value, _DATES):
                doubts[text] = (
                    f"cell {cell.coordinate} holds a date or time, {text}; format it as a number "
                    "or as text, and type it again"
                )
            cells.append(text)
        if any(cells):
            rows.append(Row(line, cells, doubts=doubts, merged=across[line]))
    if results and all(result == 0 for result in results):  # what some libraries save for any
        warn(
            path,
            [],
            f"every formula of sheet {quoted(sheet.title)} is saved as 0; if that is wrong, "
            "recalculate the file in a spreadsheet program and save it",
        )
    if hidden := [row for row in rows if sheet.row_dimensions[row.line].hidden]:
        warn(path, hidden, f"hidden in sheet {quoted(sheet.title)}, but read all the same")
    return rows


def _merged_cells(sheet: Any) -> tuple[dict[tuple[int, int], Any], dict[int, dict[int, int]]]:
    """Return the cell that each merged row shows, and for each row the columns that are merged.

    Cells merged downwards show one value for all of their rows. Whether a cell merged across is a
    title or a value only the table's reader can tell.
    """
    shown, across = {}, defaultdict[int, dict[int, int]](dict)
    for area in sheet.merged_cells.ranges:
        for line in range(area.min_row, area.max_row + 1):
            shown[line, area.min_col] = sheet.cell(area.min_row, area.min_col)
            across[line] |= dict.fromkeys(range(area.min_col, area.max_col), area.min_col - 1)
    return shown, across


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, _DATES):
        return str(cell.value).removesuffix(" 00:00:00")
    if isinstance(cell.value, int) and re.fullmatch("0+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return str(cell.value).strip()

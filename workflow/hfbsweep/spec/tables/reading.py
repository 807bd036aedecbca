"""This module reads a table of points: a header of keys, and a row for each point."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import (
    COMMENT,
    FOOTER,
    NUMBER_KEYS,
    POTENTIALS,
    SAMPLE_ROWS,
    SYMBOLS,
    InputError,
    Row,
    bare,
    check_decimal_marks,
    check_row,
    formula_names,
    is_nuclear,
    is_number,
    quoted,
    read_rows,
    symbol_hint,
    to_number,
    warn,
    warn_of_swallowed_rows,
    with_point,
)
from hfbsweep.spec.columns import TEXT_KEYS
from hfbsweep.spec.keys import as_list
from hfbsweep.spec.tables.extra_columns import Extras, as_numbers, misspelling
from hfbsweep.spec.tables.header import (
    NOT_A_NUMBER,
    TABLE_KEYS,
    Header,
    as_header,
    find_header,
    header_fit,
    is_numeric,
    sheet_rank,
)

_TAG = re.compile(r"\W+\d+|[^\w\s]+\w+")  # a label such as % 1 or #b, rather than a comment
_WORD_KEYS = "theory", "basis", "algorithm", "branch", "levels", "numbering", "projection"


def read_points(
    path: Path, parameters: Collection[str], study: Mapping[str, Any] | None = None
) -> tuple[list[tuple[int, dict[str, str]]], Extras]:
    """Return the line and the filled cells of each point, and the other columns of numbers.

    `parameters` are those of the study's formulas.
    """
    rows = read_rows(
        path,
        lambda sample: header_fit(sample, parameters),
        lambda sample: sheet_rank(sample, parameters),
    )
    table = table_of(rows, path, parameters, study or {})
    points = table.points(rows)
    for message, concerned in table.notes.items():
        warn(path, concerned, message)
    warn_of_swallowed_rows(rows, path)
    if not points:
        raise InputError(f"{path} needs a header of parameter names, and a row for each point")
    return points, table.extras


def table_of(
    rows: list[Row], path: Path, parameters: Collection[str], study: Mapping[str, Any]
) -> "_Table":
    sample = rows[:SAMPLE_ROWS]
    score, header = find_header(sample, parameters)
    with_symbols = find_header(sample, {*parameters, *SYMBOLS})[1]
    if with_symbols is None:
        raise _no_header(rows, path, parameters, _is_nuclear(study, [], sample))
    names = with_symbols.names
    nuclear = _is_nuclear(study, names, sample)
    is_best = header is None or header.row is with_symbols.row or score[0] == 1
    symbols = SYMBOLS if is_best and nuclear and _needs_symbols(study, names, parameters) else ()
    header = with_symbols if symbols else header
    if header is None:
        raise _no_header(rows[rows.index(with_symbols.row) :], path, parameters, nuclear)
    return _Table(path, header, parameters, symbols, nuclear, study)


def _is_nuclear(study: Mapping[str, Any], names: list[str], rows: list[Row]) -> bool:
    cells = (bare(cell) for row in rows for cell in row.cells) if "interaction" in names else ()
    return is_nuclear([*study, *names], [*as_list(study.get("interaction")), *cells])


def _needs_symbols(study: Mapping[str, Any], names: list[str], parameters: Collection[str]) -> bool:
    """Say whether Z, N and A count nucleons. Beside keys that do, Z and A are only remarks."""
    if set(SYMBOLS).intersection(parameters) or set(SYMBOLS).isdisjoint(names):
        return False
    return "N" in names or {"particles", *NUMBER_KEYS}.isdisjoint([*study, *names])


def _no_header(
    rows: list[Row], path: Path, parameters: Collection[str], nuclear: bool
) -> InputError:
    for row in rows[:1]:
        words = re.findall(r"[^\W\d]\w*", " ".join(row.cells))
        for name in () if nuclear and len(rows) == 1 else words:
            hint = misspelling(name, ["0"], parameters, nuclear)
            if nuclear or name in row.cells:
                hint = hint or symbol_hint(name, nuclear)
            if hint:
                return InputError(f"{path}, line {row.line}: unknown key {quoted(name)}{hint}")
    names = ", ".join(
        ["protons", "neutrons"] if nuclear else ["label", "particles", *sorted(parameters)]
    )
    return InputError(
        f"{path} needs a header of parameter names (such as {names}), and a row for each point"
    )


class _Table:
    def __init__(
        self,
        path: Path,
        header: Header,
        parameters: Collection[str],
        symbols: Collection[str],
        nuclear: bool,
        study: Mapping[str, Any],
    ) -> None:
        """`symbols` are those that count nucleons, unless a formula in the table uses one."""
        parameters = {*parameters, *symbols}
        self.path, self.header, self.names, self.parameters = path, header, header.names, parameters
        self.symbols, self.nuclear, self.study = symbols, nuclear, study
        self.extras: Extras = {}
        self.spaced = header.row.delimiter == " "
        self.free_text = [
            index
            for index, name in enumerate(self.names)
            if name == "label" or name not in (*TABLE_KEYS, *parameters)
        ]
        # The table's own formulas are not read yet, and may make a parameter of any name.
        self.has_formulas = bool({*POTENTIALS} & set(self.names))
        first_is_remark = 0 in self.free_text and self.names[0] and not self.has_formulas
        self.starts_with_text = self.names[0] == "label" or bool(first_is_remark)
        self.notes: dict[str, list[Row]] = defaultdict(list)

    def points(self, rows: list[Row]) -> list[tuple[int, dict[str, str]]]:
        body = [(row, self._cells(row)) for row in self.body(rows)]
        used = self._used_columns(body)
        points = [(row.line, self._point(row, cells, used)) for row, cells in body]
        numbers = [(n, cell) for n, point in points for k, cell in point.items() if k != "label"]
        check_decimal_marks(numbers, self.path)
        return [
            (line, {key: c if key == "label" else with_point(c) for key, c in point.items()})
            for line, point in points
        ]

    def body(self, rows: list[Row]) -> list[Row]:
        """Return the rows that are points: no titles, comments, repeated header or footer."""
        self._check_one_header([row for row in rows if row.line < self.header.row.line])
        body = []
        for row in rows:
            if row.line < self.header.row.line:
                if not row.is_marked and any(map(is_number, row.cells)):
                    self.notes["skipped as a title, being above the header"].append(row)
            elif not self._is_header(row) and not self._is_comment(row):
                body.append(row)
        while body and (not body[-1].filled or (len(body) > 1 and self._is_footer(body[-1]))):
            if (row := body.pop()).filled:
                self.notes["skipped as a footer; if it is one, start it with #"].insert(0, row)
        for row in body:
            if not row.filled:
                self.notes["skipped, as every cell is empty"].append(row)
        body = [row for row in body if row.filled]
        if len(body) > 1 and self._has_units(*body[:2]):
            self.notes["skipped as a row of units"].append(body.pop(0))
        if body and self.names[0] == "label" and self._may_be_footer(body[-1]):
            self.notes["read as a point; if it is a footer, delete it"].append(body[-1])
        return body

    def _check_one_header(self, above: list[Row]) -> None:
        for row, below in pairwise(row for row in above if not row.is_marked):
            other = as_header(row, self.parameters)
            known = all(name in other.numeric or name in TEXT_KEYS for name in other.names)
            if other.names and known and any(map(is_number, below.cells)):
                raise InputError(
                    f"{self.path}, line {self.header.row.line}: a second header, after that "
                    f"on line {row.line}; make one table of the two"
                )

    def _is_header(self, row: Row) -> bool:
        if row.filled and is_number(row.filled[-1]) and row is not self.header.row:
            return False
        return as_header(row, self.parameters).names == self.names

    def _is_comment(self, row: Row) -> bool:
        """Say whether a row is a comment. A label may start as one, so the other cells decide."""
        if not row.is_marked:
            return False
        first, cells = row.cells[0], row.before_comment([0, *self.free_text])
        whole = len(cells) >= len(self.names) and self.header.fits(cells)
        if self.starts_with_text and whole:
            has_values = any(cells[1:])
            if has_values and (row.text.lstrip().startswith('"') or not row.delimiter):
                return False
            set_aside = first.startswith("# ") or (self.spaced and COMMENT.fullmatch(first))
            if _TAG.fullmatch(first) or (has_values and not set_aside):
                self.notes[
                    "read as a point whose label starts like a comment; quote the label, or to "
                    "skip the row put '# ' before it"
                ].append(row)
                return False
        like_a_row = not self.spaced and (
            any(map(is_number, cells[1:])) or (_TAG.fullmatch(first) and any(cells[1:]))
        )
        prose = first.startswith("# ") and not any(cells[1:])
        if self.names[0] not in self.header.numeric and (whole or like_a_row) and not prose:
            self.notes["skipped as a comment; if it is a point, quote its first cell"].append(row)
        return True

    def _is_footer(self, row: Row) -> bool:
        if not row.starts_in_words or row.doubts:
            return False
        first, fits = row.filled[0], self.header.fits(row.cells)
        short = len(row.cells) < len(self.names)
        if len(row.filled) == 1 and row.cells[0]:
            prose = self.names[0] == "label" and short and not re.fullmatch(r"\S*\w\S*", first)
            return not fits or prose or (len(self.names) > 1 and bool(FOOTER.match(first)))
        if FOOTER.match(" ".join(row.filled) if self.spaced else first):
            return short or not fits
        in_words = not any(map(is_numeric, row.cells))
        return in_words and not fits and (self.spaced or len(row.cells) != len(self.names))

    def _has_units(self, row: Row, below: Row) -> bool:
        """Say whether a row holds units: words above results' numbers, and no parameter."""
        results = [index for index in self.free_text if self.names[index] != "label"]
        return not self.has_formulas and all(
            cell in ("", "-") or (index in results and is_number(under) and not is_numeric(cell))
            for index, (cell, under) in enumerate(zip_longest(row.cells, below.cells, fillvalue=""))
        )

    def _may_be_footer(self, row: Row) -> bool:
        return len(self.names) > 1 and (not any(row.cells[1:]) or bool(FOOTER.match(row.cells[0])))

    def _cells(self, row: Row) -> list[str]:
        """Return a cell for each name of the header."""
        width, place = len(self.names), f"{self.path}, line {row.line}"
        cells = row.before_comment(self.free_text)
        if len(cells) == len(row.cells):
            check_row(row, [], self.path)
        margin = next(index for index, name in enumerate(self.names) if name)
        unnamed = [c for c, name in zip(cells, self.names, strict=False) if not name][margin:]
        if any(unnamed) or any(cells[width:]):
            raise InputError(
                f"{place}: a cell has no column name; quote cells that hold the separator, and "
                "write decimal points"
            )
        if len(cells) == 1 < width and self._has_other_separator(cells[0]):
            raise InputError(f"{place}: the separator is not the header's; use one throughout")
        if len(cells) < width:
            if self.spaced and not self._lacks_only_last_cells(row, cells):
                raise InputError(
                    f"{place}: cells for {len(cells)} of {width} names, and spaces do not show "
                    'which is empty; write "" for an empty cell, or separate cells with commas'
                )
            self.notes["fewer cells than names, so the last are taken as empty"].append(row)
        return [*cells, *[""] * width][:width]

    def _has_other_separator(self, cell: str) -> bool:
        return self.names[0] in self.header.numeric and bool(re.search(r"[,;|\s]", cell))

    def _lacks_only_last_cells(self, row: Row, cells: list[str]) -> bool:
        if any(_TAG.fullmatch(cell) for cell in row.cells[len(cells) :][:1]):
            return False  # the second word of a label such as run #2
        missing = range(len(cells), len(self.names))
        if all(index in self.free_text for index in missing):
            return True
        if row.text == " ".join([*cells, *[""] * len(missing)]):
            return True  # as a CSV writer ends a row
        above, below = (
            [word.span() for word in re.finditer(r'"[^"]*"|\S+', text)]
            for text in (self.header.row.text, row.text)
        )
        pairs = zip(above[-len(self.names) :], below[: len(cells)], strict=False)
        return all(name[0] == cell[0] or name[1] == cell[1] for name, cell in pairs)

    def _used_columns(self, body: list[tuple[Row, list[str]]]) -> dict[str, int]:
        """Return the place of each key and parameter, and sort out the other columns."""
        own = self._own_parameters(body)
        parameters = self.parameters.difference(self.symbols if own & {*SYMBOLS} else ()) | own
        place, used, others = f"{self.path}, line {self.header.row.line}", {}, {}
        for index, name in enumerate(self.names):
            filled = {row.line: cells[index] for row, cells in body if cells[index]}
            if name in used:
                raise InputError(f"{place}: column '{name}' comes twice; keep one")
            # Beside a column `experiment`, one of numbers may well be called `theory`.
            is_result = name in _WORD_KEYS and filled and all(map(is_number, filled.values()))
            if name in parameters or (name in TABLE_KEYS and not is_result):
                used[name] = index
            elif filled:
                others[index] = filled
        settings = [[cells[index] for index in used.values()] for _, cells in body]
        repeats = len(set(map(repr, settings))) < len(settings)
        unused = []
        for index, filled in others.items():
            name = self.names[index]
            rivals = {own for own in parameters - used.keys() if own not in self.symbols}
            if name == "A" and self._are_mass_numbers(filled, body):
                rivals.discard("a")
            hint = misspelling(name, [*filled.values()], rivals, self.nuclear, repeats)
            if hint and not any(f"'{key}'" in hint for key in (*used, name)):
                raise InputError(f"{place}: unknown key {quoted(name)}{hint}")
            if name and (numbers := as_numbers(name, filled, self.path)):
                self.extras[f"{name}_{index + 1}" if name in self.extras else name] = numbers
            if name.isidentifier() and re.search(rf"\b{name}\b", self._formulas_and_plots):
                continue
            unused.append(quoted(name) if name else f"{index + 1} (no name)")
            if name.swapcase() in parameters:
                unused[-1] += f" (which is not '{name.swapcase()}')"
            elif (self.nuclear or name == "T") and (hint := symbol_hint(name, self.nuclear)):
                unused[-1] += f" ({hint.removeprefix('; ')})"
        if unused:
            words = f"unused {'columns' if unused[1:] else 'column'} {', '.join(unused)}: "
            words += "neither a key nor a parameter of a formula, so ignored by the solver"
            if self.extras:
                words += "; the numbers are copied to table.csv"
            self.notes[words].append(self.header.row)
        return used

    @property
    def _formulas_and_plots(self) -> str:
        return repr([self.study.get(key) for key in ("columns", "plot")])

    def _are_mass_numbers(self, cells: dict[int, str], body: list[tuple[Row, list[str]]]) -> bool:
        """Say whether a column A holds mass numbers, and so is no misspelt strength a."""

        def mass(row: list[str]) -> float:
            own = {**self.study, **dict(zip(self.names, map(bare, row), strict=True))}
            named = re.findall(r"\d+", str(own.get("nucleus")))[:1]
            numbers = named or [own.get(key) for key in ("protons", "neutrons", "particles")]
            return sum(to_number(str(each)) or 0 for each in numbers)

        return all(to_number(cells.get(row.line, "")) in (None, mass(own)) for row, own in body)

    def _own_parameters(self, body: list[tuple[Row, list[str]]]) -> set[str]:
        """Return the parameters of the formulas in the table itself."""
        found: set[str] = set()
        for row, cells in body if self.has_formulas else ():
            formulas = {
                name: with_point(bare(cell))
                for name, cell in zip(self.names, cells, strict=True)
                if cell and cell not in row.doubts
            }
            try:
                found.update(formula_names(formulas | ({"protons": 1} if self.nuclear else {})))
            except InputError as error:
                raise InputError(f"{self.path}, line {row.line}: {error}") from None
        return found

    def _point(self, row: Row, cells: list[str], used: dict[str, int]) -> dict[str, str]:
        point = {}
        for name, index in used.items():
            first = row.merged.get(index, index)
            # A value merged across holds for each of its columns; a label or a remark does not.
            is_value = name != "label" and first in used.values() and self.names[first] != "label"
            cell = cells[first if is_value else index]
            if cell in row.doubts and name == "label" and not cell.startswith("="):
                self.notes["a label that is a date is read as year-month-day"].append(row)
            elif cell in row.doubts:
                raise InputError(f"{self.path}, line {row.line}: {row.doubts[cell]}")
            if cell in NOT_A_NUMBER and name not in TEXT_KEYS:
                self.notes[f"{cell} is read as an empty cell"].append(row)
            elif text := self._label(cell) if name == "label" else bare(cell):
                point[name] = text
        return point

    def _label(self, cell: str) -> str:
        """Return a label as written, less the marks that keep a spreadsheet from changing it."""
        if self.header.row.filled[0].startswith("'") or re.fullmatch(r'=".*"', cell):
            return bare(cell)
        return re.sub(r"^'(?= *[=+\-@\t])", "", cell)

"""A points table may have columns that are no parameters, such as published results.

Those of numbers are carried into the study's own table. One that looks like a parameter is refused.
"""

import difflib
import re
from collections.abc import Collection
from pathlib import Path

from hfbcore.for_sweeps import (
    InputError,
    bare,
    check_decimal_marks,
    declared,
    formula,
    quoted,
    suggestion,
    symbol_hint,
    to_number,
    warn,
    with_point,
)
from hfbsweep.spec.columns import TEXT_KEYS
from hfbsweep.spec.tables.header import NOT_A_NUMBER, TABLE_KEYS, is_numeric

Extras = dict[str, dict[int, float | None]]  # by header, and then by line
# Stricter than for other suggestions: a column of `information` is no misspelt `interaction`.
_LIKENESS, _MOST_LETTERS_OFF, _ABBREVIATION = 0.8, 2, 4
# Published values carry their error in brackets, and an estimate a mark.
_MARKS = re.compile(r"(?<=[\d.])\s*\([\d.]+\)|(?<=[\d.)])[#*]$")
_NO_VALUE = re.compile(r"[-–—*?.…]*|n/a", re.IGNORECASE)


def misspelling(
    name: str, cells: list[str], parameters: Collection[str], nuclear: bool, is_needed: bool = True
) -> str:
    """Return '; did you mean ...?' if a column that nothing uses was likely meant for a key.

    A faint likeness counts only if the column `is_needed` to tell the rows apart.
    """
    if declared(name):
        return ""
    if any(map(is_numeric, cells)):
        numeric = sorted({*TABLE_KEYS, *parameters}.difference(TEXT_KEYS))
        word = re.sub(r"\s*[(\[/=].*", "", name)
        if word != name and word in numeric:
            return f"; did you mean '{word}'?"
        if name in ("N", "n"):
            return symbol_hint(name, nuclear)
        for own in (own for own in parameters if own.lower() == word.lower()):
            return (
                f"; did you mean '{own}'? A formula's parameter keeps its case, so write that, or "
                "give a result another name"
            )
        close = [key for key in numeric if _is_close(word, key)]
        if hint := suggestion(word, numeric if is_needed else close):
            return hint
        if close:
            return f"; did you mean '{close[0]}'?"
    return suggestion(name, difflib.get_close_matches(name.lower(), TEXT_KEYS, 1, _LIKENESS))


def _is_close(name: str, key: str) -> bool:
    name, key = (re.sub(r"[\W_]", "", each.lower()) for each in (name, key))
    if len(name) >= _ABBREVIATION and key.startswith(name):
        return True
    is_alike = difflib.SequenceMatcher(None, name, key).ratio() >= _LIKENESS
    return name == key or (is_alike and abs(len(name) - len(key)) <= _MOST_LETTERS_OFF < len(name))


def as_numbers(name: str, cells: dict[int, str], path: Path) -> dict[int, float | None]:
    """Return a column's numbers by line, or nothing if it is mostly words."""
    texts = {line: _MARKS.sub("", bare(cell)) for line, cell in cells.items()}
    texts = {n: t for n, t in texts.items() if t not in NOT_A_NUMBER and not _NO_VALUE.fullmatch(t)}
    numbers = {line: to_number(with_point(text)) for line, text in texts.items()}
    unread = [str(line) for line, number in numbers.items() if number is None]
    if 2 * len(unread) > len(numbers):
        return {}
    try:
        check_decimal_marks(list(texts.items()), path)
    except InputError as error:
        warn(path, [], f"column {quoted(name)} is left out: {str(error).partition(', ')[2]}")
        return {}
    if unread:
        warn(
            path,
            [],
            f"column {quoted(name)} is left empty where it has no number, as on line {unread[0]}",
        )
    return numbers


def renamed(extras: Extras, taken: Collection[str], path: Path) -> Extras:
    """Give the columns names that a formula can use, and that hide none of ours."""
    result: Extras = {}
    for header in sorted(extras, key=lambda header: not header.isidentifier()):
        name = re.sub(r"^(?=\d|$)", "_", re.sub(r"\W+", "_", header).strip("_"))
        name = header if header.isidentifier() else name
        while name in taken or name in result or name in (*formula.FUNCTIONS, "pi", "π"):
            name += "_table"
        if name != header:
            warn(path, [], f"column {quoted(header)} is called {name} in table.csv and in formulas")
        result[name] = extras[header]
    return result

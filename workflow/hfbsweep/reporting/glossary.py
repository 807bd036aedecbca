"""What each name of a gathered study means to a reader: its words, its unit and its error."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from hfbcore.for_sweeps import (
    COLUMNS,
    POTENTIALS,
    Column,
    Point,
    declared,
    formula_names,
    is_rough,
    nuclear_unit,
    with_error,
)
from hfbsweep.nuclei.columns import MEASURED_COLUMNS, NEIGHBOUR_COLUMNS
from hfbsweep.points.columns import STATUSES
from hfbsweep.points.rows import STATE_COLUMN, VERSION_COLUMN, Row
from hfbsweep.reporting.key_words import COMPOUND_UNITS, KEY_COLUMNS, parameters_of

CHAIN_COLUMNS = NEIGHBOUR_COLUMNS | MEASURED_COLUMNS
_OF_A_TABLE = {
    "chosen": Column("chosen by the solver", "which of the basis's keys the solver chose"),
    STATE_COLUMN: Column("state file", "the state, from the folder of the run"),
    VERSION_COLUMN: Column("release", "the release that solved the point"),
}
_DECLARED = KEY_COLUMNS | COLUMNS | CHAIN_COLUMNS | _OF_A_TABLE
_DIGITS, _MEASURED_DIGITS, _ROUGH_DIGITS = 10, 6, 2
# What the searches leave in a fixed basis.
_DIGITS_BY_KIND, _EDGE_DIGITS = {"zero": 7, "minimum": 6, "maximum": 6}, 4
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Glossary:
    def __init__(self, study: dict[str, Any]) -> None:
        self.study = study
        self.errors: dict[str, str] = study["errors"]
        self._declared = _DECLARED | {n: own for n in study["results"] if (own := declared(n))}
        self._valued = {error: name for name, error in self.errors.items()}
        models = {
            (
                *(str(point.get(key)) for key in (*POTENTIALS, "kinetic")),
                "particles" in point,
            ): point
            for point in study["points"]
        }.values()
        # A user's own name may be one of ours, and then has none of its meaning.
        self._own = {*study["columns"]}.union(*map(formula_names, models))
        sources = (point.get(key) for point in models for key in POTENTIALS)
        self.explained = {n: words for each in sources for n, words in parameters_of(each).items()}
        self.in_nuclear_units = all(map(_in_nuclear_units, models))

    def is_declared(self, name: str) -> bool:
        return name in self._declared and name not in self._own

    def is_error(self, name: str) -> bool:
        return name in self._valued

    def column(self, name: str) -> Column:
        if self.is_declared(name):
            return self._declared[name]
        if value := self._valued.get(name):
            return Column(f"error of {self.title(value)}", f"the error of `{value}`")
        rule = self.study["columns"].get(name)
        return Column(name, rule if isinstance(rule, str) else self.explained.get(name, ""))

    def title(self, name: str) -> str:
        column = self.column(name)
        if self.is_declared(name) and (value := self._valued.get(name)):
            return f"error of the {self.title(value)}"
        return column.title

    def unit(self, name: str) -> str:
        name = self._valued.get(name, name)
        if not (self.in_nuclear_units and self.is_declared(name)):
            return ""
        return COMPOUND_UNITS.get(name) or nuclear_unit(name, self._declared[name])

    def heading(self, name: str) -> str:
        return with_unit(self.title(name), self.unit(name))

    def compared(self, names: Sequence[str]) -> tuple[str, list[str]]:
        """What columns that are drawn together share, if anything, and what tells each apart."""
        columns = [self.column(name) for name in names]
        if len(names) == 1:
            return self.title(names[0]), [""]
        if len({column.words for column in columns}) > 1:
            return "", [self.title(name) for name in names]
        theories, species = (
            len({getattr(column, part) for column in columns}) > 1 for part in ("theory", "species")
        )
        shared = columns[0]._replace(
            theory="" if theories else columns[0].theory,
            species="" if species else columns[0].species,
        )
        parts = [
            [column.theory or "calculated"] * theories + [column.species or "all"] * species
            for column in columns
        ]
        return shared.title, [", ".join(each) for each in parts]

    def needs_error(self, name: str) -> bool:
        """Whether, with `basis: auto`, a value without one must be marked."""
        column = self.column(name)
        computed = name not in KEY_COLUMNS and column.theory != "measured"
        return name in self.errors or (computed and column.dimension is not None)

    def error(self, row: Row, name: str) -> float | None:
        return row.get(self.errors[name]) if name in self.errors else None

    def digits(self, name: str) -> int:
        """Of a value that has no error to set them."""
        if self.is_error(name) or (self.is_declared(name) and is_rough(name)):
            return _ROUGH_DIGITS
        measured = self.is_declared(name) and self._declared[name].theory == "measured"
        return _MEASURED_DIGITS if measured else _DIGITS

    def cell(self, row: Row, name: str) -> str:
        value, error = row.get(name), self.error(row, name)
        if isinstance(value, float) and (
            error or (row.get("basis") == "auto" and self.needs_error(name))
        ):
            return with_error(value, error)
        return self.plain(name, value)

    def plain(self, name: str, value: Any) -> str:
        if isinstance(value, float):
            return f"{value:z.{self.digits(name)}g}"
        if name == "nucleus" and self.is_declared(name) and value:
            return re.sub(r"^\d+", lambda mass: mass[0].translate(_RAISED), value)
        return "" if value is None else str(value)

    def setting(self, name: str, written: str) -> str:
        """As in `box radius = 8 fm`."""
        if name == "label" or (name == "nucleus" and self.is_declared(name)):
            return written
        unit = self.unit(name) if re.match(r"[-\d]", written) else ""
        return f"{self.title(name)} = {written} {unit}".rstrip()

    def zero_error(self, zero: Row) -> float | None:
        return None if "error" in self.study["axes"] else zero.get("error")

    def zero_place(self, zero: Row) -> str:
        """Along its axis."""
        value, error = zero[zero["along"]], self.zero_error(zero)
        if error or self.is_auto(zero):
            return with_error(value, error)
        return f"{value:.{_DIGITS_BY_KIND.get(zero['kind'], _EDGE_DIGITS)}g}"

    def is_auto(self, zero: Row) -> bool:
        return (zero["along"], *self._line(zero, zero["along"])) in self._auto_lines

    def _line(self, place: dict[str, Any], along: str) -> list[Any]:
        return [place.get(key) for key in self.study["axes"] if key not in (along, "label")]

    @cached_property
    def _auto_lines(self) -> set[tuple[Any, ...]]:
        return {
            (along, *self._line(place, along))
            for along in {zero["along"] for zero in self.study["crossings"]}
            for place, row in zip(self.study["places"], self.study["rows"], strict=True)
            if row.get("basis") == "auto"
        }


def search_event(column: str, seeks: str | None) -> str:
    """What the column does at the place that `find` has got."""
    if seeks in ("minimum", "maximum"):
        return "is lowest" if seeks == "minimum" else "is highest"
    return "changes" if column in STATUSES else "reaches 0"


def with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words


def _in_nuclear_units(point: dict[str, Any]) -> bool:
    return "particles" not in point and Point.model_construct(**point).in_nuclear_units

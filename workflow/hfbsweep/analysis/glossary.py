"""The glossary says what each name of a study means to a reader: its words, unit and digits."""

import re
from collections.abc import Sequence
from typing import Any

from hfbcore.for_sweeps import POTENTIALS, Column, Point, is_rough, nuclear_unit, with_error
from hfbsweep.analysis.key_words import COMPOUND_UNITS, KEY_COLUMNS, parameters_of
from hfbsweep.spec.columns import BINDINGS, STATUSES, Row, our_column
from hfbsweep.spec.own_columns import has_error
from hfbsweep.spec.study import Entry, Find, Study

_DIGITS, _MEASURED_DIGITS, _ROUGH_DIGITS = 10, 6, 2
_OF_PAIRING = re.compile("pairing_(curvature|stability|norm|gain)")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def is_ours(name: str) -> bool:
    """Say whether a name is that of a key or of one of our columns, and not a user's."""
    return name in KEY_COLUMNS or bool(our_column(name))


def one_of_each_model(entries: list[Entry]) -> list[Entry]:
    """Return the first entry of each model, which is all that a glossary needs."""
    models: dict[str, Entry] = {}
    for entry in entries:
        models.setdefault(repr([entry.values.get(key) for key in (*POTENTIALS, "kinetic")]), entry)
    return list(models.values())


class Glossary:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._valued = {error: name for name, error in study.errors.items()}
        models = [entry.values for entry in one_of_each_model(study.entries)]
        sources = (point.get(key) for point in models for key in POTENTIALS)
        self.explained = {n: words for each in sources for n, words in parameters_of(each).items()}
        self.in_nuclear_units = all(
            "particles" not in point and Point.model_construct(**point).in_nuclear_units
            for point in models
        )

    def is_error(self, name: str) -> bool:
        return name in self._valued

    def column(self, name: str) -> Column:
        rule = self._study.columns.get(name)
        meaning = rule if isinstance(rule, str) else self.explained.get(name, "")
        return KEY_COLUMNS.get(name) or our_column(name) or Column(name, meaning)

    def title(self, name: str) -> str:
        value = self._valued.get(name)
        return f"error of the {self.title(value)}" if value else self.column(name).title

    def unit(self, name: str) -> str:
        name = self._valued.get(name, name)
        if not (self.in_nuclear_units and is_ours(name)):
            return ""
        return COMPOUND_UNITS.get(name) or nuclear_unit(name, self.column(name))

    def heading(self, name: str) -> str:
        return with_unit(self.title(name), self.unit(name))

    def compared(self, names: Sequence[str]) -> tuple[str, list[str]]:
        """Say what columns that are drawn together share, if anything, and what parts them."""
        columns = [self.column(name) for name in names]
        if len(names) == 1:
            return self.title(names[0]), [""]
        if len({column.words for column in columns}) > 1:
            return "", [self.title(name) for name in names]
        shared, parts = columns[0], []
        if len({column.theory for column in columns}) > 1:
            shared = shared._replace(theory="")
            parts.append([column.theory or "calculated" for column in columns])
        if len({column.species for column in columns}) > 1:
            shared = shared._replace(species="")
            parts.append([column.species or "all" for column in columns])
        return shared.title, [", ".join(part[i] for part in parts) for i in range(len(names))]

    def event(self, find: Find) -> str:
        """Say in the field's words what happens at the place that a search finds."""
        name, column = find.zero_of, self.column(find.zero_of)
        if find.seeks == "zero" and name in BINDINGS:
            return f"{column.theory} binds"
        if find.seeks == "zero" and is_ours(name) and _OF_PAIRING.match(name):
            return f"pairing of {column.species} vanishes" if column.species else "pairing vanishes"
        return self.condition(find)

    def condition(self, find: Find) -> str:
        """Say what the column itself does there, as in `HF energy reaches 0`."""
        return f"{self.title(find.zero_of)} {search_event(find.zero_of, find.seeks)}"

    def critical(self, find: Find) -> str:
        """Name what a search finds, as in `critical strength`."""
        is_strength = re.search("strength|^g$", f"{self.explained.get(find.along, find.along)}")
        noun = "strength" if is_strength else self.title(find.along)
        return f"{find.adjective} {noun}"

    def needs_error(self, name: str) -> bool:
        """Say whether, with `basis: auto`, a value without an error must be marked."""
        return name in self._study.errors or has_error(name)

    def digits(self, name: str) -> int:
        """Return the digits that are shown of a value which has no error to set them."""
        if self.is_error(name) or (is_ours(name) and is_rough(name)):
            return _ROUGH_DIGITS
        return _MEASURED_DIGITS if self.column(name).theory == "measured" else _DIGITS

    def cell(self, row: Row, name: str) -> str:
        """Write a row's value, with its error in brackets."""
        value, error = row.get(name), row.get(self._study.errors.get(name, ""))
        is_marked = error or (row["basis"] == "auto" and self.needs_error(name))
        is_bracketed = isinstance(value, float) and is_marked
        return with_error(row[name], error) if is_bracketed else self.plain(name, value)

    def plain(self, name: str, value: Any) -> str:
        if isinstance(value, float):
            return f"{value:z.{self.digits(name)}g}"
        if name == "nucleus" and value:
            return re.sub(r"^\d+", lambda mass: mass[0].translate(_RAISED), value)
        return "" if value is None else str(value)

    def setting(self, name: str, written: str) -> str:
        """Write a setting as in `box radius = 8 fm`."""
        if name in ("label", "nucleus"):
            return written
        unit = self.unit(name) if re.match(r"[-\d]", written) else ""
        return f"{self.title(name)} = {written} {unit}".rstrip()


def search_event(column: str, seeks: str | None) -> str:
    """Say what the column does at the place that `find` has got."""
    if seeks in ("minimum", "maximum"):
        return "is lowest" if seeks == "minimum" else "is highest"
    return "changes" if column in STATUSES else "reaches 0"


def with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words


def listed(words: list[str]) -> str:
    """Join words as in `a, b and c`."""
    comma = "; " if any("," in word for word in words) else ", "
    return " and ".join(filter(None, [comma.join(words[:-1]), words[-1]]))

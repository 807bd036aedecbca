"""The columns are the results in a record, where they follow the point's parameters.

columns.csv lists them in their order.
"""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NamedTuple

Dimension = Literal["energy", "length", "number", "response"]
SPECIES = {"n": "neutrons", "p": "protons", "up": "spin up", "down": "spin down"}  # by suffix


class Column(NamedTuple):
    """A `Column` describes one result in a record.

    A column with a dimension is a physical number, and `basis: auto` gives it an error.
    """

    words: str  # its name in plots, menus and the summary, without its theory and species
    meaning: str  # for the reference
    dimension: Dimension | None = None
    theory: str = ""  # HF or HFB, where `words` alone would not tell two columns apart
    species: str = ""
    group: str = ""  # the feature that brings it; `species` and `spin` are those with a suffix
    needs: tuple[str, ...] = ()  # the traits of a point that can fill it

    @property
    def title(self) -> str:
        title = f"{self.theory} {self.words}".strip()
        return f"{title}, {self.species}" if self.species else title


def _read_columns() -> dict[str, Column]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as stream:
        rows: list[Any] = list(csv.DictReader(stream))
    for row in rows:
        row["dimension"] = row["dimension"] or None
        row["needs"] = tuple(filter(None, row["needs"].split("+")))
    return {row.pop("name"): Column(**row) for row in rows}


def columns_of(*groups: str) -> dict[str, Column]:
    return {name: column for name, column in _VALUES.items() if column.group in groups}


_VALUES = _read_columns()
_OF_THE_WHOLE = {each.group for each in _VALUES.values()} - {"spin", "nuclei", "species"}
IMPLIED_KEYS = ("particles", "nucleus")  # by protons and neutrons
BASIC_COLUMNS = columns_of("basic")  # those of the paper's theory, which every table has
PHYSICAL = tuple(name for name, column in _VALUES.items() if column.dimension)
# Those of the two energies stand among the basic columns.
ERROR_COLUMNS = {
    f"{name}_error": column._replace(
        words=f"error of the {column.words}", meaning=f"the error of `{name}`", dimension=None
    )
    for name, column in _VALUES.items()
    if column.dimension and f"{name}_error" not in _VALUES
}


def with_errors(names: Iterable[str]) -> tuple[str, ...]:
    """Return the names, each followed by the name of its error column if it has one.

    An error that columns.csv lists in its own right is not added.
    """
    listed = []
    for name in names:
        listed.append(name)
        if f"{name}_error" in ERROR_COLUMNS:
            listed.append(f"{name}_error")
    return tuple(listed)


COLUMNS = {name: _VALUES.get(name) or ERROR_COLUMNS[name] for name in with_errors(_VALUES)}
RECORD_COLUMNS = {  # of each kind of point
    "particles": with_errors(columns_of(*_OF_THE_WHOLE)),
    "spins": with_errors(columns_of(*_OF_THE_WHOLE, "spin")),
    "nucleons": with_errors(columns_of(*_OF_THE_WHOLE, "nuclei", "species")),
}


_LEVEL = re.compile(r"(hfb?)_(level|occupation)_(\d+[a-z](?:\d+_2)?)(?:_(n|p|up|down))?(_error)?")


def level_columns(levels: Iterable[str]) -> tuple[str, ...]:
    """List the energy, occupation and error columns of levels with names such as 1p or 1f7_2_n."""
    kinds = "hf_level", "hf_occupation", "hfb_level", "hfb_occupation"
    return tuple(f"{k}_{level}{end}" for level in levels for k in kinds for end in ("", "_error"))


def declared(name: str) -> Column | None:
    """Return the column of that name, or None if there is none.

    The columns that the key `levels` adds are recognised by the form of their names.
    """
    if not (match := _LEVEL.fullmatch(name)):
        return COLUMNS.get(name)
    theory, kind, level, species, error = match.groups()
    words = f"{kind} {level.replace('_', '/')}"
    meaning = "an eigenvalue of h_G" if kind == "level" else "the particles in that level"
    column = Column(words, meaning, None, theory.upper(), SPECIES.get(species, ""), "levels")
    if error:
        return column._replace(words=f"error of the {words}", needs=("basis auto",))
    return column._replace(dimension="energy" if kind == "level" else "number")


def theory_of(name: str) -> str:
    """Return the last theory that must be solved for this column."""
    return "hf" if name.startswith("hf_") else "hfb"


_NUCLEAR_UNITS = {"energy": "MeV", "length": "fm", "response": "fm^(2K)/MeV"}
# These are energies too, but declare no dimension because they get no error.
_OTHER_ENERGIES = ("_energy_tail", "_other_energy", "_residual")
_CHECKS = ("_energy_tail", "_residual", "_virial")


def nuclear_unit(name: str, column: Column) -> str:
    """Return a column's unit for a point in MeV and fm. An error has the unit of its value."""
    dimension = (declared(name.removesuffix("_error")) or column).dimension
    return _NUCLEAR_UNITS.get("energy" if name.endswith(_OTHER_ENERGIES) else dimension or "", "")


def is_rough(name: str) -> bool:
    """Say whether a column is a check, of which only the order of magnitude matters."""
    return name.endswith(_CHECKS)

"""A `Draft` is a study as its file has it: read, counted and spelt right, but not yet expanded.

All that can be told without going through its points is told here, so that it is quick.
"""

import csv
import io
import math
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import (
    KEYS,
    NUMBER_KEYS,
    POTENTIALS,
    SYMBOLS,
    InputError,
    declared,
    fixes_both_numbers,
    formula_names,
    formula_of,
    joined,
    nuclear_force,
    quoted,
    read_table,
    suggestion,
)
from hfbsweep import paths
from hfbsweep.files import digest
from hfbsweep.spec import grid
from hfbsweep.spec.appearance import check_labels, check_style
from hfbsweep.spec.columns import OUR_COLUMNS, check_free
from hfbsweep.spec.inputs import Inputs, is_a_table
from hfbsweep.spec.keys import STUDY_KEYS, PlotKeys, StudyKeys, as_list, checked
from hfbsweep.spec.names import Names
from hfbsweep.spec.own_columns import Footings
from hfbsweep.spec.symbols import Rows, spell_out
from hfbsweep.spec.tables.counting import count_if_long
from hfbsweep.spec.tables.extra_columns import Extras, renamed
from hfbsweep.spec.tables.reading import read_points
from hfbsweep.spec.ties import Ties, followers, names_in_ties, read_ties, sources

_MAY_BE_EMPTY = (
    "external", "pairing_interaction", "filling", "r_max", "l_max", "light_speed", "blocking",
    "spin", "multipole", "levels", "projection",
)  # fmt: skip


def folder_name(name: str) -> str:
    """Return a study's name, less what would leave its folder or mean something to Snakemake."""
    return re.sub(r"[/\\{}<>\x00-\x1f]|^[.\s]|\s$", "_", name)


class Draft:
    is_published = False  # a study of the paper, on the paper's grid

    def __init__(
        self, name: str, config: Any, home: Path, changed: Collection[str] = (), within: str = ""
    ) -> None:
        """Read a study, whose files are found from `home` and whose folder starts with `within`.

        `changed` are the keys that a user has laid over it, which hold against its table.
        """
        if not isinstance(config, dict):
            raise InputError("it should be a mapping of parameters, indented under its name")
        for key, value in config.items():
            if value in (None, "") and key not in _MAY_BE_EMPTY:
                raise InputError(f"{key} has no value; give it one, or remove it")
        self.name, self.config, self.home, self.changed = name, config, home.absolute(), changed
        self.folder = within + folder_name(name)
        self.given = {str(k): v for k, v in config.items() if k not in STUDY_KEYS or k == "label"}
        parameters = _parameters([self.given])
        self.keys = checked(StudyKeys, {key: config[key] for key in STUDY_KEYS if key in config})
        self.extras: Extras = {}
        parameters |= names_in_ties(self.given) - {*KEYS, *SYMBOLS}
        self.rows = self._read_rows(parameters) if self.keys.points else [(0, {})]
        self.parameters = _parameters([self.given, *(row for _, row in self.rows)])
        if isinstance(self.given.get("levels"), list):
            self.given["levels"] = joined(self.given["levels"])  # all are wanted, so it is no axis
        self.given, self.rows = spell_out(self.given, self.rows, _parameters)
        self.tabled = list(dict.fromkeys(key for _, row in self.rows for key in row))
        self.swept = [key for key, value in self.given.items() if grid.is_axis(value)]
        self.ties = self._read_ties()
        self.parameters |= self.helpers
        self._check_spelling()
        self.count = self._count(len(self.rows))
        self._read_files()

    @property
    def fingerprint(self) -> str:
        """Hash all that the study follows from, with the content of each file that it names."""
        written = self.name, self.folder, self.config, self.given
        return digest((written, self.rows, self.extras, self.inputs.copies))

    def _read_files(self) -> None:
        """Read the potentials' tables and the styles, and let `config` name its report's copies."""
        sources = (each for key in POTENTIALS for each in as_list(self.given.get(key)))
        tables = [each["table"] for each in sources if is_a_table(each)]
        self.tables = {name: read_table(self.home / os.path.expanduser(name)) for name in tables}
        styles = check_style(self.keys.style, self.home)
        points = [self.keys.points] if self.keys.points else []
        inputs = self.inputs = Inputs([*tables, *points, *filter(None, styles.values())], self.home)
        self.style = [inputs.name(file) if file else name for name, file in styles.items()]

        within = f"{paths.INPUTS}/"
        own = {
            key: inputs.renamed(self.config[key], within)
            for key in POTENTIALS
            if key in self.config
        }
        if points:
            own["points"] = within + inputs.name(*points)
            if self.changed:
                inputs.contents[inputs.name(*points)] = _as_csv(self.rows)
        if styles:
            own["style"] = [within * (name in inputs.contents) + name for name in self.style]
        self.config = self.config | own

    def _read_ties(self) -> Ties:
        """Return the tied keys, and note the `helpers`: the parameters that serve only them."""
        known, wanted = [*self.given, *self.tabled], {*KEYS, *self.parameters}
        if fixes_both_numbers(known):
            wanted.add("A")
        ties = read_ties(self.given, known, sorted(wanted))
        self.helpers = {name for text in ties.values() for name in sources(text)} - wanted
        for name in sorted(self.helpers):
            check_free(name, "parameter")
        for key in (key for key in ties if key in self.tabled):
            raise InputError(f"{key} is both tied and a column of {self.keys.points}; keep one")
        return ties

    def _count(self, rows: int) -> int:
        counts = [grid.count_values(k, v) for k, v in self.given.items() if grid.is_axis(v)]
        grid.check_count(max([rows * math.prod(counts), *counts]))
        return rows * math.prod(counts)

    def _read_rows(self, parameters: set[str]) -> Rows:
        path, changed = self.home / os.path.expanduser(str(self.keys.points)), self.changed
        self._count(count_if_long(path, parameters, self.given))
        rows, extras = read_points(path, parameters, self.config)
        own = [name + end for name in self.keys.columns for end in ("", "_error")]
        taken = {*KEYS, *OUR_COLUMNS, *filter(declared, extras), *parameters, *self.given, *own}
        self.extras = renamed(extras, taken, path)
        if "points" in changed:
            tabled = {key for _, row in rows for key in row}.difference(changed)
            self.config = {key: value for key, value in self.config.items() if key not in tabled}
            self.given = {key: value for key, value in self.given.items() if key not in tabled}
        if changed:
            kept = ((n, {k: v for k, v in row.items() if k not in changed}) for n, row in rows)
            rows = list({repr(row): (line, row) for line, row in kept}.values())
        if both := [key for _, row in rows for key in row if grid.is_axis(self.given.get(key))]:
            raise InputError(f"{both[0]} is both an axis and a column of {path.name}; keep one")
        return rows

    def _check_spelling(self) -> None:
        """Refuse a name that no point could make right. No values are known yet."""
        for key in self.given.keys() - {*KEYS, "label", *self.parameters}:
            is_of_a_plot = key in PlotKeys.model_fields
            if hint := "; put it under plot" if is_of_a_plot else suggestion(key, STUDY_KEYS):
                raise InputError(f"unknown key {quoted(key)}{hint}")
        axes = [*self.tabled, *self.swept]
        levels = filter(declared, re.findall(r"\w+", repr(self.config)))
        settings: dict[str, list[Any]] = {key: [] for key in (*KEYS, *self.parameters, *axes)}
        results = {*OUR_COLUMNS, *levels, *self.extras}
        names = Names(self.keys, results, settings, axes, True, self.ties, self.helpers)
        for column, along, _ in names.check()[0]:
            is_mass = "A" in (*self.given, *self.tabled) and "A" not in self.parameters
            if is_mass and {along, *followers(self.ties, [along])} & {*NUMBER_KEYS, "A"}:
                raise InputError("find: A cannot follow a search; give protons and neutrons")
            if along in self.tabled and Footings(self.keys.columns)[column].names & {*self.extras}:
                raise InputError(
                    f"find: {column} has no value between the rows of the table; "
                    "search along a key that has a list or a range"
                )
        for plot in self.keys.plot:
            check_labels(plot)


def _as_csv(rows: Rows) -> bytes:
    """Write the rows that are left of a table once a user's changes have taken columns from it."""
    names, text = dict.fromkeys(key for _, row in rows for key in row), io.StringIO()
    writer = csv.DictWriter(text, names)
    writer.writeheader()
    writer.writerows(row for _, row in rows)
    return text.getvalue().encode()


def _parameters(mappings: list[dict[str, Any]]) -> set[str]:
    """Return the names that the formulas of these points use. None may be one of ours."""
    formulas = {
        (key, text)
        for mapping in mappings
        for key in POTENTIALS
        for source in as_list(mapping.get(key))
        if (text := formula_of(source)) is not None
    }
    # Among nucleons, their numbers and the exchange operators are no parameters.
    nucleons = {} if all("particles" in mappings[0] | each for each in mappings) else {"protons": 1}
    names: set[str] = set()
    for key, text in formulas:
        names.update(formula_names({key: text} | nucleons))
        names.update(force.parameters if (force := nuclear_force(text)) else ())
    for name in sorted(names):
        check_free(name, "parameter")
    return names

"""A study: checked in full, and expanded into its points."""

import itertools
import math
import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import (
    BASIS_KEYS,
    COLUMNS,
    KEYS,
    MAX_L,
    NUMBER_KEYS,
    POTENTIALS,
    RESERVED,
    InputError,
    Tabulated,
    declared,
    formula_names,
    formula_of,
    is_left_out,
    joined,
    locate_tables,
    make_point,
    nuclear_force,
    quoted,
    read_levels,
    read_table,
    suggestion,
    to_fraction,
)
from hfbsweep.nuclei.columns import MEASURED_COLUMNS, NEIGHBOUR_COLUMNS, chain_columns
from hfbsweep.points.columns import TEXT_COLUMNS, filled_columns
from hfbsweep.points.cost import Cost, estimate_cost
from hfbsweep.points.keys import Key, point_key
from hfbsweep.points.records import table_files
from hfbsweep.points.rows import STATE_COLUMN, VERSION_COLUMN, in_order, table_text
from hfbsweep.studies import axes as grid
from hfbsweep.studies.appearance import check_style
from hfbsweep.studies.default_plots import default_plots
from hfbsweep.studies.derived import check_columns, dependents, error_columns
from hfbsweep.studies.extra_columns import Extras, renamed
from hfbsweep.studies.extrapolation import check_extrapolate
from hfbsweep.studies.layout import Offer, Plot, plan_plots
from hfbsweep.studies.long_tables import count_if_long
from hfbsweep.studies.points_table import read_points
from hfbsweep.studies.searches import check_find
from hfbsweep.studies.symbols import spell_out
from hfbsweep.studies.table_header import TEXT_KEYS

STUDY_KEYS = {
    "points": "a CSV, TSV or .xlsx file with a row for each point; lists and ranges multiply it",
    "find": "one search or a list, such as `{zero_of: COLUMN, along: AXIS}`",
    "columns": "new columns, each a formula over the others or a mapping of labels to formulas",
    "extrapolate": "one or a list of `{of: COLUMNS, along: n_b}`; the limits go to limits.csv",
    "plot": "one plot or a list, in place of the default ones",
    "style": "the name or file of a Matplotlib style for the study's plots, or a list of them",
    "keep_states": "true to keep each point's state; the column `state_file` names its file",
    "label": "free text that names a point in tables and plots, usually a column of `points`",
}
_OUR_NAMES = {
    *KEYS, *COLUMNS, *NEIGHBOUR_COLUMNS, *MEASURED_COLUMNS, "chosen", STATE_COLUMN, VERSION_COLUMN,
}  # fmt: skip
_LATER_KEYS = ("keep_states", "extrapolate", "style")  # a formula may have had the name first


@dataclass(frozen=True)
class Entry:
    """One row of a study."""

    key: Key
    values: dict[str, Any]  # what the solver is given
    place: dict[str, Any]  # on the axes, and its label
    cost: Cost
    results: tuple[str, ...]  # the columns that it can fill
    is_real: bool  # a nucleus that can be compared with experiment
    extras: dict[str, float | None]  # the numbers that stand beside it in a table of points


@dataclass(frozen=True)
class Study:
    name: str
    folder: str  # in reports/
    config: dict[str, Any]
    axes: list[str]
    entries: list[Entry]
    find: list[dict[str, str]]
    extrapolate: list[dict[str, str]]
    columns: dict[str, Any]
    plots: list[Plot]
    style: dict[str, str]
    results: list[str]
    extras: list[str]  # the columns that come from its table of points
    unfilled: list[str]  # the columns that its records may have, but its table leaves out
    keeps_states: bool
    errors: dict[str, str]  # the column that holds each column's error
    tables: dict[str, Tabulated]  # each potential's file, as it was when the points got their keys


def folder_name(name: str) -> str:
    """The name itself, but for what would leave the folder or mean something to Snakemake."""
    return re.sub(r"[/\\{}<>\x00-\x1f]|^[.\s]|\s$", "_", name)


class Draft:
    """A study that has been counted, but not yet expanded."""

    def __init__(self, name: str, config: Any, folder: Path, changed: Collection[str] = ()) -> None:
        """Where a key is also a column of the table of points, the one that was `changed` holds."""
        if not isinstance(config, dict):
            raise InputError("it should be a mapping of parameters, indented under its name")
        self.name, self.config, self.folder = name, config, folder
        self.given = {
            str(key): value
            for key, value in config.items()
            if key not in STUDY_KEYS.keys() - {"label"}
        }
        self.later = {key: config[key] for key in _LATER_KEYS if key in config}
        for key, value in config.items():
            if value in (None, "") and key not in (
                "external",
                "pairing_interaction",
                "filling",
                "r_max",
                "l_max",
                "light_speed",
                "blocking",
                "spin",
                "multipole",
                "levels",
                "projection",
            ):
                raise InputError(f"{key} has no value; give it one, or remove it")
        self.extras: Extras = {}
        self.tables: dict[str, Tabulated] = {}
        self.rows = self._read_rows(changed) if "points" in config else [(0, {})]
        parameters = self._parameters([self.given, *(row for _, row in self.rows)])
        self.given |= {key: self.later.pop(key) for key in parameters & self.later.keys()}
        for key in config.keys() - {*KEYS, *STUDY_KEYS, *parameters}:
            if hint := suggestion(str(key), STUDY_KEYS):
                raise InputError(f"unknown key {quoted(key)}{hint}")
        if "levels" not in parameters and isinstance(self.given.get("levels"), list):
            self.given["levels"] = joined(self.given["levels"])  # all are wanted, so it is no axis
        self.given, self.rows = spell_out(self.given, self.rows, self._parameters)
        self.count = self._count(len(self.rows))

    def _count(self, rows: int) -> int:
        counts = [
            grid.count_values(key, value)
            for key, value in self.given.items()
            if grid.is_axis(value)
        ]
        if (most := max([count := rows * math.prod(counts), *counts])) > grid.MAX_POINTS:
            raise grid.too_many(most)
        return count

    def _read_rows(self, changed: Collection[str]) -> list[tuple[int, dict[str, str]]]:
        if not isinstance(self.config["points"], str):
            raise InputError("points should be the name of a CSV, TSV or .xlsx file")
        path = self.folder / os.path.expanduser(self.config["points"])
        parameters = self._parameters([self.given])
        self._count(count_if_long(path, parameters, self.given))
        rows, extras = read_points(path, parameters, self.config | self.given)
        own = self.config.get("columns")
        own = [*own, *(f"{name}_error" for name in own)] if isinstance(own, dict) else []
        own += filter(declared, extras)
        self.extras = renamed(extras, {*_OUR_NAMES, *parameters, *self.given, *own}, path)
        if "points" in changed:
            tabled = {key for _, row in rows for key in row}.difference(changed)
            self.given = {key: value for key, value in self.given.items() if key not in tabled}
        if changed:
            kept = ((n, {k: v for k, v in row.items() if k not in changed}) for n, row in rows)
            rows = list({repr(row): (line, row) for line, row in kept}.values())
        if both := [key for _, row in rows for key in row if grid.is_axis(self.given.get(key))]:
            raise InputError(f"{both[0]} is both an axis and a column of {path.name}; keep one")
        return rows

    @staticmethod
    def _parameters(mappings: list[dict[str, Any]]) -> set[str]:
        """The names that any of the study's formulas uses."""
        formulas = {
            (key, text)
            for mapping in mappings
            for key in POTENTIALS
            for source in grid.as_list(mapping.get(key))
            if (text := formula_of(source)) is not None
        }
        names = {name for key, text in formulas for name in formula_names({key: text})}
        return names.union(
            *(force.parameters for _, text in formulas if (force := nuclear_force(text)))
        )

    def _takes_the_mean(self, swept: dict[str, list[Any]], parameters: set[str]) -> bool:
        """Say whether odd nuclei stay unblocked, because others on their curves cannot be blocked.

        That is so between whole numbers, where a search along them also goes, and at a temperature.
        """

        def numbers(key: str) -> list[float]:
            given = [
                *swept.get(key, [self.given.get(key)]),
                *(row.get(key) for _, row in self.rows),
            ]
            found = (to_fraction(str(value)) or grid.to_number(str(value)) for value in given)
            return [number for number in found if number]

        named = {*self.given, *(key for _, row in self.rows for key in row)}
        counts = named.intersection(NUMBER_KEYS) - (parameters if "particles" in named else set())
        if not counts or "blocking" in parameters:
            return False
        searches = [
            each for each in grid.as_list(self.config.get("find")) if isinstance(each, dict)
        ]
        return (
            any(each.get("along") in NUMBER_KEYS for each in searches)
            or any(number % 1 for number in numbers("protons") + numbers("neutrons"))
            or bool("temperature" not in parameters and numbers("temperature"))
        )

    def expand(self, within: str = "") -> Study:
        swept = {
            key: grid.axis_values(key, value)
            for key, value in self.given.items()
            if grid.is_axis(value)
        }
        tabled = list(dict.fromkeys(key for _, row in self.rows for key in row))
        parameters = self._parameters([self.given, *(row for _, row in self.rows)])
        axes = [*tabled, *swept]
        entries = []
        mean = {"blocking": "none"} if self._takes_the_mean(swept, parameters) else {}
        for (line, row), values in itertools.product(self.rows, itertools.product(*swept.values())):
            given = self.given | row | dict(zip(swept, values, strict=True))
            given |= mean if is_left_out("blocking", given.get("blocking")) else {}
            try:
                entries.append(self._entry(given, axes, parameters, line))
            except InputError as error:
                place = [f"{self.config['points']}, line {line}"] if line else []
                place += [
                    f"{key} = {quoted(value).strip(chr(39))}"
                    for key, value in zip(swept, values, strict=True)
                ]
                raise InputError(
                    f"{error} (at {', '.join(place)})" if place else str(error)
                ) from None

        def axes_with(named: list[Any]) -> dict[str, list[Any]]:
            keys = _identifying(entries, tabled, [key for key in tabled if key in named]) + list(
                swept
            )
            distinct = {
                key: list(dict.fromkeys(entry.place[key] for entry in entries)) for key in keys
            }
            return {key: values for key, values in distinct.items() if len(values) > 1}

        pairs = any(entry.values["theory"] == "hfb" for entry in entries)
        kinds = dict.fromkeys(entry.results for entry in entries)
        filled = dict.fromkeys(itertools.chain(*kinds))
        results = [name for name in in_order(filled) if name not in parameters]
        chain = chain_columns([e.values for e in entries], [e.is_real for e in entries])
        results += [name for name in chain if name not in parameters]
        keeps_states = grid.as_flag(self.later.get("keep_states", False), "keep_states")
        results += [STATE_COLUMN] * keeps_states
        taken = {*RESERVED, *parameters, "label", "chosen", *axes}
        known = {
            *taken,
            *results,
            *self.extras,
            *(key for entry in entries for key in entry.values),
        }
        numeric = known - {*TEXT_COLUMNS, *TEXT_KEYS, "chosen", STATE_COLUMN} | parameters
        settings = {
            key: [value] for key, value in entries[0].values.items() if value is not None
        } | {
            key: list(dict.fromkeys(entry.place[key] for entry in entries))
            for key in axes
            if key != "label"
        }
        columns = check_columns(self.config.get("columns", {}), numeric, taken, pairs, settings)
        numeric |= {name for name, rule in columns.items() if not isinstance(rule, dict)}
        of_chains = dependents(columns, set(chain) - parameters)
        real_axes = [
            key
            for key in axes
            if sum(isinstance(entry.values.get(key), float) for entry in entries) > 1
        ]
        find = [
            check_find(item, real_axes, numeric, pairs, of_chains)
            for item in grid.as_list(self.config.get("find"))
        ]
        for request in find:
            if request["along"] in tabled and request["zero_of"] in dependents(
                columns, {*self.extras}
            ):
                raise InputError(
                    f"find: {request['zero_of']} has no value between the rows of the table; "
                    "search along a key that has a list or a range"
                )
        found = numeric - {*parameters, *axes, *settings}
        extrapolate = [
            request
            for item in grid.as_list(self.later.get("extrapolate"))
            for request in check_extrapolate(item, axes, found, find, pairs)
        ]
        varying = axes_with(["neutrons", "protons"])
        defaults = default_plots(varying, results, find, extrapolate, pairs)
        fixed = settings.keys() - set(axes) - set(columns)
        offer = Offer(axes_with, known | set(columns), fixed, find, extrapolate, pairs)
        plots = plan_plots(self.config.get("plot"), defaults, offer)
        errors = {
            name: f"{name}_error"
            for name in results
            if f"{name}_error" in results and not {name, f"{name}_error"} & columns.keys()
        }
        own_errors: dict[str, str] = {}
        if any(entry.values["basis"] == "auto" for entry in entries):
            own_errors = error_columns(columns, parameters)
        unfilled = [
            name
            for name in (*COLUMNS, *NEIGHBOUR_COLUMNS, *MEASURED_COLUMNS)
            if name not in {*results, *parameters, *columns, *own_errors.values()}
        ]
        return Study(
            self.name,
            within + folder_name(self.name),
            self.config,
            axes,
            entries,
            find,
            extrapolate,
            columns,
            plots,
            check_style(self.later.get("style"), self.folder),
            results,
            list(self.extras),
            unfilled,
            keeps_states,
            errors | own_errors,
            self.tables,
        )

    def _entry(
        self, given: dict[str, Any], axes: list[str], parameters: set[str], line: int
    ) -> Entry:
        # A key that serves only some of the study's formulas or bases is idle in the others.
        idle = {"label"} | (parameters - set(formula_names(given)))
        if "particles" not in given:
            idle -= {*NUMBER_KEYS}
        if "basis" in axes and "basis" in given:
            others = [
                keys for basis, keys in BASIS_KEYS.items() if basis != str(given["basis"]).lower()
            ]
            idle.update(set().union(*others) - parameters)
        active = {key: value for key, value in given.items() if key not in idle}
        active = locate_tables(active, self.folder)
        if "l_max" in axes and active.get("levels") and "levels" not in parameters:
            active["levels"] = _within_l_max(active)
        point = make_point(active)
        values = point.given()
        self._note_tables(values)
        place = {
            key: _shown(key, given.get(key), values) for key in {*axes, "label"} & {*axes, *given}
        }
        return Entry(
            point_key(point),
            values,
            dict(sorted(place.items())),
            estimate_cost(point),
            filled_columns(point),
            point.in_nuclear_units and not point.model.external.terms and not point.temperature,
            {name: numbers.get(line) for name, numbers in self.extras.items()},
        )

    def _note_tables(self, values: dict[str, Any]) -> None:
        for name in table_files(values):
            if self.tables.setdefault(name, table := read_table(Path(name))) != table:
                raise InputError(f"{name} has changed while it was being read; run again")


def _within_l_max(values: dict[str, Any]) -> str | None:
    """In a sweep along l_max, a point leaves out the levels of the sectors that it lacks."""
    point = make_point(values | {"levels": None})
    sectors = point.model.sectors(MAX_L)
    words = re.sub(r"\s*:\s*", ":", str(values["levels"])).replace(",", " ").split()
    ls = {word: read_levels(word, sectors, point.counting, "levels")[0].sector[1] for word in words}
    return " ".join(w for w in words if point.l_max is None or ls[w] <= point.l_max) or None


def _shown(key: str, given: Any, values: dict[str, Any]) -> Any:
    if isinstance(given, dict):
        return table_text(given)
    if values.get(key) is not None:
        return values[key]
    if key in ("r_max", "l_max") or (key == "pairing_interaction" and given is None):
        return "auto"
    if key == "blocking" and "protons" in values:
        return "auto"
    number = None if key == "label" else grid.to_number(str(given))
    return number if number is not None else "none" if given is None else str(given)


def _identifying(entries: list[Entry], tabled: list[str], chosen: list[str]) -> list[str]:
    """The fewest columns of a points table that tell its rows apart; the rest follow from them."""

    def distinct(keys: list[str]) -> int:
        return len({tuple(entry.place[key] for key in keys) for entry in entries})

    while distinct(chosen) < distinct(tabled):
        chosen.append(max(tabled, key=lambda key: (distinct([*chosen, key]), key == "label")))
    return chosen

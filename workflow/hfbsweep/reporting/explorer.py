"""The data behind a page's explorer: the table by columns, and each point's details."""

import base64
import gzip
import json
import os
import re
import shlex
from typing import Any

import numpy as np

from hfbcore.for_sweeps import (
    FIELDS,
    POTENTIALS,
    SPECIES,
    USABLE_IN_FORMULAS,
    formula,
    nuclear_force,
    read_formula,
    rounded_up,
)
from hfbsweep.points.rows import MOST_POINTS, Row, is_trusted
from hfbsweep.reporting import style
from hfbsweep.reporting.column_menu import GROUPS, group_of
from hfbsweep.reporting.glossary import Glossary
from hfbsweep.reporting.levels import level_scheme
from hfbsweep.reporting.tables import column_order

_CHUNK = 50  # points whose details are unpacked together, when one of them is first clicked
_RAMP_STOPS = 16
_USUAL = {name: field.default for name, field in FIELDS.items()} | {"accuracy": 1e-5}


def explorer_data(glossary: Glossary, shown: list[str]) -> dict[str, Any]:
    """`shown` are the columns that the table opens with."""
    study = glossary.study
    rows, details = study["rows"][:MOST_POINTS], study["details"][:MOST_POINTS]
    names = [
        name for name in column_order(study) if any(row.get(name) not in (None, []) for row in rows)
    ]
    names.sort(key=lambda name: GROUPS.index(group_of(name, glossary)))
    plot: dict[str, Any] = next(
        (plot for plot in study["plots"] if plot["x"] and not plot["search"]), {}
    )
    points = [
        {"command": command(values), "levels": level_scheme(own), "curves": _curves(own)}
        for values, own in zip(study["points"], details, strict=False)
    ]
    return {
        "name": study["name"],
        "rows": len(rows),
        "columns": [_column(name, rows, glossary) for name in names],
        "shown": [name for name in shown if name in names],
        "axes": [name for name in study["axes"] if name in names],
        "plot": {key: plot.get(key) for key in ("x", "y", "by")},
        "inNuclearUnits": glossary.in_nuclear_units,
        "hasNuclei": "nucleus" in names and glossary.is_declared("nucleus"),
        "palette": style.PALETTE,
        "ramps": {"numbers": _ramp_stops(True), "words": _ramp_stops(False)},
        "mostNamedCurves": style.MOST_NAMED_CURVES,
        "doubtful": _doubtful(rows, names, {*study["axes"], *study["points"][0], "nucleus"}),
        "chunk": _CHUNK,
        "points": [
            _packed(_rounded(points[start : start + _CHUNK]))
            for start in range(0, len(points), _CHUNK)
        ],
    }


def _column(name: str, rows: list[Row], glossary: Glossary) -> dict[str, Any]:
    values = [_cell(row.get(name)) for row in rows]
    if glossary.is_error(name):
        values = [error and _short_error(error) for error in values]
    return {
        "name": name,
        "title": glossary.title(name),
        "words": glossary.column(name).words,
        "unit": glossary.unit(name),
        "meaning": re.sub(r"`|\[|\]\([^)]*\)", "", glossary.column(name).meaning),  # Markdown
        "group": group_of(name, glossary),
        "digits": glossary.digits(name),
        "error": glossary.errors.get(name),
        "needsError": glossary.needs_error(name),
        "values": values[:1] if values.count(values[0]) == len(values) else values,
    }


def _ramp_stops(ordered: bool) -> list[list[int]]:
    colours = style.ramp(ordered)(np.linspace(0, 1, _RAMP_STOPS), bytes=True)
    return [colour[:3].tolist() for colour in colours]


def _short_error(error: float) -> float:
    """Few digits make a smaller page, but must not change the one in brackets."""
    short = float(f"{error:.2e}")
    return short if rounded_up(short) == rounded_up(error) else error


def _curves(details: dict[str, Any]) -> dict[str, Any]:
    """The densities, and the residuals of each theory's iterations."""
    densities, residuals = [], {}
    for theory in (each for each in ("hf", "hfb") if each in details):
        own = details[theory]
        parts = {"": own} if "density" in own else {SPECIES[q]: own[q] for q in SPECIES if q in own}
        for species, part in parts.items():
            densities.append([theory.upper(), species, part["density"]])
            if any(part["pair_density"]):
                densities.append(["pairs", species, part["pair_density"]])
        residuals[theory.upper()] = own.get("residuals", [])
    return {"r": details.get("r"), "densities": densities, "residuals": residuals}


def chosen_values(values: dict[str, Any]) -> dict[str, Any]:
    """A point, less all that goes without saying."""
    nuclear = "particles" not in values
    usual: dict[str, Any] = dict(_USUAL)
    if nuclear and (force := nuclear_force(values["interaction"])):
        usual |= force.keys
    for key in (key for key in POTENTIALS if isinstance(values.get(key), str)):
        tree, defaults = read_formula(key, values[key], nuclear)
        own = formula.names(tree) - {*USABLE_IN_FORMULAS}  # these may have the name of a later key
        usual = {name: value for name, value in usual.items() if name not in own} | {**defaults}
    if "W0_prime" in usual:
        usual["W0_prime"] = values["W0"]
    return {
        key: value
        for key, value in values.items()
        if key != "basis" and value is not None and value != usual.get(key)
    }


def command(values: dict[str, Any]) -> str:
    """That solves a point again."""
    words = [f"{key}={_argument(value)}" for key, value in chosen_values(values).items()]
    return shlex.join(["hfbcore", "solve", *words])


def _argument(value: Any) -> str:
    if isinstance(value, dict):
        own = value | {"table": os.path.relpath(value["table"])}
        parts = (f"{key}: {json.dumps(text, ensure_ascii=False)}" for key, text in own.items())
        return f"{{{', '.join(parts)}}}"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _cell(value: Any) -> Any:
    return " | ".join(value) or None if isinstance(value, list) else value


def _doubtful(rows: list[Row], columns: list[str], settings: set[str]) -> dict[int, list[int]]:
    """For each row that did not converge, the numbers of the columns that this touches."""
    return {
        number: [
            i
            for i, name in enumerate(columns)
            if name not in settings and not is_trusted(row, name)
        ]
        for number, row in enumerate(rows)
        if not is_trusted(row)
    }


def _rounded(value: Any) -> Any:
    """Curves need few digits, and pack better for it."""
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_rounded, value))
    return float(f"{value:.5g}") if isinstance(value, float) else value


def _packed(content: Any) -> str:
    text = json.dumps(content, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()

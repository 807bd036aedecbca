"""This module packs the data behind a page's explorer: the table, and each point's details."""

import base64
import gzip
import json
import re
from typing import Any

import numpy as np
import pandas as pd

from hfbcore.for_sweeps import SPECIES, rounded_up
from hfbsweep.analysis.results import Results
from hfbsweep.page.column_menu import GROUPS, group_of
from hfbsweep.page.commands import command
from hfbsweep.plots import style
from hfbsweep.plots.layout import Plot
from hfbsweep.plots.levels import level_scheme
from hfbsweep.plots.values import tied_axes

_CHUNK = 50  # points whose details are unpacked together, when one of them is first clicked
_RAMP_STOPS = 16


def explorer_data(results: Results, plots: list[Plot], shown: list[str]) -> dict[str, Any]:
    """Return all that the explorer's scripts read. `shown` are the columns that it opens with."""
    study, count = results.study, len(results.study.entries)
    table = results.points[:count]
    table = table.assign(warnings=table.warnings.map(lambda own: " | ".join(own) or None))
    names = list(table.dropna(axis=1, how="all"))
    names.sort(key=lambda name: GROUPS.index(group_of(name, results)))
    chunks = (range(start, min(start + _CHUNK, count)) for start in range(0, count, _CHUNK))
    return {
        "name": study.name,
        "rows": count,
        "columns": [_column(table[name], results) for name in names],
        "shown": [name for name in shown if name in names],
        "axes": [name for name in study.axes if name in names],
        "plot": _opening_plot(results, plots),
        "inNuclearUnits": results.glossary.in_nuclear_units,
        "hasNuclei": "nucleus" in names,
        "palette": style.PALETTE,
        "ramps": {"numbers": _ramp_stops(True), "words": _ramp_stops(False)},
        "mostNamedCurves": style.MOST_NAMED_CURVES,
        "doubtful": _doubtful(results, names, count),
        "unbound": np.flatnonzero(results.unbound()[:count]).tolist(),
        "chunk": _CHUNK,
        "points": [_packed(_rounded([_point(results, row) for row in rows])) for rows in chunks],
    }


def _opening_plot(results: Results, plots: list[Plot]) -> dict[str, Any]:
    """Describe the first plot of the points, which the explorer opens with."""
    for plot in (plot for plot in plots if plot.y and not plot.finds):
        line = {"along": plot.traced or plot.x, "follows": plot.follows}
        return {"x": plot.x, "y": plot.y, "by": plot.by, "caveat": tied_axes(plot, results)} | line
    return {}


def _point(results: Results, row: int) -> dict[str, Any]:
    details, values = results.details(row), results.study.entries[row].values
    return {"command": command(values), "levels": level_scheme(details), "curves": _curves(details)}


def _column(cells: pd.Series, results: Results) -> dict[str, Any]:
    name, glossary = str(cells.name), results.glossary
    values = cells.to_numpy(object, na_value=None).tolist()
    if glossary.is_error(name):
        values = [error and _short_error(error) for error in values]
    return {
        "name": name,
        "title": glossary.title(name),
        "words": glossary.column(name).words,
        "unit": glossary.unit(name),
        "meaning": re.sub(r"`|\[|\]\([^)]*\)", "", glossary.column(name).meaning),  # Markdown
        "group": group_of(name, results),
        "digits": glossary.digits(name),
        "error": results.study.errors.get(name),
        "needsError": glossary.needs_error(name),
        "values": values[:1] if values.count(values[0]) == len(values) else values,
    }


def _ramp_stops(ordered: bool) -> list[list[int]]:
    colours = style.ramp(ordered)(np.linspace(0, 1, _RAMP_STOPS), bytes=True)
    return [colour[:3].tolist() for colour in colours]


def _short_error(error: float) -> float:
    """Shorten an error for a smaller page, unless that would change its digit in brackets."""
    short = float(f"{error:.2e}")
    return short if rounded_up(short) == rounded_up(error) else error


def _curves(details: dict[str, Any]) -> dict[str, Any]:
    """Return the densities, and the residuals of each theory's iterations."""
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


def _doubtful(results: Results, names: list[str], count: int) -> dict[int, list[int]]:
    """Return, for each row that did not converge, the numbers of the columns that this touches."""
    touched = np.column_stack([~results.trusted(name) for name in names])
    rows = np.flatnonzero(~results.trusted()[:count]).tolist()
    return {row: np.flatnonzero(touched[row]).tolist() for row in rows}


def _rounded(value: Any) -> Any:
    """Round the numbers of curves, which need few digits and pack better for it."""
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_rounded, value))
    return float(f"{value:.5g}") if isinstance(value, float) else value


def _packed(content: Any) -> str:
    text = json.dumps(content, separators=(",", ":"))
    return base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()

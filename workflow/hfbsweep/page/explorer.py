"""This module packs the data behind a page's explorer: the table, and each point's details."""

import base64
import gzip
import json
import re
from typing import Any

import numpy as np
import pandas as pd

from hfbcore.for_sweeps import SPECIES
from hfbsweep import paths
from hfbsweep.analysis.frames import rows_of
from hfbsweep.analysis.results import Results
from hfbsweep.page.column_menu import GROUPS, group_of
from hfbsweep.page.commands import command
from hfbsweep.plots import style
from hfbsweep.plots.layout import Plot
from hfbsweep.plots.levels import level_scheme
from hfbsweep.plots.values import tied_axes
from hfbsweep.spec.columns import STATUSES, Row

_CHUNK = 50  # points whose details are unpacked together, when one of them is first clicked
_RAMP_STOPS = 16
_ROUNDING = 1e-12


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
        "faults": {int(row): words for row, words in fault_words(results)[:count].items() if words},
        "unbound": np.flatnonzero(results.unbound()[:count]).tolist(),
        "chunk": _CHUNK,
        "points": [_packed(_rounded([_point(results, row) for row in rows])) for rows in chunks],
    }


def gains_of_rounding(points: pd.DataFrame) -> pd.Series:
    """Say of each row whether it is unpaired, with a gain that is only its energies' rounding."""
    own = points.reindex(columns=["pairing_gain", "hf_energy", "pairing_norm"]).astype(float)
    return (own.pairing_gain.abs() < _ROUNDING * own.hf_energy.abs()) & (own.pairing_norm == 0)


def fault_words(results: Results) -> pd.Series:
    """Say of each row how it has failed to converge, as in `HFB stalled`, or else nothing."""

    def words(row: Row) -> str:
        faults = (
            (name, status) for name, status in row.items() if status not in ("converged", None)
        )
        return ", ".join(
            f"{name.removesuffix('_status').upper()} {status}" for name, status in faults
        )

    return pd.Series(map(words, rows_of(results.points.filter(STATUSES))))


def _opening_plot(results: Results, plots: list[Plot]) -> dict[str, Any]:
    """Describe the first plot of the points, which the explorer opens with."""
    for plot in (plot for plot in plots if plot.y and not plot.finds):
        line = {"along": plot.traced or plot.x, "follows": plot.follows}
        return {"x": plot.x, "y": plot.y, "by": plot.by, "caveat": tied_axes(plot, results)} | line
    return {}


def _point(results: Results, row: int) -> dict[str, Any]:
    details, values = results.details(row), results.study.entries[row].values
    again = command(values, results.folder / paths.INPUTS)
    return {"command": again, "levels": level_scheme(details), "curves": _curves(details)}


def _column(cells: pd.Series, results: Results) -> dict[str, Any]:
    name, glossary = str(cells.name), results.glossary
    values = cells.to_numpy(object, na_value=None).tolist()
    is_rounding = gains_of_rounding(results.points)[: len(cells)] if name == "pairing_gain" else []
    exact = {int(row): values[row] for row in np.flatnonzero(is_rounding)}
    values = [0.0 if row in exact else value for row, value in enumerate(values)]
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
        "exact": exact,  # of the rows that show 0, for their CSV
        "values": values[:1] if values.count(values[0]) == len(values) else values,
    }


def _ramp_stops(ordered: bool) -> list[list[int]]:
    colours = style.ramp(ordered)(np.linspace(0, 1, _RAMP_STOPS), bytes=True)
    return [colour[:3].tolist() for colour in colours]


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

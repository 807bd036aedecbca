"""This module writes a study's three tables as CSV. There each row has its place on the axes."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from hfbcore.for_sweeps import to_number
from hfbsweep.analysis.results import Results
from hfbsweep.files import write_text

_OF_LIMITS = ["of", "zero_of", "along", "limit", "error", "order", "reason"]


def crossings_table(results: Results, crossings: pd.DataFrame) -> pd.DataFrame:
    """Return those of the crossings that have a place, each under the axis that it lies along."""
    found = crossings[crossings.place.notna()]
    axes = _places(results, found, ["along"])
    for axis in found.along.unique():
        axes[axis] = axes[axis].mask(found.along == axis, found.place)
    for key in results.study.ties:
        axes[key] = [tied.get(key) for tied in found.tied]
    own = ["along", "kind", "error"]
    if any(find.seeks != "zero" for find in results.study.find):
        own.append("value")
    return pd.concat([found.zero_of, axes, found[[n for n in own if n not in axes]]], axis=1)


def limits_table(results: Results) -> pd.DataFrame:
    """Return the limits. An axis with the name of one of their columns gets `axis_` before it."""
    limits, axes = results.sequences, _places(results, results.sequences, ["axis", "of"])
    for axis in axes:
        is_free = (limits.axis == axis) | (limits.zero_of.notna() & (limits.of == axis))
        axes[axis] = axes[axis].mask(is_free)
    axes = axes.dropna(axis=1, how="all").rename(columns={n: f"axis_{n}" for n in _OF_LIMITS})
    return pd.concat([axes, limits[_OF_LIMITS]], axis=1)


def _places(results: Results, found: pd.DataFrame, along: list[str]) -> pd.DataFrame:
    """Return the place of each one's line, with the label if all the rows on that line share it.

    `along` are the columns of `found` that name the axes of the line.
    """
    places = results.places.loc[found.row].set_axis(found.index)
    if "label" in results.points:
        places["label"] = None
        for axes, own in found.groupby(along):
            labels = results.points.label.groupby(results.lines(axes))
            shared = results.points.label.where(labels.transform("nunique") == 1)
            places.loc[own.index, "label"] = own.row.map(shared)
    return places


def write_csv(path: Path, table: pd.DataFrame) -> None:
    words = {name: table[name].astype(object) for name in table if table[name].dtype.kind == "O"}
    cells = {name: pd.Series(map(_cell, own), own.index, object) for name, own in words.items()}
    table = pd.DataFrame({name: cells.get(name, table[name]) for name in table})
    write_text(path, table.rename(columns=_cell).to_csv(index=False))


def write_rows(path: Path, rows: list[dict[str, Any]], columns: Collection[str]) -> None:
    write_csv(path, pd.DataFrame({c: [row.get(c) for row in rows] for c in columns}, dtype=object))


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = " | ".join(value)
    # A spreadsheet would run -g/r or =A1 as a formula; after an apostrophe it stays text.
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return "'" + value if is_formula and to_number(value) is None else value

"""This module picks the values that a plot draws. Its CSV and its caption come from the same.

They are one DataFrame with a row for each value, of points and of crossings alike:

| column | holds |
|---|---|
| `row` | the row of `Results.points` that it belongs to, or on whose line it lies |
| `column`, `y`, `error` | the name of the column, and its value and error |
| `fault` | the status by which it has not converged, or "" |
| `branch` | of a crossing, its kind and its rank on its line, or that there is none |
| `x`, `member`, `panel` | its place along x, its value of `by`, and the number of its panel |
"""

from collections.abc import Iterator

import pandas as pd

from hfbsweep.analysis.csv_files import crossings_table
from hfbsweep.analysis.glossary import listed
from hfbsweep.analysis.results import Results
from hfbsweep.plots.layout import Plot, is_at
from hfbsweep.spec.columns import STATUSES
from hfbsweep.spec.study import Find

MAX_PANELS = 24


def values_of(plot: Plot, results: Results) -> pd.DataFrame:
    if plot.finds:
        values = pd.concat([_of_a_search(find, results, len(plot.finds)) for find in plot.finds])
    else:
        values = pd.concat([_of_a_column(y, results) for y in plot.y], ignore_index=True)
    places = results.places.loc[values.row].set_axis(values.index)
    values["x"] = values.row.map((results.points if plot.traced else results.places)[plot.x])
    values["member"] = places[plot.by] if plot.by else ""
    # A map has room for one column, so there each gets its own panels.
    apart = [values.column] if is_map(plot, results) else []
    apart += [places[key] for key in plot.panels]
    kept = is_at(places, plot.where)
    codes = [each[kept].factorize()[0] for each in apart]
    return values[kept].assign(panel=values[kept].groupby(codes).ngroup() if codes else 0)


def _of_a_column(name: str, results: Results) -> pd.DataFrame:
    y = results.points[name]
    if name == "warnings":
        y = y.map(lambda warnings: " | ".join(warnings) or None)
    own = {"y": y, "error": results.errors(name), "fault": results.faults(name)}
    return pd.DataFrame(own).assign(row=y.index, column=name, branch="")


def _of_a_search(find: Find, results: Results, searches: int) -> pd.DataFrame:
    """Return a search's crossings. A line on which it found nothing has a row with no value."""
    found = results.found_by(find)
    rank = 1 + found.groupby(["row", "kind"]).cumcount()
    is_numbered = rank.groupby(found.kind).transform("max") > 1
    branch = found.kind.mask(is_numbered, found.kind + " " + rank.astype(str))
    branch, nothing = branch.astype(str), "none found"
    if searches > 1:
        name = results.glossary.event(find)
        branch = (name + ", " + branch).where(branch != find.seeks, name)
        nothing += f": {name}"
    branch = branch.where(found.place.notna(), nothing)
    return found[["row", "error", "zero_of", "seeks"]].assign(
        y=found.place, fault="", column=find.along, branch=branch
    )


def by_fault(values: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the values that have not converged, and apart from them those that are unbound."""
    yield "not converged", values[~values.fault.isin(["", "unbound"])]
    yield "unbound", values[values.fault == "unbound"]


def has_words(plot: Plot, results: Results) -> bool:
    return not plot.finds and any(results.points[y].dtype.kind == "O" for y in plot.y)


def is_map(plot: Plot, results: Results) -> bool:
    return plot.is_map or has_words(plot, results)


def placed(values: pd.DataFrame) -> pd.DataFrame:
    """Keep the values that have a place in the figure."""
    return values[(values.panel < MAX_PANELS) & values.x.notna()]


def tied_axes(plot: Plot, results: Results) -> str:
    """Say which axes change along the curves beside x, if any do."""
    titles = [results.glossary.title(key) for key in (*plot.follows, plot.traced or plot.x)]
    verb = "change" if plot.follows[1:] else "changes"
    return f"{listed(titles[:-1])} {verb} with {titles[-1]}" if plot.follows else ""


def caveats(plot: Plot, values: pd.DataFrame, results: Results) -> list[str]:
    """Say what a reader would take amiss in the figure. Its legend and its caption both have it."""
    words = [tied_axes(plot, results)] if plot.follows else []
    if plot.untold:
        others = listed([results.glossary.title(key) for key in plot.untold])
        words.append(f"the points also differ in {others}")
    if plot.finds and plot.is_map and (hidden := values.row.duplicated().sum()):
        words.append(f"a cell shows the first crossing of its line; {hidden} more are left out")
    return words


def numbers_of(plot: Plot, results: Results) -> pd.DataFrame:
    """Return the table of a plot's CSV: what it draws, with the axes that tell its curves apart."""
    values, study = placed(values_of(plot, results)), results.study
    if plot.finds:
        own = ["zero_of", "kind", "error", *([] if plot.finds[0].seeks == "zero" else ["value"])]
        return crossings_table(results, results.searches.loc[values.index])[
            [*study.axes, *study.ties, *own]
        ]
    rows = sorted(set(values.row))
    table = results.points.loc[rows].drop(columns=study.axes).join(results.places)
    names = [each for name in (plot.x, *plot.y) for each in (name, study.errors.get(name, name))]
    names += list(table.filter(STATUSES).dropna(axis=1, how="all"))
    return table[list(dict.fromkeys([*study.axes, *table.filter(study.ties), *names]))]

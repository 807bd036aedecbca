"""This module makes a plot's figure, panel by panel, and writes it with its numbers."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hfbcore.for_sweeps import InputError
from hfbsweep.analysis.csv_files import write_csv
from hfbsweep.analysis.results import Results
from hfbsweep.plots import style
from hfbsweep.plots.curves import Curves
from hfbsweep.plots.guest import keeping_labels
from hfbsweep.plots.labels import name_label, setting_label
from hfbsweep.plots.layout import Plot
from hfbsweep.plots.legend import CURVES, FAULTS
from hfbsweep.plots.maps import draw_map
from hfbsweep.plots.profiles import draw_point, numbers_of_point
from hfbsweep.plots.scale import Scale
from hfbsweep.plots.sheet import Sheet
from hfbsweep.plots.values import (
    MAX_PANELS,
    caveats,
    has_words,
    is_map,
    numbers_of,
    placed,
    values_of,
)

_PANEL_SHARES = 5 / 7, 10 / 13  # of a single plot's width and height, for each further panel
_TITLE_LETTERS = 50


def write_plot(plot: Plot, results: Results, folder: Path) -> None:
    """Write a plot as PNG, PDF and CSV."""
    told = style.telling_of_missing_glyphs(f"{folder / plot.name}.png")
    with style.applied(results.styles), told:
        style.save((draw if plot.y else draw_point)(plot, results), folder / plot.name)
    numbers = (numbers_of if plot.y else numbers_of_point)(plot, results)
    write_csv(folder / f"{plot.name}.csv", numbers)


def draw(plot: Plot, results: Results, new_figure: Callable[..., Figure] = Figure) -> Figure:
    """Draw a plot as a whole figure, with one legend under its panels."""
    values, keys = values_of(plot, results), plot.keys
    if (shown := placed(values)).empty:
        words = f"no point has a value of {name_label(results.glossary, plot.x)}"
        return style.notice(words, new_figure)
    firsts = shown.groupby("panel").row.first()
    across = _across(results.places.loc[firsts, plot.panels])
    down = math.ceil(len(firsts) / across)
    (width, height), (wider, higher) = style.plot_inches(), _PANEL_SHARES
    natural = width * (1 + wider * (across - 1)), height * (1 + higher * (down - 1))
    figure = new_figure(figsize=keys.size or natural, layout="constrained")
    axes = [figure.add_subplot(down, across, index + 1) for index in range(len(firsts))]
    count = values.panel.nunique()
    sheet = _fill(Sheet(plot, shown, results, axes), plot.where, is_alone=count == 1)
    sheet.legend.draw(figure, may_grow=not keys.size)
    heading = [keys.title] if keys.title and count > 1 else []
    if count > MAX_PANELS:
        heading.append(f"the first {MAX_PANELS} of {count} panels; choose others with plot: where")
    if heading:
        figure.suptitle("\n".join(heading))
    return figure


def draw_into(plot: Plot, results: Results, axes: list[Axes]) -> Figure:
    """Draw a plot into a user's axes, one for each panel, and return their figure."""
    values = values_of(plot, results).dropna(subset="x")
    if values.empty:
        raise InputError(f"plot: no point has a value of {plot.x}")
    if (count := values.panel.nunique()) != len(axes):
        remedy = f"hold {', '.join(plot.panels)} by where" if plot.panels else "change the plot"
        raise InputError(
            f"plot: ax has {len(axes)} axes for {count} panels; give {count}, or {remedy}"
        )
    sheet = Sheet(plot, values, results, axes)
    sheet.is_guest = True
    # Other plots may share these axes, so no title tells the values of this one's `where`.
    _fill(sheet, {}, is_alone=count == 1).legend.draw_into(axes[0])
    figure: Any = axes[0].figure
    return figure.figure  # of a subfigure too


def _fill(sheet: Sheet, told: dict[str, Any], is_alone: bool) -> Sheet:
    """Draw the panels, and gather their legend. `told` are settings for each panel's title."""
    plot, results = sheet.plot, sheet.results
    curves = None if is_map(plot, results) else Curves(sheet)
    for axes, (_, own) in zip(sheet.axes, sheet.values.groupby("panel"), strict=True):
        place = results.places.loc[own.row.iloc[0], plot.panels].to_dict()
        with keeping_labels(axes):
            if curves:
                curves.draw(axes, own, plot.where | place)
            else:
                draw_map(sheet, axes, own)
        if not axes.get_title() and (title := _title(sheet, own, told | place)):
            axes.set_title(title)
        _as_asked(axes, plot, is_alone)
    if curves:
        curves.name_all()
    elif plot.keys.legend:
        sheet.legend.add(plot.keys.legend, Line2D([], [], ls=""), CURVES)
    for words in caveats(plot, sheet.values, results):
        sheet.legend.add(style.text(words), Line2D([], [], ls=""), FAULTS)
    return sheet


def _across(places: pd.DataFrame) -> int:
    """Count the panels in a row. If it fits, the last axis of several runs along each row."""
    count, last = len(places), places.iloc[:, -1].nunique() if places.shape[1] > 1 else 0
    if 1 < last < 5 and count % last == 0 and count // last <= 2 * last:
        return last
    return count if count < 4 else 2 if count == 4 else 3 if count < 13 else 4


def _title(sheet: Sheet, values: pd.DataFrame, where: dict[str, object]) -> str:
    """Name the values at which a panel holds its axes, and the column of a map of words."""
    glossary, words = sheet.glossary, []
    if has_words(sheet.plot, sheet.results):
        words.append(name_label(glossary, values.column.iloc[0]))
    for key, value in where.items():
        name = Scale(glossary, key, sheet.results.places[key]).name(value)
        words.append(setting_label(glossary, key, name))
    return (", " if len(", ".join(words)) <= _TITLE_LETTERS else ",\n").join(words)


def _as_asked(axes: Axes, plot: Plot, is_alone: bool) -> None:
    """Apply the plot keys that Matplotlib's axes take under the same name."""
    keys = ["xlabel", "ylabel", "xlim", "ylim", *(["title"] if is_alone else [])]
    axes.set(**plot.keys.model_dump(include=set(keys), exclude_none=True))

"""A map draws a column as colour over two axes. Over neutrons and protons it is a chart."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize, SymLogNorm
from matplotlib.patches import Patch

from hfbcore.for_sweeps import Array
from hfbsweep.analysis.frames import rows_of
from hfbsweep.plots import landmarks, style
from hfbsweep.plots.labels import y_label
from hfbsweep.plots.legend import CURVES
from hfbsweep.plots.names import short_names
from hfbsweep.plots.scale import Scale, numbers
from hfbsweep.plots.sheet import Sheet
from hfbsweep.plots.values import by_fault
from hfbsweep.spec.columns import STATUSES

# These are light enough for black marks to show on them.
_AREA_COLOURS = (
    style.PALETTE[5],
    style.PALETTE[1],
    style.YELLOW,
    *style.PALETTE[2:5],
    style.PALETTE[0],
)
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


def draw_map(sheet: Sheet, axes: Axes, values: pd.DataFrame) -> None:
    """Draw one panel, whose values are all of one column."""
    plot, y = sheet.plot, values.column.iloc[0]
    across = sheet.along_x(sheet.values.x)
    is_chart = sheet.real_nuclei and (plot.x, plot.by) == landmarks.AXES and y not in STATUSES
    values = _bound(values) if is_chart else values
    words = list(dict.fromkeys(each for each in sheet.values.y if isinstance(each, str)))
    if is_wordy := any(isinstance(each, str) for each in values.y):
        shades = numbers(values.y.map({word: index for index, word in enumerate(words)}))
        look = _word_colours(sheet, words)
    else:
        shades, scaled = numbers(values.y), _bound(sheet.values) if is_chart else sheet.values
        # Columns that differ only in their theory or species share a scale.
        alike = [name for name in plot.y if sheet.glossary.compared([y, name])[0]]
        norm = _norm(numbers(scaled.y[scaled.column.isin(alike)]), plot.keys.log)
        look = {
            "norm": norm,
            "cmap": style.ramp(True, True).reversed() if style.is_grey() else None,
        }
    if is_chart:
        coloured = _draw_chart(sheet, axes, values, shades, look)
    else:
        coloured = _draw_cells(sheet, axes, values, shades, look, across)
    if not is_wordy:
        label, shrink = y_label(sheet.glossary, plot, [y]), 0.8 if is_chart else 1
        sheet.figure.colorbar(coloured, ax=axes, label=label, shrink=shrink)
    across.dress(axes, "x")
    sheet.members.dress(axes, "y")


def _bound(values: pd.DataFrame) -> pd.DataFrame:
    """Take the values away from the nuclei that are unbound or unconverged."""
    return values.assign(y=values.y.where(values.fault == ""))


def _draw_cells(
    sheet: Sheet, axes: Axes, values: pd.DataFrame, shades: Array, look: Any, across: Scale
) -> Collection:
    plot, upright, y = sheet.plot, sheet.members, values.column.iloc[0]
    cells = np.full((len(upright.values), len(across.values)), np.nan)
    # It is filled backwards, so that of several crossings on a line the first shows.
    for member, x, shade in reversed([*zip(values.member, values.x, shades, strict=True)]):
        cells[upright.index[member], across.index[x]] = shade
    mesh = axes.pcolormesh(across.edges(), upright.edges(), cells, rasterized=True, **look)
    if y not in STATUSES:
        for name, faulty in by_fault(values):
            sheet.mark_faults(axes, across(faulty.x), upright(faulty.member), name)
    # A map of a column that was not searched shows the crossings of all that were.
    is_searched = y in sheet.results.searches.dropna(subset="place").zero_of.to_numpy()
    for along in (plot.x, plot.by):
        for crossing in sheet.crossings(values, along).itertuples():
            place = sheet.results.places.loc[crossing.row].to_dict() | {along: crossing.place}
            if crossing.zero_of == y or not is_searched:
                [x], [height] = across([place[plot.x]]), upright([place.get(plot.by, "")])
                sheet.mark_crossing(axes, crossing, (x, height), "k")
    for each in plot.references if across.numeric else []:
        dashes = style.dashes(1 + sheet.reference_number(each.label))
        line = axes.axvline(each.value, color=style.ink(), ls=dashes, lw=0.9)
        sheet.name_reference(each.label, line)
    return mesh


def _draw_chart(
    sheet: Sheet, axes: Axes, values: pd.DataFrame, shades: Array, look: Any
) -> Collection:
    """Draw a square for each nucleus, however far apart the chains lie."""
    places = values[["x", "member"]].to_numpy(float)
    side = min(np.diff(np.unique(each)).min(initial=2) for each in places.T)
    shown = np.isfinite(shades)
    corners = list(places[shown, None] + side * _CORNERS)
    squares = PolyCollection(corners, array=shades[shown], lw=0.2, ec="w", **look)
    axes.add_collection(squares)
    verdicts = list(map(landmarks.is_bound, rows_of(sheet.results.points.loc[values.row])))
    colour = "k" if look["cmap"] else style.PALETTE[1]
    for words, marker, verdict in (("past a drip line", "x", False), ("not converged", "X", None)):
        if any(chosen := [each is verdict for each in verdicts]):
            [marks] = axes.plot(*places[chosen].T, marker, color=colour, ms=3.5, mew=0.8)
            sheet.legend.add(words, marks)
    for name, each in zip("xy", places.T, strict=True):
        landmarks.mark_magic_numbers(axes, name, each.tolist(), sheet.legend)
    (left, bottom), (right, top) = places.min(axis=0) - side, places.max(axis=0) + side
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    return squares


def _norm(values: Array, is_log: bool) -> Normalize:
    if not (values := values[np.isfinite(values)]).size:
        return Normalize(0, 1)
    low, high = values.min(), values.max()
    if not (is_log and values.any()):
        return Normalize(low, high)
    if low > 0:
        return LogNorm(low, high)
    # A plain logarithm would leave the cells at or below 0 blank.
    return SymLogNorm(np.abs(values[values != 0]).min(), vmin=low, vmax=high)


def _word_colours(sheet: Sheet, words: list[str]) -> dict[str, Any]:
    colours: list[Any] = list(_AREA_COLOURS)
    if style.is_grey():
        colours = list(map(str, np.linspace(0.9, 0.35, len(words))))
    elif len(words) > len(colours):
        colours = list(style.ramp(ordered=False)(np.linspace(0, 1, len(words))))
    for index, name in enumerate(short_names(words)):
        sheet.legend.add(style.text(name), Patch(color=colours[index]), CURVES, index)
    return {"cmap": ListedColormap(colours), "norm": Normalize(-0.5, len(colours) - 0.5)}

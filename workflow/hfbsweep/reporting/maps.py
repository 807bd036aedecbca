"""A column as colour over two axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize, SymLogNorm
from matplotlib.patches import Patch

from hfbsweep.points.rows import is_trusted
from hfbsweep.reporting import landmarks, style
from hfbsweep.reporting.labels import y_label
from hfbsweep.reporting.legend import CURVES
from hfbsweep.reporting.names import short_names
from hfbsweep.reporting.plot_data import Datum
from hfbsweep.reporting.scale import number
from hfbsweep.reporting.sheet import Sheet

# Light enough for black marks to show on them.
_AREA_COLOURS = (style.SKY, style.VERMILION, style.YELLOW, *style.PALETTE[2:5], style.BLUE)


def draw_map(sheet: Sheet, axes: Axes, data: list[Datum], y: str) -> None:
    wordy = any(isinstance(datum.row.get(y), str | list) for datum in sheet.data)
    words = _words(sheet) if wordy else []
    if sheet.real_nuclei and (sheet.x, sheet.by) == landmarks.AXES and not y.endswith("_status"):
        _draw_chart(sheet, axes, data, y, words)
        return
    across, upright = sheet.scale(sheet.x), sheet.family
    cells = np.full((len(upright.values), len(across.values)), np.nan)
    for place, row, _ in reversed(data):  # of several crossings on a line, the first shows
        cell = upright.index[place.get(sheet.by, "")], across.index[place[sheet.x]]
        cells[cell] = _shade(row.get(y), words)
    look = _word_colours(sheet, words) if wordy else {"norm": _norm(sheet, sheet.data, y)}
    mesh = axes.pcolormesh(across.edges(), upright.edges(), cells, rasterized=True, **look)
    if not wordy:
        sheet.figure.colorbar(mesh, ax=axes, label=y_label(sheet.glossary, sheet.plot, [y]))
    bad = [place for place, row, _ in data if not is_trusted(row, y) and not y.endswith("_status")]
    sheet.mark_unconverged(
        axes, [across(p[sheet.x]) for p in bad], [upright(p.get(sheet.by, "")) for p in bad]
    )
    own = y if any(zero["zero_of"] == y for zero in sheet.crossings) else None
    for zero in sheet.zeros(data, own, sheet.x) + sheet.zeros(data, own, sheet.by):
        sheet.mark_zero(axes, zero, (across(zero[sheet.x]), upright(zero.get(sheet.by, ""))), "k")
    for item in sheet.plot.reference if across.numeric else []:
        dashes = style.dashes(1 + sheet.references.index(item["label"]))
        sheet.name_reference(
            item["label"], axes.axvline(item["value"], color=style.ink(), ls=dashes, lw=0.9)
        )
    across.dress(axes, "x")
    upright.dress(axes, "y")


def _shade(value: Any, words: list[str]) -> float:
    return words.index(value) if isinstance(value, str) else number(value)


def _draw_chart(sheet: Sheet, axes: Axes, data: list[Datum], y: str, words: list[str]) -> None:
    rows, trusted = [datum.row for datum in data], [d for d in data if is_trusted(d.row, y)]
    values = np.array([_shade(row.get(y) if is_trusted(row, y) else None, words) for row in rows])
    look = _word_colours(sheet, words) if words else {"norm": _norm(sheet, trusted, y)}
    marks = style.BLACK if words else style.VERMILION
    for entry in landmarks.draw_chart(axes, rows, values, look, marks).items():
        sheet.legend.add(*entry)
    if not words:
        label = y_label(sheet.glossary, sheet.plot, [y])
        sheet.figure.colorbar(axes.collections[0], ax=axes, label=label, shrink=0.8)
    sheet.scale(sheet.x).dress(axes, "x")
    sheet.family.dress(axes, "y")


def _norm(sheet: Sheet, data: list[Datum], y: str) -> Normalize:
    values = np.array([number(datum.row.get(y)) for datum in data])
    if not (values := values[np.isfinite(values)]).size:
        return Normalize(0, 1)
    low, high = values.min(), values.max()
    if not (sheet.plot.log and values.any()):
        return Normalize(low, high)
    if low > 0:
        return LogNorm(low, high)
    # A plain logarithm would leave the cells at or below 0 blank.
    return SymLogNorm(np.abs(values[values != 0]).min(), vmin=low, vmax=high)


def _words(sheet: Sheet) -> list[str]:
    values = (datum.row.get(y) for y in sheet.plot.y for datum in sheet.data)
    return list(dict.fromkeys(value for value in values if isinstance(value, str)))


def _word_colours(sheet: Sheet, words: list[str]) -> dict[str, Any]:
    few = len(words) <= len(_AREA_COLOURS)
    colours = list(_AREA_COLOURS) if few else style.colours(len(words), ordered=False)
    for index, name in enumerate(short_names(words)):
        sheet.legend.add(style.text(name), Patch(color=colours[index]), CURVES, index)
    return {"cmap": ListedColormap(colours), "norm": Normalize(-0.5, len(colours) - 0.5)}

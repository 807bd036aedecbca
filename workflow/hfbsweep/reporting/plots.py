"""A study's plots over its axes: panels of curves or of maps."""

import math

from matplotlib.figure import Figure

from hfbsweep.reporting import style
from hfbsweep.reporting.curves import Curves
from hfbsweep.reporting.glossary import Glossary
from hfbsweep.reporting.labels import name_label, setting_label
from hfbsweep.reporting.maps import draw_map
from hfbsweep.reporting.scale import Scale
from hfbsweep.reporting.sheet import Datum, Sheet, grouped
from hfbsweep.studies.layout import Plot

MAX_PANELS = 24
_PANEL_INCHES = 4.0, 3.0
_TITLE_LETTERS = 50


def data_of(plot: Plot, glossary: Glossary) -> list[Datum]:
    return [
        Datum(place, row)
        for place, row in zip(glossary.study["places"], glossary.study["rows"], strict=True)
        if all(place.get(key) == value for key, value in plot.where.items())
    ]


def draw(plot: Plot, glossary: Glossary) -> Figure:
    data = data_of(plot, glossary)
    wordy = any(isinstance(datum.row.get(y), str | list) for datum in data for y in plot.y)
    as_map = plot.is_map or wordy
    values = {key: list(dict.fromkeys(datum.place[key] for datum in data)) for key in plot.panels}
    groups = grouped(data, plot.panels)
    groups.sort(key=lambda group: [own.index(group[0][key]) for key, own in values.items()])
    panels = [
        (plot.where | where, members, ys)
        for ys in ([[y] for y in plot.y] if as_map else [plot.y])
        for where, members in groups
    ]
    shown = panels[:MAX_PANELS]
    across = len(shown) if len(shown) < 4 else 2 if len(shown) == 4 else 3 if len(shown) < 13 else 4
    down = math.ceil(len(shown) / across)
    (width, height), (wider, higher) = style.PLOT_INCHES, _PANEL_INCHES
    figure = Figure(figsize=(width + wider * (across - 1), height + higher * (down - 1)))
    sheet = Sheet(plot, data, glossary, figure)
    curves = None if as_map else Curves(sheet)
    held = {
        key: Scale(glossary, key, (place[key] for place in glossary.study["places"]))
        for key in (*plot.where, *plot.panels)
    }
    for index, (where, members, ys) in enumerate(shown, 1):
        axes = figure.add_subplot(down, across, index)
        if curves:
            curves.draw(axes, members, where)
        else:
            draw_map(sheet, axes, members, ys[0])
        title = [name_label(glossary, ys[0])] * wordy
        title += [setting_label(glossary, key, held[key].name(where[key])) for key in where]
        axes.set_title((", " if len(", ".join(title)) <= _TITLE_LETTERS else ",\n").join(title))
    if curves:
        curves.name_family()
    sheet.legend.draw(figure)
    if len(panels) > len(shown):
        figure.suptitle(
            f"the first {len(shown)} of {len(panels)} panels; choose others with plot: where"
        )
    return figure

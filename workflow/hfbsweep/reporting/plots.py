"""A study's plots over its axes: panels of curves or of maps, each with its numbers."""

import math
import warnings
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hfbsweep import paths
from hfbsweep.reporting import style
from hfbsweep.reporting.curves import Curves
from hfbsweep.reporting.glossary import Glossary
from hfbsweep.reporting.labels import name_label, setting_label
from hfbsweep.reporting.maps import draw_map
from hfbsweep.reporting.plot_data import MAX_PANELS, data_of, has_words, numbers_of, panels_of
from hfbsweep.reporting.profiles import draw_point, numbers_of_point
from hfbsweep.reporting.scale import Scale
from hfbsweep.reporting.sheet import Sheet
from hfbsweep.reporting.tables import write_csv
from hfbsweep.studies.layout import Plot

_PANEL_SHARES = 5 / 7, 10 / 13  # of a single plot's width and height, for each further panel
_TITLE_LETTERS = 50


def write_plot(study: dict[str, Any], name: str) -> None:
    [plot] = (Plot(**plot) for plot in study["plots"] if plot["name"] == name)
    glossary, folder = Glossary(study), paths.REPORTS / study["folder"]
    # The warnings are of glyphs that the font lacks.
    with warnings.catch_warnings(action="ignore"), style.applied(study["style"]):
        style.save(draw(plot, glossary) if plot.y else draw_point(name, glossary), folder / name)
    numbers = numbers_of(plot, glossary) if plot.y else numbers_of_point(name, glossary)
    write_csv(folder / f"{name}.csv", *numbers)


def draw(plot: Plot, glossary: Glossary) -> Figure:
    data = data_of(plot, glossary)
    panels, wordy = panels_of(plot, data), has_words(plot, data)
    if not (shown := panels[:MAX_PANELS]):
        return style.notice(f"no point has a value of {name_label(glossary, str(plot.x))}")
    across = _across([panel.where for panel in shown], plot.panels)
    down = math.ceil(len(shown) / across)
    (width, height), (wider, higher) = style.plot_inches(), _PANEL_SHARES
    natural = width * (1 + wider * (across - 1)), height * (1 + higher * (down - 1))
    figure = Figure(figsize=(plot.size[0], plot.size[1]) if plot.size else natural)
    sheet = Sheet(plot, data, glossary, figure)
    curves = None if plot.is_map or wordy else Curves(sheet)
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
        _as_asked(axes, plot, is_alone=len(panels) == 1)
    if curves:
        curves.name_family()
    sheet.legend.draw(figure, may_grow=not plot.size)
    heading = [plot.title] if plot.title and panels[1:] else []
    if len(panels) > len(shown):
        heading += [
            f"the first {len(shown)} of {len(panels)} panels; choose others with plot: where"
        ]
    if heading:
        figure.suptitle("\n".join(heading))
    return figure


def _across(places: list[dict[str, Any]], keys: list[str]) -> int:
    """If it fits, the last axis of several runs along each row of panels."""
    count, last = len(places), len({place[keys[-1]] for place in places}) if keys[1:] else 0
    if 1 < last < 5 and count % last == 0 and count // last <= 2 * last:
        return last
    return count if count < 4 else 2 if count == 4 else 3 if count < 13 else 4


def _as_asked(axes: Axes, plot: Plot, is_alone: bool) -> None:
    wishes = {key: getattr(plot, key) for key in ("xlabel", "ylabel", "xlim", "ylim")}
    wishes["title"] = plot.title if is_alone else None
    axes.set(**{key: wish for key, wish in wishes.items() if wish is not None})

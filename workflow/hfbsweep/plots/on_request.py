"""This is `Results.plot`: a plot that is asked for in Python, by the keys of a sweep file."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hfbcore.for_sweeps import InputError
from hfbsweep.analysis.results import Results
from hfbsweep.plots import style
from hfbsweep.plots.families import varying
from hfbsweep.plots.figure import draw, draw_into
from hfbsweep.plots.layout import Plot, plan_plots
from hfbsweep.spec.appearance import check_labels
from hfbsweep.spec.keys import PlotKeys, StudyKeys, checked
from hfbsweep.spec.names import Names
from hfbsweep.spec.python_values import as_written


def plot_on_request(results: Results, keys: dict[str, Any], ax: Any) -> Figure:
    plot = _planned(results, {key: value for key, value in keys.items() if value is not None})
    if ax is not None:
        if not all(isinstance(each, Axes) for each in np.ravel(ax)):
            raise InputError("plot: ax should be Matplotlib's axes, or a list of them")
        return draw_into(plot, results, list(np.ravel(ax)))

    from matplotlib import pyplot  # late: a user's own axes need no backend

    pyplot.close(pyplot.figure())  # a notebook sets itself up here, which a style would undo
    with style.applied(results.styles):
        figure = draw(plot, results, pyplot.figure)
        figure.draw_without_rendering()  # ticks are made late, and must be made in this style
    return figure


def _planned(results: Results, given: dict[str, Any]) -> Plot:
    study = results.study
    if not varying(pd.DataFrame(study.places, dtype=object)):
        raise InputError(
            "plot: a single point has no axis; its report has its densities and levels"
        )
    if not results.points.index.equals(pd.RangeIndex(len(study.places[study.axes[0]]))):
        raise InputError("plot: the rows of `points` were changed; open it anew, and use `where`")
    if not given:
        return plan_plots(study)[0]
    keys = checked(PlotKeys, as_written(given))
    own = StudyKeys.model_construct(columns=study.columns)
    Names(own, {*results.points}, {}, study.axes, study.pairs, study.ties).check_plot(
        keys, study.find
    )
    check_labels(keys)
    first, *others = plan_plots(replace(study, plot=[keys]))
    if any(other.y != first.y for other in others):
        axes = " and ".join(dict.fromkeys(plot.y[0] for plot in (first, *others)))
        raise InputError(f"plot: these were searched along {axes}; give the other one as x")
    return replace(first, finds=[find for plot in (first, *others) for find in plot.finds])

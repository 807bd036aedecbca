"""A `Sheet` holds what the panels of one figure share: its values, its scales and its legend."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from hfbsweep.analysis.results import Results
from hfbsweep.plots import style
from hfbsweep.plots.labels import name_label
from hfbsweep.plots.layout import Plot
from hfbsweep.plots.legend import FAULTS, Legend
from hfbsweep.plots.names import short_names
from hfbsweep.plots.scale import Scale
from hfbsweep.spec.columns import STATUSES

_EVENTS = {"jump": "jumps across 0", "minimum": "minimum", "maximum": "maximum"}


class Sheet:
    is_guest = False  # in a user's axes, which may hold other plots

    def __init__(
        self, plot: Plot, values: pd.DataFrame, results: Results, axes: list[Axes]
    ) -> None:
        self.plot, self.values, self.results, self.axes = plot, values, results, axes
        self.figure = axes[0].figure
        self.glossary, self.legend = results.glossary, Legend()
        self.real_nuclei = results.study.is_real and not plot.finds
        self.members = Scale(self.glossary, plot.by, values.member)  # the values of `by`
        self._labels = list(dict.fromkeys(each.label for each in plot.references))

    def along_x(self, x: Iterable[Any]) -> Scale:
        return Scale(self.glossary, self.plot.x, x, self.plot.keys.log_x)

    def crossings(self, values: pd.DataFrame, along: str) -> pd.DataFrame:
        """Return the crossings on the lines of these values. A plot of crossings marks none."""
        return self.results.crossings_on([] if self.plot.finds else values.row, along)

    def mark_crossing(self, axes: Axes, crossing: Any, at: tuple[float, float], edge: Any) -> None:
        found, column = self.results.searches.dropna(subset="place"), crossing.zero_of
        event = crossing.kind if column in STATUSES else _EVENTS.get(crossing.kind, "= 0")
        look: dict[str, Any] = {
            "marker": style.marker(list(found.zero_of.unique()).index(column)),
            "ms": 6,
            "ls": "",
            "mec": style.ink(),
            "mfc": style.GREY if crossing.kind == "jump" else style.ground(),
        }
        if crossing.error > 0:
            bar: dict[str, Any] = {
                "xerr" if crossing.along == self.plot.x else "yerr": crossing.error
            }
            axes.errorbar(*at, fmt="none", ecolor=edge, elinewidth=1, capsize=2, zorder=5, **bar)
        axes.plot(*at, zorder=6, **look | {"mec": edge})
        words = f"{name_label(self.glossary, column)} {event}"
        self.legend.add(words, Line2D([], [], **look), key=(column, event))

    def mark_faults(
        self, axes: Axes, x: Any, y: Any, name: str = "not converged", **options: Any
    ) -> None:
        if len(x):
            look = style.fault_marker(name)
            axes.plot(x, y, zorder=7, **look | options)
            self.legend.add(name, Line2D([], [], **look), FAULTS)

    def reference_number(self, label: str) -> int:
        return self._labels.index(label)

    def name_reference(self, label: str, handle: Any) -> None:
        words = short_names(self._labels)[self.reference_number(label)]
        self.legend.add(style.text(words), handle, key=("reference", label))

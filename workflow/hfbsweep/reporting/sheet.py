"""What the panels of one figure share: its data, its legend, and the marks of zeros and faults."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hfbsweep.points.columns import STATUSES
from hfbsweep.points.rows import Row
from hfbsweep.reporting import style
from hfbsweep.reporting.glossary import Glossary
from hfbsweep.reporting.labels import name_label
from hfbsweep.reporting.legend import FAULTS, Legend
from hfbsweep.reporting.names import short_names
from hfbsweep.reporting.plot_data import Datum
from hfbsweep.reporting.scale import Scale
from hfbsweep.studies.layout import Plot


class Sheet:
    def __init__(self, plot: Plot, data: list[Datum], glossary: Glossary, figure: Figure) -> None:
        assert plot.x is not None
        self.plot, self.data, self.glossary, self.figure = plot, data, glossary, figure
        self.x, self.by, self.legend = plot.x, plot.by or "", Legend()
        is_over_the_grid = not (plot.search or plot.traced)
        self.real_nuclei = glossary.study["is_real"] and not plot.search
        crossings = glossary.study["crossings"] if is_over_the_grid else []
        self.crossings = [zero for zero in crossings if zero[zero["along"]] is not None]
        self.family = self.scale(self.by)
        self.references = list(dict.fromkeys(item["label"] for item in plot.reference))

    def scale(self, key: str, keep_auto: bool = True) -> Scale:
        scale = Scale(self.glossary, key, (d.place.get(key, "") for d in self.data), keep_auto)
        if key == self.x and self.plot.log_x is not None:
            scale.log = self.plot.log_x and scale.numeric
        return scale

    def error(self, row: Row, y: str) -> float | None:
        return self.glossary.zero_error(row) if self.plot.search else self.glossary.error(row, y)

    def limits(self, y: str, along: str, place: dict[str, Any]) -> list[Row]:
        """Those of `extrapolate` that agree with the place in the keys that it has."""
        search = self.plot.search or {}
        wanted = y, along, search.get("zero_of"), search.get("seeks", "zero")
        return [
            row
            for row in self.glossary.study["limits"]
            if row["limit"] is not None
            and (row["of"], row["along"], row.get("zero_of"), row.get("seeks", "zero")) == wanted
            and all(place.get(key, value) == value for key, value in row["place"].items())
        ]

    def zeros(self, data: list[Datum], column: str | None, along: str) -> list[Row]:
        """Those on a line through these points. A zero has no label, so the other axes decide."""
        keys = [key for key in data[0].place if key not in (along, "label")]
        lines = {tuple(datum.place[key] for key in keys) for datum in data}
        return [
            row
            for row in self.crossings
            if row["along"] == along
            and column in (None, row["zero_of"])
            and tuple(map(row.get, keys)) in lines
        ]

    def mark_zero(self, axes: Axes, zero: Row, at: tuple[float, float], edge: Any) -> None:
        columns = list(dict.fromkeys(row["zero_of"] for row in self.crossings))
        column, jump = zero["zero_of"], zero["kind"] == "jump"
        is_named = column in STATUSES or zero["kind"] in ("minimum", "maximum")
        event = zero["kind"] if is_named else "jumps across 0" if jump else "= 0"
        look: dict[str, Any] = {"marker": style.marker(columns.index(column)), "ms": 6, "ls": ""}
        look |= {"mec": style.ink(), "mfc": style.GREY if jump else style.ground()}
        if error := self.glossary.zero_error(zero):
            along: dict[str, Any] = {"xerr" if zero["along"] == self.x else "yerr": error}
            axes.errorbar(*at, fmt="none", ecolor=edge, elinewidth=1, capsize=2, zorder=5, **along)
        axes.plot(*at, zorder=6, **look | {"mec": edge})
        words = f"{name_label(self.glossary, column)} {event}"
        self.legend.add(words, Line2D([], [], **look), key=(column, event))

    def mark_unconverged(
        self, axes: Axes, x: Any, y: Any, name: str = "not converged", **options: Any
    ) -> None:
        if len(x):
            look: dict[str, Any] = {"marker": "^" if name == "unbound" else "X", "ls": ""}
            look |= {"ms": 6, "mfc": style.ground(), "mec": style.ink(), "mew": 0.8}
            axes.plot(x, y, zorder=7, **look | options)
            self.legend.add(name, Line2D([], [], **look), FAULTS)

    def name_reference(self, label: str, handle: Any) -> None:
        words = short_names(self.references)[self.references.index(label)]
        self.legend.add(style.text(words), handle, key=("reference", label))

"""What the panels of one figure share: its data, its legend, and the marks of zeros and faults."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hfbcore.point.columns import STATUSES
from hfbsweep.reporting import style
from hfbsweep.reporting.glossary import Glossary
from hfbsweep.reporting.labels import name_label
from hfbsweep.reporting.legend import FAULTS, Legend
from hfbsweep.reporting.names import short_names
from hfbsweep.reporting.scale import Scale
from hfbsweep.running.rows import Row
from hfbsweep.studies.layout import Plot


class Datum(NamedTuple):
    place: dict[str, Any]
    row: Row


def grouped(data: list[Datum], keys: list[str]) -> list[tuple[dict[str, Any], list[Datum]]]:
    groups: dict[tuple[Any, ...], list[Datum]] = {}
    for datum in data:
        groups.setdefault(tuple(datum.place[key] for key in keys), []).append(datum)
    return [(dict(zip(keys, values, strict=True)), members) for values, members in groups.items()]


class Sheet:
    def __init__(self, plot: Plot, data: list[Datum], glossary: Glossary, figure: Figure) -> None:
        assert plot.x is not None
        self.plot, self.data, self.glossary, self.figure = plot, data, glossary, figure
        self.x, self.by, self.legend = plot.x, plot.by or "", Legend()
        self.real_nuclei = glossary.study["is_real"]
        self.crossings = [z for z in glossary.study["crossings"] if z[z["along"]] is not None]
        self.family = self.scale(self.by)
        self.references = list(dict.fromkeys(item["label"] for item in plot.reference))

    def scale(self, key: str, keep_auto: bool = True) -> Scale:
        return Scale(self.glossary, key, (d.place.get(key, "") for d in self.data), keep_auto)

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
        event = zero["kind"] if column in STATUSES else "jumps across 0" if jump else "= 0"
        look: dict[str, Any] = {"marker": style.marker(columns.index(column)), "ms": 6, "ls": ""}
        look |= {"mec": "k", "mfc": style.GREY if jump else "w"}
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
            look |= {"ms": 6, "mfc": "w", "mec": "k", "mew": 0.8}
            axes.plot(x, y, zorder=7, **look | options)
            self.legend.add(name, Line2D([], [], **look), FAULTS)

    def name_reference(self, label: str, handle: Any) -> None:
        words = short_names(self.references)[self.references.index(label)]
        self.legend.add(style.text(words), handle, key=("reference", label))

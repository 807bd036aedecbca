"""A study's plots over its axes: curves, families of curves, maps, and panels of those."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hfbcore.point.columns import STATUSES
from hfbsweep.nuclei import landmarks
from hfbsweep.reporting import style
from hfbsweep.reporting.transitions import transitions
from hfbsweep.running.rows import Row, is_trusted, is_unbound
from hfbsweep.studies.layout import Plot

MAX_PANELS = 24
_LINES = ("-", "--", ":", "-.")
_MARKERS = "os^Dv"
_ABOVE_FRAME = 0.02  # of the height: clear of the ticks' labels


class Datum(NamedTuple):
    place: dict[str, Any]
    row: Row


def draw(plot: Plot, study: dict[str, Any]) -> Figure:
    data = [
        Datum(*pair)
        for pair in zip(study["places"], study["rows"], strict=True)
        if _matches(pair[0], plot.where)
    ]
    groups = _grouped(data, plot.panels)
    wordy = any(isinstance(datum.row.get(y), str | list) for datum in data for y in plot.y)
    columns = [[y] for y in plot.y] if plot.is_map or wordy else [plot.y]
    panels = [(where, members, ys) for ys in columns for where, members in groups]
    shown = panels[:MAX_PANELS]
    across = len(shown) if len(shown) < 4 else 2 if len(shown) == 4 else 3 if len(shown) < 13 else 4
    down = math.ceil(len(shown) / across)
    figure = Figure(figsize=(1.6 + 4.0 * across, 0.9 + 3.0 * down))
    painter = _Painter(plot, data, study, figure)
    for index, (where, members, ys) in enumerate(shown):
        axes = figure.add_subplot(down, across, index + 1)
        (painter.map if plot.is_map or wordy else painter.curves)(
            axes, members, ys, plot.where | where
        )
        title = [_setting(key, value) for key, value in (plot.where | where).items()]
        axes.set_title(", ".join([style.label(ys[0])] * wordy + title))
    painter.legend()
    if len(panels) > len(shown):
        figure.suptitle(
            f"the first {len(shown)} of {len(panels)} panels; choose others with plot: where"
        )
    return figure


def _matches(place: dict[str, Any], where: dict[str, Any]) -> bool:
    return all(place.get(key) == value for key, value in where.items())


def _grouped(data: list[Datum], keys: list[str]) -> list[tuple[dict[str, Any], list[Datum]]]:
    groups: dict[tuple[Any, ...], list[Datum]] = {}
    for datum in data:
        groups.setdefault(tuple(datum.place[key] for key in keys), []).append(datum)
    return [(dict(zip(keys, values, strict=True)), members) for values, members in groups.items()]


def _setting(key: str, value: Any) -> str:
    return style.text(value) if key == "label" else f"{style.label(key)} = {style.text(value)}"


def _number(value: Any) -> float:
    return float(value) if isinstance(value, int | float) else math.nan


class _Scale:
    """Positions along a plot's axis: the numbers themselves, or one step for each word."""

    def __init__(self, key: str, values: Iterable[Any], keep_auto: bool) -> None:
        self.key, self.values = key, [v for v in dict.fromkeys(values) if keep_auto or v != "auto"]
        self.numeric = all(isinstance(value, int | float) for value in self.values)
        self.values = sorted(self.values) if self.numeric else self.values
        self.index = {value: index for index, value in enumerate(self.values)}
        self.positions = np.array(self.values if self.numeric else range(len(self.values)), float)
        self.log = False
        if (
            len(self.values) > 2
            and self.positions[0] > 0
            and self.positions[-1] >= 30 * self.positions[0]
        ):
            ratios = np.diff(np.log(self.positions))
            self.log = bool(ratios.max() < 3 * ratios.min())

    def __call__(self, value: Any) -> float:
        return _number(value) if self.numeric else self.index.get(value, math.nan)

    def dress(self, axes: Axes, name: str) -> None:
        axis = getattr(axes, f"{name}axis")
        axis.set_label_text("" if self.key == "label" else style.label(self.key))
        if self.log:
            getattr(axes, f"set_{name}scale")("log")
        elif not self.numeric:
            words = [style.text(value) for value in self.values]
            slant = (
                {"rotation": 30, "ha": "right"} if name == "x" and sum(map(len, words)) > 40 else {}
            )
            every = 1 + len(words) // 30
            axis.set_ticks(self.positions[::every], words[::every], **slant)
        elif all(float(value).is_integer() for value in self.values):
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))

    def edges(self) -> Any:
        centres = np.log(self.positions) if self.log else self.positions
        half = np.diff(centres) / 2 if len(centres) > 1 else np.array([0.5])
        edges = np.r_[
            centres[0] - half[0], centres[:-1] + half[: len(centres) - 1], centres[-1] + half[-1]
        ]
        return np.exp(edges) if self.log else edges


class _Painter:
    def __init__(
        self, plot: Plot, data: list[Datum], study: dict[str, Any], figure: Figure
    ) -> None:
        assert plot.x is not None
        self.plot, self.data, self.figure, self.x = plot, data, figure, plot.x
        self.real_nuclei = study["is_real"]
        self.crossings = [row for row in study["crossings"] if row[row["along"]] is not None]
        self.family = _Scale(
            plot.by or "", (datum.place.get(plot.by or "", "") for datum in data), True
        )
        self.words = list(
            dict.fromkeys(w for y in plot.y for d in data if isinstance(w := d.row.get(y), str))
        )
        self._events: dict[str, Any] = {}  # the line style of each kind of transition
        self.keys: dict[str, Any] = {}
        self.marks: dict[str, Any] = {}  # these follow the curves in the legend
        self._faults: dict[str, Any] = {}  # and these come last

    def legend(self) -> None:
        self.keys |= self.marks | self._faults
        if self.keys:
            width = self.figure.get_figwidth()
            longest = max(len(name.replace("\\mathrm", "").replace("$", "")) for name in self.keys)
            count = max(1, min(len(self.keys), int(width / (0.7 + 0.07 * longest))))
            self.figure.set_figheight(
                self.figure.get_figheight() + 0.2 * (math.ceil(len(self.keys) / count) - 1)
            )
            self.figure.legend(
                self.keys.values(), self.keys, loc="outside lower center", ncols=count
            )

    def _colour(self, value: Any, column: int) -> Any:
        count = len(self.family.values)
        if not self.plot.by or count <= 7:
            return style.PALETTE[(self.family.index[value] if self.plot.by else column) % 8]
        return colormaps["viridis"](0.9 * self.family.index[value] / (count - 1))

    def curves(self, axes: Axes, data: list[Datum], ys: list[str], where: dict[str, Any]) -> None:
        scale, by = (
            _Scale(self.x, (datum.place[self.x] for datum in self.data), False),
            self.plot.by,
        )
        for member, points in _grouped(data, [by] if by else []):
            value = member.get(by or "")
            for column, y in enumerate(ys):
                look: dict[str, Any] = {
                    "ls": _LINES[column % 4] if scale.numeric else "",
                    "marker": _MARKERS[column % 5],
                    "mfc": "none" if column else None,  # open, so that it hides nothing
                }
                colour = self._colour(value, column)
                if y.startswith("measured_") and self.real_nuclei:
                    look["ls"] = ""
                self._curve(axes, scale, points, y, colour, look)
                if by and self.family.index[value] % (1 + len(self.family.values) // 13) == 0:
                    self.keys[_setting(by, value)] = axes.plot([], [], color=colour)[0]
                if len(ys) > 1:
                    key = axes.plot([], [], color=style.GREY if by else colour, **look)[0]
                    self.marks[style.label(y)] = key
                for zero in self._zeros(points, y, self.x):
                    self._mark_zero(axes, zero, (zero[self.x], 0.0), colour if by else "k")
                    axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)
            self._mark_transitions(axes, points, self._colour(value, 0) if by else "k")
        self._references(axes, scale, where)
        if self.real_nuclei and self.x in landmarks.AXES and scale.numeric:
            self.marks |= landmarks.mark_magic_numbers(axes, "x", scale.values)
        scale.dress(axes, "x")
        axes.set_ylabel(style.axis_label(ys, self.real_nuclei))
        if self.plot.log:
            values = np.array([_number(datum.row.get(y)) for datum in data for y in ys])
            sizes = np.abs(values[np.isfinite(values) & (values != 0)])
            if sizes.size and ((values <= 0).any() or self.crossings):
                axes.set_yscale("symlog", linthresh=sizes.min())
            elif sizes.size:
                axes.set_yscale("log")

    def _mark_transitions(self, axes: Axes, data: list[Datum], colour: Any) -> None:
        rows, zeros = [datum.row for datum in data], self._zeros(data, None, self.x)
        for x, name in transitions(rows, zeros, self.x, self.real_nuclei):
            self._events.setdefault(name, _LINES[-1 - len(self._events) % 3])
            axes.axvline(x, color=colour, ls=self._events[name], lw=0.9)
            self.marks[name] = axes.plot([], [], color="k", ls=self._events[name], lw=0.9)[0]

    def _references(self, axes: Axes, scale: _Scale, where: dict[str, Any]) -> None:
        names = list(dict.fromkeys(item["label"] for item in self.plot.reference))
        for item in self.plot.reference:
            place, index = item["where"], names.index(item["label"])
            if any(place.get(key, value) != value for key, value in where.items()):
                continue
            if self.x in place:
                [mark] = axes.plot(
                    scale(place[self.x]), item["value"], "k" + "+x1"[index % 3], ms=9, zorder=5
                )
            else:
                mark = axes.axhline(item["value"], color="k", ls=_LINES[-1 - index % 4], lw=0.9)
            self.marks[style.text(item["label"])] = mark

    def _curve(
        self,
        axes: Axes,
        scale: _Scale,
        data: list[Datum],
        y: str,
        colour: Any,
        look: dict[str, Any],
    ) -> None:
        for datum in (
            datum for datum in data if datum.place[self.x] == "auto" and is_trusted(datum.row, y)
        ):
            axes.axhline(_number(datum.row.get(y)), color=colour, lw=0.8, ls=":")
            key = axes.plot([], [], color=style.GREY, lw=0.8, ls=":")[0]
            self.marks[f"converged in {style.label(self.x)}"] = key
        data = sorted(
            (d for d in data if d.place[self.x] != "auto"), key=lambda d: scale(d.place[self.x])
        )
        x = np.array([scale(datum.place[self.x]) for datum in data])
        values, errors = (
            np.array([_number(d.row.get(name)) for d in data]) for name in (y, f"{y}_error")
        )
        good = np.array([is_trusted(datum.row, y) for datum in data], bool)
        size = 3.5 if len(x) <= 70 or not scale.numeric else 0
        bars = errors if np.isfinite(errors).any() else None
        axes.errorbar(x, np.where(good, values, np.nan), bars, color=colour, ms=size, **look)
        if self.real_nuclei:  # the numbers of an unbound nucleus are those of its box
            values[~good] = np.nan
        lost, frame = ~good & np.isnan(values), axes.get_xaxis_transform()
        self._mark_unconverged(axes, x[~good & ~lost], values[~good & ~lost])
        # A failed point has no value, so its mark sits by the frame.
        unbound = np.array([self.real_nuclei and is_unbound(d.row, y) for d in data], bool)
        edge = colour if self.plot.by else "k"
        for name, at in (("not converged", x[lost & ~unbound]), ("unbound", x[unbound])):
            self._mark_unconverged(axes, at, 0 * at + _ABOVE_FRAME, name, transform=frame, mec=edge)

    def map(self, axes: Axes, data: list[Datum], ys: list[str], where: dict[str, Any]) -> None:
        [y], by = ys, self.plot.by or ""
        across = _Scale(self.x, (datum.place[self.x] for datum in self.data), True)
        wordy = any(isinstance(datum.row.get(y), str | list) for datum in self.data)

        def shade(datum: Datum) -> float:
            value = datum.row.get(y)
            return self.words.index(value) if isinstance(value, str) else _number(value)

        if self.real_nuclei and (self.x, by) == landmarks.AXES and not wordy:
            positive = any(
                _number(datum.row.get(y)) > 0 and is_trusted(datum.row, y) for datum in data
            )
            norm = LogNorm() if self.plot.log and positive else Normalize()
            self.marks |= landmarks.draw_chart(axes, [datum.row for datum in data], y, norm)
            return
        cells = np.full((len(self.family.values), len(across.values)), np.nan)
        for datum in data:
            cells[self.family.index[datum.place.get(by, "")], across.index[datum.place[self.x]]] = (
                shade(datum)
            )
        if wordy:
            colours = [
                (style.SKY, style.VERMILION, style.YELLOW, *style.PALETTE[2:5], style.BLUE)[i % 7]
                for i in range(len(self.words) or 1)
            ]
            look: dict[str, Any] = {
                "cmap": ListedColormap(colours),
                "norm": Normalize(-0.5, len(colours) - 0.5),
            }
            self.keys |= {
                style.text(word): Patch(color=colour)
                for word, colour in zip(self.words, colours, strict=False)
            }
        else:
            values = np.array([shade(datum) for datum in self.data])
            log = self.plot.log and (values > 0).any()
            values = values[values > 0 if log else np.isfinite(values)]
            look = {
                "norm": (LogNorm if log else Normalize)(
                    *((values.min(), values.max()) if values.size else (0, 1))
                )
            }
        mesh = axes.pcolormesh(across.edges(), self.family.edges(), cells, rasterized=True, **look)
        if not wordy:
            self.figure.colorbar(mesh, ax=axes, label=style.label(y))
        bad = [
            datum.place
            for datum in data
            if not is_trusted(datum.row, y) and not y.endswith("_status")
        ]
        self._mark_unconverged(
            axes, [across(p[self.x]) for p in bad], [self.family(p.get(by, "")) for p in bad]
        )
        own = y if any(row["zero_of"] == y for row in self.crossings) else None
        for zero in self._zeros(data, own, self.x) + self._zeros(data, own, by):
            self._mark_zero(axes, zero, (across(zero[self.x]), self.family(zero.get(by, ""))), "k")
        for item in self.plot.reference if across.numeric else []:
            self.marks[style.text(item["label"])] = axes.axvline(
                item["value"], color="k", ls="--", lw=0.9
            )
        across.dress(axes, "x")
        self.family.dress(axes, "y")

    def _zeros(self, data: list[Datum], column: str | None, along: str) -> list[Row]:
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

    def _mark_zero(self, axes: Axes, zero: Row, at: tuple[float, float], edge: Any) -> None:
        columns = list(dict.fromkeys(row["zero_of"] for row in self.crossings))
        jump = zero["kind"] == "jump"
        event = zero["kind"] if zero["zero_of"] in STATUSES else "jumps across 0" if jump else "= 0"
        name = f"{style.label(zero['zero_of'])} {event}"
        look: dict[str, Any] = {
            "marker": _MARKERS[columns.index(zero["zero_of"]) % 5],
            "ms": 6,
            "mec": "k",
            "ls": "",
            "mfc": style.GREY if jump else "w",
        }
        axes.plot(*at, zorder=6, **look | {"mec": edge})
        self.marks[name] = axes.plot([], [], **look)[0]

    def _mark_unconverged(
        self, axes: Axes, x: Any, y: Any, name: str = "not converged", **options: Any
    ) -> None:
        if len(x):
            look: dict[str, Any] = {"marker": "^" if name == "unbound" else "X", "ls": ""}
            look |= {"ms": 6, "mfc": "w", "mec": "k", "mew": 0.8}
            axes.plot(x, y, zorder=7, **look | options)
            self._faults[name] = axes.plot([], [], **look)[0]

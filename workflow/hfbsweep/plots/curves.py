"""This is where a curve is drawn: a column along an axis, with its errors, zeros and limits."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from hfbcore.for_sweeps import declared, with_error
from hfbsweep.plots import landmarks, style
from hfbsweep.plots.guest import shared_ticks
from hfbsweep.plots.labels import axis_label, column_labels, name_label, setting_label, y_label
from hfbsweep.plots.legend import COLUMNS, CURVES
from hfbsweep.plots.pens import Look, Pens
from hfbsweep.plots.scale import Scale, numbers
from hfbsweep.plots.sheet import Sheet
from hfbsweep.plots.strokes import BAND_OPACITY, draw_errors, draw_line, with_gaps
from hfbsweep.plots.transitions import transitions
from hfbsweep.plots.values import by_fault
from hfbsweep.spec.study import Find

_ABOVE_FRAME = 0.02  # of the height: clear of the ticks' labels
_MOST_MARKERS = 70  # a longer curve is a bare line, and its errors a band
_COLOUR_BAR_TICKS = 7
_REFERENCE_MARKERS = "+x1234"
_TO_INFINITY = {"n_b": r"$N_b \to \infty$", "l_max": r"$\ell_\mathrm{max} \to \infty$"}


class Curves:
    """This draws the panels of one figure. Each gets its part of the values of values.py."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.plot, self.results = sheet, sheet.plot, sheet.results
        along = sheet.values.x[sheet.values.x != "auto"].tolist()
        self.scale = sheet.along_x(shared_ticks(sheet.axes[0], self.plot.x, along))
        self._kinds = self._kinds_of_curve()
        members = len(sheet.members.values) if self.plot.by else 0
        is_ordered = bool(self.plot.by) and sheet.members.numeric
        self._pens = Pens(sheet.axes[0], members, len(self._kinds) or 1, is_ordered)
        self._lines: dict[tuple[int, int], Line2D] = {}  # the first of each member and kind
        self._events: list[str] = []  # the kinds of transition, each with its own dashes
        self._span = 0.0  # of the values in the panel that is being drawn

    def _kinds_of_curve(self) -> list[str]:
        """List the columns, or the branches of the searches."""
        if not self.plot.finds:
            return self.plot.y
        names = self.sheet.values.branch[self.sheet.values.y.notna()].unique()
        return list(names) if self.plot.finds[1:] else sorted(names)

    def draw(self, axes: Axes, values: pd.DataFrame, where: dict[str, Any]) -> None:
        sheet, plot = self.sheet, self.plot
        shown = values.y.dropna().to_numpy(float)
        self._span = float(np.ptp(shown)) if shown.size else 0.0
        for value, own in values.groupby("member", sort=False):
            self._member(axes, own, sheet.members.index[value])
        if not plot.traced:
            for column in range(len(plot.y)):
                self._limits_of_the_family(axes, values, column)
        self._references(axes, where)
        if sheet.real_nuclei and plot.x in landmarks.AXES and self.scale.numeric:
            landmarks.mark_magic_numbers(axes, "x", self.scale.values, sheet.legend)
        self.scale.dress(axes, "x")
        axes.set_ylabel(y_label(sheet.glossary, plot, plot.y))
        if plot.keys.log and shown.any():
            has_zeros = not plot.traced and len(sheet.crossings(values, plot.x))
            if (shown <= 0).any() or has_zeros:
                axes.set_yscale("symlog", linthresh=np.abs(shown[shown != 0]).min())
            else:
                axes.set_yscale("log")

    def name_all(self) -> None:
        """Name each member and each kind in the legend, or too many members on a colour bar."""
        sheet, plot, kinds = self.sheet, self.plot, self._kinds
        names = map(style.text, kinds) if plot.finds else column_labels(sheet.glossary, plot.y)
        is_named = kinds[1:] or (plot.finds and not {*kinds} & {"zero", "minimum", "maximum"})
        for kind, words in enumerate(names if is_named else []):
            if plot.by:
                look = self._pens.of_a_kind(kind) | self._unjoined(kind)
                sheet.legend.add(words, Line2D([], [], **look), COLUMNS, kind)
            else:
                self._name(words, self._line(0, kind), kind)
        if len(sheet.members.names) > style.MOST_NAMED_CURVES:
            self._colour_bar()
            self._name("", Line2D([], [], ls=""), 0)
        elif plot.by:
            for member, name in enumerate(sheet.members.names):
                shared = Line2D([], [], **self._pens.of_a_member(member))
                words = setting_label(sheet.glossary, plot.by, name)
                self._name(words, shared if kinds[1:] else self._line(member, 0), member)
        elif not is_named:
            self._name("", self._line(0, 0), 0)

    def _name(self, words: str, handle: Line2D, key: int) -> None:
        if words := ", ".join(filter(None, [self.plot.keys.legend, words])):
            self.sheet.legend.add(words, handle, CURVES, key)

    def _line(self, member: int, kind: int) -> Line2D:
        return self._lines.get((member, kind)) or Line2D([], [], **self._look(member, kind))

    def _colour_bar(self) -> None:
        sheet, names = self.sheet, self.sheet.members.names
        shades = ScalarMappable(Normalize(0, len(names) - 1), self._pens.ramp)
        label = axis_label(sheet.glossary, [self.plot.by])
        bar = sheet.figure.colorbar(shades, ax=sheet.axes, label=label)
        ticks = np.linspace(0, len(names) - 1, _COLOUR_BAR_TICKS).round().astype(int).tolist()
        bar.set_ticks(ticks, labels=[style.text(names[index]) for index in ticks])

    def _look(self, member: int, kind: int) -> Look:
        return self._pens.look(member, kind) | self._unjoined(kind)

    def _unjoined(self, kind: int) -> Look:
        """Take the line away from points over words, and from measured ones."""
        column = self.sheet.glossary.column(self.plot.y[0 if self.plot.finds else kind])
        return {} if self.scale.numeric and column.theory != "measured" else {"ls": ""}

    def _member(self, axes: Axes, values: pd.DataFrame, member: int) -> None:
        """Draw all that belongs to one value of `by`: a curve of each kind, and its marks."""
        sheet, plot = self.sheet, self.plot
        ink = self._look(member, 0)["color"] if plot.by else style.ink()
        if plot.finds:
            self._branches(axes, values, member, ink)
            return
        crossings = sheet.crossings(values, plot.traced or plot.x)
        # Where one of the solver's own columns jumps, the state does, and with it every column.
        is_of_the_state = crossings.zero_of.map(declared).notna()
        for kind, y in enumerate(plot.y):
            is_own = crossings.zero_of == y
            jumps = crossings.place[(crossings.kind == "jump") & (is_own | is_of_the_state)]
            self._curve(axes, values[values.column == y], (member, kind), jumps.tolist())
            if not plot.traced:
                self._mark_crossings(axes, crossings[is_own], ink)
            self._limits(axes, values, y, None, self._look(member, kind)["color"])
        if not plot.traced:
            self._mark_transitions(axes, values, crossings, ink)

    def _curve(
        self, axes: Axes, values: pd.DataFrame, pen: tuple[int, int], jumps: list[float]
    ) -> None:
        """Draw the curve of one member and kind."""
        plot, look = self.plot, self._look(*pen)
        colour = look["color"]
        for level in values[(values.x == "auto") & (values.fault == "")].itertuples():
            words = f"converged in {name_label(self.sheet.glossary, plot.x)}"
            self._level(axes, level.y, level.error, colour, ":", words)
        values = values[values.x != "auto"]
        along = self.scale(values.x)
        if plot.traced:
            places = values.row.map(self.results.places[plot.traced])
            along = Scale(self.sheet.glossary, plot.traced, places)(places)
            own_faults = values.row.map(self.results.faults(plot.x))
            values = values.assign(fault=values.fault.mask(values.fault == "", own_faults))
        values, along = values.iloc[order := np.argsort(along, kind="stable")], along[order]
        x, y = self.scale(values.x), numbers(values.y.where(values.fault == ""))
        across = numbers(values.row.map(self.results.errors(plot.x)))
        x, y, errors, across = with_gaps(along, jumps, x, y, numbers(values.error), across)
        is_dense = len(values) > _MOST_MARKERS and bool(look["ls"])
        self._lines.setdefault(pen, draw_line(axes, x, y, is_dense, **look))
        draw_errors(axes, x, y, errors, colour, is_dense, self._span)
        if np.isfinite(y + across).any():
            axes.errorbar(x, y, xerr=across, fmt="none", ecolor=colour, elinewidth=1)
        self._mark_faults(axes, values[values.fault != ""], colour if plot.by else style.ink())

    def _mark_faults(self, axes: Axes, values: pd.DataFrame, edge: Any) -> None:
        """Mark the points that are unbound or unconverged. One with no value sits by the frame."""
        for name, own in by_fault(values):
            # An unbound nucleus is none, and its numbers would only stretch the axis.
            is_lost = own.y.isna() | self.sheet.real_nuclei
            self.sheet.mark_faults(
                axes, self.scale(own.x[~is_lost]), numbers(own.y[~is_lost]), name
            )
            self._by_the_frame(axes, own[is_lost], name, edge)

    def _by_the_frame(self, axes: Axes, values: pd.DataFrame, name: str, edge: Any) -> None:
        x, frame = self.scale(values.x), axes.get_xaxis_transform()
        self.sheet.mark_faults(axes, x, 0 * x + _ABOVE_FRAME, name, transform=frame, mec=edge)
        axes.update_datalim([(at, 0) for at in x[np.isfinite(x)]], updatey=False)

    def _branches(self, axes: Axes, values: pd.DataFrame, member: int, ink: Any) -> None:
        """Draw a curve for each branch of crossings, broken at each line that lacks it."""
        lines, colours = values.drop_duplicates("row"), dict[tuple[str, str], Any]()
        for kind, branch in enumerate(self._kinds):
            found = values[values.branch == branch]
            gaps = lines[~lines.row.isin(found.row)].assign(y=np.nan)
            self._curve(axes, pd.concat([found, gaps]), (member, kind), [])
            for search in zip(found.zero_of, found.seeks, strict=True):
                colours.setdefault(search, self._look(member, kind)["color"])
        for find in self.plot.finds:
            self._limits(
                axes, values, find.along, find, colours.get((find.zero_of, find.seeks), ink)
            )
        for words, lacking in values[values.y.isna()].groupby("branch"):
            self._by_the_frame(axes, lacking, style.text(words), ink)

    def _mark_crossings(self, axes: Axes, crossings: pd.DataFrame, colour: Any) -> None:
        for crossing in crossings.itertuples():
            is_extremum = crossing.seeks != "zero"
            at = crossing.place, crossing.value if is_extremum else 0.0
            self.sheet.mark_crossing(axes, crossing, at, colour)
            if not is_extremum:
                axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)

    def _mark_transitions(
        self, axes: Axes, values: pd.DataFrame, crossings: pd.DataFrame, colour: Any
    ) -> None:
        for x, error, name in transitions(self.plot, self.results, values.row.unique(), crossings):
            if name not in self._events:
                self._events.append(name)
            look: dict[str, Any] = {"ls": style.dashes(3 + self._events.index(name)), "lw": 0.9}
            axes.axvline(x, color=colour, **look)
            if error > 0:
                axes.axvspan(x - error, x + error, color=colour, alpha=BAND_OPACITY, lw=0)
            self.sheet.legend.add(name, Line2D([], [], color=style.ink(), **look))

    def _level(
        self, axes: Axes, value: float, error: float, colour: Any, dashes: str, words: str
    ) -> None:
        """Draw the value at the far end of the axis, which the solver has reached or a limit is."""
        if pd.isna(value):
            return
        axes.axhline(value, color=colour, lw=0.8, ls=dashes)
        if error > 0:
            axes.axhspan(value - error, value + error, color=colour, alpha=BAND_OPACITY, lw=0)
        self.sheet.legend.add(words, Line2D([], [], color=style.GREY, lw=0.8, ls=dashes))

    def _limits(
        self, axes: Axes, values: pd.DataFrame, y: str, find: Find | None, colour: Any
    ) -> None:
        """Draw the limits along x. If a panel has only one, its number is written there too."""
        plot = self.plot
        if plot.traced and plot.x not in self.results.study.ties:
            return
        limits = self.results.limits_on(values.row, y, plot.traced or plot.x, find)
        for limit in limits.itertuples():
            words = f"limit {_TO_INFINITY[limit.along]}, with its error"
            self._level(axes, limit.limit, limit.error, colour, "-.", words)
            if not (plot.by or self.sheet.is_guest) and len(self._kinds) == len(limits) == 1:
                words = f"limit {with_error(limit.limit, limit.error)}"
                words += f", order {limit.order:.2f}" if limit.order > 0 else ""
                # A curve that falls to its limit leaves the upper corner free.
                height, side = (0.95, "top") if values.y.mean() > limit.limit else (0.05, "bottom")
                look: dict[str, Any] = {"ha": "right", "va": side, "size": "small"}
                axes.annotate(words, (0.97, height), xycoords="axes fraction", **look)

    def _limits_of_the_family(self, axes: Axes, values: pd.DataFrame, column: int) -> None:
        """Draw the limits as one more member, if the family is over the size of the basis."""
        plot = self.plot
        y, finds = plot.y[column], plot.finds or (None,)
        limits = pd.concat([self.results.limits_on(values.row, y, plot.by, each) for each in finds])
        if limits.empty:
            return
        x = self.scale(limits.row.map(self.results.places[plot.x]))
        heights, errors = numbers(limits.limit), numbers(limits.error)
        look: dict[str, Any] = {"color": style.ink(), "marker": "x+"[column % 2], "ms": 6, "ls": ""}
        axes.plot(x, heights, zorder=5, **look)
        draw_errors(axes, x, heights, errors, style.ink(), False, self._span)
        words = _TO_INFINITY[limits.along.iloc[0]]
        if plot.y[1:]:
            words += f", {column_labels(self.sheet.glossary, plot.y)[column]}"
        self.sheet.legend.add(words, Line2D([], [], **look))

    def _references(self, axes: Axes, where: dict[str, Any]) -> None:
        for each in self.plot.references:
            if any(each.where.get(key, value) != value for key, value in where.items()):
                continue
            index = self.sheet.reference_number(each.label)
            if self.plot.x in each.where:
                x = self.scale([each.where[self.plot.x]])
                marker = _REFERENCE_MARKERS[index % len(_REFERENCE_MARKERS)]
                [mark] = axes.plot(x, each.value, marker, color=style.ink(), ms=9, zorder=5)
            else:
                mark = axes.axhline(
                    each.value, color=style.ink(), ls=style.dashes(1 + index), lw=0.9
                )
            self.sheet.name_reference(each.label, mark)

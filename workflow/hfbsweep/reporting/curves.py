"""Columns along an axis, as curves or families of curves, with their errors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from hfbcore.for_sweeps import Array, with_error
from hfbsweep.points.rows import Row, is_trusted, is_unbound
from hfbsweep.reporting import landmarks, style
from hfbsweep.reporting.labels import axis_label, column_labels, name_label, setting_label, y_label
from hfbsweep.reporting.legend import COLUMNS, CURVES
from hfbsweep.reporting.plot_data import Datum, grouped
from hfbsweep.reporting.scale import number
from hfbsweep.reporting.sheet import Sheet
from hfbsweep.reporting.transitions import transitions

_ABOVE_FRAME = 0.02  # of the height: clear of the ticks' labels
_MOST_MARKERS = 70  # a longer curve is a bare line, and its errors a band
_CAPS_FROM = 0.01  # of the values' span: the caps of a shorter bar would only blur its marker
_BAND_OPACITY = 0.2
_COLOUR_BAR_TICKS = 7
_REFERENCE_MARKERS = "+x1234"
_TO_INFINITY = {"n_b": r"$N_b \to \infty$", "l_max": r"$\ell_\mathrm{max} \to \infty$"}


class Curves:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.ys, self.family = sheet, sheet.plot.y, sheet.family
        self.scale = sheet.scale(sheet.x, keep_auto=False)
        count = len(self.family.values if sheet.by else self.ys)
        self.colours = style.colours(count, bool(sheet.by) and self.family.numeric)
        self._events: list[str] = []  # the kinds of transition, each with its own dashes
        self._branches = sorted({datum.branch for datum in sheet.data if datum.branch})

    def draw(self, axes: Axes, data: list[Datum], where: dict[str, Any]) -> None:
        sheet, by = self.sheet, self.sheet.by
        values = np.array([number(datum.row.get(y)) for datum in data for y in self.ys])
        values = values[np.isfinite(values)]
        span = float(np.ptp(values)) if values.size else 0.0
        for member, points in grouped(data, [by] if by else []):
            index = self.family.index[member.get(by, "")]
            ink = self.colours[index] if by else style.ink()
            if sheet.plot.search:
                self._crossings(axes, points, index, span)
            for column, y in enumerate(self.ys):
                look = self._look(index, column)
                if not sheet.plot.search:
                    self._curve(axes, points, y, look, span)
                for zero in sheet.zeros(points, y, sheet.x):
                    is_extremum = zero["kind"] in ("minimum", "maximum")
                    sheet.mark_zero(
                        axes, zero, (zero[sheet.x], zero["value"] if is_extremum else 0.0), ink
                    )
                    if not is_extremum:
                        axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)
                for limit in (limits := sheet.limits(y, sheet.x, points[0].place)):
                    is_alone = not by and len(self.ys) == len(limits) == 1
                    self._extrapolated(axes, limit, look["color"], is_alone)
            if not (sheet.plot.search or sheet.plot.traced):
                self._mark_transitions(axes, points, ink)
        for column, y in enumerate(self.ys if not sheet.plot.traced else []):
            self._limits_of_the_family(axes, sheet.limits(y, by, where), column, span)
        self._name_columns()
        self._references(axes, where)
        if sheet.real_nuclei and sheet.x in landmarks.AXES and self.scale.numeric:
            for entry in landmarks.mark_magic_numbers(axes, "x", self.scale.values).items():
                sheet.legend.add(*entry)
        self.scale.dress(axes, "x")
        axes.set_ylabel(y_label(sheet.glossary, sheet.plot, self.ys))
        if sheet.plot.log and (sizes := np.abs(values[values != 0])).size:
            if (values <= 0).any() or sheet.crossings:
                axes.set_yscale("symlog", linthresh=sizes.min())
            else:
                axes.set_yscale("log")

    def name_family(self) -> None:
        """Each curve in the legend, or too many for that on a colour bar."""
        sheet, names = self.sheet, self.family.names
        if len(names) > style.MOST_NAMED_CURVES:
            shades = ScalarMappable(Normalize(0, len(names) - 1), style.ramp(self.family.numeric))
            label = axis_label(sheet.glossary, [sheet.by])
            bar = sheet.figure.colorbar(shades, ax=sheet.figure.axes, label=label)
            ticks = np.linspace(0, len(names) - 1, _COLOUR_BAR_TICKS).round().astype(int).tolist()
            bar.set_ticks(ticks, labels=[style.text(names[index]) for index in ticks])
        elif sheet.by:
            for index, name in enumerate(names):
                look = self._look(index, 0) if len(self.ys) == 1 else {"color": self.colours[index]}
                words = setting_label(sheet.glossary, sheet.by, name)
                sheet.legend.add(words, Line2D([], [], **look), CURVES, index)

    def _look(self, member: int, column: int) -> dict[str, Any]:
        sheet = self.sheet
        measured = sheet.glossary.column(self.ys[column]).theory == "measured"
        # Neighbours on a ramp are much alike, so their markers differ too.
        crowded = len(self.ys) == 1 and len(self.colours) > len(style.PALETTE)
        return {
            "color": self.colours[member if sheet.by else column],
            "ls": style.dashes(column) if self.scale.numeric and not measured else "",
            "marker": style.marker(member if crowded else column),
            "mfc": "none" if column else None,  # open and larger, so that it hides nothing
            "ms": 5 if column else 3.5,
        }

    def _name_columns(self) -> None:
        sheet = self.sheet
        for column, words in enumerate(column_labels(sheet.glossary, self.ys) * (len(self.ys) > 1)):
            look = self._look(0, column)
            look["color"] = style.GREY if sheet.by else look["color"]
            sheet.legend.add(words, Line2D([], [], **look), COLUMNS, column)

    def _crossings(self, axes: Axes, data: list[Datum], member: int, span: float) -> None:
        """A curve for each branch, broken where a line has no crossing of that kind and rank."""
        sheet, [y] = self.sheet, self.ys
        lines = grouped(data, [sheet.x])
        for index, branch in enumerate(self._branches):
            look = self._look(member, 0)
            if self._branches[1:] or branch[0] not in ("zero", "minimum", "maximum"):
                look |= {"marker": style.marker(index), "ls": look["ls"] and style.dashes(index)}
                words = branch[0] + f" {branch[1] + 1}" * ((branch[0], 1) in self._branches)
                key = look | {"color": style.GREY} if sheet.by else look
                sheet.legend.add(words, Line2D([], [], **key), COLUMNS)
            gaps = [own[0]._replace(row=own[0].row | {y: None}) for _, own in lines]
            found = {datum.place[sheet.x]: datum for datum in data if datum.branch == branch}
            self._curve(axes, [found.get(gap.place[sheet.x], gap) for gap in gaps], y, look, span)
        empty = [place[sheet.x] for place, own in lines if not any(d.branch for d in own)]
        at = np.array([self.scale(x) for x in empty])
        options = {"transform": axes.get_xaxis_transform(), "mec": self._look(member, 0)["color"]}
        sheet.mark_unconverged(axes, at, 0 * at + _ABOVE_FRAME, "none found", **options)
        axes.update_datalim([(x, 0) for x in at[np.isfinite(at)]], updatey=False)

    def _curve(
        self, axes: Axes, data: list[Datum], y: str, look: dict[str, Any], span: float
    ) -> None:
        sheet, colour = self.sheet, look["color"]
        for datum in (d for d in data if d.place[sheet.x] == "auto" and is_trusted(d.row, y)):
            words = f"converged in {name_label(sheet.glossary, sheet.x)}"
            self._level(
                axes, number(datum.row.get(y)), sheet.error(datum.row, y), colour, ":", words
            )
        data = [datum for datum in data if datum.place[sheet.x] != "auto"]
        order = sheet.scale(sheet.plot.traced) if sheet.plot.traced else self.scale
        data.sort(key=lambda datum: order(datum.place[order.key]))
        x = np.array([self.scale(datum.place[sheet.x]) for datum in data])
        values = np.array([number(datum.row.get(y)) for datum in data])
        errors = np.array([number(sheet.error(datum.row, y)) for datum in data])
        drawn = (y, sheet.x) if sheet.plot.traced else (y,)
        good = np.array([all(is_trusted(d.row, name) for name in drawn) for d in data], bool)
        dense = len(x) > _MOST_MARKERS and bool(look["ls"])
        trusted = np.where(good, values, np.nan)
        axes.plot(x, trusted, **look, markevery=[] if dense else None)
        if np.isfinite(trusted + errors).any():
            _draw_errors(axes, x, trusted, errors, colour, dense, span)
        across = np.array([number(sheet.glossary.error(datum.row, sheet.x)) for datum in data])
        if sheet.plot.traced and np.isfinite(trusted + across).any():
            axes.errorbar(x, trusted, xerr=across, fmt="none", ecolor=colour, elinewidth=1)
        if sheet.real_nuclei:  # the numbers of an unbound nucleus are those of its box
            values[~good] = np.nan
        lost, frame = ~good & np.isnan(values), axes.get_xaxis_transform()
        sheet.mark_unconverged(axes, x[~good & ~lost], values[~good & ~lost])
        # A failed point has no value, so its mark sits by the frame.
        unbound = np.array([sheet.real_nuclei and is_unbound(d.row, y) for d in data], bool)
        edge = colour if sheet.by else style.ink()
        for name, at in (("not converged", x[lost & ~unbound]), ("unbound", x[unbound])):
            sheet.mark_unconverged(axes, at, 0 * at + _ABOVE_FRAME, name, transform=frame, mec=edge)

    def _level(
        self, axes: Axes, value: float, error: float | None, colour: Any, dashes: str, words: str
    ) -> None:
        """The value at the far end of the axis: by the solver's own refinement, or extrapolated."""
        if np.isnan(value):
            return
        axes.axhline(value, color=colour, lw=0.8, ls=dashes)
        if error:
            axes.axhspan(value - error, value + error, color=colour, alpha=_BAND_OPACITY, lw=0)
        self.sheet.legend.add(words, Line2D([], [], color=style.GREY, lw=0.8, ls=dashes))

    def _extrapolated(self, axes: Axes, limit: Row, colour: Any, is_alone: bool) -> None:
        words = f"limit {_TO_INFINITY[limit['along']]}, with its error"
        self._level(axes, limit["limit"], limit["error"], colour, "-.", words)
        if is_alone:
            words = f"limit {with_error(limit['limit'], limit['error'])}"
            words += f", order {limit['order']:.2f}" if limit["order"] else ""
            is_falling = limit["last"] > limit["limit"]  # then that corner is free
            corner = (0.97, 0.95) if is_falling else (0.97, 0.05)
            align: dict[str, Any] = {"ha": "right", "va": "top" if is_falling else "bottom"}
            axes.annotate(words, corner, xycoords="axes fraction", size="small", **align)

    def _limits_of_the_family(
        self, axes: Axes, limits: list[Row], column: int, span: float
    ) -> None:
        """One more member, where the family is over the axis that was extrapolated."""
        limits = [limit for limit in limits if self.sheet.x in limit["place"]]
        if not limits:
            return
        x = np.array([self.scale(limit["place"][self.sheet.x]) for limit in limits])
        values, errors = (np.array([limit[key] for limit in limits]) for key in ("limit", "error"))
        look: dict[str, Any] = {"color": style.ink(), "marker": "x+"[column % 2], "ms": 6, "ls": ""}
        axes.plot(x, values, zorder=5, **look)
        _draw_errors(axes, x, values, errors, style.ink(), False, span)
        words = _TO_INFINITY[self.sheet.by]
        if self.ys[1:]:
            words += f", {column_labels(self.sheet.glossary, self.ys)[column]}"
        self.sheet.legend.add(words, Line2D([], [], **look))

    def _mark_transitions(self, axes: Axes, data: list[Datum], colour: Any) -> None:
        sheet = self.sheet
        rows, zeros = [datum.row for datum in data], sheet.zeros(data, None, sheet.x)
        for x, name, zero in transitions(rows, zeros, sheet.x, sheet.real_nuclei):
            self._events += [name] * (name not in self._events)
            look: dict[str, Any] = {"ls": style.dashes(3 + self._events.index(name)), "lw": 0.9}
            axes.axvline(x, color=colour, **look)
            if error := zero and sheet.glossary.zero_error(zero):
                axes.axvspan(x - error, x + error, color=colour, alpha=_BAND_OPACITY, lw=0)
            sheet.legend.add(name, Line2D([], [], color=style.ink(), **look))

    def _references(self, axes: Axes, where: dict[str, Any]) -> None:
        sheet = self.sheet
        for item in sheet.plot.reference:
            place, index = item["where"], sheet.references.index(item["label"])
            if any(place.get(key, value) != value for key, value in where.items()):
                continue
            if sheet.x in place:
                at = self.scale(place[sheet.x]), item["value"]
                look = _REFERENCE_MARKERS[index % len(_REFERENCE_MARKERS)]
                [mark] = axes.plot(*at, look, color=style.ink(), ms=9, zorder=5)
            else:
                mark = axes.axhline(
                    item["value"], color=style.ink(), ls=style.dashes(1 + index), lw=0.9
                )
            sheet.name_reference(item["label"], mark)


def _draw_errors(
    axes: Axes, x: Array, values: Array, errors: Array, colour: Any, dense: bool, span: float
) -> None:
    if dense:
        axes.fill_between(
            x, values - errors, values + errors, color=colour, alpha=_BAND_OPACITY, lw=0
        )
        return
    for chosen, caps in ((errors > _CAPS_FROM * span, 2), (errors <= _CAPS_FROM * span, 0)):
        if chosen.any():
            bars = x[chosen], values[chosen], errors[chosen]
            axes.errorbar(*bars, fmt="none", ecolor=colour, elinewidth=1, capsize=caps)

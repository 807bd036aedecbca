"""Columns along an axis, as curves or families of curves, with their errors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D

from hfbcore.arrays import Array
from hfbsweep.nuclei import landmarks
from hfbsweep.reporting import style
from hfbsweep.reporting.labels import axis_label, column_labels, name_label, setting_label
from hfbsweep.reporting.legend import COLUMNS, CURVES
from hfbsweep.reporting.scale import number
from hfbsweep.reporting.sheet import Datum, Sheet, grouped
from hfbsweep.reporting.transitions import transitions
from hfbsweep.running.rows import is_trusted, is_unbound

_ABOVE_FRAME = 0.02  # of the height: clear of the ticks' labels
_MOST_MARKERS = 70  # a longer curve is a bare line, and its errors a band
_CAPS_FROM = 0.01  # of the values' span: the caps of a shorter bar would only blur its marker
_BAND_OPACITY = 0.2
_COLOUR_BAR_TICKS = 7
_REFERENCE_MARKERS = "+x1234"


class Curves:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.ys, self.family = sheet, sheet.plot.y, sheet.family
        self.scale = sheet.scale(sheet.x, keep_auto=False)
        count = len(self.family.values if sheet.by else self.ys)
        self.colours = style.colours(count, bool(sheet.by) and self.family.numeric)
        self._events: list[str] = []  # the kinds of transition, each with its own dashes

    def draw(self, axes: Axes, data: list[Datum], where: dict[str, Any]) -> None:
        sheet, by = self.sheet, self.sheet.by
        values = np.array([number(datum.row.get(y)) for datum in data for y in self.ys])
        values = values[np.isfinite(values)]
        span = float(np.ptp(values)) if values.size else 0.0
        for member, points in grouped(data, [by] if by else []):
            index = self.family.index[member.get(by, "")]
            ink = self.colours[index] if by else "k"
            for column, y in enumerate(self.ys):
                self._curve(axes, points, y, self._look(index, column), span)
                for zero in sheet.zeros(points, y, sheet.x):
                    sheet.mark_zero(axes, zero, (zero[sheet.x], 0.0), ink)
                    axes.axhline(0, color=style.GREY, lw=0.6, zorder=0)
            self._mark_transitions(axes, points, ink)
        self._name_columns()
        self._references(axes, where)
        if sheet.real_nuclei and sheet.x in landmarks.AXES and self.scale.numeric:
            for entry in landmarks.mark_magic_numbers(axes, "x", self.scale.values).items():
                sheet.legend.add(*entry)
        self.scale.dress(axes, "x")
        axes.set_ylabel(axis_label(sheet.glossary, self.ys))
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

    def _curve(
        self, axes: Axes, data: list[Datum], y: str, look: dict[str, Any], span: float
    ) -> None:
        sheet, colour = self.sheet, look["color"]
        for datum in (d for d in data if d.place[sheet.x] == "auto" and is_trusted(d.row, y)):
            self._limit(axes, datum, y, colour)
        data = [datum for datum in data if datum.place[sheet.x] != "auto"]
        data.sort(key=lambda datum: self.scale(datum.place[sheet.x]))
        x = np.array([self.scale(datum.place[sheet.x]) for datum in data])
        values = np.array([number(datum.row.get(y)) for datum in data])
        errors = np.array([number(sheet.glossary.error(datum.row, y)) for datum in data])
        good = np.array([is_trusted(datum.row, y) for datum in data], bool)
        dense = len(x) > _MOST_MARKERS and bool(look["ls"])
        trusted = np.where(good, values, np.nan)
        axes.plot(x, trusted, **look, markevery=[] if dense else None)
        if np.isfinite(trusted + errors).any():
            _draw_errors(axes, x, trusted, errors, colour, dense, span)
        if sheet.real_nuclei:  # the numbers of an unbound nucleus are those of its box
            values[~good] = np.nan
        lost, frame = ~good & np.isnan(values), axes.get_xaxis_transform()
        sheet.mark_unconverged(axes, x[~good & ~lost], values[~good & ~lost])
        # A failed point has no value, so its mark sits by the frame.
        unbound = np.array([sheet.real_nuclei and is_unbound(d.row, y) for d in data], bool)
        edge = colour if sheet.by else "k"
        for name, at in (("not converged", x[lost & ~unbound]), ("unbound", x[unbound])):
            sheet.mark_unconverged(axes, at, 0 * at + _ABOVE_FRAME, name, transform=frame, mec=edge)

    def _limit(self, axes: Axes, datum: Datum, y: str, colour: Any) -> None:
        """The point at which the solver converged the axis itself."""
        sheet, value = self.sheet, number(datum.row.get(y))
        axes.axhline(value, color=colour, lw=0.8, ls=":")
        if error := sheet.glossary.error(datum.row, y):
            axes.axhspan(value - error, value + error, color=colour, alpha=_BAND_OPACITY, lw=0)
        key = Line2D([], [], color=style.GREY, lw=0.8, ls=":")
        sheet.legend.add(f"converged in {name_label(sheet.glossary, sheet.x)}", key)

    def _mark_transitions(self, axes: Axes, data: list[Datum], colour: Any) -> None:
        sheet = self.sheet
        rows, zeros = [datum.row for datum in data], sheet.zeros(data, None, sheet.x)
        for x, name, zero in transitions(rows, zeros, sheet.x, sheet.real_nuclei):
            self._events += [name] * (name not in self._events)
            look: dict[str, Any] = {"ls": style.dashes(3 + self._events.index(name)), "lw": 0.9}
            axes.axvline(x, color=colour, **look)
            if error := zero and sheet.glossary.zero_error(zero):
                axes.axvspan(x - error, x + error, color=colour, alpha=_BAND_OPACITY, lw=0)
            sheet.legend.add(name, Line2D([], [], color="k", **look))

    def _references(self, axes: Axes, where: dict[str, Any]) -> None:
        sheet = self.sheet
        for item in sheet.plot.reference:
            place, index = item["where"], sheet.references.index(item["label"])
            if any(place.get(key, value) != value for key, value in where.items()):
                continue
            if sheet.x in place:
                look = "k" + _REFERENCE_MARKERS[index % len(_REFERENCE_MARKERS)]
                [mark] = axes.plot(self.scale(place[sheet.x]), item["value"], look, ms=9, zorder=5)
            else:
                mark = axes.axhline(item["value"], color="k", ls=style.dashes(1 + index), lw=0.9)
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

"""Figures 6, 11 and 12 set HF against HFB, along the radius of the box and along the strength."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from hfbcore.for_sweeps import COLUMNS
from hfbsweep.paper.blocks import Block, having, setting
from hfbsweep.paper.check import is_published, published_rows
from hfbsweep.paper.data import Refusal, Solved
from hfbsweep.paper.plates import SYMBOLS, Plate, column, head, say, title
from hfbsweep.plots import style
from hfbsweep.plots.strokes import draw_line, with_gaps
from hfbsweep.plots.style import FIRST, FOURTH, GREY, SECOND, THIRD
from hfbsweep.spec.columns import STATUSES, Row
from hfbsweep.spec.own_columns import WHOLE_ROW

_ENERGIES = ("hf_energy", "hfb_energy", "pairing_gain")
_EIGENVALUES: dict[str, dict[str, Any]] = {
    "pairing_curvature": {"color": THIRD, "marker": "o"},
    "pairing_stability": {"color": FOURTH, "ls": "--"},
}
_LEVEL = "hf_level_"
_LEVEL_COLOURS = (FIRST, FOURTH, THIRD, SECOND, "C4", "C5")
_FILLED = 1e-6  # particles in a level
_INSET = 0.45, 0.25, 0.51, 0.45  # its left, bottom, width and height, as shares of the panel
_INSET_LABELS = 0.1  # the room that its ticks' labels take
_ABOVE_ZERO = 4.5  # times the depth of the lowest pairing eigenvalue, so that its zero shows
_FEW_POINTS = 10  # get markers


class _Line:
    """This draws the columns of one line of a study, with a gap at each jump that was found."""

    def __init__(self, rows: list[Row], along: str, through: Solved) -> None:
        self.rows, self.x = rows, column(rows, along)
        found = through.results.crossings_on([through.index], along)
        self.jumps = found.place[found.kind == "jump"].tolist()

    def has(self, name: str) -> bool:
        return any(row.get(name) is not None for row in self.rows)

    def draw(self, axes: Axes, name: str, **look: Any) -> None:
        is_bare = len(self.rows) >= _FEW_POINTS and "marker" not in look
        if self.has(name):
            x, y = with_gaps(self.x, self.jumps, self.x, column(self.rows, name))
            draw_line(axes, x, y, is_bare, **(look if is_bare else {"marker": "."} | look))

    def energies(self, axes: Axes) -> None:
        self.draw(axes, "hf_energy", color=FIRST, label="HF")
        self.draw(axes, "hfb_energy", ls="--", color=SECOND, label="HFB")
        axes.set_ylabel("energy")
        if (at := self.x[[bool(WHOLE_ROW.faults(row)) for row in self.rows]]).size:
            look, frame = style.fault_marker("not converged"), axes.get_xaxis_transform()
            axes.plot(at, 0 * at + 0.97, transform=frame, label="not converged", **look)
            axes.update_datalim([(place, 0) for place in at], updatey=False)

    def pairing(self, axes: Axes, name: str, label: str, **look: Any) -> None:
        self.draw(axes, name, color=THIRD, **look)
        axes.set_ylabel(label)
        if not self.has(name):
            say(axes, "no converged HFB state")


def _along(points: list[Solved], along: str, names: tuple[str, ...]) -> list[tuple[Solved, Row]]:
    """Return the points in the order of an axis, each with its row of the figure's CSV."""
    on_line = {p.values[along]: p for p in points if p.values.get(along) is not None}
    if len(on_line) < 2:
        raise Refusal(f"it takes two or more values of {along}, with all else the same")
    return [
        (p, {along: x} | {n: p.number(n) for n in names} | {s: p.row.get(s) for s in STATUSES})
        for x, p in sorted(on_line.items())
    ]


def _box(block: Block) -> list[Row]:
    line = _along(block.points, "r_max", (*_ENERGIES, "pairing_norm", *_EIGENVALUES))
    return [row for _, row in line]


def _draw_box(canvas: FigureBase, block: Block, rows: list[Row]) -> None:
    panels: Any = canvas.subplots(2, 2, sharex=True)
    (energy, gain), (norm, stability) = panels
    line = _Line(rows, "r_max", first := block.points[0])
    line.energies(energy)
    has_inset = _inset(energy, line, first)
    for axes, name in ((gain, "pairing_gain"), (norm, "pairing_norm")):
        line.pairing(axes, name, f"{COLUMNS[name].words} {SYMBOLS[name]}", marker="o")
    _eigenvalues(stability, line, first)
    for onset in first.crossings("pairing_curvature", "r_max").itertuples():
        words = f"{'onset' if onset.kind == 'zero' else 'jump'}, {onset.place:.3f}"
        for axes in panels.flat:
            axes.axvline(onset.place, color=style.ink(), ls=":", lw=1, label=words)
    place = "upper right" if has_inset else "best"
    energy.legend(ncols=2, loc=place, columnspacing=1, handlelength=1.4)
    for axes in panels[1] if line.has("pairing_norm") else [energy]:
        axes.set_xlabel(f"box radius {SYMBOLS['r_max']}")
        axes.tick_params(labelbottom=True)
    head(canvas, block)


def _inset(axes: Axes, line: _Line, through: Solved) -> bool:
    """Give the large boxes a scale of their own, if all their curves run below the inset."""
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    start = left + (_INSET[0] - _INSET_LABELS) * (right - left)
    far = [row for row in line.rows if row["r_max"] >= line.x[0] + _INSET[0] * np.ptp(line.x)]
    for name in filter(line.has, ("hf_energy", "hfb_energy")):
        energies = column(line.rows, name)
        behind = np.r_[np.interp(start, line.x, energies), energies[line.x > start]]
        if not (behind < low + (_INSET[1] - _INSET_LABELS) * (high - low)).all():
            return False
    if len(far) < 2 or not line.has("hf_energy"):
        return False
    zoom = axes.inset_axes(_INSET)
    _Line(far, "r_max", through).energies(zoom)
    zoom.set_ylabel("")
    zoom.tick_params(labelsize=8)
    return True


def _eigenvalues(axes: Axes, line: _Line, through: Solved) -> None:
    values = np.concatenate([column(line.rows, name) for name in _EIGENVALUES])
    if np.isnan(values).all():
        say(axes, "no pairing eigenvalues")
        return
    axes.axhline(0, color=GREY, lw=0.6)
    found = {name: through.crossings(name, "r_max") for name in _EIGENVALUES}
    for name, look in _EIGENVALUES.items():
        places = (f"{each.kind} at {each.place:.3f}" for each in found[name].itertuples())
        line.draw(axes, name, label=", ".join([COLUMNS[name].words, *places]), **look)
    axes.set_ylabel("lowest pairing eigenvalue")
    depth = -np.nanmin(values)
    if is_cut := 0 < _ABOVE_ZERO * depth < np.nanmax(values) and any(map(len, found.values())):
        axes.set_ylim(-1.5 * depth, _ABOVE_ZERO * depth)
    axes.legend(loc="upper right" if is_cut else "best", handlelength=1.4, fontsize=9)


def _by_l_max(block: Block) -> dict[Any, list[Solved]]:
    lines: dict[Any, list[Solved]] = {}
    for point in block.points:
        lines.setdefault(setting(point, "l_max"), []).append(point)
    return lines


def _strength(block: Block) -> list[Row]:
    return [
        {"l_max": l_max} | row | _filled_levels(point)
        for l_max, points in _by_l_max(block).items()
        for point, row in _along(points, "a", _ENERGIES)
    ]


def _filled_levels(point: Solved) -> Row:
    """Return the filled ones of the levels that the study names, lowest first."""
    levels = {name: point.number(name) for name in point.row if name.startswith(_LEVEL)}
    filled = [
        (level, name)
        for name, level in levels.items()
        if not name.endswith("_error")
        and level is not None
        and point.row[name.replace(_LEVEL, "hf_occupation_")] > _FILLED
    ]
    return {name: level for level, name in sorted(filled)}


def _draw_strength(canvas: FigureBase, block: Block, rows: list[Row]) -> None:
    lines = _by_l_max(block)
    panels: Any = canvas.subplots(len(lines), 3, sharex=True, squeeze=False)
    for (energy, gain, levels), (l_max, points) in zip(panels, lines.items(), strict=True):
        line = _Line([row for row in rows if row["l_max"] == l_max], "a", points[0])
        line.energies(energy)
        line.pairing(gain, "pairing_gain", SYMBOLS["pairing_gain"])
        _levels(levels, line)
        marks = _critical_marks(points[0])
        for axes in (axes for axes in (energy, gain, levels) if axes.axison):
            axes.axhline(0, color=GREY, lw=0.6, zorder=0)
            handles = [axes.axvline(a, **look) for a, look in marks.values()]
            if axes.get_legend_handles_labels()[0]:
                count = len(axes.get_legend_handles_labels()[0])
                # Opaque, since a critical strength may pass behind it.
                opaque: dict[str, Any] = {"frameon": True, "framealpha": 1, "edgecolor": "none"}
                axes.legend(loc="lower left", ncols=1 + count // 5, **opaque)
        if marks:
            above: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
            gain.legend(handles, list(marks), ncols=2, columnspacing=1, **above)
        else:
            gain.set_title("no $a_c$ was found on this grid")
        energy.set_title(title({"l_max": l_max}))
    for axes in panels[-1]:
        axes.set_xlabel("strength $a$")
    head(canvas, block)


def _levels(axes: Axes, line: _Line) -> None:
    """Draw each level where it is filled."""
    names = list(dict.fromkeys(key for row in line.rows for key in row if key.startswith(_LEVEL)))
    for index, name in enumerate(names):
        colour, words = _LEVEL_COLOURS[index % len(_LEVEL_COLOURS)], name.removeprefix(_LEVEL)
        line.draw(axes, name, ls=style.dashes(index % 5), color=colour, label=words)
    axes.set_ylabel("filled HF levels")
    if not names:
        say(axes, "none of `levels` is filled")


def _critical_marks(point: Solved) -> dict[str, tuple[float, dict[str, Any]]]:
    """Return our critical strengths, and the published one if the line is the published one."""
    marks: dict[str, tuple[float, dict[str, Any]]] = {}
    for row in published_rows():
        if row["quantity"] == "critical_a" and is_published(point, row):
            look = {"color": GREY, "ls": "-.", "lw": 1}
            marks[f"published $a_c$ = {row['published']:g}"] = row["published"], look
    for each in point.crossings("hf_homo", "a").itertuples():
        words = f"= {each.place:.4f}" if each.kind == "zero" else f"= {each.place:.2f}, at a jump"
        marks[f"$a_c$ {words}"] = each.place, {"color": style.ink(), "ls": ":", "lw": 1.2}
    return marks


def _strength_plate(is_charged: bool) -> Plate:
    lack = "with κ ≠ 0" if is_charged else "with κ = 0"
    choose = partial(
        having, holds=lambda values: bool(values.get("kappa")) == is_charged, lack=lack
    )
    named = ("particles", "kappa", "n_b", "r_max")
    return Plate(
        _strength, _draw_strength, (10, 2.9), named, ("a", "l_max"), choose, ("a",), "l_max"
    )


PLATES = {
    "figure_06": Plate(_box, _draw_box, (8, 5.6), ("particles", "n_b", "l_max"), ("r_max",)),
    "figure_11": _strength_plate(is_charged=True),
    "figure_12": _strength_plate(is_charged=False),
}

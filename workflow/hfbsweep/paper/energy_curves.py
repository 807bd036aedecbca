"""Figures 6, 11 and 12: HF against HFB, along the radius of the box and along the strength."""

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
from hfbsweep.points.columns import STATUSES
from hfbsweep.points.rows import Row, is_trusted
from hfbsweep.reporting import style
from hfbsweep.reporting.style import BLUE, GREEN, GREY, PURPLE, VERMILION

_ENERGIES = ("hf_energy", "hfb_energy", "pairing_gain")
_EIGENVALUES: dict[str, dict[str, Any]] = {
    "pairing_curvature": {"color": GREEN, "marker": "o"},
    "pairing_stability": {"color": PURPLE, "ls": "--"},
}
_LEVEL = "hf_level_"
_LEVEL_COLOURS = (BLUE, PURPLE, GREEN, VERMILION, style.ORANGE, style.SKY)
_FILLED = 1e-6  # particles in a level
_INSET_FROM = 0.45  # of the radii's range
_FLAT = 0.1  # of the energies' span: where they change less, the inset has room and is needed
_ABOVE_ZERO = 4.5  # times the depth of the lowest pairing eigenvalue, so that its zero shows
_FEW_POINTS = 10  # get markers


def _line(points: list[Solved], along: str, names: tuple[str, ...]) -> list[tuple[Solved, Row]]:
    on_line = {p.values[along]: p for p in points if p.values.get(along) is not None}
    if len(on_line) < 2:
        raise Refusal(f"it takes two or more values of {along}, with all else the same")
    return [
        (p, {along: x} | {name: p.number(name) for name in names} | {s: p.row[s] for s in STATUSES})
        for x, p in sorted(on_line.items())
    ]


def _has(rows: list[Row], name: str) -> bool:
    return any(row.get(name) is not None for row in rows)


def _curve(axes: Axes, rows: list[Row], x: str, name: str, **look: Any) -> None:
    """A point between two gaps would not show without a marker."""
    values = column(rows, name)
    if len(rows) < _FEW_POINTS or np.isnan(values).any():
        look.setdefault("marker", ".")
    if _has(rows, name):
        axes.plot(column(rows, x), values, **look)


def _energies(axes: Axes, rows: list[Row], x: str) -> None:
    _curve(axes, rows, x, "hf_energy", color=BLUE, label="HF")
    _curve(axes, rows, x, "hfb_energy", ls="--", color=VERMILION, label="HFB")
    axes.set_ylabel("energy")


def _mark_unconverged(axes: Axes, rows: list[Row], x: str) -> None:
    if at := [row[x] for row in rows if not is_trusted(row)]:
        look: dict[str, Any] = {"mfc": style.ground(), "mec": style.ink(), "ms": 6, "mew": 0.8}
        frame = axes.get_xaxis_transform()
        axes.plot(at, [0.97] * len(at), "X", transform=frame, label="not converged", **look)
        axes.update_datalim([(place, 0) for place in at], updatey=False)


def _pairing(axes: Axes, rows: list[Row], x: str, name: str, label: str, **look: Any) -> None:
    _curve(axes, rows, x, name, color=GREEN, **look)
    axes.set_ylabel(label)
    if not _has(rows, name):
        say(axes, "no converged HFB state")


def _box(block: Block) -> list[Row]:
    line = _line(block.points, "r_max", (*_ENERGIES, "pairing_norm", *_EIGENVALUES))
    return [row for _, row in line]


def _draw_box(canvas: FigureBase, block: Block, rows: list[Row]) -> None:
    panels: Any = canvas.subplots(2, 2, sharex=True)
    (energy, gain), (norm, stability) = panels
    _energies(energy, rows, "r_max")
    _mark_unconverged(energy, rows, "r_max")
    has_inset = _inset(energy, rows)
    for axes, name in ((gain, "pairing_gain"), (norm, "pairing_norm")):
        _pairing(axes, rows, "r_max", name, f"{COLUMNS[name].words} {SYMBOLS[name]}", marker="o")
    zeros = {name: block.zeros(name, "r_max", block.points[0]) for name in _EIGENVALUES}
    _eigenvalues(stability, rows, zeros)
    for onset in zeros["pairing_curvature"]:
        for axes in panels.flat:
            axes.axvline(onset, color=style.ink(), ls=":", lw=1, label=f"onset, {onset:.3f}")
    place = "upper right" if has_inset else "best"
    energy.legend(ncols=2, loc=place, columnspacing=1, handlelength=1.4)
    for axes in panels[1] if _has(rows, "pairing_norm") else [energy]:
        axes.set_xlabel(f"box radius {SYMBOLS['r_max']}")
        axes.tick_params(labelbottom=True)
    head(canvas, block)


def _inset(axes: Axes, rows: list[Row]) -> bool:
    """The large boxes on a scale of their own, if the small ones have flattened them."""
    radii, energies = column(rows, "r_max"), column(rows, "hf_energy")
    is_far = radii >= radii[0] + _INSET_FROM * np.ptp(radii)
    if is_far.sum() < 2 or np.isnan(energies).any():
        return False
    if energies[is_far].max() - energies.min() >= _FLAT * np.ptp(energies):
        return False
    zoom = axes.inset_axes((0.45, 0.25, 0.51, 0.45))
    _energies(zoom, [row for row, kept in zip(rows, is_far, strict=True) if kept], "r_max")
    zoom.set_ylabel("")
    zoom.tick_params(labelsize=8)
    return True


def _eigenvalues(axes: Axes, rows: list[Row], zeros: dict[str, list[float]]) -> None:
    values = np.concatenate([column(rows, name) for name in _EIGENVALUES])
    if np.isnan(values).all():
        say(axes, "no pairing eigenvalues")
        return
    axes.axhline(0, color=GREY, lw=0.6)
    for name, look in _EIGENVALUES.items():
        places = ", ".join(f"{zero:.3f}" for zero in zeros[name])
        words = COLUMNS[name].words + f", zero at {places}" * bool(places)
        _curve(axes, rows, "r_max", name, label=words, **look)
    axes.set_ylabel("lowest pairing eigenvalue")
    depth = -np.nanmin(values)
    if is_cut := 0 < _ABOVE_ZERO * depth < np.nanmax(values) and any(zeros.values()):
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
        for point, row in _line(points, "a", _ENERGIES)
    ]


def _filled_levels(point: Solved) -> Row:
    """Those that the study names under `levels`, lowest first."""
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
        own = [row for row in rows if row["l_max"] == l_max]
        _energies(energy, own, "a")
        _mark_unconverged(energy, own, "a")
        _pairing(gain, own, "a", "pairing_gain", SYMBOLS["pairing_gain"])
        _levels(levels, own)
        marks = _critical_marks(block, points[0])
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


def _levels(axes: Axes, rows: list[Row]) -> None:
    """Each where it is filled."""
    names = list(dict.fromkeys(key for row in rows for key in row if key.startswith(_LEVEL)))
    for index, name in enumerate(names):
        colour, words = _LEVEL_COLOURS[index % len(_LEVEL_COLOURS)], name.removeprefix(_LEVEL)
        _curve(axes, rows, "a", name, ls=style.dashes(index % 5), color=colour, label=words)
    axes.set_ylabel("filled HF levels")
    if not names:
        say(axes, "none of `levels` is filled")


def _critical_marks(block: Block, point: Solved) -> dict[str, tuple[float, dict[str, Any]]]:
    """The published strength only if the line is the published one."""
    marks: dict[str, tuple[float, dict[str, Any]]] = {}
    for row in published_rows():
        if row["quantity"] == "critical_a" and is_published(point, row):
            look = {"color": GREY, "ls": "-.", "lw": 1}
            marks[f"published $a_c$ = {row['published']:g}"] = row["published"], look
    for a in block.zeros("hf_homo", "a", point):
        marks[f"$a_c$ = {a:.4f}"] = a, {"color": style.ink(), "ls": ":", "lw": 1.2}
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

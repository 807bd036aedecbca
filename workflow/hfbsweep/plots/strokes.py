"""These are the strokes of a curve. A study's plots and the paper's figures both draw by them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from hfbcore.for_sweeps import Array

BAND_OPACITY = 0.2
_CAPS_FROM = 0.01  # of the values' span: the caps of a shorter bar would only blur its marker


def with_gaps(along: Array, jumps: Iterable[float], *columns: Array) -> list[Array]:
    """Put a NaN into each column at each jump, so that no line is drawn across it."""
    at = np.searchsorted(along, sorted(jumps))
    return [np.insert(column, at, np.nan) for column in columns]


def draw_line(axes: Axes, x: Array, y: Array, is_bare: bool, **look: Any) -> Line2D:
    """Draw one curve. If it is bare, only a point between two gaps gets a marker, or it is lost."""
    is_there = np.r_[False, np.isfinite(x + y), False]
    is_alone = is_there[1:-1] & ~is_there[:-2] & ~is_there[2:]
    if is_bare and is_alone.any():
        look.setdefault("marker", ".")
    return axes.plot(x, y, markevery=is_alone.tolist() if is_bare else None, **look)[0]


def draw_errors(
    axes: Axes, x: Array, y: Array, errors: Array, colour: Any, as_band: bool, span: float
) -> None:
    """Draw bars, or a band. `span` is that of all the panel's values."""
    if not np.isfinite(y + errors).any():
        return
    if as_band:
        axes.fill_between(x, y - errors, y + errors, color=colour, alpha=BAND_OPACITY, lw=0)
        return
    for chosen, caps in ((errors > _CAPS_FROM * span, 2), (errors <= _CAPS_FROM * span, 0)):
        if chosen.any():
            bars = x[chosen], y[chosen], errors[chosen]
            axes.errorbar(*bars, fmt="none", ecolor=colour, elinewidth=1, capsize=caps)

"""The half plane r < s is cut into cells on which every multipole of the force is smooth.

Multipoles change character where s - r or s + r meets a panel edge, and the basis where r or
s meets an element edge. In the coordinates gap = s - r and total = s + r the cells are
trapezoids.
"""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array, gauss


@dataclass(frozen=True)
class Cells:
    """`Cells` holds the trapezoids that cover the half plane, and the elements of their r and s."""

    inner: Array  # the element of r
    outer: Array  # the element of s
    gap: Array  # [cell, 2]: its limits
    total: Array  # [cell, 2, 2]: its lower and upper limit at each limit of the gap

    def rule(self, chosen: Array, count: int) -> tuple[Array, Array, Array]:
        """Return the Gauss rule of the chosen cells: r, the gap, and the weight for dr ds.

        Each is an array of [cell, count^2].
        """
        x, w = gauss(count)
        gap, total = self.gap[chosen], self.total[chosen]
        gaps = gap[:, :1] + np.diff(gap) * x
        low, high = np.moveaxis(total[..., :1] + np.diff(total) * x, 1, 0)
        r = ((low - gaps)[..., None] + (high - low)[..., None] * x) / 2
        weights = (np.diff(gap) * w * (high - low))[..., None] * w / 2
        return r.reshape(len(r), -1), np.repeat(gaps, count, axis=1), weights.reshape(len(r), -1)


def cut_cells(edges: Array, panels: Array, inner: Array, outer: Array) -> Cells:
    """Return the cells of these pairs of elements, where `inner` <= `outer` in each pair."""
    near = edges[outer] - edges[inner + 1] < panels[-1]
    inner, outer = inner[near], outer[near]

    # The corner at the origin is singular, but weighs little: a few graded cuts suffice.
    totals = np.union1d(panels[panels > 1e-3 * edges[1]], edges[1] * 4.0 ** -np.arange(3))
    pair, total = _cut(edges[inner] + edges[outer], edges[inner + 1] + edges[outer + 1], totals)
    inner, outer = inner[pair], outer[pair]
    a, b, c, d = edges[inner], edges[inner + 1], edges[outer], edges[outer + 1]

    crossings = [g for t in total.T for g in (t - 2 * a, t - 2 * b, 2 * c - t, 2 * d - t)]
    corners = np.sort([c - b, c - a, d - b, d - a, *crossings], axis=0)
    corners = np.clip(corners, np.maximum(c - b, 0), np.minimum(d - a, panels[-1])).T
    strip, column = np.nonzero(np.diff(corners) > 1e-13 * corners[:, 1:])
    piece, gap = _cut(corners[strip, column], corners[strip, column + 1], panels)
    strip = strip[piece]

    a, b, c, d = (edge[strip, None] for edge in (a, b, c, d))
    low = np.maximum(np.maximum(2 * a + gap, 2 * c - gap), total[strip, :1])
    high = np.minimum(np.minimum(2 * b + gap, 2 * d - gap), total[strip, 1:])
    keep = (high - low).sum(axis=1) > 1e-13 * d[:, 0]
    limits = np.stack([low, np.maximum(low, high)], axis=1)
    return Cells(inner[strip][keep], outer[strip][keep], gap[keep], limits[keep])


def _cut(low: Array, high: Array, cuts: Array) -> tuple[Array, Array]:
    """Split intervals at sorted cuts, and return each piece's parent interval and its limits."""
    first = np.searchsorted(cuts, low, "right")
    counts = np.searchsorted(cuts, high) - first + 1
    owner = np.repeat(np.arange(len(low)), counts)
    index = first[owner] + np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
    padded = np.r_[-np.inf, cuts, np.inf]
    limits = np.maximum(low[owner], padded[index]), np.minimum(high[owner], padded[index + 1])
    return owner, np.stack(limits, axis=1)

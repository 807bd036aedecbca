"""The two-body integrals V_k of many equal hats are held in memory linear in the number of hats.

Between two intervals on which r s v_k(r, s) is smooth, it is a polynomial in r and s. That block of
V_k thus has a low rank, however many elements the intervals hold. The square of r and s is halved
until each block is smooth. Only along a kink, such as r = s for 1/x, do blocks of a few elements
remain, and those are integrated as in `integrals`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array, gauss, lagrange, transposed
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.discrete.grid import Kernel
from hfbcore.method.discrete.integrals import cell_integrals, stretched
from hfbcore.method.discrete.multipoles import multipoles
from hfbcore.method.discrete.panels import panel_edges, panel_error
from hfbcore.method.potential import Potential

_POINTS = 20  # on each side of a block, which determine its polynomial
_CHECKS = np.array([1e-7, 0.3, 0.6, 1 - 1e-7])  # any line through a block parts two of its corners
_MOST_SAMPLED = 300  # blocks, in one call for the multipoles
_FEW_ELEMENTS = 10  # a block of these costs about as much to integrate as to interpolate
# The largest miss that a block may have, relative to the force, times its width over its radius.
# The misses average out, so energies keep three digits more.
_MISS = 1e-10
_OF_THE_NOISE = 0.03  # a table's rounded digits allow no smaller miss than this share of theirs


class Block(NamedTuple):
    """A `Block` is a part of V_k above the diagonal, held as left @ core[k] @ right.T.

    The transposes of the blocks give the rest of V_k.
    """

    rows: slice
    columns: slice
    left: Array
    core: Array
    right: Array


@dataclass(frozen=True, eq=False)
class BlockKernel:
    """This kernel applies a two-body potential to values at the nodes, without a full matrix."""

    blocks: list[Block]
    count: int  # of multipoles

    @classmethod
    def of(cls, force: Potential, basis: Basis, count: int, dilated: bool) -> "BlockKernel":
        """Return the kernel of W or, if `dilated`, of x W'(x)."""
        blocks = [
            block._replace(core=factor * block.core)
            for own, factor in (stretched(basis) if dilated else [(basis, 1.0)])
            for block in _blocks(force, own, count)
        ]
        return cls(blocks, count)

    def times(self, k: int, values: Array) -> Array:
        """Return V_k times columns of values at the nodes."""
        result = np.zeros(values.shape)
        for rows, columns, left, core, right in self.blocks:
            result[rows] += left @ (core[k] @ (right.T @ values[columns]))
            result[columns] += right @ (core[k].T @ (left.T @ values[rows]))
        return result

    def between(self, spread: Array) -> Kernel:
        """Return the kernel between a subset of the nodes.

        `spread` interpolates from that subset to all nodes.
        """
        half = np.zeros((self.count, *[spread.shape[1]] * 2))
        for k, own in enumerate(half):
            image = np.zeros(spread.shape)
            for rows, columns, left, core, right in self.blocks:
                image[rows] += left @ (core[k] @ (right.T @ spread[columns]))
            own[:] = spread.T @ image
        return Kernel.of(half + transposed(half))

    def potential(self, density: Array) -> Array:
        return self.times(0, density)


def _blocks(force: Potential, basis: Basis, count: int) -> Iterator[Block]:
    """Yield the blocks of V_k, halving each until a polynomial fits it or it has few elements."""
    size, edges = basis.nodes_per_element, basis.edges
    samples, at_checks = np.r_[gauss(_POINTS)[0], _CHECKS], lagrange(gauss(_POINTS)[0], _CHECKS)
    noise = max(panel_error(radial, 2 * basis.r_max) for _, radial in force.terms)
    allowed = max(_MISS, _OF_THE_NOISE * noise)
    x, weights = gauss(size + _POINTS // 2)
    polynomials, width = lagrange(gauss(size)[0], x), basis.r_max / basis.elements

    def nodes(run: range) -> slice:
        return slice(run.start * size, run.stop * size)

    def radii(run: range) -> Array:
        return edges[run.start] + (edges[run.stop] - edges[run.start]) * samples

    @cache
    def moments(run: range) -> Array:
        """Return the integrals of L_a r times each of the block's Lagrange polynomials."""
        own = polynomials.T * (width * (edges[run, None] + width * x))[:, None] * weights
        return (own @ within(len(run))).reshape(-1, _POINTS)

    @cache
    def within(elements: int) -> Array:
        return lagrange(gauss(_POINTS)[0], (np.arange(elements)[:, None] + x) / elements)

    pending, identity = [(range(basis.elements),) * 2], cache(np.eye)
    rough: list[tuple[range, range]] = []
    while pending:
        some, pending = pending[:_MOST_SAMPLED], pending[_MOST_SAMPLED:]
        # One more row, on the diagonal, tells how strong the force is at these radii.
        r = np.array([np.append(radii(inner), edges[outer.stop]) for inner, outer in some])
        s = np.array([radii(outer) for _, outer in some])
        sampled = _weighted_multipoles(force, basis, r[:, :, None], s[:, None], count)
        for (inner, outer), values in zip(some, sampled.swapaxes(0, 1), strict=True):
            core = values[:, :_POINTS, :_POINTS]
            miss = np.abs(at_checks @ core @ at_checks.T - values[:, _POINTS:-1, _POINTS:]).max()
            if miss * len(outer) / outer.stop > allowed * np.abs(values).max():
                pairs = product(_halves(inner), _halves(outer))
                smaller = rough if len(outer) <= 2 * _FEW_ELEMENTS else pending
                smaller += [(one, other) for one, other in pairs if one.start <= other.start]
            elif core.any():
                core = core / (1 + (inner == outer))
                yield Block(nodes(inner), nodes(outer), moments(inner), core, moments(outer))
    for (inner, outer), core in zip(rough, _integrated(force, basis, count, rough), strict=True):
        left, right = (identity(len(run) * size) for run in (inner, outer))
        yield Block(nodes(inner), nodes(outer), left, core, right)


def _halves(run: range) -> tuple[range, range]:
    return run[: len(run) // 2], run[len(run) // 2 :]


def _weighted_multipoles(force: Potential, basis: Basis, r: Array, s: Array, count: int) -> Array:
    """Return r s v_k(r, s), which is 0 beyond the force's reach."""
    inner, gap = np.minimum(r, s), np.abs(s - r)
    values = np.zeros((count, *gap.shape))
    for strength, radial in force.terms:
        panels = panel_edges(radial, 2 * basis.r_max)
        if (felt := gap < panels[-1]).any():
            values[:, felt] += strength * multipoles(radial, panels, inner[felt], gap[felt], count)
    return values * r * s


def _integrated(
    force: Potential, basis: Basis, count: int, runs: list[tuple[range, range]]
) -> Iterator[Array]:
    """Yield the part of V_k with r < s, between each two runs of elements."""
    pairs = [(e, f) for inner, outer in runs for e in inner for f in outer]
    inner, outer = np.array(pairs, int).reshape(-1, 2).T
    keys, size = inner * basis.elements + outer, basis.nodes_per_element
    order, above = np.argsort(keys), inner <= outer
    sums = np.zeros((len(pairs), count, size, size))
    for strength, radial in force.terms if pairs else ():
        for e, f, blocks in cell_integrals(radial, basis, count, inner[above], outer[above]):
            places = order[np.searchsorted(keys, e * basis.elements + f, sorter=order)]
            np.add.at(sums, places, strength * blocks)
    for rows, columns in ((len(one), len(other)) for one, other in runs):
        own, sums = sums[: rows * columns], sums[rows * columns :]
        own = own.reshape(rows, columns, count, size, size).transpose(2, 0, 3, 1, 4)
        yield own.reshape(count, rows * size, -1)

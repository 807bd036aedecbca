"""This module computes the two-body integrals (ij|mn) of section 3.3, in O(n_b^2) memory.

The force is a sum of multipoles v_k(r, s), as in (84) for 1/x. On one element a product of two
basis functions is a polynomial, fixed by its values at the element's nodes. With L_a the Lagrange
polynomial of node a, every (ij|mn) thus follows from

    V_k[a, b] = int int L_a(r) L_b(s) v_k(r, s) r^2 s^2 dr ds.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from hfbcore.arrays import Array, gauss, lagrange, transposed
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.discrete.cache import cached
from hfbcore.method.discrete.cells import Cells, cut_cells
from hfbcore.method.discrete.gaussians import gaussian_tensor, is_wide
from hfbcore.method.discrete.multipoles import multipoles
from hfbcore.method.discrete.panels import EXTRA_NODES, panel_edges
from hfbcore.method.potential import Potential
from hfbcore.method.radial import Coulomb, Gaussian, RadialFunction

_BLOCK = 12  # multipoles
_STRETCH = 2e-5  # of the central differences in the virial, which also serve a step


def interaction_tensor(
    potential: Potential, basis: Basis, count: int, dilated: bool = False
) -> Array:
    """Return V_k for k < count, of W or, if `dilated`, of x W'(x)."""
    total = None
    for strength, radial in potential.terms:
        if isinstance(radial, Coulomb):
            term = _coulomb_tensor(basis, count)
            term *= -strength if dilated else strength
        else:
            # Multipoles come in blocks, so that raising l_max seldom means integrating again.
            stored = count if basis.order == 1 else 1 + _BLOCK * math.ceil((count - 1) / _BLOCK)
            key = (radial, basis.edges.tolist(), basis.order, dilated)
            compute = partial(_shape_tensor, radial, basis, stored, dilated)
            term = cached(key, _tensor_shape(basis, stored), compute)[:count]
            term *= strength
        total = term if total is None else np.add(total, term, out=total)
    return np.zeros(_tensor_shape(basis, count)) if total is None else total


def _tensor_shape(basis: Basis, count: int) -> tuple[int, int, int]:
    nodes = basis.elements * basis.nodes_per_element
    return count, nodes, nodes


def _shape_tensor(radial: RadialFunction, basis: Basis, count: int, dilated: bool) -> Array:
    if isinstance(radial, Gaussian) and is_wide(radial.exponent, basis):
        return gaussian_tensor(radial.exponent, basis, count, dilated)
    return (_dilate if dilated else _integrate)(radial, basis, count)


def _integrate(radial: RadialFunction, basis: Basis, count: int) -> Array:
    size, (inner, outer) = basis.nodes_per_element, np.triu_indices(basis.elements)
    tensor = np.zeros((count, basis.elements, size, basis.elements, size))
    for e, f, blocks in cell_integrals(radial, basis, count, inner, outer):
        np.add.at(tensor.transpose(1, 3, 0, 2, 4), (e, f), blocks)
    tensor = tensor.reshape(_tensor_shape(basis, count))
    for half in tensor:
        half += half.T
    return tensor


def cell_integrals(
    radial: RadialFunction, basis: Basis, count: int, inner: Array, outer: Array
) -> Iterator[tuple[Array, Array, Array]]:
    """Yield the parts of V_k with r < s between these pairs of elements, some cells at a time.

    They come as the element of r, the element of s, and the integrals as [cell, k, a, b].
    """
    panels = panel_edges(radial, 2 * basis.r_max)
    cells = cut_cells(basis.edges, panels, inner, outer)
    size, edges, widths = basis.nodes_per_element, basis.edges, np.diff(basis.edges)
    nodes = gauss(size)[0]
    rules = size + 1 + _extra_nodes(cells, panels, count)
    for rule in np.unique(rules):
        members = np.flatnonzero(rules == rule)
        chunks = 1 + len(members) * rule**2 * max(count, size) // 400_000
        for chosen in np.array_split(members, min(chunks, len(members))):
            r, gap, weights = cells.rule(chosen, rule)
            e, f, s = cells.inner[chosen], cells.outer[chosen], r + gap
            left = transposed(lagrange(nodes, (r - edges[e, None]) / widths[e, None]))
            right = lagrange(nodes, (s - edges[f, None]) / widths[f, None])
            values = multipoles(radial, panels, r, gap, count) * (weights * (r * s) ** 2)
            yield e, f, np.stack([(left * v[:, None]) @ right for v in values], axis=1)


def _dilate(radial: RadialFunction, basis: Basis, count: int) -> Array:
    (larger, plus), (smaller, minus) = stretched(basis)
    return plus * _integrate(radial, larger, count) + minus * _integrate(radial, smaller, count)


def stretched(basis: Basis) -> list[tuple[Basis, float]]:
    """Return a slightly larger and a slightly smaller basis, each with a factor.

    Their tensors of W, weighted by these factors, add up to the tensor of x W'(x).
    """
    return [
        (Basis((1 + step) * basis.edges, basis.order), 1 / (2 * step * (1 + step) ** 6))
        for step in (_STRETCH, -_STRETCH)
    ]


def _extra_nodes(cells: Cells, panels: Array, count: int) -> Array:
    """Return how many nodes each cell needs beyond the basis's.

    A cell much smaller than its panels and than its radius needs few nodes.
    """
    widths = np.r_[np.diff(panels), np.inf]
    gap, top, bottom = cells.gap, cells.total.max(axis=(1, 2)), cells.total.min(axis=(1, 2))
    across, along = gap[:, 1] - gap[:, 0], top - bottom
    share = np.maximum(
        across / widths[np.searchsorted(panels, gap.mean(axis=1)) - 1],
        along / widths[np.searchsorted(panels, (top + bottom) / 2) - 1],
    )
    for_shape = (EXTRA_NODES - 2) * np.log(3) / np.log(3 / np.minimum(share, 1))
    for_multipole = 2.5 * np.sqrt((count + 2) * np.maximum(across, along) / top)
    return np.ceil(np.maximum(for_shape, for_multipole)).astype(int)


def _coulomb_tensor(basis: Basis, count: int) -> Array:
    """Return V_k of 1/x.

    Between elements v_k = r^k / s^(k+1) / (2k+1) factorises, so only the factors are kept.
    """
    size, elements = basis.nodes_per_element, basis.elements
    edges = np.array([float(f"{edge:.15g}") for edge in basis.edges / basis.r_max])
    shape = (count, elements, size + 2, size)
    factors = cached(
        (Coulomb(), edges.tolist()), shape, lambda: _coulomb_factors(edges, size, count)
    )
    factors *= basis.r_max**2.5
    tensor = np.empty((count, elements * size, elements * size))
    # The moments are scaled to their own element, so that high powers cannot overflow.
    below = np.triu(np.ones((elements, elements)), 1)
    ratio = below * edges[1:, None] / np.maximum(edges[:-1], edges[1:, None])
    own = np.arange(elements)
    for k, (matrix, factor) in enumerate(zip(tensor, factors, strict=True)):
        decay = below * ratio**k / (2 * k + 1)
        inner, outer = factor[:, -2], factor[:, -1]
        left = np.stack([inner, outer], axis=2)
        above, beneath = np.repeat(decay, size, 1), np.repeat(decay.T, size, 1)
        right = np.stack([above * outer.ravel(), beneath * inner.ravel()], axis=1)
        np.matmul(left, right, out=matrix.reshape(elements, size, -1))
        matrix.reshape(elements, size, elements, size)[own, :, own] = (
            factor[:, :size] * basis.r_max**2.5
        )
    return tensor


def _coulomb_factors(edges: Array, size: int, count: int) -> Array:
    """Return, for each k and element: the diagonal block, the inner and the outer moments."""
    x, w = gauss(size + count // 2 + 16)
    nodes = gauss(size)[0]
    polynomials = lagrange(nodes, x)
    below = lagrange(nodes, x[:, None] * x)  # the triangle r < s, which avoids the kink
    start, width = edges[:-1, None], np.diff(edges)[:, None]
    s = start + width * x
    r = start[..., None] + width[..., None] * x[:, None] * x
    inner, outer = width * w * s**2, width * w * s
    triangle = (outer * width * x)[..., None] * w * r**2
    factors = np.empty((count, len(width), size + 2, size))
    for k in range(count):
        half = polynomials.T @ (triangle.transpose(1, 0, 2) @ below).transpose(1, 0, 2)
        factors[k, :, :size] = (half + transposed(half)) / (2 * k + 1)
        factors[k, :, -2], factors[k, :, -1] = inner @ polynomials, outer @ polynomials
        inner, outer = inner * s / (start + width), outer * start / s
        triangle *= r / s[..., None]
    return factors

"""This module computes the two-body integrals V_k of a Gaussian force.

Its multipoles are smooth, so a product of Gauss rules integrates them.
"""

import numpy as np

from hfbcore.arrays import Array, composite_gauss, gauss, lagrange
from hfbcore.method.discrete.basis import Basis

# In units of the Gaussian's width, 1 / sqrt(exponent).
_WIDEST_PANEL = 5.0
_REACH = 6.0  # exp(-36) is below rounding
_NODES_PER_WIDTH, _NODES_PER_ROOT = 1.3, 5.5  # beyond the basis's, fitted for errors of 1e-12
_MOST_PANELS = 150  # beyond those of the elements; a narrower Gaussian is cheaper in cut cells
_BLOCK = 96  # nodes, so that a block's work stays in the CPU's cache
# Upwards the recurrence loses about exp(k^2 / z); downwards it must start that much higher.
_UPWARD_LOSS, _DOWNWARD_GAIN = 5.0, 24.0


def is_wide(exponent: float, basis: Basis) -> bool:
    return bool(basis.r_max * exponent**0.5 < _MOST_PANELS * _WIDEST_PANEL)


def gaussian_tensor(exponent: float, basis: Basis, count: int, dilated: bool) -> Array:
    """Return V_k of exp(-exponent x^2) or, if `dilated`, of x times its derivative."""
    size = basis.nodes_per_element
    tensor = np.zeros((count, basis.elements * size, basis.elements * size))
    blocks = _blocks(exponent, basis)
    for index, (r, rows, left) in enumerate(blocks):
        for s, columns, right in blocks[index:]:
            if (s[0] - r[-1]) * exponent**0.5 > _REACH:
                break
            values = multipoles(exponent, r[:, None], s - r[:, None], count + dilated)
            if dilated:
                values = _dilated(values, exponent, r[:, None], s)
            block = left.T @ values @ right
            tensor[:, rows, columns] += block
            if s is not r:
                tensor[:, columns, rows] += block.swapaxes(1, 2)
    return tensor


def _blocks(exponent: float, basis: Basis) -> list[tuple[Array, slice, Array]]:
    """Split the quadrature points into runs, and return three things for each run.

    They are its radii, the slice of its elements' nodes, and the matrix of L_a r^2 times the
    weights from the points to those nodes. L_a is the Lagrange polynomial of node a.
    """
    size, widths = basis.nodes_per_element, np.diff(basis.edges)
    pieces = np.ceil(widths * exponent**0.5 / _WIDEST_PANEL).astype(int)
    across = widths * exponent**0.5 / pieces
    points = basis.order + 2 + np.ceil(_NODES_PER_WIDTH * across + _NODES_PER_ROOT * across**0.5)
    rules = {}
    r, owners, weighted = [], [], []
    for element, rule in enumerate(zip(pieces.tolist(), points.astype(int).tolist(), strict=True)):
        if rule not in rules:
            x, weights = composite_gauss(np.linspace(0, 1, rule[0] + 1), rule[1])
            rules[rule] = x, weights[:, None] * lagrange(gauss(size)[0], x)
        x, polynomials = rules[rule]
        r.append(basis.edges[element] + widths[element] * x)
        owners.append(np.full(len(x), element))
        weighted.append(polynomials * (widths[element] * r[-1] ** 2)[:, None])
    radii, owner, values = map(np.concatenate, (r, owners, weighted))
    blocks = []
    for run in np.array_split(np.arange(len(radii)), -(-len(radii) // _BLOCK)):
        first, last = owner[run[0]], owner[run[-1]] + 1
        matrix = np.zeros((len(run), last - first, size))
        matrix[np.arange(len(run)), owner[run] - first] = values[run]
        blocks.append((radii[run], slice(first * size, last * size), matrix.reshape(len(run), -1)))
    return blocks


def multipoles(exponent: float, r: Array, gap: Array, count: int) -> Array:
    """Return v_k = exp(-exponent gap^2) exp(-z) i_k(z) at s = r + gap, with z = 2 exponent r s."""
    z = 2 * exponent * r * (r + gap)
    values = np.empty((count, *z.shape))
    values[0] = -np.expm1(-2 * z) / (2 * z) * np.exp(-exponent * gap**2)
    if count == 1:
        return values
    upward = z * _UPWARD_LOSS > (count + 1) ** 2
    if upward.all():
        _upward(values, z)
    else:
        for part, recur in ((upward, _upward), (~upward, _downward)):
            own = np.empty((count, int(part.sum())))
            own[0] = values[0][part]
            recur(own, z[part])
            values[:, part] = own
    return values


def _upward(values: Array, z: Array) -> None:
    inverse = 1 / z
    values[1] = values[0] * (1 / np.tanh(z) - inverse)
    for k in range(1, len(values) - 1):
        np.subtract(values[k - 1], (2 * k + 1) * inverse * values[k], out=values[k + 1])


def _downward(values: Array, z: Array) -> None:
    """Fill in the higher multipoles by a downward recurrence for the ratios i_k / i_(k-1).

    It starts from an estimate whose error dies out on the way.
    """
    top = 4 + int((len(values) ** 2 + _DOWNWARD_GAIN * z.max(initial=0)) ** 0.5)
    ratio = z / (top + np.hypot(top + 1, z))
    for k in range(top - 1, 0, -1):
        ratio = z / (2 * k + 1 + z * ratio)
        if k < len(values):
            values[k] = ratio
    np.cumprod(values, axis=0, out=values)


def _dilated(values: Array, exponent: float, r: Array, s: Array) -> Array:
    """Return the multipoles of x W'(x), from those of the Gaussian W.

    With t the cosine of the angle, x W' = -2 exponent (r^2 + s^2 - 2 r s t) W, and t P_k is a
    combination of P_(k-1) and P_(k+1).
    """
    k = np.arange(len(values) - 1)[:, None, None]
    times_t = (k + 1) / (2 * k + 1) * values[1:]
    times_t[1:] += k[1:] / (2 * k[1:] + 1) * values[:-2]
    return -2 * exponent * ((r**2 + s**2) * values[:-1] - 2 * r * s * times_t)

"""This module computes the multipoles of a force W for r <= s,

    v_k(r, s) = 1/2 int W(sqrt(r^2 + s^2 - 2 r s t)) P_k(t) dt.

They give w_ll' of section 3.3. Arrays have k on their first axis.
"""

import numpy as np
from scipy.special import ive

from hfbcore.arrays import Array, composite_gauss, gauss, lagrange
from hfbcore.method.discrete import gaussians
from hfbcore.method.discrete.panels import EXTRA_NODES
from hfbcore.method.radial import Coulomb, Gaussian, RadialFunction, Yukawa


def multipoles(radial: RadialFunction, panels: Array, r: Array, gap: Array, count: int) -> Array:
    """Return v_k at s = r + gap.

    The gap is given because s - r would lose its digits near a core.
    """
    match radial:
        case Coulomb():
            return np.stack([(r / (r + gap)) ** k / (r + gap) / (2 * k + 1) for k in range(count)])
        case Gaussian(exponent):
            return gaussians.multipoles(exponent, r, gap, count)
        case Yukawa(mass):
            return _yukawa(mass, r, gap, count)
    return _by_quadrature(radial, panels, r, gap, count)


def _bessel_ratios(z: Array, count: int) -> Array:
    """Return exp(-z) i_0(z), and then the ratios i_k / i_(k-1) of modified Bessel functions.

    The recurrence runs downwards, which is its stable direction.
    """
    ratios = np.empty((count, *z.shape))
    if count > 1:
        upper, lower = ive(count - 0.5, z), ive(count - 1.5, z)
        limit = z / (count - 1 + np.hypot(count, z))  # where ive underflows or gives up
        ratios[-1] = np.divide(upper, lower, out=limit, where=upper > 1e-290)
    for k in range(count - 2, 0, -1):
        ratios[k] = z / (2 * k + 1 + z * ratios[k + 1])
    ratios[0] = -np.expm1(-2 * z) / (2 * z)
    return ratios


def _yukawa(mass: float, r: Array, gap: Array, count: int) -> Array:
    s = r + gap
    factors = _bessel_ratios(mass * r, count)
    factors[0] *= np.exp(-mass * gap) / s
    ratio = np.ones_like(s)  # of the second kind, K_(k+1/2) / K_(k-1/2): stable upwards
    for k in range(1, count):
        ratio = 1 / ratio + (2 * k - 1) / (mass * s)
        factors[k] *= ratio
    return np.cumprod(factors, axis=0)


def _by_quadrature(
    radial: RadialFunction, panels: Array, r: Array, gap: Array, count: int
) -> Array:
    """Return 1/(2 r s) times the integral of x W(x) P_k over x from s - r to s + r, by panels."""
    flat_r, low = r.ravel(), gap.ravel()
    high = np.minimum(low + 2 * flat_r, panels[-1])
    first = np.minimum(np.searchsorted(panels, low, "right"), len(panels) - 1)
    last = np.maximum(np.searchsorted(panels, high) - 1, first - 1)
    nodes, weights = gauss(EXTRA_NODES + count)
    result = np.empty((count, r.size))
    group = first * len(panels) + last
    for label in np.unique(group):
        members = np.flatnonzero(group == label)
        i, j = first[members[0]], last[members[0]]
        whole = _whole_panels(radial, panels[i : j + 1], count) if j > i else None
        for part in np.array_split(members, 1 + len(members) // 512):  # stays in the CPU's cache
            a, b = low[part, None], high[part, None]
            pieces = [(a, b)] if j < i else [(a, panels[i]), (panels[j], b)]
            x = np.hstack([p + (q - p) * nodes for p, q in pieces])
            w = np.hstack([(q - p) * weights for p, q in pieces]) * x * radial(x)
            if whole is not None:
                x = np.hstack([x, np.tile(whole[0], (len(part), 1))])
                w = np.hstack([w, np.tile(whole[1], (len(part), 1))])
            twice_rs = 2 * flat_r[part, None] * (flat_r[part, None] + a)
            result[:, part] = _legendre_sums(1 - (x - a) * (x + a) / twice_rs, w / twice_rs, count)
    return result.reshape(count, *r.shape)


def _whole_panels(radial: RadialFunction, edges: Array, count: int) -> tuple[Array, Array]:
    """Return the nodes and weights of one short rule for x W(x) P_k over any number of panels.

    `count` nodes suffice, because P_k is a polynomial of degree k in x^2.
    """
    x, weights = composite_gauss(edges, EXTRA_NODES + count)
    low, span = edges[0] ** 2, edges[-1] ** 2 - edges[0] ** 2
    nodes = gauss(count)[0]
    return np.sqrt(low + span * nodes), (weights * x * radial(x)) @ lagrange(
        nodes, (x**2 - low) / span
    )


def _legendre_sums(t: Array, weights: Array, count: int) -> Array:
    sums = np.empty((count, len(t)))
    previous, current = np.zeros_like(t), weights
    for k in range(count):
        sums[k] = current.sum(axis=1)
        previous *= -k / (k + 1)
        previous += (2 * k + 1) / (k + 1) * t * current
        previous, current = current, previous
    return sums

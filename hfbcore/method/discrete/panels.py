"""Panels are intervals on which a radial function is a polynomial, to the integrals' accuracy.

This is where quadrature error is controlled: a Gauss rule with EXTRA_NODES more nodes than
the basis functions need is then exact on any part of a panel.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from hfbcore.arrays import Array, gauss, lagrange
from hfbcore.errors import InputError
from hfbcore.method.radial import RadialFunction, sample_radii

EXTRA_NODES = 11
TOLERANCE = 1e-12  # on the integral of r^2 |error|, relative to that of r^2 |shape|
MAX_PANELS = 200
_INSIDE = 1e-11  # a panel's end is looked at from its own side of a step
_TABLE_PANELS = 24  # more would only resolve the rounding of a table's digits


def panel_edges(radial: RadialFunction, reach: float) -> Array:
    """Return the edges of the panels up to the reach."""
    return _panels(radial, reach)[0]


def panel_error(radial: RadialFunction, reach: float) -> float:
    """Return the relative error of the worst panel. Only a table can exceed the tolerance."""
    return _panels(radial, reach)[1]


@lru_cache(maxsize=256)
def _panels(radial: RadialFunction, reach: float) -> tuple[Array, float]:
    """Cut the worst panel until all are smooth, and return the edges and the worst error left."""
    samples = np.union1d(sample_radii(reach), radial.landmarks(reach))
    exact = samples * radial(samples)
    nodes, weights = gauss(2 * EXTRA_NODES)
    checks = gauss(2 * EXTRA_NODES + 3)[0]

    def measure(low: float, high: float) -> tuple[float, float]:
        """Return the panel's error, and its share of the integral."""
        width = high - low
        r, between = low + width * nodes, low + width * checks
        inside = slice(*np.searchsorted(samples, [low * (1 + _INSIDE), high * (1 - _INSIDE)]))
        points = np.r_[between, samples[inside]]
        values = r * radial(r)
        fitted = lagrange(nodes, (points - low) / width) @ values
        misses = np.abs(fitted - np.r_[between * radial(between), exact[inside]])
        noise = 1e-13 * np.abs(values).max()
        error = width * (points * np.maximum(misses - noise, 0)).max()
        return error, float(width * weights @ np.abs(r * values))

    edges = [0.0, *radial.kinks(reach), reach]
    measured = [measure(*pair) for pair in pairwise(edges)]
    while True:
        errors, shares = np.transpose(measured)
        worst = int(np.argmax(errors))
        if errors[worst] <= TOLERANCE * shares.sum():
            break
        enough = _TABLE_PANELS * (1 if errors[worst] <= 1e-7 * shares.sum() else 3)
        if radial.r.size and len(measured) >= enough:
            break
        low, high = edges[worst : worst + 2]
        if len(measured) >= MAX_PANELS or not np.isfinite(errors[worst]):
            raise InputError(
                f"the potential varies too fast to integrate near r = {(low + high) / 2:.4g}; "
                "smooth it there, or lower r_max"
            )
        middle = (low + high) / 2 if low else high / 3  # faster towards a singular core
        edges.insert(worst + 1, middle)
        measured[worst : worst + 1] = [measure(low, middle), measure(middle, high)]
    # Where a short-range shape has died out there is nothing to integrate.
    alive = np.flatnonzero(np.cumsum(shares[::-1])[::-1] > 1e-17 * shares.sum())
    kept = np.array(edges[: alive[-1] + 2] if alive.size else edges[:2])
    return kept, float(errors[worst] / (shares.sum() or 1))

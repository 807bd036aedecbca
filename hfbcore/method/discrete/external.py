"""The external potential is integrated by Gauss rules on intervals on which it is smooth."""

from functools import cache

import numpy as np

from hfbcore.arrays import Array, composite_gauss, gauss, subdivided
from hfbcore.errors import InputError
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.model import Model
from hfbcore.method.radial import FINEST

_EXTRA_NODES = 11  # beyond those for the basis functions; exact for twice that degree
_QUADRATURE_ERROR = 1e-12  # of a panel's own integral
_UNFELT = 1e-15  # an error in the integral of r^2 V, in kinetic * r
_MOST_PANELS = 200_000
_TOWARDS_THE_ORIGIN = 3.0 ** np.arange(-8, 1)
_INSIDE = 1e-12  # of the radius: a panel's end is looked at from its own side of a step


def external_rule(model: Model, basis: Basis) -> tuple[Array, Array]:
    """Return nodes and weights for the integral of (two basis functions) V(r) r^2 dr."""
    reach, core = basis.r_max, model.core_radius(basis.r_max)
    knots = [s.r[s.r < reach] for _, s in model.external.terms]
    edges = np.unique(np.concatenate([basis.edges, model.external.kinks(reach), [core], *knots]))
    edges = smooth_panels(model, edges, 2 * _EXTRA_NODES, _QUADRATURE_ERROR, _UNFELT)
    r, weights = composite_gauss(edges, basis.order + 1 + _EXTRA_NODES)
    return r, weights * r**2 * model.external(np.maximum(r, core))


def smooth_panels(model: Model, edges: Array, count: int, error: float, unfelt: float) -> Array:
    """Cut the intervals until `count` values determine r^2 V on each, and return the new edges.

    `error` is the relative error allowed. An interval also passes if the error of its integral is
    below `unfelt`, in units of `kinetic` times the radius.
    """
    core, marks = model.core_radius(edges[-1]), model.external.landmarks(edges[-1])

    def weighted(r: Array) -> Array:
        return r**2 * model.external(np.maximum(r, core))

    at_marks = weighted(marks)
    found, low, high = [edges], edges[:-1], edges[1:]
    radii = high  # of the intervals given, whose kinetic energy sets the scale
    while len(low):
        widths = high - low
        values = weighted(low[:, None] + widths[:, None] * gauss(count)[0])
        series = values @ _to_legendre(count)
        margin = np.minimum(_INSIDE * high, widths / count**2)
        ends = weighted(np.stack([np.where(low, low + margin, high - margin), high - margin], 1))
        # The series must have died out, and must hold at the ends and at every landmark.
        owner = np.minimum(np.searchsorted(high, marks), len(low) - 1)
        seen = (marks > (low + margin)[owner]) & (marks < (high - margin)[owner])
        own = np.arange(len(low))
        owner = np.r_[own, own, owner[seen]]
        r = np.r_[np.where(low, low + margin, high - margin), high - margin, marks[seen]]
        legendre = np.polynomial.legendre.legvander(
            2 * (r - low[owner]) / widths[owner] - 1, count - 1
        )
        misses = np.abs(series[:, -2:]).sum(axis=1)
        exact = np.r_[ends[:, 0], ends[:, 1], at_marks[seen]]
        np.maximum.at(misses, owner, np.abs(np.vecdot(legendre, series[owner]) - exact))
        # Rounding a radius changes a steep potential by more than its own rounding.
        noise = count**2 * np.finfo(float).eps * np.ptp(values, axis=1) * high / widths
        # And terms that cancel leave the rounding of each.
        noise += (
            count * np.finfo(float).eps * high**2 * model.external.sizes(np.maximum(high, core))
        )
        rough = ~(misses <= error * np.abs(values).max(axis=1) + noise)
        rough &= ~(misses * widths <= unfelt * model.kinetic * radii) & (widths > FINEST * high)
        if sum(map(len, found)) > _MOST_PANELS:
            raise InputError(
                f"external: it varies too fast to integrate near r = {np.median(low):.4g}; "
                "smooth it there, or lower r_max"
            )
        low, high, radii = _cut(low[rough], high[rough], radii[rough])
        found.append(low)
    return np.unique(np.concatenate(found))


def _cut(low: Array, high: Array, radii: Array) -> tuple[Array, Array, Array]:
    """Cut intervals in halves, but faster towards a singular origin."""
    at_origin = int(len(low) and low[0] == 0)
    inner = np.r_[0, high[0] * _TOWARDS_THE_ORIGIN] if at_origin else np.zeros(1)
    halves = subdivided(low[at_origin:], high[at_origin:], 2)
    radii = np.r_[np.repeat(radii[:at_origin], len(inner) - 1), np.repeat(radii[at_origin:], 2)]
    return np.r_[inner[:-1], halves[:, :-1].ravel()], np.r_[inner[1:], halves[:, 1:].ravel()], radii


@cache
def _to_legendre(count: int) -> Array:
    nodes, weights = gauss(count)
    legendre = np.polynomial.legendre.legvander(2 * nodes - 1, count - 1)
    return legendre * weights[:, None] * (2 * np.arange(count) + 1)

"""This module tests whether an unpaired species would gain by forming pairs of rank K.

Within a gap mu is free, and a pair that is added must be paid for by one that is removed, which may
be a spherical one. So the state is stable if and only if, for some mu, the pairs of both ranks cost
energy. As for `hfb_mu`, the curvature is taken at the mu where the cheapest of them costs most.
"""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.features.shape.form import Form, ShapeLevels
from hfbcore.features.shape.subspace import Aim, Answer, lowest
from hfbcore.method.scf.iterate import Iterate

_MOST_STEPS = 40


def curvature_of_new_pairs(
    at: Iterate, levels: ShapeLevels, sectors: Array, rank: int, aim: Aim, ceiling: float
) -> float | None:
    """Return the lowest curvature for forming new pairs, or None if it does not converge.

    A curvature above `ceiling` is not computed precisely.
    """

    def at_mu(shift: float, rank: int, ceiling: float = np.inf) -> Answer | None:
        moved = levels._replace(energies=levels.energies - shift)
        return lowest(Form(at.space, at.state, moved, rank, sectors, sectors), aim, ceiling=ceiling)

    is_level = levels.vectors[sectors].any(axis=1)
    energies, excess = levels.energies[sectors][is_level], levels.excess[sectors][is_level]
    last, first = energies[excess > -0.5], energies[excess < 0.5]
    own = at_mu(0, rank, ceiling)
    has_gap = len(last) and len(first) and last.max() < first.min()
    if own is None or own.curvature >= ceiling or not rank or not has_gap:
        return own and own.curvature
    gap, shift, tangents = np.array([last.max(), first.min()]), 0.0, []
    for _ in range(_MOST_STEPS):
        if own is None or (spherical := at_mu(shift, 0)) is None:
            return None
        if not shift and spherical.curvature <= own.curvature:
            return own.curvature
        tangents += [(each.curvature - shift * each.slope, each.slope) for each in (own, spherical)]
        shift, bound = _highest_below(np.array(tangents), gap, aim.unit)
        if bound - min(own.curvature, spherical.curvature) < aim.precision * np.ptp(gap):
            return min(own.curvature, bound)
        own = at_mu(shift, rank)
    return None


def _highest_below(lines: Array, interval: Array, unit: float) -> tuple[float, float]:
    """Return the highest point (x, y) in the interval that lies below all these lines.

    Each line is given as (height at 0, slope). Together they bound a concave function from above.
    """
    from scipy.optimize import linprog  # late: a fifth of every solve's start-up

    heights, slopes = lines.T
    below = np.c_[-slopes, np.ones(len(slopes))]
    top = linprog([0, -1], below, heights / unit, bounds=[interval / unit, (None, None)]).x * unit
    return top[0], top[1]

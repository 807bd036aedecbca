"""This module treats a potential that is an endless row of wells.

Particles leave along its lowest band, far below its crests.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from hfbcore.arrays import composite_gauss
from hfbcore.auto_basis import initial_mesh
from hfbcore.auto_basis.landscape import Landscape
from hfbcore.method.discrete.basis import Basis, gram
from hfbcore.method.model import Model

_WELLS = 8  # in the box that gives a verdict; twice as many far away show the band
_REACHES = 3.0 ** np.arange(5, 13)  # of the shortest length, in the search for enough of them
_ORDER = 8
_CLEARLY = 0.05  # of the swing: the staircase cannot tell a smaller difference


class Lattice(NamedTuple):
    """A lattice gives the level at which a particle leaves along an endless row of wells.

    It also gives the box that is large enough to decide whether a particle leaves.
    """

    box: float
    threshold: float  # just below the band
    surely_deeper: float  # a level of the staircase that only another kind of well can have


def lattice_of(model: Model, whole: Landscape) -> Lattice | None:
    """Find the lowest band of an endless row of wells, or return None if there is no such row."""
    if not whole.swing:
        return None
    for reach in model.external.shortest_length * _REACHES:
        landscape = Landscape(model.external, model.kinetic, reach)
        wells = landscape.wells(whole.threshold - whole.swing / 2)
        walls = [start for start, end in wells if end < landscape.known_until]
        if len(walls) > 4 * _WELLS:
            break
    else:
        return None
    windows = [(walls[-1 - count], walls[-1]) for count in (_WELLS, 2 * _WELLS)]
    middle = whole.threshold - whole.swing / 2
    stairs = landscape.fermi_level(1, 0, windows[1]) or middle
    short, long = (_lowest_level(model, landscape, min(stairs, middle), each) for each in windows)
    deeper = min(stairs, long) - _CLEARLY * whole.swing
    # The box takes in every well that is deeper than the far ones.
    whole.resolve(trough := whole.threshold - (1 + _CLEARLY) * whole.swing)
    last_dip = whole.edges[1:][whole.low < trough].max(initial=0)
    # A level approaches the band like 1 / length^2, so this is three times what remains.
    return Lattice(max(walls[_WELLS], last_dip + walls[2]), long - abs(short - long), deeper)


def _lowest_level(
    model: Model, landscape: Landscape, level: float, window: tuple[float, float]
) -> float:
    """Return the lowest level of r R(r) between hard walls at the two ends of the window.

    It is the level of an s wave in the potential shifted inwards, with the inner wall at r = 0.
    """
    start, end = window
    edges = initial_mesh.with_kinks(model, np.array([0, start, end]))
    edges = initial_mesh.with_levels(edges, landscape, level, _ORDER, window)
    basis = Basis(edges[edges >= start] - start, _ORDER)
    squares, modes = eigh(basis.stiffness().toarray(), basis.moment(2).toarray())
    r, weights = composite_gauss(basis.edges, 3 * _ORDER)
    potential = modes.T @ gram(basis.at(r), weights * r**2 * model.external(r + start)) @ modes
    return float(np.linalg.eigvalsh(np.diag(model.dispersion.energy(squares)) + potential)[0])

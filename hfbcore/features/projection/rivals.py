"""This module chooses the states from which variation after projection starts.

Projection reorders rival minima. A state that has lost in HFB, to one in another well or of another
size, may be the lowest at exactly N. So each rival is relaxed in HF, and paired anew on its levels.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.features.projection.energy import is_pure
from hfbcore.method.matrices import diagonals, resized
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.levels import Levels
from hfbcore.method.scf.run import Run
from hfbcore.method.scf.space import Space
from hfbcore.search import starts
from hfbcore.search.rivals import Search
from hfbcore.search.theories import Minima

_LEAST_SPACING = 1e-3  # of the kinetic energy per particle
_GAP = 0.3  # of a start, in the spacing of the levels
_MIXED_SIGNS, _BOLDER = 4, 10  # starts, and how much larger their gaps are
_MOST_WELLS, _MOST_RIVALS, _BUILDS = 8, 8, 2000
_LEFT_OUT = 1e-3  # of a rival's particles, by the subspace in which it is ranked
_SAME_DENSITY = 0.03  # the distance between two rivals' G that makes them one


def level_spacing(at: Iterate) -> float:
    """Return the spacing of a state's levels at the Fermi energy, within reasonable bounds."""
    return float(np.clip(Levels.of(at).spacing, _LEAST_SPACING * at.scale, at.scale))


def paired_starts(minima: Minima, branch: str) -> list[list[Array]]:
    """List the starts near each rival, in the smallest subspace that holds that rival."""
    hf, hfb = minima.hf.final, minima.outcomes["hfb"]
    groups = [[*_bcs_states(hf, starts.subspace_sizes(hf.space)[0])]]
    if _is_fully_paired(hfb.final):
        groups[0].append(resized(hfb.final.state, groups[0][0].shape[1]))
    if hf.space.interacts and branch == "lowest":
        groups += [[*_bcs_states(at, _size_that_holds(at, hf.space))] for at in _hf_rivals(minima)]
        groups += [[at.state] for at in hfb.losers if _is_fully_paired(at)]
    return groups


def _is_fully_paired(at: Iterate) -> bool:
    return is_pure(at) and bool(at.pairing_norms.all())


def _size_that_holds(at: Iterate, whole: Space) -> int:
    held = np.cumsum(at.space.sectors.weight @ diagonals(at.state))
    needed = np.searchsorted(held, (1 - _LEFT_OUT) * held[-1]) + 1
    return next(size for size in starts.subspace_sizes(whole) if size >= needed)


def _hf_rivals(minima: Minima) -> list[Iterate]:
    """List the HF minima other than the lowest.

    They are sought from the states met so far, and from one start for each well and each size.
    """
    hf, hfb, space = minima.hf.final, minima.outcomes["hfb"], minima.hf.final.space
    search = Search(space, starts.subspace_sizes(space), Run(_BUILDS), "lowest")
    met = dict.fromkeys([*minima.hf.losers, hfb.final, *hfb.losers])
    for at in (at for at in met if at is not hf):
        search.descend(at.space.filling.closest(at.state.real))
    for radius in starts.radii(space, "lowest"):
        search.descend(starts.unpaired_start(search.small, radius))
    for state in _in_each_well(space):
        search.descend(state)
    found = sorted((candidate.at for candidate in search.found), key=lambda at: at.energy)
    return [at for at in found if _distance(at, hf) > _SAME_DENSITY][:_MOST_RIVALS]


def _distance(at: Iterate, other: Iterate) -> float:
    return float(np.linalg.norm(at.state - resized(other.state, at.space.size)))


def _in_each_well(space: Space) -> Iterator[Array]:
    """Yield a start in each well of the external potential, if it has several."""
    r = np.sort(space.basis.quadrature[0])
    slopes = np.sign(np.diff(space.model.external(r)))
    r, slopes = r[:-1][slopes != 0], slopes[slopes != 0]
    if (barriers := r[1:][np.diff(slopes) < 0][: _MOST_WELLS - 1]).size:
        wall = float(np.ptp(space.sectors.levels(space.core)[0]))
        for well in pairwise([0, *barriers, np.inf]):
            yield space.filling.fill(starts.confined(space, well, wall))[0]


def _bcs_states(hf: Iterate, size: int) -> Iterator[Array]:
    """Yield BCS states on the levels of an HF state.

    The HF state itself is stationary, and so cannot serve as a start. A repulsive force gains
    energy where the filled and the empty levels pair with opposite signs. Among several shells that
    leaves a choice of signs, and so rival minima.
    """
    space, shells, spacing = hf.space.leading(size), Levels.of(hf), level_spacing(hf)
    field, mu = resized(hf.field, space.size), shells.mid_gap(hf)
    levels, vectors = space.sectors.eigh(field)
    heights = (levels - mu[:, None]) / spacing
    is_empty = np.arange(space.size) >= shells.shells[:, None]
    drawn = np.random.default_rng(0).normal(0, _BOLDER, (_MIXED_SIGNS, *levels.shape))
    others = [] if space.model.pairs_in_phase else [np.where(is_empty, -1, 1), *drawn]
    for signs in (1, *others[: 1 if space.model.particles == 2 else None]):
        gaps = _GAP * spacing / (1 + heights**2) * signs
        pairing = (vectors * gaps[:, None]) @ transposed(vectors)
        yield space.filling.fill(field - 1j * pairing, mu=mu)[0]

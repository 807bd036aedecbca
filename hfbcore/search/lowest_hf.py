"""This module finds the lowest HF minimum for `algorithm: auto`.

Rival minima differ in their size, and in the shells that they fill.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.matrices import diagonals
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.levels import Levels
from hfbcore.method.scf.run import History, Outcome, Run
from hfbcore.method.scf.space import Space
from hfbcore.search import starts
from hfbcore.search.newton import Minimiser
from hfbcore.search.rivals import ROUGH, Search

_SAME_FILLING = 0.05  # particles in a sector
_FIXED_SHIFT = 0.03  # with its filling fixed, a state can take long steps
# A saturated nucleus relaxes little: a nucleon that moves wins back about a fifth of this.
_WIDE_STEP = 0.15  # of the kinetic energy
_MOST_DOUBLE_MOVES, _MUTUAL_MARGIN = 5, 2  # the second on their interaction, which relaxing adds to
_SAFE_MARGIN = 0.05  # of the kinetic energy


def lowest_hf(
    space: Space,
    run: Run,
    branch: str,
    start: Array | None,
    explore: bool,
    others: Sequence[Array] = (),
) -> Outcome:
    """Return the lowest HF minimum that is found.

    With `explore`, other fillings of the shells are tried too.
    """
    search = Search(space, starts.subspace_sizes(space), run, branch, explore)
    if not space.interacts:
        search.descend(space.filling.fill(space.core)[0])
        return search.finish()
    if start is not None and (adapted := starts.adapted(space, start.real)) is not None:
        search.descend(adapted, admissible=False)
    if not search.found:
        _try_sizes(search)
    for other in others if search.found else []:
        search.descend(other)
    if explore and search.found:
        _try_other_shells(search)
    # HF costs little to finish, and all else rests on it.
    run.tolerance_factor = min(run.tolerance_factor, 1.0)
    return search.finish()


def is_safely_bound(at: Iterate) -> bool:
    """Say whether a state is bound, and well below the likely energy of one that fills the box."""
    space, particles = at.space, at.space.model.particles
    levels = diagonals(space.core)[:, : None if space.model.temperature else int(particles) + 2]
    held = space.filling.occupy(levels)[0]
    spread = space.sectors.weight @ (held * levels).sum(axis=1)
    spread -= space.model.temperature * space.filling.rule.entropy(
        space.core, held - 0.5, space.sectors.weight
    )
    level = at.mu.max() if at.pairing_norm else Levels.of(at).homo
    return bool(at.energy < min(0, spread) - _SAFE_MARGIN * particles * at.scale and level < 0)


def _try_sizes(search: Search) -> None:
    for radius in starts.radii(search.space, search.branch):
        if not (search.found and is_safely_bound(search.best.at)):
            search.descend(starts.unpaired_start(search.small, radius))
        if search.collapsed:  # a gas in the box would be no answer to that
            return


def _try_other_shells(search: Search) -> None:
    """Relax each nearby filling of the shells, and go on from any that lies lower."""
    tried: list[Array] = []
    centre = None
    while centre is not search.best:
        centre = search.best
        relaxed: list[Iterate] = []
        tried.append(centre.at.populations)
        for counts in chain(_single_moves(search, centre.at), _double_moves(centre.at, relaxed)):
            if search.run.exhausted or search.is_unbounded or centre is not search.best:
                break
            if all(np.abs(counts - other).max() > _SAME_FILLING for other in tried):
                tried.append(counts)
                relaxed += filter(None, [_try_filling(search, centre.at, counts)])


def _single_moves(search: Search, centre: Iterate) -> Iterator[Array]:
    for counts, step in starts.nearby_fillings(centre):
        if centre.space.model.saturates and step > _WIDE_STEP * centre.scale:
            search.rejected = min(search.rejected, centre.energy + step)
            return
        yield counts


def _double_moves(centre: Iterate, singles: list[Iterate]) -> Iterator[Array]:
    """Yield the fillings that combine two moves of particles from one shell to another.

    In a nucleus, two moves that each cost energy may gain together, as when both empty its centre.
    """
    sectors, estimates = centre.space.sectors, []
    for one, other in combinations(singles if sectors.nuclear else [], 2):
        moves = [each.populations - centre.populations for each in (one, other)]
        if (moves[0] * moves[1]).max() < _SAME_FILLING**2:
            mutual = 2 * sectors.inner(one.field - centre.field, other.state - centre.state)
            cost = one.energy + other.energy - 2 * centre.energy + _MUTUAL_MARGIN * mutual
            estimates.append((cost, np.maximum(centre.populations + sum(moves), 0)))
    for cost, counts in sorted(estimates, key=lambda pair: pair[0])[:_MOST_DOUBLE_MOVES]:
        if cost < _SAFE_MARGIN * centre.scale:
            yield counts


def _try_filling(search: Search, best: Iterate, counts: Array) -> Iterate | None:
    """Relax a state with the particle number of each sector fixed, and return it.

    If its energy is low enough to compete, it is then relaxed without that constraint. Return None
    if it collapses.
    """
    ceiling, filling = best.energy + search.doubt(best), best.space.filling.each_holding(counts)
    at = search.run.visit(best.space, filling.fill(best.field)[0])
    floors = [at.energy]  # what it may yet reach

    def is_decided(at: Iterate, gain: float) -> bool:
        floors.append(at.energy - 2 * gain)
        return at.energy <= best.energy or floors[-1] >= ceiling

    minimiser = Minimiser(search.run, filling, History(), _FIXED_SHIFT)
    at, status = minimiser.minimise(at, ROUGH, is_decided)
    if status == "collapsed":
        search.note_collapse(at, minimiser)
        return None
    if at.energy < ceiling:
        search.descend(at.state)
    else:
        lowest = floors[-1] if status == "abandoned" else at.energy
        search.rejected = min(search.rejected, at.energy, lowest)
    return at

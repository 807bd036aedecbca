"""This module solves HFB for an odd number. Rival minima differ in the sector that is blocked.

All of them start from the unblocked state, in which the number is odd only on average. Its
quasiparticle energies rank them.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from hfbcore.arrays import Array
from hfbcore.features.odd.rule import Blocking
from hfbcore.method.matrices import resized
from hfbcore.method.scf import algorithms
from hfbcore.method.scf.filling import Filling
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.run import Outcome, Run
from hfbcore.method.scf.space import Space
from hfbcore.method.scf.stability import Stability
from hfbcore.search import starts
from hfbcore.search.lowest_hfb import UNPAIRED, lowest_hfb, stability_at, try_other_signs
from hfbcore.search.options import Blocked, Settings
from hfbcore.search.rivals import ROUGH, Search

_MOST_RIVALS = 5  # for each blocked species
# In units of the kinetic energy per particle:
_LIKELY = 0.1  # above the lowest quasiparticle, or twice that one's energy if it is more
_CLOSE = 0.03  # above the best state: such a rival is converged, since a larger basis may favour it
_SAME = 1e-5  # for a state that is only roughly converged
_AMPLITUDES = 0.3, 0.03  # of the starts from an unstable mode


def lowest_blocked(
    hf: Iterate,
    stability: Stability,
    run: Run,
    settings: Settings,
    start: Array | None,
    explore: bool,
) -> tuple[Outcome, Stability]:
    """Return the lowest blocked state, and the stability of each group that does not pair in it."""
    space = hf.space
    run.stiffness = float(np.abs(stability.curvatures).min())
    start = None if start is None else starts.adapted(space, start)
    explore = explore or start is None or None in settings.blocked.values()
    search = Search(space, starts.subspace_sizes(space), run, settings.branch, explore)
    if explore:
        rough = replace(run, tolerance_factor=ROUGH, tolerance=None)
        mean = lowest_hfb(hf, stability, rough, settings.branch, start, True)[0]
        run.builds = rough.builds
        if mean and mean.reason:
            return mean, stability
        _try_sectors(search, mean.final if mean else hf, hf, settings.blocked)
    else:
        assert start is not None
        [sectors] = product(*_choices(space, settings.blocked))
        search.descend(start.astype(complex), filling=filling_for(space, sectors))
    outcome = search.finish()
    outcome.rivals = [(rival.minimiser.filling, rival.at) for rival in search.found]
    for amplitude in (*_AMPLITUDES, None):
        outcome = _without_traces_of_pairing(search, outcome)
        at = outcome.final
        if outcome.status != "converged" or at.pairing_norms.all():
            break
        stability = stability_at(at, hf, stability, run.tolerance_factor)
        unstable = ((at.pairing_norms == 0) & (stability.curvatures < 0))[space.sectors.group]
        if not (unstable.any() and amplitude):
            break
        mode = resized(stability.mode, space.size) * unstable[:, None, None]
        paired = _again(search, outcome, at.state + 1j * amplitude / np.abs(mode).max() * mode)
        if paired.status == "converged" and paired.final.energy < at.energy + at.noise:
            outcome = paired
    return outcome, stability


def blocked_by_classic(mean: Iterate, run: Run, settings: Settings) -> Outcome:
    """Run Roothaan's algorithm or ODA with each likely sector blocked, and return the lowest."""
    rivals = []
    for filling in likely_fillings(mean, settings.blocked):
        start, spectrum = filling.fill(mean.field, mu=mean.mu)
        space, own = replace(mean.space, filling=filling), replace(run, builds=0)
        outcome = algorithms.iterate(space, start, own, settings.algorithm == "oda", spectrum.mu)
        rivals.append(replace(outcome, filling=filling))
        run.builds += own.builds
    return min(rivals, key=lambda outcome: outcome.final.energy)


def filling_for(space: Space, blocked: tuple[int, ...]) -> Filling:
    weight = space.sectors.weight
    return Filling(space.sectors, Blocking(np.isin(np.arange(len(weight)), blocked) / weight))


def likely_fillings(mean: Iterate, blocked: Blocked) -> Iterator[Filling]:
    """Yield a filling for each choice of blocked sectors that may win, the likeliest first."""
    energies = mean.space.sectors.quasiparticle_energies(mean.field, mean.mu)[:, 0]
    costs = {own: energies[list(own)].sum() for own in product(*_choices(mean.space, blocked))}
    least = min(costs.values())
    for own in sorted(costs, key=costs.__getitem__)[: _MOST_RIVALS * len(blocked)]:
        if costs[own] <= least + max(least, _LIKELY * mean.scale):
            yield filling_for(mean.space, own)


def _choices(space: Space, blocked: Blocked) -> list[list[int]]:
    labels = list(enumerate(space.sectors.labels))
    return [
        [index for index, (q, *own) in labels if q == species and named in (None, tuple(own))]
        for species, named in blocked.items()
    ]


def _try_sectors(search: Search, mean: Iterate, hf: Iterate, blocked: Blocked) -> None:
    """Descend from the unblocked state `mean` with each likely choice of sectors blocked."""
    size, sectors = search.small.size, mean.space.sectors
    room = sectors.group_sums(sectors.weight * sectors.has_level(size).sum(axis=1))
    held = sectors.particles[sectors.group]
    is_alone = (np.minimum(held, room - held) == 1)[:, None, None]  # or with one hole: no pairs
    start = resized(np.where(is_alone, mean.state.real, mean.state), size).astype(complex)
    for filling in likely_fillings(mean, blocked):
        search.descend(start, mean.mu, _is_hopeless(search), filling)
        # Beside a closed shell the HF state is a blocked one, and a barrier may keep it apart.
        own = filling.rule.shares > 0
        lowest = search.best.at.energy - search.doubt(search.best.at) if search.found else np.inf
        if (hf.populations[own] % 2 > 0.5).all() and lowest > hf.energy + _SAME * hf.scale:
            search.descend(resized(hf.state, size).astype(complex), hf.mu, filling=filling)
    if search.found and not search.space.model.pairs_in_phase:
        try_other_signs(search)


def _is_hopeless(search: Search) -> Callable[[Iterate], bool]:
    """Return a test of whether a descent can no longer come close to the best minimum."""
    energies = [np.inf]

    def is_hopeless(at: Iterate) -> bool:
        floor = at.energy - 2 * (energies[-1] - at.energy)
        energies.append(at.energy)
        return bool(search.found) and floor > search.best.at.energy + _CLOSE * at.scale

    return is_hopeless


def _without_traces_of_pairing(search: Search, outcome: Outcome) -> Outcome:
    at = outcome.final
    dying = at.pairing_norms < UNPAIRED
    if outcome.status != "converged" or not at.pairing_norms[dying].any():
        return outcome
    members = dying[at.space.sectors.group, None, None]
    return _again(search, outcome, np.where(members, at.state.real, at.state))


def _again(search: Search, outcome: Outcome, start: Array) -> Outcome:
    """Descend from a new start, with the same sectors blocked."""
    alone = replace(search, has_rivals=False, found=[], collapsed=None)
    alone.descend(start, outcome.final.mu, filling=outcome.filling)
    new = alone.finish()
    return replace(new, steps=outcome.steps + new.steps, lead=outcome.lead, rivals=outcome.rivals)

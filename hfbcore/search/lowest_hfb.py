"""This module finds the lowest HFB minimum for `algorithm: auto`.

Rival minima differ in whether they pair, and in the signs of their pair amplitudes.
"""

from dataclasses import dataclass, replace

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.levels import Levels
from hfbcore.method.scf.run import Outcome, Run
from hfbcore.method.scf.space import Space
from hfbcore.method.scf.stability import Stability, pairing_stability
from hfbcore.search import starts
from hfbcore.search.lowest_hf import is_safely_bound
from hfbcore.search.rivals import Search

UNPAIRED = 1e-4  # a smaller norm without a gain in energy is an HF state
_BOLD_MODE, _GENTLE_MODE = 0.35, 0.05  # the largest amplitude in a start from the unstable mode
_GAP_MARGIN, _SAFE = 1.5, 0.02  # times the change of a gap and the kinetic energy: a sure curvature
_MARGINAL = 0.05  # of the kinetic energy
_MORE_COMPACT = 2  # times the kinetic energy
_CLOSE_RIVAL = 0.2  # of its pairing energy above the best: worth trying with other signs
_SELF_SUSTAINED = 0.3  # a shell is, if other shells give it less than this share of its gap


def lowest_hfb(
    hf: Iterate, stability: Stability, run: Run, branch: str, start: Array | None, explore: bool
) -> tuple[Outcome | None, Stability]:
    """Return the lowest paired state, or None if none lies below the HF state.

    The second result is the pairing stability, at that state, of each group that does not pair.
    """
    space = hf.space
    if not space.model.can_pair(space.basis.r_max):
        return None, stability
    run.stiffness = float(np.abs(stability.curvatures).min())
    pairing = _PairingSearch(
        Search(space, starts.subspace_sizes(space), run, branch, explore), hf, stability
    )
    pairing.try_start(start)
    warm = pairing.found
    pairing.try_unstable_mode()
    # A saturated nucleus keeps its levels as it pairs, so only a nearly unstable one may jump.
    marginal = ((stability.curvatures >= 0) & (stability.curvatures < _MARGINAL * hf.scale)).any()
    if not warm and (not space.model.saturates or (explore and marginal)):
        pairing.try_strong_pairing()
    if pairing.found:
        stability = pairing.try_unpaired_groups()
    if pairing.found and explore and not space.model.pairs_in_phase:
        try_other_signs(pairing.search)
    outcome = pairing.finish()
    return outcome, stability if outcome else pairing.stability


def paired_survivor(space: Space, run: Run, branch: str, start: Array | None) -> Iterate | None:
    """Return a paired minimum that exists although HF collapses, or None if there is none."""
    if not space.model.can_pair(space.basis.r_max):
        return None
    search = Search(space, [space.size], run, branch)
    start = None if start is None else starts.adapted(space, start)
    search.descend(starts.strongly_paired_start(space, space.radius) if start is None else start)
    return search.best.at if search.found else None


def stability_at(
    at: Iterate, hf: Iterate, stability: Stability, tolerance_factor: float
) -> Stability:
    """Return the pairing stability of the groups that do not pair in the state `at`.

    The stability of the HF state is reused for a group whose curvature is sure to stay positive.
    """
    before, now = Levels.of(hf), Levels.of(at)
    known = {}
    for group, members in enumerate(at.space.sectors.groups):
        moved = abs(now.of_group(members).gap - before.of_group(members).gap)
        is_sure = stability.curvatures[group] > _GAP_MARGIN * moved + _SAFE * at.scale
        if at.state[members].imag.any() or (is_sure and not at.shares[members].any()):
            known[group] = stability
    return pairing_stability(at, now, [at.space.size], tolerance_factor, known, stability.modes)


def try_other_signs(search: Search) -> None:
    """Descend again with the sign of a shell's pairing reversed.

    A shell that sustains its own pairing does so with either sign, in two rival minima.
    """
    for candidate in search.found:  # grows on the way, so that a rival's rivals are tried too
        at, filling = candidate.at, candidate.minimiser.filling
        pairing_energy = at.space.sectors.inner(at.field.imag, at.state.imag)
        if at.energy - search.best.at.energy > _CLOSE_RIVAL * abs(pairing_energy):
            continue
        for flipped, full_cost in starts.flipped_pairings(at):
            if search.run.exhausted:
                return
            cost = search.run.visit(at.space, flipped).energy - at.energy
            if cost < _SELF_SUSTAINED * full_cost:
                search.descend(at.space.filling.closest(flipped), at.mu, filling=filling)


def _smearing(at: Iterate) -> float:
    """Return how far the occupations are smeared, by pairing and by the temperature together.

    At zero temperature this is the norm of the pairing.
    """
    if not at.space.model.temperature:
        return at.pairing_norm
    return max(at.populations.sum() / 2 - at.space.sectors.norm(at.state.real) ** 2, 0) ** 0.5


@dataclass
class _PairingSearch:
    """This search tries the starting states from which a paired minimum may be reached."""

    search: Search
    hf: Iterate
    stability: Stability

    @property
    def found(self) -> bool:
        return any(candidate.at.pairing_norm > UNPAIRED for candidate in self.search.found)

    def try_start(self, start: Array | None) -> None:
        if start is not None and np.abs(start.imag).max() > UNPAIRED:
            adapted = starts.adapted(self.hf.space, start, self.stability.mu)
            if adapted is not None:
                self.search.descend(adapted, None, self._fell_back, admissible=False)

    def try_unstable_mode(self) -> None:
        """Descend along the mode in which the HF state is unstable.

        Just past the onset, the instability may exist only in the larger spaces.
        """
        subspace_sizes = self.search.subspace_sizes
        for size, amplitude in [
            (subspace_sizes[0], _BOLD_MODE),
            *((n, _GENTLE_MODE) for n in subspace_sizes),
        ]:
            if self.stability.unstable and not self.found:
                self._descend(*starts.mode_start(self.hf, self.stability, size, amplitude))

    def try_strong_pairing(self) -> None:
        """Descend from a strongly paired state, to find a minimum beyond an energy barrier.

        Such a minimum cannot be reached by going downhill from the HF state.
        """
        search, small = self.search, self.search.small
        compact, *spread = starts.radii(search.space, search.branch)
        strong = starts.strongly_paired_start(small, compact)
        # Pointless only if the minimum at hand is already as paired and as compact.
        if (
            not self.found
            or _smearing(search.best.at) < small.sectors.norm(strong.imag)
            or _MORE_COMPACT * search.best.at.scale < small.energy_scale(strong)
        ):
            self._descend(strong, None)
        # Pairing may also favour a spread state that lost to the compact one in HF.
        for radius in spread:
            if not is_safely_bound(search.best.at if self.found else self.hf):
                self._descend(starts.strongly_paired_start(small, radius), None)

    def try_unpaired_groups(self) -> Stability:
        """Test the unpaired groups again at the best state, and return their stability.

        If a group has become unstable, descend along its mode.

        One species' pairing moves the other's levels, and may unsettle its closed shell.
        """
        search, best, stability = self.search, self.search.best, self.stability
        at, sectors = best.at, best.at.space.sectors
        unpaired = at.pairing_norms < UNPAIRED
        if not unpaired.any() or search.run.exhausted:
            return stability
        cleared = np.where(unpaired[sectors.group, None, None], at.state.real, at.state)
        if at.pairing_norms[unpaired].any():
            best.at = at = search.run.visit(at.space, cleared, mu=at.mu)
        stability = stability_at(at, self.hf, stability, search.run.tolerance_factor)
        curvatures = np.where(unpaired, stability.curvatures, np.inf)
        if curvatures.min() < 0:
            mu = np.where(unpaired[sectors.group], stability.mu, at.mu)
            own = replace(stability, curvatures=curvatures, mu=mu)
            for amplitude in (_BOLD_MODE, _GENTLE_MODE):
                if search.best is best:
                    self._descend(*starts.mode_start(at, own, at.space.size, amplitude))
        return stability

    def finish(self) -> Outcome | None:
        if self.search.is_unbounded:
            return self.search.collapsed
        if not self.search.found:
            return self.search.collapsed if self.stability.unstable else None
        outcome = self.search.finish()
        if outcome.status == "collapsed":
            return outcome
        gain = self.hf.energy - outcome.final.energy
        # At the onset the gain is below rounding, and the instability vouches for it.
        onset = self.stability.unstable and outcome.final.pairing_norm > UNPAIRED
        return outcome if gain > (-1 if onset else 1) * self.hf.noise else None

    def _descend(self, start: Array, mu: Array | None) -> None:
        self.search.descend(start, mu, self._fell_back)

    def _fell_back(self, at: Iterate) -> bool:
        return at.pairing_norm < UNPAIRED and at.energy > self.hf.energy - self.hf.noise

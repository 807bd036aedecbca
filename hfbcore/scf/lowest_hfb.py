"""`algorithm: auto` for HFB. Rival minima differ in whether they pair, and with which signs."""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array
from hfbcore.scf import starts
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.lowest_hf import is_safely_bound
from hfbcore.scf.run import Outcome, Run
from hfbcore.scf.search import Search
from hfbcore.scf.stability import Stability

_UNPAIRED = 1e-4  # a smaller norm without a gain in energy is an HF state
_BOLD_MODE, _GENTLE_MODE = 0.35, 0.05  # the largest amplitude in a start from the unstable mode
_MORE_COMPACT = 2  # times the kinetic energy
_CLOSE_RIVAL = 0.2  # of its pairing energy above the best: worth trying with other signs
_SELF_SUSTAINED = 0.3  # a shell is, if other shells give it less than this share of its gap


def lowest_hfb(
    hf: Iterate, stability: Stability, run: Run, branch: str, start: Array | None, explore: bool
) -> Outcome | None:
    """The lowest paired state, or None if none lies below the HF state."""
    space = hf.space
    if not space.model.can_pair(space.basis.r_max):
        return None
    run.stiffness = float(np.abs(stability.curvatures).min())
    pairing = _PairingSearch(Search(space, starts.ladder(space), run, branch), hf, stability)
    pairing.try_start(start)
    warm = pairing.found
    pairing.try_unstable_mode()
    if not warm:
        pairing.try_strong_pairing()
    if pairing.found and explore and not space.model.pairs_in_phase:
        pairing.try_other_signs()
    return pairing.finish()


@dataclass
class _PairingSearch:
    search: Search
    hf: Iterate
    stability: Stability

    @property
    def found(self) -> bool:
        return any(candidate.at.pairing_norm > _UNPAIRED for candidate in self.search.found)

    def try_start(self, start: Array | None) -> None:
        if start is not None and np.abs(start.imag).max() > _UNPAIRED:
            self._descend(self.hf.space.filling.closest(start), self.stability.mu)

    def try_unstable_mode(self) -> None:
        """Just past the onset, the instability may exist only in the larger spaces."""
        ladder = self.search.ladder
        for size, amplitude in [(ladder[0], _BOLD_MODE), *((n, _GENTLE_MODE) for n in ladder)]:
            if self.stability.unstable and not self.found:
                self._descend(*starts.mode_start(self.hf, self.stability, size, amplitude))

    def try_strong_pairing(self) -> None:
        """For a minimum that a barrier keeps apart from the HF state."""
        search, small = self.search, self.search.small
        compact, *spread = starts.radii(search.space, search.branch)
        strong = starts.strongly_paired_start(small, compact)
        # Pointless only if the minimum at hand is already as paired and as compact.
        if (
            not self.found
            or search.best.at.pairing_norm < small.sectors.norm(strong.imag)
            or _MORE_COMPACT * search.best.at.scale < small.energy_scale(strong)
        ):
            self._descend(strong, None)
        # Pairing may also favour a spread state that lost to the compact one in HF.
        for radius in spread:
            if not is_safely_bound(search.best.at if self.found else self.hf):
                self._descend(starts.strongly_paired_start(small, radius), None)

    def try_other_signs(self) -> None:
        """A shell that sustains its own pairing does so with either sign, in two rival minima."""
        search = self.search
        for candidate in search.found:  # grows on the way, so that a rival's rivals are tried too
            at = candidate.at
            pairing_energy = at.space.sectors.inner(at.field.imag, at.state.imag)
            if at.energy - search.best.at.energy > _CLOSE_RIVAL * abs(pairing_energy):
                continue
            for flipped, full_cost in starts.flipped_pairings(at):
                if search.run.exhausted:
                    return
                cost = search.run.visit(at.space, flipped).energy - at.energy
                if cost < _SELF_SUSTAINED * full_cost:
                    search.descend(at.space.filling.closest(flipped), at.mu)

    def finish(self) -> Outcome | None:
        if not self.search.found:
            return None
        outcome = self.search.finish()
        gain = self.hf.energy - outcome.final.energy
        # At the onset the gain is below rounding, and the instability vouches for it.
        onset = self.stability.unstable and outcome.final.pairing_norm > _UNPAIRED
        return outcome if gain > (-1 if onset else 1) * self.hf.noise else None

    def _descend(self, start: Array, mu: Array | None) -> None:
        self.search.descend(start, mu, self._fell_back)

    def _fell_back(self, at: Iterate) -> bool:
        return at.pairing_norm < _UNPAIRED and at.energy > self.hf.energy - self.hf.noise

"""`algorithm: auto`: look for the lowest minimum in a small subspace, then climb to the whole.

Rival minima differ in their shell configuration, in their size (compact, or spread over the
box), and in whether they pair. Each kind has its starts.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.space import Space, degeneracies, inner, norm, populations, resized
from hfbcore.scf import starts
from hfbcore.scf.aufbau import fill
from hfbcore.scf.classic import admissible
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.levels import Levels
from hfbcore.scf.newton import Minimiser
from hfbcore.scf.run import History, Outcome, Run
from hfbcore.scf.stability import Stability

_ROUGH = 1e3  # times the tolerance: enough to rank minima
_UNPAIRED = 1e-4  # a smaller norm without a gain in energy is an HF state
_SELF_SUSTAINED = 0.3  # a shell is, if other shells give it less than this share of its gap


@dataclass
class Candidate:
    at: Iterate
    status: str
    minimiser: Minimiser


@dataclass
class Search:
    space: Space
    run: Run
    particles: float | Array
    branch: str
    found: list[Candidate] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.ladder = starts.ladder(self.space)

    @property
    def small(self) -> Space:
        return self.space.leading(self.ladder[0])

    @property
    def best(self) -> Candidate:
        return min(self.found, key=lambda candidate: candidate.at.energy)

    def descend(
        self,
        start: Array,
        mu: float | None = None,
        hopeless: Callable[[Iterate], bool] = lambda at: False,
    ) -> None:
        """Go downhill from a start, and keep the minimum if it is a new one."""
        if self.found and self.run.exhausted:
            return
        minimiser = Minimiser(self.run, self.particles, History(self.run.report))
        at = self.run.visit(self.space.leading(start.shape[1]), start, mu=mu)
        at, status = minimiser.minimise(at, _ROUGH, lambda at, _: self._known(at) or hopeless(at))
        # A chosen branch may not be left for a minimum of quite another size.
        strayed = (
            self.branch != "lowest"
            and self.found
            and abs(np.log(at.scale / self.found[0].at.scale)) > 0.7
        )
        if status != "abandoned" and not strayed and not self._known(at):
            self.found.append(Candidate(at, status, minimiser))

    def try_other_shells(self) -> None:
        """Relax each nearby configuration at a fixed filling, and release those that do well."""
        tried: list[Array] = []
        centre = None
        while centre is not self.best:
            centre = self.best
            tried.append(populations(centre.at.state))
            for filling in starts.nearby_fillings(centre.at):
                if self.run.exhausted or centre is not self.best:
                    break
                if all(np.abs(filling - other).max() > 0.05 for other in tried):
                    tried.append(filling)
                    self._try_filling(centre.at, filling)

    def _try_filling(self, best: Iterate, filling: Array) -> None:
        ceiling = best.energy + self._doubt(best)
        at = self.run.visit(best.space, fill(best.field, filling)[0])
        minimiser = Minimiser(self.run, filling, History(), shift=0.03)
        at, _ = minimiser.minimise(
            at, _ROUGH, lambda at, gain: not best.energy < at.energy < ceiling + 2 * gain
        )
        if at.energy < ceiling:
            self.descend(at.state, at.mu)

    def try_other_signs(self) -> None:
        """A shell that sustains its own pairing does so with either sign, in two rival minima."""
        for candidate in self.found:  # grows on the way, so that a rival's rivals are tried too
            at = candidate.at
            if at.energy - self.best.at.energy > 0.2 * abs(inner(at.field.imag, at.state.imag)):
                continue
            for flipped, full_cost in starts.flipped_pairings(at):
                if self.run.exhausted:
                    return
                cost = self.run.visit(at.space, flipped).energy - at.energy
                if cost < _SELF_SUSTAINED * full_cost:
                    self.descend(admissible(flipped, self.particles), at.mu)

    def _doubt(self, at: Iterate) -> float:
        """By how much the subspace may misjudge one minimum against another."""
        if at.space is self.space:
            return 1e-9 * at.scale
        weights = at.state.diagonal(axis1=1, axis2=2).real * at.space.kinetic_levels
        last = weights[:, -at.space.size // 4 :].sum(axis=1) @ degeneracies(len(weights))
        return float(10 * last + 1e-7 * at.scale)

    def _known(self, at: Iterate) -> bool:
        """Whether a state is about to end in a minimum already found; A and -A are one."""
        for other in (candidate.at for candidate in self.found):
            state = resized(at.state, other.space.size)
            distance = min(np.linalg.norm(s - other.state) for s in (state, state.conj()))
            reach = 0.03 * min(1.0, float(np.linalg.norm(state)))
            if distance < reach and at.energy > other.energy - 1e-9 * at.scale:
                return True
        return False

    def finish(self) -> Outcome:
        """Converge, in the whole basis, every minimum that may still be the lowest."""
        rivals = sorted(self.found, key=lambda candidate: candidate.at.energy)
        best = self._climb(rivals[0])
        for rival in rivals[1:]:
            if rival.at.energy - self._doubt(rival.at) < best.at.energy and not self.run.exhausted:
                rival = self._climb(rival)
                best = rival if rival.at.energy < best.at.energy - best.at.noise else best
        status = "max_iterations" if self.run.exhausted else best.status
        return Outcome(best.at, status, best.minimiser.history.steps)

    def _climb(self, candidate: Candidate) -> Candidate:
        at, status, settled = candidate.at, candidate.status, False
        for size in (size for size in self.ladder if size >= candidate.at.space.size):
            whole, before = size == self.space.size, at
            if not whole and (settled or size == at.space.size or self.run.exhausted):
                continue
            if size > at.space.size:
                # The shift slows the new levels down, and so close to the minimum it is not needed.
                candidate.minimiser.shift = min(candidate.minimiser.shift, 0.01)
                at = self.run.visit(self.space.leading(size), resized(at.state, size), mu=at.mu)
                if np.iscomplexobj(at.state) and not self.run.exhausted:
                    self.run.builds += 1
                    at.foreseen = _tail_field(at, before.space.size)
            at, status = candidate.minimiser.minimise(at, 1.0 if whole else 0.3)
            settled = before.energy - at.energy < 1e-6 * at.scale
        return replace(candidate, at=at, status=status)


def _tail_field(at: Iterate, known: int) -> Array:
    """The field of the pairs that high levels are about to hold, to first order.

    With it, the first step in a larger space is usually the last.
    """
    near = resized(at.field, min(6 * known, at.space.size))  # the pairs fall off steeply
    cost = np.abs(near.diagonal(axis1=1, axis2=2).real - at.mu) + at.scale
    tail = -near.imag / (cost[:, :, None] + cost[:, None])
    low = known // 3  # too low for first order
    tail[:, :known, :known], tail[:, :low], tail[:, :, :low] = 0, 0, 0
    return 1j * at.space.interaction.pairing_field(resized(tail, at.space.size))


def _radii(space: Space, branch: str) -> list[float]:
    compact, box = starts.compact_radius(space), space.basis.r_max
    return {"compact": [compact], "spread": [box]}.get(
        branch, [compact, box][: 1 + (1.6 * compact < box)]
    )


def lowest_hf(
    space: Space,
    particles: float | Array,
    run: Run,
    branch: str,
    start: Array | None,
    explore: bool,
) -> Outcome:
    search = Search(space, run, particles, branch)
    if isinstance(particles, np.ndarray):
        shells = (particles / (2 * degeneracies(space.sectors))).max()
        search.ladder = [size for size in search.ladder if size > 2 * shells or size == space.size]
    if start is not None:
        search.descend(admissible(start.real, particles))
    for radius in _radii(space, branch) if start is None else []:
        if not (search.found and _is_safely_bound(search.best.at)):
            search.descend(starts.unpaired_start(search.small, radius, particles))
    if explore and not isinstance(particles, np.ndarray):
        search.try_other_shells()
    return search.finish()


def _is_safely_bound(at: Iterate) -> bool:
    """Lower than a state spread over the box is likely to be."""
    particles = at.space.model.particles
    core = resized(at.space.core, min(at.space.size, int(particles) + 2))
    spread = 2 * inner(core, fill(core, particles)[0])
    level = at.mu if at.pairing_norm else Levels.of(at).homo
    return at.energy < min(0, spread) - 0.05 * particles * at.scale and level < 0


def lowest_hfb(
    hf: Outcome, stability: Stability, run: Run, branch: str, start: Array | None, explore: bool
) -> Outcome | None:
    """The lowest paired state, or None if none lies below the HF state."""
    space, unpaired = hf.final.space, hf.final
    model = space.model
    if not model.can_pair(space.basis.r_max):
        return None
    run.stiffness = abs(stability.curvature)
    search = Search(space, run, model.particles, branch)

    def collapsed(at: Iterate) -> bool:
        return at.pairing_norm < _UNPAIRED and at.energy > unpaired.energy - unpaired.noise

    def paired() -> bool:
        return any(candidate.at.pairing_norm > _UNPAIRED for candidate in search.found)

    if start is not None and np.abs(start.imag).max() > _UNPAIRED:
        search.descend(admissible(start, model.particles), stability.mu, collapsed)
    warm = paired()
    if stability.curvature < 0:
        # Just past the onset the instability may exist only in the larger spaces.
        for size, amplitude in [(search.ladder[0], 0.35), *((n, 0.05) for n in search.ladder)]:
            if not paired():
                search.descend(*starts.mode_start(unpaired, stability, size, amplitude), collapsed)
    if not warm:
        compact, *spread = _radii(space, branch)
        strong = starts.strongly_paired_start(search.small, compact)
        best = search.best.at if paired() else None
        # Pointless only if the minimum at hand is already as paired and as compact.
        stronger = not best or best.pairing_norm < norm(strong.imag)
        if stronger or (best and 2 * best.scale < search.small.energy_scale(strong)):
            search.descend(strong, None, collapsed)
        # Pairing may also favour a spread state that lost to the compact one in HF.
        if spread and not _is_safely_bound(search.best.at if paired() else unpaired):
            search.descend(starts.strongly_paired_start(search.small, *spread), None, collapsed)
    if paired() and explore and not model.pairs_in_phase:
        search.try_other_signs()
    if not search.found:
        return None
    outcome = search.finish()
    gain = unpaired.energy - outcome.final.energy
    onset = stability.curvature < 0 and outcome.final.pairing_norm > _UNPAIRED
    return outcome if gain > (-1 if onset else 1) * unpaired.noise else None

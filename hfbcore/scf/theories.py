"""HF, its pairing stability and HFB, in one fixed basis."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hfbcore.arrays import Array
from hfbcore.scf import classic, starts
from hfbcore.scf.blocking import Blocking
from hfbcore.scf.history import Step
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.levels import Levels
from hfbcore.scf.lowest_blocked import likely_fillings, lowest_blocked
from hfbcore.scf.lowest_hf import lowest_hf
from hfbcore.scf.lowest_hfb import lowest_hfb, paired_survivor
from hfbcore.scf.run import Outcome, Run
from hfbcore.scf.settings import Settings
from hfbcore.scf.space import Space
from hfbcore.scf.stability import Stability, pairing_stability

Progress = Callable[[str], None]

THEORIES = "hf", "hfb"
_MAX_BUILDS_AUTO, _MAX_BUILDS_CLASSIC = 20_000, 1000
_NO_PAIRING = 1e-6  # a norm or an amplitude below this


@dataclass
class Minima:
    hf: Outcome
    levels: Levels
    builds: dict[str, int]
    stability: Stability | None = None
    hfb: Outcome | None = None  # the HF outcome itself when nothing pairs
    unpaired_stability: Stability | None = None  # at the HFB state, of the groups that do not pair

    @property
    def outcomes(self) -> dict[str, Outcome]:
        return {"hf": self.hf, "hfb": self.hfb} if self.hfb else {"hf": self.hf}

    @property
    def blocked(self) -> list[int]:
        """The sectors."""
        filling = self.hfb and self.hfb.filling
        return np.flatnonzero(filling.rule.shares).tolist() if filling else []

    @property
    def without_room(self) -> list[int]:
        """The species that fill every level of the basis."""
        members = self.hf.final.space.sectors.members
        return [each for each in members if self.levels.of_group(members[each]).lumo == np.inf]

    def mu(self, theory: str) -> Array:
        """Of each sector's group; where HFB does not pair, the mu at which that is cheapest."""
        final, stability = self.outcomes[theory].final, self.unpaired_stability
        if theory == "hf" and not final.space.model.temperature:
            return self._mid_gap
        if theory == "hf" or not stability:
            return final.mu
        return np.where(final.pairing_norms[final.space.sectors.group] > 0, final.mu, stability.mu)

    @property
    def _mid_gap(self) -> Array:
        """Any mu in a gap fits the state, so the iteration's own is not quite the middle."""
        mu = self.hf.final.mu.copy()
        for members in self.hf.final.space.sectors.groups:
            own = self.levels.of_group(members)
            if own.shells.any() and 0 < own.gap < np.inf:
                mu[members] = own.homo + own.gap / 2
        return mu

    def last_levels(self, theory: str) -> dict[int, float]:
        """The energy at which a particle of each species leaves."""
        at = self.outcomes[theory].final
        levels = self.levels if at is self.hf.final else None
        mu, filled = at.mu, at.filled
        if filled and isinstance(filled.rule, Blocking):  # the odd particle is held less firmly
            mu = mu + filled.rule.lifts(filled.levels, filled.excess, filled.width)
        return {
            species: float(mu[members].max())
            if at.state[members].imag.any()
            else (levels or Levels.of(at)).of_group(members).homo
            for species, members in at.space.sectors.members.items()
        }


def minimise(
    settings: Settings,
    space: Space,
    starts_by_theory: dict[str, Array],
    progress: Progress | None = None,
    explore: Collection[str] = THEORIES,
    slack: float = 1.0,
    others: Sequence[Array] = (),
    budget: int = _MAX_BUILDS_AUTO,
) -> Minima:
    """`others` are more HF starts. Rival minima are sought in the theories of `explore`.

    A start called `modes` is for the pairing stability. `budget` is in builds for each theory,
    and gives way to the user's own.
    """
    usual = min(budget, _MAX_BUILDS_AUTO if settings.algorithm == "auto" else _MAX_BUILDS_CLASSIC)
    settings = settings._replace(max_iterations=settings.max_iterations or usual)
    runs = {theory: _run(settings, space, theory, progress, slack) for theory in THEORIES}
    start, pair_start = starts_by_theory.get("hf"), starts_by_theory.get("hfb")
    if settings.algorithm == "auto":
        hf = lowest_hf(space, runs["hf"], settings.branch, start, "hf" in explore, others)
    else:
        start = classic.uniform_start(space) if start is None else space.filling.closest(start.real)
        hf = classic.iterate(space, start, runs["hf"], settings.algorithm == "oda")
    minima = Minima(hf, Levels.of(hf.final), {})
    if settings.theory == "hfb" and (hf.status == "collapsed" or space.sectors.polarised):
        minima.hfb = hf
        if settings.algorithm == "auto" and space.sectors.nuclear and not space.model.light_speed:
            _pair_without_hf(minima, settings, runs, pair_start, "hfb" in explore)
    elif settings.theory == "hfb" and settings.algorithm == "auto":
        modes = starts_by_theory.get("modes")
        _pair_automatically(minima, settings, runs, pair_start, "hfb" in explore, modes)
    elif settings.theory == "hfb":
        _pair_as_published(minima, settings, runs["hfb"], pair_start)
    minima.builds = {theory: runs[theory].builds for theory in minima.outcomes}
    return minima


def _run(
    settings: Settings, space: Space, theory: str, progress: Progress | None, slack: float
) -> Run:
    def report(step: Step) -> None:
        assert progress is not None
        progress(
            f"{theory.upper()}, {space.size} functions, l_max {space.sectors.l_max}: "
            f"energy {step.energy:.10g}, residual {step.residual:.1e}"
        )

    assert settings.max_iterations
    return Run(settings.max_iterations, settings.tolerance, report if progress else None, slack)


def _pair_automatically(
    minima: Minima,
    settings: Settings,
    runs: dict[str, Run],
    start: Array | None,
    explore: bool,
    modes: Array | None = None,
) -> None:
    space, branch = minima.hf.final.space, settings.branch
    while True:
        minima.stability = pairing_stability(
            minima.hf.final, minima.levels, starts.ladder(space), runs["hfb"].slack, guess=modes
        )
        if settings.blocked:
            minima.hfb, minima.unpaired_stability = lowest_blocked(
                minima.hf.final, minima.stability, runs["hfb"], settings, start, explore
            )
            return
        paired, minima.unpaired_stability = lowest_hfb(
            minima.hf.final, minima.stability, runs["hfb"], branch, start, explore
        )
        if (
            paired is None
            or paired.reason
            or paired.final.pairing_norm > _NO_PAIRING
            or runs["hf"].exhausted
        ):
            break
        # Pairing bridged a barrier and then died out, in a lower HF state.
        hf = lowest_hf(space, runs["hf"], branch, paired.final.state, True)
        if hf.status == "collapsed" or hf.final.energy > minima.hf.final.energy - hf.final.noise:
            paired, minima.unpaired_stability = None, minima.stability
            break
        minima.hf, minima.levels, start, modes = hf, Levels.of(hf.final), None, None
    minima.hfb = paired or minima.hf
    if runs["hfb"].builds and runs["hfb"].exhausted:
        minima.hfb = replace(minima.hfb, status="max_iterations")
    elif paired is None and not minima.stability.converged:
        minima.hfb = replace(minima.hfb, status="stalled")


def _pair_without_hf(
    minima: Minima, settings: Settings, runs: dict[str, Run], start: Array | None, explore: bool
) -> None:
    """The lowest levels of the paired state's field stand in for the HF state that is lacking."""
    space = minima.hf.final.space
    if paired := paired_survivor(space, runs["hfb"], settings.branch, start):
        stand_in = Iterate.at(space, space.filling.fill(paired.field.real)[0])
        stand_in.field, stand_in.internal_energy = paired.field.real, paired.energy + paired.scale
        minima.hf, minima.levels = replace(minima.hf, final=stand_in), Levels.of(stand_in)
        _pair_automatically(minima, settings, runs, paired.state, explore)


def _pair_as_published(minima: Minima, settings: Settings, run: Run, start: Array | None) -> None:
    hf, levels, space = minima.hf.final, minima.levels, minima.hf.final.space
    if minima.hf.status != "converged" and settings.algorithm == "roothaan":
        # The paper always sets out from ODA's HF state.
        hf = classic.iterate(space, classic.uniform_start(space), Run(run.max_builds), True).final
        levels = Levels.of(hf)
    minima.stability = pairing_stability(hf, levels, starts.ladder(space))
    if start is None or not np.abs(start.imag).max() > _NO_PAIRING:
        start = classic.valence_start(hf, settings.start_n_v, settings.start_theta)
    else:
        start = space.filling.closest(start)
    damped = settings.algorithm == "oda"
    minima.hfb = classic.iterate(space, start, run, damped, minima.stability.mu)
    if settings.blocked:
        mean, rivals = minima.hfb.final, []
        for filling in likely_fillings(mean, settings.blocked):
            start, filled = filling.fill(mean.field, mu=mean.mu)
            own = replace(run, builds=0)
            outcome = classic.iterate(
                replace(space, filling=filling), start, own, damped, filled.mu
            )
            rivals.append(replace(outcome, filling=filling))
            run.builds += own.builds
        minima.hfb = min(rivals, key=lambda outcome: outcome.final.energy)

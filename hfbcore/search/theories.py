"""This module solves HF, tests its pairing stability and then solves HFB, in one fixed basis.

That is the order of section 5.1 of the paper.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.scf import algorithms
from hfbcore.method.scf.algorithms import uniform_start
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.levels import Levels
from hfbcore.method.scf.run import Outcome, Run, Step
from hfbcore.method.scf.space import Space
from hfbcore.method.scf.stability import Stability, pairing_stability
from hfbcore.search import starts
from hfbcore.search.lowest_hf import lowest_hf
from hfbcore.search.lowest_hfb import UNPAIRED, lowest_hfb, paired_survivor, stability_at
from hfbcore.search.options import Settings

Progress = Callable[[str], None]

THEORIES = "hf", "hfb"
_MAX_BUILDS_AUTO, _MAX_BUILDS_CLASSIC = 20_000, 1000
_DYING = 1e-2  # just short of the onset of pairing, an iteration may stop with this norm left
_NO_PAIRING = 1e-6  # a norm or an amplitude below this


@dataclass
class Minima:
    """The minima are the outcomes of HF and, if it was asked for, of HFB in one basis."""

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
        """List the sectors that are blocked."""
        filling = self.hfb and self.hfb.filling
        return np.flatnonzero(filling.rule.shares).tolist() if filling else []

    @property
    def without_room(self) -> list[int]:
        """Return the species that fill every level of the basis."""
        members = self.hf.final.space.sectors.members
        return [each for each in members if self.levels.of_group(members[each]).lumo == np.inf]

    def mu(self, theory: str) -> Array:
        """Return, for each sector, the chemical potential of its group.

        For a group that does not pair in HFB, it is the mu at which pairing costs least.
        """
        final, stability = self.outcomes[theory].final, self.unpaired_stability
        if theory == "hf" and not final.space.model.temperature:
            return self.levels.mid_gap(final)
        if theory == "hf" or not stability:
            return final.mu
        return np.where(final.pairing_norms[final.space.sectors.group] > 0, final.mu, stability.mu)

    def last_levels(self, theory: str) -> dict[int, float]:
        """Return the energy of the least bound particle of each species."""
        at = self.outcomes[theory].final
        levels = self.levels if at is self.hf.final else None
        mu, spectrum = at.mu, at.spectrum
        if spectrum:  # an odd particle is held less firmly
            mu = mu + spectrum.rule.lifts(spectrum.levels, spectrum.excess, spectrum.level_shift)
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
    tolerance_factor: float = 1.0,
    others: Sequence[Array] = (),
    budget: int = _MAX_BUILDS_AUTO,
) -> Minima:
    """Solve HF and then, if the settings ask for it, HFB.

    Rival minima are sought in the theories named in `explore`, and `others` are further HF starts.
    A start under the key `modes` is a guess for the pairing stability's modes. `budget` limits the
    evaluations of the mean field in each theory, unless the user has given `max_iterations`.
    """
    usual = min(budget, _MAX_BUILDS_AUTO if settings.algorithm == "auto" else _MAX_BUILDS_CLASSIC)
    settings = settings._replace(max_iterations=settings.max_iterations or usual)
    runs = {
        theory: _run(settings, space, theory, progress, tolerance_factor) for theory in THEORIES
    }
    start, pair_start = starts_by_theory.get("hf"), starts_by_theory.get("hfb")

    def solve_hf(start: Array | None, explore: bool, others: Sequence[Array] = ()) -> Outcome:
        if settings.algorithm == "auto":
            return lowest_hf(space, runs["hf"], settings.branch, start, explore, others)
        start = uniform_start(space) if start is None else space.filling.closest(start.real)
        return algorithms.iterate(space, start, runs["hf"], settings.algorithm == "oda")

    hf = solve_hf(start, "hf" in explore, others)
    if settings.lower_hf and hf.status == "converged":
        hf = settings.lower_hf(hf, lambda start: solve_hf(start, False), "hf" in explore)
    minima = Minima(hf, Levels.of(hf.final), {})
    if settings.theory == "hfb" and (hf.status == "collapsed" or space.sectors.polarised):
        minima.hfb = hf
        if settings.algorithm == "auto" and hf.reason and not space.model.is_relativistic:
            _pair_without_hf(minima, settings, runs, pair_start, "hfb" in explore)
    elif settings.theory == "hfb" and settings.algorithm == "auto":
        modes = starts_by_theory.get("modes")
        _pair_automatically(minima, settings, runs, pair_start, "hfb" in explore, modes)
    elif settings.theory == "hfb":
        _pair_as_published(minima, settings, runs["hfb"], pair_start)
    minima.builds = {theory: runs[theory].builds for theory in minima.outcomes}
    return minima


def _run(
    settings: Settings,
    space: Space,
    theory: str,
    progress: Progress | None,
    tolerance_factor: float,
) -> Run:
    def report(step: Step) -> None:
        assert progress is not None
        progress(
            f"{theory.upper()}, {space.size} functions, l_max {space.sectors.l_max}: "
            f"energy {step.energy:.10g}, residual {step.residual:.1e}"
        )

    assert settings.max_iterations
    return Run(
        settings.max_iterations, settings.tolerance, report if progress else None, tolerance_factor
    )


def _pair_automatically(
    minima: Minima,
    settings: Settings,
    runs: dict[str, Run],
    start: Array | None,
    explore: bool,
    modes: Array | None = None,
) -> None:
    """Test the HF state's pairing stability, find the HFB minimum, and store both in `minima`.

    If the pairing dies out in a lower HF state, that state replaces the old one and the search
    begins again.
    """
    space, branch = minima.hf.final.space, settings.branch
    while True:
        sizes, factor = starts.subspace_sizes(space), runs["hfb"].tolerance_factor
        minima.stability = pairing_stability(
            minima.hf.final, minima.levels, sizes, factor, guess=modes
        )
        if settings.blocked and settings.blocker:
            minima.hfb, minima.unpaired_stability = settings.blocker.lowest(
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
    """Look for a paired state although HF has collapsed.

    The lowest levels of the paired state's field stand in for the HF state that is lacking.
    """
    space = minima.hf.final.space
    if paired := paired_survivor(space, runs["hfb"], settings.branch, start):
        stand_in = Iterate.at(space, space.filling.fill(paired.field.real)[0])
        stand_in.field, stand_in.internal_energy = paired.field.real, paired.energy + paired.scale
        minima.hf, minima.levels = replace(minima.hf, final=stand_in), Levels.of(stand_in)
        _pair_automatically(minima, settings, runs, paired.state, explore)


def _pair_as_published(minima: Minima, settings: Settings, run: Run, start: Array | None) -> None:
    """Run the paper's algorithm in HFB, from the paper's start."""
    hf, levels, space = minima.hf.final, minima.levels, minima.hf.final.space
    if minima.hf.status != "converged" and settings.algorithm == "roothaan":
        # The paper always sets out from ODA's HF state.
        hf = algorithms.iterate(space, uniform_start(space), Run(run.max_builds), True).final
        levels = Levels.of(hf)
    minima.stability = pairing_stability(hf, levels, starts.subspace_sizes(space))
    if start is None or not np.abs(start.imag).max() > _NO_PAIRING:
        start = algorithms.valence_start(hf, settings.start_n_v, settings.start_theta)
    else:
        start = space.filling.closest(start)
    damped = settings.algorithm == "oda"
    minima.hfb = algorithms.iterate(space, start, run, damped, minima.stability.mu)
    if settings.blocked and settings.blocker:
        minima.hfb = settings.blocker.after_classic(minima.hfb.final, run, settings)
    if minima.hfb.status == "converged":
        _drop_traces_of_pairing(minima, minima.hfb, hf, minima.stability, run, damped)


def _drop_traces_of_pairing(
    minima: Minima, outcome: Outcome, hf: Iterate, stability: Stability, run: Run, damped: bool
) -> None:
    """Iterate again without pairing in the groups where it is only dying out.

    The paper's algorithms stop while a trace is left, which pins mu at an arbitrary place in the
    gap.
    """
    at, sectors = outcome.final, outcome.final.space.sectors
    dying = at.pairing_norms < np.where(stability.curvatures > 0, _DYING, UNPAIRED)
    if not dying.any():
        return

    def without(state: Array) -> Array:
        return np.where(dying[sectors.group, None, None], state.real, state)

    own = Run(run.max_builds, run.tolerance)
    again = algorithms.iterate(at.space, without(at.state), own, damped, at.mu)
    run.builds += own.builds
    if (
        again.status == "converged"
        and again.final.energy < at.energy + at.noise + at.residual**2 / at.scale
    ):
        at = again.final
    elif (at.pairing_norms[dying] > UNPAIRED).any():
        return
    at = outcome.final = Iterate.at(at.space, without(at.state), at.guess, at.spectrum)
    if dying.all() and not at.shares.any():  # it need not be the state in which HF has ended
        minima.unpaired_stability = pairing_stability(
            at, Levels.of(at), starts.subspace_sizes(at.space)
        )
    else:
        minima.unpaired_stability = stability_at(at, hf, stability, 1.0)

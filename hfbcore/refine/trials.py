"""The solves that `auto` does on its way, each started from the nearest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.basis import Basis
from hfbcore.discrete.fields import Density
from hfbcore.discrete.matrices import resized
from hfbcore.point import limits
from hfbcore.point.checks import check_potentials
from hfbcore.point.keys import Point
from hfbcore.refine import heat
from hfbcore.refine.errors import ElementErrors, element_errors, watched_levels
from hfbcore.refine.survey import Survey
from hfbcore.results.observables import wall_force
from hfbcore.results.state import State, project, state_of
from hfbcore.scf.space import Space
from hfbcore.scf.theories import Minima, Progress, minimise
from hfbcore.terms.direct import direct_potential

_MAX_WORK = 3e9  # several minutes in all; two gravitating particles need half of it
_SOLVES_PER_CHECK = 3
_HF_WORK, _ONE_BODY_WORK = 0.3, 0.05  # beside that of HFB
_MOST_SLACK, _SLACK = 100.0, 1e5  # the energy's error is the square of the residual
_CANCELLING = 0.05  # of the kinetic energy: accuracy is relative to that, if the energy is less
_RIVALS_ERROR = 100  # times the winner's, on a mesh that was not made for them
_ALIKE_RIVALS_ERROR = 10  # the same, where all have one size
_ROUNDING = 5e-13  # of the energies that are added up
_OCCUPIED = 1e-7  # of the fullest sector


class Setting(NamedTuple):
    edges: tuple[float, ...]
    order: int
    l_max: int

    @property
    def size(self) -> int:
        return (len(self.edges) - 1) * self.order

    def on(self, edges: Array) -> "Setting":
        return self._replace(edges=tuple(edges.tolist()))


class Fringe(NamedTuple):
    """What the outside sees of one species."""

    level: float  # the energy at which a particle leaves
    paired: bool
    outer_share: float  # of the particles, beyond half the box
    wall: float  # -dE/dr_max
    direct: tuple[Array, Array]  # the nodes, and the direct potential there


class Seeds(NamedTuple):
    """What pairing in higher sectors would grow from. The arrays are by group."""

    state: State  # with its softest mode for A, in a group that does not pair
    mu: Array
    norms: Array  # of the pairing
    curvatures: Array


class Found(NamedTuple):
    """One theory's minimum in one basis."""

    energy: float
    kinetic: float
    tolerance: float
    radius: float  # root mean square
    fringes: dict[int, Fringe]
    errors: ElementErrors
    state: State
    blur: float  # the rounding of a level
    rounding: float  # of the energy
    unfilled: Array  # the free energy of the heat in the sectors above l_max, l_max + 1 and so on

    @property
    def level(self) -> float:
        return max(fringe.level for fringe in self.fringes.values())

    @property
    def paired(self) -> bool:
        return any(fringe.paired for fringe in self.fringes.values())

    @property
    def outer_share(self) -> float:
        return max(fringe.outer_share for fringe in self.fringes.values())

    @property
    def wall(self) -> float:
        return sum(fringe.wall for fringe in self.fringes.values())

    @property
    def r_max(self) -> float:
        return float(self.errors.edges[-1])


@dataclass(frozen=True)
class Trial:
    found: dict[str, Found]
    top_sector: int  # the highest l that HF occupies, but for the heat
    gas_l_max: int  # that a gas would need to show that it is lower
    seeds: Seeds
    collapse: str | None  # of HF, while HFB goes on

    @property
    def paired(self) -> bool:
        return any(found.paired for found in self.found.values())


class NotConverged(Exception):
    """A trial's own iteration failed, so refining further means nothing."""

    def __init__(self, minima: Minima) -> None:
        self.minima = minima


class Trials:
    def __init__(
        self, point: Point, survey: Survey, start: State | None, progress: Progress | None
    ) -> None:
        self.point, self._survey, self._start, self._progress = point, survey, start, progress
        self.builds = {"hf": 0, "hfb": 0}
        self._done: dict[Setting, Trial] = {}
        self._explored: tuple[Setting, Trial, float]  # the last search, and its winner's lead
        self._last: tuple[Setting, Minima] | None = None  # that was solved in full

    def affordable(self, setting: Setting) -> bool:
        if (
            setting.l_max > limits.MAX_L
            or setting.order > limits.MAX_ORDER
            or setting.size > limits.MAX_FUNCTIONS
        ):
            return False
        memory = self.point.memory_gb(len(setting.edges) - 1, setting.order, setting.l_max)
        work = _SOLVES_PER_CHECK * self._work(setting) + sum(map(self._work, self._done))
        return work <= _MAX_WORK and memory <= limits.memory_limit_gb()

    def solve(self, setting: Setting, afresh: bool = False, in_full: bool = False) -> Trial:
        """`afresh` searches from the beginning, as it must when new shells come into reach."""
        if setting not in self._done:
            slack = np.clip(_SLACK * (self.point.accuracy or 0) ** 0.5, 1, _MOST_SLACK)
            explore = afresh or self._may_have_a_rival(setting)
            minima = self._minimise(setting, explore, afresh, 1.0 if in_full else float(slack))
            hf = minima.hf.final
            filled = minima.levels.shells * hf.space.sectors.weight
            self._done[setting] = trial = Trial(
                {theory: self._found(minima, theory) for theory in minima.outcomes},
                int(hf.space.sectors.l[filled > _OCCUPIED * filled.max()].max()),
                heat.l_max_for_a_gas(hf, self.point.accuracy or 1)
                if self.point.temperature and hf.space.interacts
                else 0,
                _seeds(minima),
                minima.hf.reason,
            )
            if explore:
                self._explored = setting, trial, min(o.lead for o in minima.outcomes.values())
            if in_full:
                self._last = setting, minima
        return self._done[setting]

    def _may_have_a_rival(self, setting: Setting) -> bool:
        """Whether a better basis could overturn the lead that the last search found."""
        before, trial, lead = self._explored
        if any(setting[:2] == other[:2] for other in self._done):
            return False
        if setting.edges != before.edges and self._survey.has_several_wells(
            trial.found["hf"].level
        ):
            return True
        doubt = max(f.errors.total + f.wall * f.r_max + f.tolerance for f in trial.found.values())
        return lead < (_ALIKE_RIVALS_ERROR if self.point.model.saturates else _RIVALS_ERROR) * doubt

    def result(self, setting: Setting) -> Minima:
        """To the full tolerance."""
        if self._last and self._last[0] == setting:
            return self._last[1]
        return self._minimise(setting, False, False, 1.0)

    def _work(self, setting: Setting) -> float:
        share = 1.0 if self.point.theory == "hfb" else _HF_WORK
        return (
            (share if self.point.model.interacts else _ONE_BODY_WORK)
            * len(self.point.sectors(setting.l_max))
            * setting.size**3
        )

    def _minimise(self, setting: Setting, explore: bool, afresh: bool, slack: float) -> Minima:
        point, basis = self.point, Basis(np.array(setting.edges), setting.order)
        check_potentials(point.model, basis.r_max)
        space = Space.assemble(
            point.model, basis, point.sectors(setting.l_max), self._survey.radius
        )
        states = dict.fromkeys(self.builds, self._start) if self._start else {}
        level = None
        if self._done:
            # The latest, among those on the same mesh if there are any.
            nearest = min(
                reversed(self._done),
                key=lambda other: (
                    other[:2] != setting[:2] and other.l_max != setting.l_max,
                    abs(other.l_max - setting.l_max),
                ),
            )
            level = self._done[nearest].found["hf"].level
            if not afresh:
                states = {
                    theory: found.state for theory, found in self._done[nearest].found.items()
                }
        starts = {theory: project(state, space) for theory, state in states.items()}
        others = self._survey.starts(space, level) if explore and point.branch == "lowest" else []
        minima = minimise(point.settings, space, starts, self._progress, explore, slack, others)
        for theory, builds in minima.builds.items():
            self.builds[theory] += builds
        last = minima.outcomes[point.theory]
        if last.status != "converged" or minima.hf.status not in ("converged", "collapsed"):
            raise NotConverged(minima)
        return minima

    def _found(self, minima: Minima, theory: str) -> Found:
        at = minima.outcomes[theory].final
        space, levels, unfilled = at.space, minima.last_levels(theory), np.zeros(1)
        if theory == "hfb" and self.point.r_max is None:
            threshold = self._survey.landscape.threshold
            levels |= {q: level for q, level in _pair_levels(minima).items() if level >= threshold}
        if temperature := space.model.temperature:
            mu, hottest = minima.mu(theory), heat.hottest(temperature, self.point.accuracy or 1)
            levels = {q: float(mu[own].max()) + hottest for q, own in space.sectors.members.items()}
            if self.point.l_max is None and not self.point.filling:
                unfilled = heat.unfilled_free_energy(at, mu, np.arange(limits.MAX_L))
        (r, weights), density = space.basis.quadrature, Density(space.grid, at.state.real)
        counts = space.sectors.weight[:, None] * density.at_nodes * weights * r**2
        direct = direct_potential(space.terms, density)
        fringes = {
            species: Fringe(
                levels[species],
                bool(at.state[own].imag.any()),
                float(counts[own, r > space.basis.r_max / 2].sum() / counts[own].sum()),
                wall_force(at, own),
                (r, direct[own.start]),
            )
            for species, own in space.sectors.members.items()
        }
        level, kinetic = max(levels.values()), at.scale * space.model.particles
        tolerance = (self.point.accuracy or 0) * max(abs(at.energy), _CANCELLING * kinetic)
        watched = None
        if space.model.external.terms and not (at.pairing_norm or temperature):
            by_sector = np.array([levels[species] for species in space.sectors.species])[:, None]
            watched = watched_levels(at, by_sector, self._survey.landscape.threshold, tolerance)
        errors = element_errors(at, level, watched)
        # Blurred levels mix, which costs energy to second order until they overlap.
        mixing = space.rounding**2 / max(space.rounding, minima.levels.spacing)
        rounding = _ROUNDING * (abs(at.energy) + kinetic) + errors.rounding + mixing
        radius = float(counts.sum(axis=0) @ r**2 / space.model.particles) ** 0.5
        return Found(
            at.energy,
            kinetic,
            tolerance,
            radius,
            fringes,
            errors,
            state_of(at),
            space.rounding,
            rounding,
            unfilled,
        )


def _pair_levels(minima: Minima) -> dict[int, float]:
    """For each species that does not pair: from this mu up, it is sure not to lose a pair.

    A small box lifts the free levels, and so lets mu rise past the threshold, where it could not.
    """
    assert minima.hfb
    at, stability = minima.hfb.final, minima.unpaired_stability
    return {
        species: float(stability.mu[own][0] - max(stability.curvatures[group], 0) / 2)
        for group, (species, own) in enumerate(at.space.sectors.members.items())
        if stability and not at.state[own].imag.any()
    }


def _seeds(minima: Minima) -> Seeds:
    if not (minima.hfb and (stability := minima.unpaired_stability)):
        return Seeds(state_of(minima.hf.final), *np.zeros((3, 0)))
    at = minima.hfb.final
    sectors, norms = at.space.sectors, at.pairing_norms
    modes = resized(stability.mode, at.space.size) * (norms == 0)[sectors.group, None, None]
    state = State(at.space.basis, sectors, at.space.orbitals, at.state + 1j * modes)
    mu = minima.mu("hfb")[[members.start for members in sectors.groups]]
    return Seeds(state, mu, norms, stability.curvatures)

"""The solves that `auto` does on its way, each started from the nearest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.basis import Basis
from hfbcore.discrete.fields import Density
from hfbcore.point import limits
from hfbcore.point.checks import check_potentials
from hfbcore.point.keys import Point
from hfbcore.refine.errors import ElementErrors, element_errors, watched_levels
from hfbcore.refine.survey import Survey
from hfbcore.results.state import State, project, state_of
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.space import Space
from hfbcore.scf.theories import Minima, Progress, minimise
from hfbcore.terms.direct import Direct

_MAX_WORK = 3e9  # several minutes in all; two gravitating particles need half of it
_SOLVES_PER_CHECK = 3
_HF_WORK, _ONE_BODY_WORK = 0.3, 0.05  # beside that of HFB
_MOST_SLACK, _SLACK = 100.0, 1e5  # the energy's error is the square of the residual
_CANCELLING = 0.05  # of the kinetic energy: accuracy is relative to that, if the energy is less
_RIVALS_ERROR = 100  # times the winner's, on a mesh that was not made for them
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


class Found(NamedTuple):
    """One theory's minimum in one basis."""

    energy: float
    kinetic: float
    tolerance: float
    level: float  # the energy at which a particle leaves
    paired: bool
    radius: float  # root mean square
    outer_share: float  # of the particles, beyond half the box
    direct: tuple[Array, Array]  # the nodes, and the direct potential there
    errors: ElementErrors
    state: State
    blur: float  # the rounding of a level
    rounding: float  # of the energy

    @property
    def r_max(self) -> float:
        return float(self.errors.edges[-1])


@dataclass(frozen=True)
class Trial:
    found: dict[str, Found]
    top_sector: int  # the highest l that HF occupies
    curvature: float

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
            self._done[setting] = trial = Trial(
                {theory: self._found(minima, theory) for theory in minima.outcomes},
                int(hf.space.sectors.l[hf.populations > _OCCUPIED * hf.populations.max()].max()),
                float(minima.stability.curvatures.min()) if minima.stability else np.inf,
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
        doubt = max(
            f.errors.total + f.errors.wall * f.r_max + f.tolerance for f in trial.found.values()
        )
        return lead < _RIVALS_ERROR * doubt

    def result(self, setting: Setting) -> Minima:
        """To the full tolerance."""
        if self._last and self._last[0] == setting:
            return self._last[1]
        return self._minimise(setting, False, False, 1.0)

    def _work(self, setting: Setting) -> float:
        share = 1.0 if self.point.theory == "hfb" else _HF_WORK
        return (
            (share if self.point.model.interaction.terms else _ONE_BODY_WORK)
            * (setting.l_max + 1)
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
        if any(outcome.status != "converged" for outcome in minima.outcomes.values()):
            raise NotConverged(minima)
        return minima

    def _found(self, minima: Minima, theory: str) -> Found:
        at = minima.outcomes[theory].final
        basis, particles, paired = at.space.basis, at.space.model.particles, at.pairing_norm > 0
        r, weights = basis.quadrature
        density = Density(at.space.grid, at.state.real)
        shares = weights * r**2 * (at.space.sectors.weight @ density.at_nodes) / particles
        level, kinetic = float(at.mu.max() if paired else minima.levels.homo), at.scale * particles
        tolerance = (self.point.accuracy or 0) * max(abs(at.energy), _CANCELLING * kinetic)
        watched = (
            None
            if paired or not at.space.model.external.terms
            else watched_levels(at, level, self._survey.landscape.threshold, tolerance)
        )
        radius, errors = float(shares @ r**2) ** 0.5, element_errors(at, level, watched)
        # Blurred levels mix, which costs energy to second order until they overlap.
        blur = at.space.rounding
        mixing = blur**2 / max(blur, minima.levels.spacing)
        return Found(
            at.energy,
            kinetic,
            tolerance,
            level,
            paired,
            radius,
            float(shares[r > basis.r_max / 2].sum()),
            (r, _direct_potential(at, density) / (weights * r**2)),
            errors,
            state_of(at),
            blur,
            _ROUNDING * (abs(at.energy) + kinetic) + errors.rounding + mixing,
        )


def _direct_potential(at: Iterate, density: Density) -> Array:
    terms = [term for term in at.space.terms if isinstance(term, Direct)]
    return sum(
        (term.potential_at_nodes(density) for term in terms), np.zeros(density.at_nodes.shape[1])
    )

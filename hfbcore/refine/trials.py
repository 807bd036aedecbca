"""The bases that `auto` may try, and the solves done in them, each started from the nearest."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hfbcore.discrete.basis import Basis
from hfbcore.discrete.mesh import graded_edges, grading_length
from hfbcore.point import limits
from hfbcore.point.checks import check_potentials
from hfbcore.point.keys import Point
from hfbcore.results.state import State, project, state_of
from hfbcore.scf.space import Space
from hfbcore.scf.theories import Minima, Progress, minimise

_STEP = 0.5  # in asinh(r / length): one more step makes the box 1.65 times larger
# (order, elements to a step). Each has 1.4 times the functions of the last, and never a lower
# order, which would undo the gain at a singular core.
MESHES = ((6, 1), (9, 1), (13, 1), (13, 1.45), (14, 2), (14, 3), (15, 4), (15, 6), (16, 8))
_MAX_WORK = 3e9  # several minutes in all; two gravitating particles need half of it


class Setting(NamedTuple):
    box: int  # in steps, so that a larger box keeps the elements of a smaller one
    mesh: int
    l_max: int

    @property
    def order(self) -> int:
        return MESHES[self.mesh][0]

    @property
    def elements(self) -> int:
        return math.ceil(self.box * MESHES[self.mesh][1])

    @property
    def work(self) -> int:
        return (self.l_max + 1) * (self.elements * self.order) ** 3


class Found(NamedTuple):
    """One theory's minimum in one basis."""

    energy: float
    kinetic: float
    level: float  # the energy at which a particle leaves
    outer_share: float  # of the particles, beyond half the box
    state: State


@dataclass(frozen=True)
class Trial:
    found: dict[str, Found]
    top_sector: int  # the highest that HF occupies
    paired: bool
    curvature: float


class NotConverged(Exception):
    """A trial's own iteration failed, so refining further means nothing."""

    def __init__(self, minima: Minima) -> None:
        self.minima = minima


class Trials:
    def __init__(self, point: Point, start: State | None, progress: Progress | None) -> None:
        self.point, self._start, self._progress = point, start, progress
        length = grading_length(point.model)
        self.length = length if math.isfinite(length) else 1.0
        self.builds = {"hf": 0, "hfb": 0}
        self._done: dict[Setting, Trial] = {}

    def box_for(self, radius: float) -> int:
        kinks = len(self.point.model.external.kinks(radius))
        return max(3, kinks + 2, math.ceil(math.asinh(radius / self.length) / _STEP - 1e-9))

    def r_max(self, setting: Setting) -> float:
        return self.point.r_max or float(f"{self.length * math.sinh(_STEP * setting.box):.12g}")

    def affordable(self, setting: Setting) -> bool:
        if setting.mesh >= len(MESHES) or setting.l_max > limits.MAX_L:
            return False
        memory = self.point.memory_gb(setting.elements, setting.order, setting.l_max)
        # A setting takes about three solves to check.
        work = 3 * setting.work + sum(done.work for done in self._done)
        return work <= _MAX_WORK and memory <= limits.memory_limit_gb()

    def solve(self, setting: Setting, afresh: bool = False) -> Trial:
        """`afresh` searches from the beginning, as it must when new shells come into reach."""
        if setting not in self._done:
            # Only the energy is needed, and its error is the square of the residual.
            slack = min(100.0, 1e5 * (self.point.accuracy or 0) ** 0.5)
            minima = self.minimise(setting, afresh, max(1.0, slack))
            counts = minima.hf.final.populations
            self._done[setting] = Trial(
                {theory: _found(minima, theory) for theory in minima.outcomes},
                int(np.flatnonzero(counts > 1e-7 * counts.max())[-1]),
                bool(minima.hfb and minima.hfb.final.pairing_norm > 0),
                minima.stability.curvatures.min() if minima.stability else math.inf,
            )
        return self._done[setting]

    def minimise(self, setting: Setting, afresh: bool = False, slack: float = 1.0) -> Minima:
        model, r_max = self.point.model, self.r_max(setting)
        check_potentials(model, r_max)
        basis = Basis(graded_edges(model, r_max, setting.elements), setting.order)
        space = Space.assemble(model, basis, self.point.sectors(setting.l_max))
        states = dict.fromkeys(self.builds, self._start) if self._start else {}
        explore = True
        if self._done and not afresh:
            nearest = min(
                self._done, key=lambda other: np.abs(np.subtract(other, setting)) @ [3, 3, 1]
            )
            states = {theory: found.state for theory, found in self._done[nearest].found.items()}
            explore = setting.box > nearest.box or (nearest.mesh, setting.mesh) == (0, 1)
        starts = {theory: project(state, space) for theory, state in states.items()}
        minima = minimise(self.point.settings, space, starts, self._progress, explore, slack)
        for theory, builds in minima.builds.items():
            self.builds[theory] += builds
        if any(outcome.status != "converged" for outcome in minima.outcomes.values()):
            raise NotConverged(minima)
        return minima


def _found(minima: Minima, theory: str) -> Found:
    at = minima.outcomes[theory].final
    state, basis, particles = state_of(at), at.space.basis, at.space.model.particles
    r, weights = basis.quadrature
    outer = 4 * np.pi * (weights * r**2 * (r > basis.r_max / 2)) @ state.density(r) / particles
    level = at.mu.max() if at.pairing_norm > 0 else minima.levels.homo
    return Found(at.energy, at.scale * particles, level, float(outer), state)

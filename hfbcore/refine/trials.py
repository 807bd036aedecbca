"""The bases that `auto` may try, and the solves done in them, each started from the nearest."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hfbcore import limits
from hfbcore.discrete.basis import Basis
from hfbcore.discrete.mesh import graded_edges, grading_length
from hfbcore.discrete.space import Space, populations
from hfbcore.point import Point, check_potentials
from hfbcore.scf.theories import Minima, Progress, minimise
from hfbcore.state import State, project, state_of

_STEP = 0.5  # in asinh(r / length): one more step makes the box 1.65 times larger
# (order, elements to a step); each has at least 1.4 times the functions of the last.
MESHES = ((6, 1), (9, 1), (13, 1), (10, 2), (14, 2), (14, 3), (15, 4), (14, 6), (15, 8))
_MAX_WORK = 6e8  # sectors times functions cubed: about ten seconds an iteration


class Setting(NamedTuple):
    box: int  # in steps, so that a larger box keeps the elements of a smaller one
    mesh: int
    l_max: int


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


class Trials:
    def __init__(self, point: Point, start: State | None, progress: Progress | None) -> None:
        self.point, self._start, self._progress = point, start, progress
        length = grading_length(point.model)
        self.length = length if math.isfinite(length) else 1.0
        self.builds = {"hf": 0, "hfb": 0}
        self._done: dict[Setting, Trial] = {}
        self._largest: tuple[Setting, Minima] | None = None  # only its matrices are kept

    def box_for(self, radius: float) -> int:
        kinks = len(self.point.model.external.kinks(radius))
        return max(3, kinks + 2, math.ceil(math.asinh(radius / self.length) / _STEP - 1e-9))

    def r_max(self, setting: Setting) -> float:
        return self.point.r_max or float(f"{self.length * math.sinh(_STEP * setting.box):.12g}")

    def affordable(self, setting: Setting) -> bool:
        if setting.mesh >= len(MESHES) or setting.l_max > limits.MAX_L:
            return False
        order, density = MESHES[setting.mesh]
        elements = setting.box * density
        work = (setting.l_max + 1) * (elements * order) ** 3
        memory = self.point.memory_gb(elements, order, setting.l_max)
        return work <= _MAX_WORK and memory <= limits.memory_limit_gb()

    def largest(self) -> Minima:
        assert self._largest is not None
        return self._largest[1]

    def solve(self, setting: Setting, afresh: bool = False) -> Trial:
        """`afresh` searches from the beginning, as it must when new shells come into reach."""
        if setting not in self._done:
            self._done[setting] = self._solve(setting, afresh)
        return self._done[setting]

    def _solve(self, setting: Setting, afresh: bool) -> Trial:
        model, r_max = self.point.model, self.r_max(setting)
        check_potentials(model, r_max)
        order, density = MESHES[setting.mesh]
        basis = Basis(graded_edges(model, r_max, setting.box * density), order)
        space = Space.assemble(model, basis, setting.l_max)
        states = dict.fromkeys(self.builds, self._start) if self._start else {}
        explore = True
        if self._done and not afresh:
            nearest = min(self._done, key=lambda other: np.abs(np.subtract(other, setting)) @ [3, 3, 1])
            states = {theory: found.state for theory, found in self._done[nearest].found.items()}
            explore = nearest[:2] != setting[:2]
        starts = {theory: project(state, space) for theory, state in states.items()}
        minima = minimise(self.point, space, starts, self._progress, explore)
        for theory, builds in minima.builds.items():
            self.builds[theory] += builds
        failed = any(outcome.status != "converged" for outcome in minima.outcomes.values())
        if failed or self._largest is None or min(np.subtract(setting, self._largest[0])) >= 0:
            self._largest = setting, minima
        if failed:
            raise NotConverged
        counts = populations(minima.hf.final.state)
        return Trial(
            {theory: _found(minima, theory) for theory in minima.outcomes},
            int(np.flatnonzero(counts > 1e-7 * counts.max())[-1]),
            bool(minima.hfb and minima.hfb.final.pairing_norm > 0),
            minima.stability.curvature if minima.stability else math.inf,
        )


def _found(minima: Minima, theory: str) -> Found:
    at = minima.outcomes[theory].final
    state, basis, particles = state_of(at), at.space.basis, at.space.model.particles
    r, weights = basis.quadrature
    outer = 4 * np.pi * (weights * r**2 * (r > basis.r_max / 2)) @ state.density(r) / particles
    level = at.mu if at.pairing_norm > 0 else minima.levels.homo
    return Found(at.energy, at.scale * particles, level, float(outer), state)

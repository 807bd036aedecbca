"""This module runs the trial solves of `basis: auto`, all within one budget of work.

Each solve starts from the solution in the nearest basis.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.continuum import Continuum
from hfbcore.auto_basis.outside import Outside
from hfbcore.auto_basis.summary import Seeds, TrialSummary, modes_in, seeds_in, summarise
from hfbcore.auto_basis.survey import Survey
from hfbcore.auto_basis.tracked import TrackedColumns
from hfbcore.errors import InputError
from hfbcore.input import limits
from hfbcore.input.keys import Point
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.scf.space import Space
from hfbcore.results.measurement import Measurement, measure
from hfbcore.results.state import State, project
from hfbcore.search.theories import THEORIES, Minima, Progress, minimise

# Work is counted, not timed, so that a result does not depend on the machine.
_BUDGET = 1.2e11  # in builds times sectors times functions^3
_OVERHEAD = 10  # in functions, and in builds to a solve
_BUILDS_PER_CHECK, _LEAST_BUILDS = 100, 500
_HF_WORK, _ONE_BODY_WORK = 0.3, 0.05  # beside that of HFB
# A solve that only provides a start may stop early: by this factor times `accuracy`, up to a limit.
_TOLERANCE_PER_ACCURACY, _MOST_TOLERANCE_FACTOR = 1e7, 100.0
_OCCUPIED = 1e-7  # of the fullest sector


class BasisChoice(NamedTuple):
    """A choice of basis consists of a mesh, a polynomial order and an l_max."""

    edges: tuple[float, ...]
    order: int
    l_max: int
    order_step: int

    @property
    def size(self) -> int:
        return (len(self.edges) - 1) * self.order

    @property
    def finer(self) -> "BasisChoice":
        """Return the basis of higher order that checks this one's mesh."""
        return self._replace(order=self.order + self.order_step)

    def on(self, edges: Array) -> "BasisChoice":
        return self._replace(edges=tuple(edges.tolist()))

    def up_to(self, l_max: int) -> "BasisChoice":
        return self._replace(l_max=l_max)

    def has_mesh_of(self, other: "BasisChoice") -> bool:
        return self.up_to(other.l_max) == other


class Trial(NamedTuple):
    """A trial holds what is kept of the solve in one basis."""

    found: dict[str, TrialSummary]
    measured: Array  # the tracked columns in this basis
    values: Array  # the same, with no gap wider than that to the continuum
    top_sector: int  # the highest l that cold HF fills, is blocked or named, or `multipole` reaches
    seeds: Seeds
    hf_seeds: Seeds  # the same, unless the state is blocked
    modes: State | None  # of the HF state's pairing stability
    collapse: str | None  # of HF, while HFB goes on

    @property
    def paired(self) -> bool:
        return any(found.paired for found in self.found.values())

    @property
    def pairing(self) -> list[tuple[bool, ...]]:
        return [found.pairing for found in self.found.values()]


class NotConverged(Exception):
    """A trial's own iteration has failed, so refining the basis further would be meaningless."""

    def __init__(self, minima: Minima) -> None:
        self.minima = minima


class Trials:
    """This class solves one point in any basis that is asked for, and keeps every trial."""

    def __init__(self, point: Point, start: State | None, progress: Progress | None) -> None:
        self.point, self._start, self._progress = point, start, progress
        self.survey, self.tracked = Survey(point), TrackedColumns(point)
        self.outside = Outside(self.survey)
        self.continuum = Continuum(self.outside, self.tracked)
        self.theories = ["hf"] if point.theory == "hf" else ["hf", "hfb"]  # without a verdict
        self.builds, self._work = {"hf": 0, "hfb": 0}, 0.0
        self.done: dict[BasisChoice, Trial] = {}
        self.listeners: list[Callable[[BasisChoice, Minima], None]] = []  # to a solve's whole state
        self.settled_l_max = 0  # from here on, more sectors hold only pairs
        self._searched: dict[str, BasisChoice] = {}  # where each theory's rivals were last tried
        self.leads: dict[str, float] = {}  # of each theory's winner there
        self._last: tuple[BasisChoice, Minima, Measurement] | None = None  # that was solved in full

    def solve(self, choice: BasisChoice, afresh: bool = False, in_full: bool = False) -> Trial:
        """Return the trial in a basis, and solve it if it is new.

        `afresh` searches without the earlier solutions, as is needed when new shells come into
        reach. `in_full` converges to the full tolerance.
        """
        if choice not in self.done:
            explore = THEORIES if afresh else self._may_have_rivals(choice)
            self._solve(choice, explore, afresh, in_full)
        return self.done[choice]

    def found(self, choice: BasisChoice) -> list[TrialSummary]:
        return [self.solve(choice).found[theory] for theory in self.theories]

    def sizes(self, choice: BasisChoice) -> Array:
        """Return each column's size, or the natural size of its dimension if that is more."""
        trial = self.solve(choice)
        found = trial.found[self.point.theory]
        units = self.tracked.by_dimension(found.kinetic / self.point.particles, found.radius)
        return np.maximum(np.abs(trial.values), units)

    def probe(self, choice: BasisChoice, edges: Array) -> tuple[Trial, Trial] | None:
        """Return a trial on the mesh of `choice`, and one of the same minima on other edges.

        Both use the lowest l_max solved so far at which the same species pair. Return None if the
        second trial is too large or fails.
        """
        trial = self.solve(choice)
        alike = (other for other, done in self.done.items() if done.pairing == trial.pairing)
        least = min(self.settled_l_max, choice.l_max)
        base = min(other for other in alike if other.has_mesh_of(choice) and other.l_max >= least)
        try:
            if (other := base.on(edges)) not in self.done and self._fits(other):
                self._solve(other, (), False, False, base)
        except (NotConverged, InputError):
            return None
        return (self.done[base], self.done[other]) if other in self.done else None

    def result(self, choice: BasisChoice) -> tuple[Minima, Measurement]:
        """Return the minima in a basis, solved to the full tolerance."""
        if not (self._last and self._last[0] == choice):
            self._solve(choice, (), False, True, choice)
        assert self._last
        return self._last[1:]

    def can_check(self, choice: BasisChoice) -> bool:
        work = self._work + _BUILDS_PER_CHECK * self._work_of_a_build(choice.finer)
        return self._fits(choice.finer) and work <= _BUDGET

    def _fits(self, choice: BasisChoice) -> bool:
        memory = self.point.memory_gb(len(choice.edges) - 1, choice.order, choice.l_max)
        is_small = choice.size <= limits.MAX_FUNCTIONS and memory <= limits.memory_limit_gb()
        return is_small and choice.l_max <= limits.MAX_L and choice.order <= limits.MAX_ORDER

    def _work_of_a_build(self, choice: BasisChoice) -> float:
        share = 1.0 if self.point.theory == "hfb" else _HF_WORK
        share = share if self.point.model.interacts else _ONE_BODY_WORK
        return share * len(self.point.sectors(choice.l_max)) * (choice.size + _OVERHEAD) ** 3

    def _may_have_rivals(self, choice: BasisChoice) -> list[str]:
        """Return the theories in which this basis could reorder the minima last compared."""
        if any(map(choice.has_mesh_of, self.done)):
            return []
        doubtful = []
        for theory, before in self._searched.items():
            found = self.done[before].found
            if choice.edges != before.edges and self.survey.has_several_wells(found["hf"].level):
                return list(THEORIES)
            doubt = max(f.errors.total + f.wall * f.r_max + f.tolerance for f in found.values())
            if self.leads[theory] < self.survey.defaults.rivals_error * doubt:
                doubtful.append(theory)
        return doubtful

    def _nearest(self, choice: BasisChoice) -> BasisChoice | None:
        """Return the solved basis that is nearest in l_max, on the same mesh if there is one.

        Of several that are equally near, it is the latest.
        """

        def distance(other: BasisChoice) -> tuple[bool, int]:
            return not other.has_mesh_of(choice), abs(other.l_max - choice.l_max)

        return min(reversed(self.done), key=distance, default=None)

    def _predicted_change(
        self, source: BasisChoice, choice: BasisChoice, space: Space
    ) -> Array | float:
        """Predict the change of the paired state, from the same step in l_max on another mesh."""
        if choice.has_mesh_of(source) and choice != source:
            for end in (each for each in reversed(self.done) if each.l_max == choice.l_max):
                if (start := end.up_to(source.l_max)) in self.done:
                    old, new = (self.done[each].found["hfb"].state for each in (start, end))
                    return project(new, space) - project(old, space)
        return 0.0

    def _solve(
        self,
        choice: BasisChoice,
        explore: Collection[str],
        afresh: bool,
        in_full: bool,
        source: BasisChoice | None = None,
    ) -> None:
        """Solve a basis, starting from `source` or the nearest trial, and keep the new trial."""
        source = source or self._nearest(choice)
        loose = np.clip(_TOLERANCE_PER_ACCURACY * self.survey.accuracy, 1, _MOST_TOLERANCE_FACTOR)
        minima = self._minimise(choice, source, explore, afresh, 1.0 if in_full else float(loose))
        measurement, hf = measure(self.point, minima), minima.hf.final
        filled = minima.levels.shells * hf.space.sectors.weight
        held = filled > _OCCUPIED * filled.max()
        top = hf.space.sectors.l[[*np.flatnonzero(held), *minima.blocked]].max()
        measured = self.tracked.vector(measurement.values)
        self.done[choice] = Trial(
            {theory: summarise(minima, theory, self.survey) for theory in minima.outcomes},
            measured,
            self.continuum.limited(measured),
            max(
                [int(top) + (self.point.multipole or 0), *(n.sector[1] for n in self.survey.named)]
            ),
            *seeds_in(minima),
            modes_in(minima),
            minima.hf.reason,
        )
        for listener in self.listeners:
            listener(choice, minima)
        if afresh:
            self.settled_l_max = choice.l_max
        for theory in minima.outcomes.keys() & explore:
            self._searched[theory], self.leads[theory] = choice, minima.outcomes[theory].lead
        if in_full:
            self._last = choice, minima, measurement

    def _minimise(
        self,
        choice: BasisChoice,
        source: BasisChoice | None,
        explore: Collection[str],
        afresh: bool,
        tolerance_factor: float,
    ) -> Minima:
        """Return the minima in a basis, and charge their work to the budget.

        Raise `NotConverged` if the iteration fails.
        """
        point, basis = self.point, Basis(np.array(choice.edges), choice.order)
        space = Space.assemble(point.model, basis, point.sectors(choice.l_max), self.survey.radius)
        states = dict.fromkeys(self.builds, self._start) if self._start else {}
        if source and not afresh:
            states = {theory: found.state for theory, found in self.done[source].found.items()}
            # A new well or a wider box may hold a softer mode, which the old one would not find.
            modes = self.done[source].modes
            if modes and "hfb" not in explore and source.edges[-1] == choice.edges[-1]:
                states["modes"] = modes
        starts = {theory: project(state, space) for theory, state in states.items()}
        if source and not afresh and "hfb" in starts:
            starts["hfb"] = starts["hfb"] + self._predicted_change(source, choice, space)
        level = self.done[source].found["hf"].level if source else None
        others = (
            self.survey.starts(space, level) if "hf" in explore and point.branch == "lowest" else []
        )
        each = self._work_of_a_build(choice)
        left = max(int((_BUDGET - self._work) / each), _LEAST_BUILDS)
        minima = minimise(
            point.settings, space, starts, self._progress, explore, tolerance_factor, others, left
        )
        self._work += each * (sum(minima.builds.values()) + _OVERHEAD)
        for theory, builds in minima.builds.items():
            self.builds[theory] += builds
        last = minima.outcomes[point.theory]
        if last.status != "converged" or minima.hf.status not in ("converged", "collapsed"):
            raise NotConverged(minima)
        return minima

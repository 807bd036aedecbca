"""The solves that `auto` does on its way, each started from the nearest, within one budget."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.basis import Basis
from hfbcore.errors import InputError
from hfbcore.point import limits
from hfbcore.point.keys import Point
from hfbcore.refine.continuum import Continuum
from hfbcore.refine.found import Found, Seeds, found_in, modes_in, seeds_in
from hfbcore.refine.outside import Outside
from hfbcore.refine.survey import Survey
from hfbcore.refine.watched import Watched
from hfbcore.results.measurement import Measurement, measure
from hfbcore.results.state import State, project
from hfbcore.scf.space import Space
from hfbcore.scf.theories import THEORIES, Minima, Progress, minimise

# Work is counted, not timed, so that a result does not depend on the machine.
_BUDGET = 1.2e11  # in builds times sectors times functions^3
_OVERHEAD = 10  # in functions, and in builds to a solve
_BUILDS_PER_CHECK, _LEAST_BUILDS = 100, 500
_HF_WORK, _ONE_BODY_WORK = 0.3, 0.05  # beside that of HFB
_MOST_SLACK, _SLACK = 100.0, 1e7  # on the residual of a stepping stone; the second times accuracy
_OCCUPIED = 1e-7  # of the fullest sector


class Setting(NamedTuple):
    edges: tuple[float, ...]
    order: int
    l_max: int
    order_step: int

    @property
    def size(self) -> int:
        return (len(self.edges) - 1) * self.order

    @property
    def finer(self) -> "Setting":
        """The one that checks its mesh."""
        return self._replace(order=self.order + self.order_step)

    def on(self, edges: Array) -> "Setting":
        return self._replace(edges=tuple(edges.tolist()))

    def up_to(self, l_max: int) -> "Setting":
        return self._replace(l_max=l_max)

    def has_mesh_of(self, other: "Setting") -> bool:
        return self.up_to(other.l_max) == other


class Trial(NamedTuple):
    found: dict[str, Found]
    measured: Array  # the watched columns in this basis
    values: Array  # the same, with no gap wider than that to the continuum
    top_sector: (
        int  # the highest l that cold HF fills, that is blocked, or that `multipole` reaches
    )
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
    """A trial's own iteration failed, so refining further means nothing."""

    def __init__(self, minima: Minima) -> None:
        self.minima = minima


class Trials:
    def __init__(self, point: Point, start: State | None, progress: Progress | None) -> None:
        self.point, self._start, self._progress = point, start, progress
        self.survey, self.watched = Survey(point), Watched(point)
        self.outside = Outside(self.survey)
        self.continuum = Continuum(self.outside, self.watched)
        self.theories = ["hf"] if point.theory == "hf" else ["hf", "hfb"]  # without a verdict
        self.builds, self._work = {"hf": 0, "hfb": 0}, 0.0
        self.done: dict[Setting, Trial] = {}
        self.listeners: list[Callable[[Setting, Minima], None]] = []  # to a solve's whole state
        self.settled_l_max = 0  # from here on, more sectors hold only pairs
        self._searched: dict[str, Setting] = {}  # the last in which each theory's rivals were tried
        self.leads: dict[str, float] = {}  # of each theory's winner there
        self._last: tuple[Setting, Minima, Measurement] | None = None  # that was solved in full

    def solve(self, setting: Setting, afresh: bool = False, in_full: bool = False) -> Trial:
        """`afresh` searches from the beginning, as it must when new shells come into reach."""
        if setting not in self.done:
            explore = THEORIES if afresh else self._may_have_rivals(setting)
            self._solve(setting, explore, afresh, in_full)
        return self.done[setting]

    def found(self, setting: Setting) -> list[Found]:
        return [self.solve(setting).found[theory] for theory in self.theories]

    def sizes(self, setting: Setting) -> Array:
        """Of each watched column: its own, or the natural one of its dimension if that is more."""
        trial = self.solve(setting)
        found = trial.found[self.point.theory]
        units = self.watched.by_dimension(found.kinetic / self.point.particles, found.radius)
        return np.maximum(np.abs(trial.values), units)

    def probe(self, setting: Setting, edges: Array) -> tuple[Trial, Trial] | None:
        """A trial, and the same minima on other edges; with as few sectors as pair alike."""
        trial = self.solve(setting)
        base = min(
            other
            for other, done in self.done.items()
            if other.has_mesh_of(setting)
            and done.pairing == trial.pairing
            and other.l_max >= min(self.settled_l_max, setting.l_max)
        )
        try:
            if (other := base.on(edges)) not in self.done and self._fits(other):
                self._solve(other, (), False, False, base)
        except (NotConverged, InputError):
            return None
        return (self.done[base], self.done[other]) if other in self.done else None

    def result(self, setting: Setting) -> tuple[Minima, Measurement]:
        """To the full tolerance."""
        if not (self._last and self._last[0] == setting):
            self._solve(setting, (), False, True, setting)
        assert self._last
        return self._last[1:]

    def can_check(self, setting: Setting) -> bool:
        work = self._work + _BUILDS_PER_CHECK * self._work_of_a_build(setting.finer)
        return self._fits(setting.finer) and work <= _BUDGET

    def _fits(self, setting: Setting) -> bool:
        memory = self.point.memory_gb(len(setting.edges) - 1, setting.order, setting.l_max)
        return (
            setting.l_max <= limits.MAX_L
            and setting.order <= limits.MAX_ORDER
            and setting.size <= limits.MAX_FUNCTIONS
            and memory <= limits.memory_limit_gb()
        )

    def _work_of_a_build(self, setting: Setting) -> float:
        share = 1.0 if self.point.theory == "hfb" else _HF_WORK
        share = share if self.point.model.interacts else _ONE_BODY_WORK
        return share * len(self.point.sectors(setting.l_max)) * (setting.size + _OVERHEAD) ** 3

    def _may_have_rivals(self, setting: Setting) -> list[str]:
        """The theories in which a better basis could overturn the lead of the last search."""
        if any(map(setting.has_mesh_of, self.done)):
            return []
        doubtful = []
        for theory, before in self._searched.items():
            found = self.done[before].found
            if setting.edges != before.edges and self.survey.has_several_wells(found["hf"].level):
                return list(THEORIES)
            doubt = max(f.errors.total + f.wall * f.r_max + f.tolerance for f in found.values())
            if self.leads[theory] < self.survey.habits.rivals_error * doubt:
                doubtful.append(theory)
        return doubtful

    def _nearest(self, setting: Setting) -> Setting | None:
        """The latest, among those on the same mesh if there are any."""

        def distance(other: Setting) -> tuple[bool, int]:
            return not other.has_mesh_of(setting), abs(other.l_max - setting.l_max)

        return min(reversed(self.done), key=distance, default=None)

    def _foreseen_change(self, source: Setting, setting: Setting, space: Space) -> Array | float:
        """Of the paired state, from the same step in l_max on another mesh."""
        if setting.has_mesh_of(source) and setting != source:
            for end in (each for each in reversed(self.done) if each.l_max == setting.l_max):
                if (start := end.up_to(source.l_max)) in self.done:
                    old, new = (self.done[each].found["hfb"].state for each in (start, end))
                    return project(new, space) - project(old, space)
        return 0.0

    def _solve(
        self,
        setting: Setting,
        explore: Collection[str],
        afresh: bool,
        in_full: bool,
        source: Setting | None = None,
    ) -> None:
        source = source or self._nearest(setting)
        slack = 1.0 if in_full else float(np.clip(_SLACK * self.survey.accuracy, 1, _MOST_SLACK))
        minima = self._minimise(setting, source, explore, afresh, slack)
        measurement, hf = measure(self.point, minima), minima.hf.final
        filled = minima.levels.shells * hf.space.sectors.weight
        held = filled > _OCCUPIED * filled.max()
        top = hf.space.sectors.l[[*np.flatnonzero(held), *minima.blocked]].max()
        measured = self.watched.vector(measurement.values)
        self.done[setting] = Trial(
            {theory: found_in(minima, theory, self.survey) for theory in minima.outcomes},
            measured,
            self.continuum.limited(measured),
            int(top) + (self.point.multipole or 0),
            *seeds_in(minima),
            modes_in(minima),
            minima.hf.reason,
        )
        for listener in self.listeners:
            listener(setting, minima)
        if afresh:
            self.settled_l_max = setting.l_max
        for theory in minima.outcomes.keys() & explore:
            self._searched[theory], self.leads[theory] = setting, minima.outcomes[theory].lead
        if in_full:
            self._last = setting, minima, measurement

    def _minimise(
        self,
        setting: Setting,
        source: Setting | None,
        explore: Collection[str],
        afresh: bool,
        slack: float,
    ) -> Minima:
        point, basis = self.point, Basis(np.array(setting.edges), setting.order)
        space = Space.assemble(point.model, basis, point.sectors(setting.l_max), self.survey.radius)
        states = dict.fromkeys(self.builds, self._start) if self._start else {}
        if source and not afresh:
            states = {theory: found.state for theory, found in self.done[source].found.items()}
            # A new well or a wider box may hold a softer mode, which the old one would not find.
            modes = self.done[source].modes
            if modes and "hfb" not in explore and source.edges[-1] == setting.edges[-1]:
                states["modes"] = modes
        starts = {theory: project(state, space) for theory, state in states.items()}
        if source and not afresh and "hfb" in starts:
            starts["hfb"] = starts["hfb"] + self._foreseen_change(source, setting, space)
        level = self.done[source].found["hf"].level if source else None
        others = (
            self.survey.starts(space, level) if "hf" in explore and point.branch == "lowest" else []
        )
        each = self._work_of_a_build(setting)
        left = max(int((_BUDGET - self._work) / each), _LEAST_BUILDS)
        minima = minimise(
            point.settings, space, starts, self._progress, explore, slack, others, left
        )
        self._work += each * (sum(minima.builds.values()) + _OVERHEAD)
        for theory, builds in minima.builds.items():
            self.builds[theory] += builds
        last = minima.outcomes[point.theory]
        if last.status != "converged" or minima.hf.status not in ("converged", "collapsed"):
            raise NotConverged(minima)
        return minima

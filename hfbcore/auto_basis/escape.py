"""This module looks beyond the box for one species of particles, and says how wide it must be.

Far out, a particle feels the external potential and the lump of all the others. The limit of that
potential is its threshold. The last filled level of the species then falls into one of four cases:

| the last level | so the species | and the box |
|---|---|---|
| is below the threshold | has a tail that dies out | must hold that tail |
| is above it | is *loose*: only the wall holds it | grows, until verdicts.py can judge |
| is above a level of a well outside | would move there | must reach past that well |
| is above it, but behind a Coulomb barrier | leaks | ends with the barrier |
"""

import math
from collections.abc import Callable

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis import initial_mesh
from hfbcore.auto_basis.landscape import Landscape
from hfbcore.auto_basis.summary import TrialSummary
from hfbcore.auto_basis.survey import Survey, nucleons_of
from hfbcore.method.potential import Potential
from hfbcore.method.sectors import PROTON

FREE = (0.9 * math.pi) ** 2  # a level that high, in kinetic / r_max^2, is a state of the box alone
WORTH_WIDENING = 1.15  # of the box, towards the end of a Coulomb barrier
_LEAST_WIDENING = 1.3  # too little room past a Coulomb barrier to drain the protons
_FAR = 3600  # times the system's size: from there on, only a force's tail is felt
_THERMAL_GROWTH = 0.1  # of the box
_FREE_SLOPE = 0.5  # of r R(r) at a free level's wall, in 1 / r_max: half that of a free particle
_SPARE_ACTION = 1.0
_ACTION_PER_ORDER = 4  # of a decay that one element follows to a few percent


class Escape:
    """This class judges, from the potential outside the box, whether one species would leave."""

    def __init__(self, survey: Survey, species: int) -> None:
        model = self.model = survey.model
        self.survey, self.species = survey, species
        # In a smaller box than this nothing is called unbound.
        self.verdict_box = survey.defaults.verdict_box * survey.size
        self._growth = survey.defaults.growth
        self.repulsion = 0.0  # r times the Coulomb barrier
        self._felt_share = 1.0  # of the direct potential, which holds the particle's own part too
        felt = self._felt_far_away()
        self.landscape = Landscape(felt, model.kinetic) if model.interacts else survey.landscape
        self.threshold = self._deepest = self.landscape.threshold
        if survey.lattice:
            self.verdict_box, self.threshold, self._deepest = survey.lattice

    def _felt_far_away(self) -> Potential:
        """Return the potential on one particle far out: the external one, and the others' lump.

        It does not feel itself, since exchange cancels its own part. To err towards binding, that
        part is taken off only a repulsion.
        """
        model, nucleons, felt = self.model, nucleons_of(self.model), self.model.external
        number = model.numbers[self.species]
        itself = model.exchange_weight * min(1.0, number / model.spin_states)
        if model.direct_weight * number:
            alike = number if nucleons else model.particles
            self._felt_share = max(1 + 2 * itself / model.direct_weight / alike, 0)
        for other, count in model.numbers.items():
            force, strength = model.direct(other == self.species), model.direct_weight * count / 2
            if other == self.species and force(np.array([self.verdict_box]))[0] > 0:
                strength += itself
            felt = felt.plus(strength, force)
        if nucleons and self.species == PROTON:
            charge = max(number - 1, 0) if nucleons.coulomb > 0 else number
            felt = felt.plus(charge, nucleons.repulsion)
            self.repulsion = max(charge * nucleons.coulomb, 0.0)
        return felt

    def error(self, found: TrialSummary) -> float:
        """Return the error of the energy that the wall causes for this species.

        It is the force on the wall, times the distance in which the density dies out.
        """
        if self.survey.r_max is not None:
            return 0.0
        r_max, landscape, tail = found.r_max, self.landscape, found.tails[self.species]
        beyond = (landscape.edges[1:] > r_max) & (landscape.edges[:-1] < 2 * r_max)
        height = landscape.low[beyond].min(initial=np.inf) - tail.level
        if self.barrier_end(found) is not None:
            height = (self.threshold + self.repulsion / r_max - tail.level) / 2
        decay = (self.model.kinetic / height) ** 0.5 if height > 0 else np.inf
        if self.survey.hottest:  # it then falls with the potential, however slowly
            decay = np.inf
        # A relativistic tail is never shorter than the Compton length.
        return tail.wall * min(r_max, decay + 1 / self.model.dispersion.rest_momentum)

    def is_loose(self, found: TrialSummary) -> bool:
        """Say whether the last level lies above the threshold, so that only the box holds it."""
        above = found.tails[self.species].level >= self.threshold
        return self.survey.r_max is None and above and self.barrier_end(found) is None

    def is_open(self, found: TrialSummary) -> bool:
        """Say whether particles would move out of the box, rather than only lean on its wall."""
        return self.survey.r_max is None and (
            self.is_loose(found) or self.deeper_place(found) is not None
        )

    def level_within(self, found: TrialSummary, r_max: float) -> Callable[[Array], Array]:
        """Return the energy that the last particle has left for the external potential.

        It is a function of r: the particle's level, less the repulsion of the other particles.
        """
        tail = found.tails[self.species]
        nodes, direct = tail.direct
        direct = self._felt_share * np.maximum(direct, 0)
        level = tail.level - self.survey.hottest + self.survey.laid_heat
        level = min(level, self.threshold - self.model.kinetic / r_max**2)
        return lambda r: level - np.interp(r, nodes, direct) * np.minimum(1, nodes[-1] / r)

    def needed_box(self, found: TrialSummary, budget: float) -> float:
        """Return the r_max that this species needs.

        It lies past the next well that has a lower level, or is wide enough to bring the wall's
        error within the budget.
        """
        r_max = found.r_max
        if self.survey.r_max is not None or self.threshold == -np.inf:
            return r_max
        if (place := self.deeper_place(found)) is not None:
            return place
        if self.is_loose(found):
            return self._growth * r_max if not self.survey.lattice else self.verdict_box
        if (excess := self.error(found) / budget) <= 1:
            return r_max
        level, action = found.tails[self.species].level, math.log(excess) / 2 + _SPARE_ACTION
        reach = initial_mesh.reach_of_action(self.landscape, level, r_max, action)
        reach += min(action / self.model.dispersion.rest_momentum, r_max)
        if self.survey.hottest:
            reach += _THERMAL_GROWTH * r_max
        if (end := self.barrier_end(found)) is not None:  # a larger box would drain the protons
            return min(reach, end) if end > WORTH_WIDENING * r_max else r_max
        return min(reach, self._growth * r_max)

    def wider_edges(self, found: TrialSummary, order: int) -> list[float]:
        """Return the edges to add for a wider box, which tests the present one.

        The wider box shows how the state's tail, and any empty level, would spread.
        """
        r_max, level = found.r_max, found.tails[self.species].level
        end = min(initial_mesh.GROWTH * r_max, self.barrier_end(found) or np.inf)
        end = max(end, _LEAST_WIDENING * r_max)
        tail = initial_mesh.reach_of_action(self.landscape, level, r_max, _ACTION_PER_ORDER * order)
        if _LEAST_WIDENING * tail > end:
            return [end]
        return [tail, end] if self.threshold < np.inf else [tail]

    def has_room(self) -> bool:
        """Say whether a particle could leave, with no long-range force that always binds it."""
        if self.survey.r_max is not None or not np.isfinite(self.threshold):
            return False
        far = _FAR * self.survey.size
        self.landscape.resolve(self.threshold, far)
        return not any(self.landscape.nodes(self.threshold, 0, far))

    def doubt(self, found: TrialSummary) -> str | None:
        """Return a warning if a lower place for the particles cannot be ruled out."""
        landscape = self.landscape
        if self.model.is_relativistic and self.survey.has_several_wells(
            self.survey.landscape.threshold
        ):
            return (
                "wells are ranked without relativity, so a narrow one whose depth rivals m c^2 may "
                "be missed; solve each well alone, and compare"
            )
        if self.survey.r_max is not None or landscape.is_known_above(
            found.tails[self.species].level
        ):
            return None
        return (
            f"beyond r = {landscape.known_until:.4g} the potential cannot be bounded, so a deeper "
            "place there is not ruled out; cut it off with step(...), or give r_max"
        )

    def barrier_end(self, found: TrialSummary) -> float | None:
        """Return the radius at which protons above the threshold leave the Coulomb barrier."""
        excess = found.tails[self.species].level - self.threshold
        return self.repulsion / excess if self.repulsion and excess > 0 else None

    def deeper_place(self, found: TrialSummary) -> float | None:
        """Return a radius past the nearest well outside the box that would draw particles.

        Such a well has a level below the last one filled. Return None if there is none.
        """
        landscape, r_max = self.landscape, found.r_max
        level = min(found.tails[self.species].level, self._deepest)
        if level == np.inf:
            return None
        landscape.resolve(level, r_max)
        slope = _FREE_SLOPE / r_max if self.is_loose(found) else 0.0
        if self.survey.lattice:  # a free end in the middle of a well would make a level of its own
            slope = np.inf
        node = next(landscape.nodes(level, 0, r_max, landscape.known_until, slope), None)
        if node is None:
            return None
        start, end = initial_mesh.well_before(landscape, level, r_max, node[0])
        # A level that the wall has pushed up says little of how far the state will spread.
        end = min(end, initial_mesh.GROWTH * max(start, r_max))
        return min(
            initial_mesh.reach_of_action(landscape, level, end, initial_mesh.CLEAR_ACTION),
            initial_mesh.GROWTH * end,
        )

"""This module decides whether the box is large enough for one species of particles.

Beyond the box there may be only the tail of the density, or a deeper well, or open space into which
the particles escape.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis import initial_mesh
from hfbcore.auto_basis.landscape import Landscape
from hfbcore.auto_basis.summary import TrialSummary
from hfbcore.auto_basis.survey import Survey, nucleons_of
from hfbcore.method.sectors import PROTON

_LARGEST_BOX = 1e7  # times the system's size
_FAR = 3600  # times that size: from there on, only a force's tail is felt
_WORTH_WIDENING = 1.15  # towards the end of a Coulomb barrier
_THERMAL_GROWTH = 0.1  # of the box
_STRENGTHEN = "strengthen the attraction"
_NEARLY = 0.9  # of a box, whose edge has been rounded
_LIGHT = 12  # nucleons
_HALO_OF_PAIRS = 24  # an l_max that so few need for nothing else
_LEAST_RECOIL = 0.25  # of the kinetic energy per nucleon: the centre of mass has more than that
_LEAK = 0.5  # of the tolerance
FREE = (0.9 * math.pi) ** 2  # a level that high, in kinetic / r_max^2, is a state of the box alone
_FREE_SLOPE = 0.5  # of r R(r) at that level's wall, in 1 / r_max: half that of a free particle
# A gas has this share in the outer half of so many verdict boxes, and of so many decay lengths.
_GAS_SHARE, _GAS_BOX, _GAS_DEPTH = 1e-3, 5, 30.0
_SPARE_ACTION = 1.0
_ACTION_PER_ORDER = 4  # of a decay that one element follows to a few percent
_LEAST_WIDENING = 1.3  # too little room past a Coulomb barrier to drain the protons


class Verdict(NamedTuple):
    """A verdict is a status other than `converged`, with its reason."""

    status: str
    reason: str


class Escape:
    """This class judges, from the potential outside the box, whether one species would leave."""

    def __init__(self, survey: Survey, species: int) -> None:
        model = self.model = survey.model
        nucleons = nucleons_of(model)
        self.survey, self.species = survey, species
        self.verdict_box = survey.defaults.verdict_box * survey.size
        self._growth = survey.defaults.growth
        # Far away a particle feels the others as a lump, but not itself. Err towards attraction.
        number, felt = model.numbers[species], model.external
        everyone = model.direct_weight * number / 2
        itself = model.exchange_weight * min(1.0, number / model.spin_states)
        others, alike = everyone + itself, number if nucleons else model.particles
        self.felt_share = max(1 + 2 * itself / model.direct_weight / alike, 0) if everyone else 1.0
        for other, count in model.numbers.items():
            force = model.direct(other == species)
            less = other == species and force(np.array([self.verdict_box]))[0] > 0
            felt = felt.plus(others if less else model.direct_weight * count / 2, force)
        self._recoils = bool(nucleons and nucleons.center_of_mass != "none")
        self.repulsion = 0.0  # r times the Coulomb barrier
        if nucleons and species == PROTON:
            charge = max(number - 1, 0) if nucleons.coulomb > 0 else number
            felt = felt.plus(charge, nucleons.repulsion)
            self.repulsion = max(charge * nucleons.coulomb, 0.0)
        self.landscape = Landscape(felt, model.kinetic) if model.interacts else survey.landscape
        self.threshold = self._deepest = self.landscape.threshold
        if survey.lattice:
            self.verdict_box, self.threshold, self._deepest = survey.lattice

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
            self.is_loose(found) or self._deeper_place(found) is not None
        )

    def level_within(self, found: TrialSummary, r_max: float) -> Callable[[Array], Array]:
        """Return the energy that the last particle has left for the external potential.

        It is a function of r: the particle's level, less the repulsion of the other particles.
        """
        tail = found.tails[self.species]
        nodes, direct = tail.direct
        direct = self.felt_share * np.maximum(direct, 0)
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
        if (place := self._deeper_place(found)) is not None:
            return place
        if self.is_loose(found):
            return self._growth * r_max if not self.survey.lattice else self.verdict_box
        if (excess := self.error(found) / budget) <= 1:
            return r_max
        level, action = found.tails[self.species].level, math.log(excess) / 2 + _SPARE_ACTION
        reach = initial_mesh.reach_of_action(self.landscape, level, r_max, action)
        reach += min(action / self.model.dispersion.rest_momentum, r_max)
        reach += _THERMAL_GROWTH * r_max * bool(self.survey.hottest)
        if (end := self.barrier_end(found)) is not None:  # a larger box would drain the protons
            return min(reach, end) if end > _WORTH_WIDENING * r_max else r_max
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
        return [tail, *[end] * (self.threshold < np.inf)]

    def verdict(self, found: TrialSummary) -> Verdict | None:
        """Return a verdict once no larger box can bind the last particle, and otherwise None."""
        if self.survey.r_max is not None:
            return None
        r_max, kinetic, tail = found.r_max, self.model.kinetic, found.tails[self.species]
        if self.threshold == -np.inf:
            return unbound("the potential falls without limit")
        if (end := self.barrier_end(found)) is not None:
            if end > _WORTH_WIDENING * r_max or self.error(found) <= _LEAK * found.tolerance:
                return None
            return leaking(self.error(found))
        if self.survey.lattice:
            free = self.is_loose(found) and r_max >= _NEARLY * self.verdict_box
            if free and self._deeper_place(found) is None:
                return unbound(
                    f"within r = {r_max:.4g} it has no place lower than the endless row of wells"
                )
            return None
        if self.gains_by_a_lighter_centre(found):
            reason = "it gains by losing nucleons, once the 1/A of center_of_mass changes too"
            return unbound(reason, "take fewer")
        if self._recoils:
            kinetic *= (1 - 1 / self.model.particles) ** 2  # the least that a free pair keeps
        height = (tail.level - self.threshold) * r_max**2 / kinetic
        large, blur = r_max >= self.verdict_box, found.blur * r_max**2 / kinetic
        if large and blur > FREE and abs(height) < blur and self.survey.fermi_level is not None:
            return too_weak(f"in a box of r_max = {r_max:.4g}, beside rounding,")
        if large and height > FREE and self._deeper_place(found) is None:
            kind = ("neutrons", "protons")[self.species] if nucleons_of(self.model) else "particles"
            remedy = f"take fewer {kind}" if self.model.saturates else self._remedy(found)
            return unbound(f"in a box of r_max = {r_max:.4g} its last {kind} are free", remedy)
        spreads = tail.outer_share > _GAS_SHARE and r_max > _GAS_BOX * self.verdict_box
        if tail.paired and spreads and height < -(_GAS_DEPTH**2):
            return unbound(f"it fills a box of r_max = {r_max:.4g} as a gas of pairs")
        if r_max > _LARGEST_BOX * self.survey.size and height > -1:
            return too_weak(f"even in a box of r_max = {r_max:.4g}")
        return None

    def _remedy(self, found: TrialSummary) -> str:
        sectors = found.state._sectors
        if self.model.spin == 0:
            return "leave spin out, since it may be bound with both spins alike"
        shells = sectors.populations(found.state._matrices) / sectors.weight
        if sectors.polarised and (shells.round(3) % 1 * sectors.weight).round().max() > 1:
            return "the cause may be its partly filled level, so fill whole ones"
        return _STRENGTHEN

    def gains_by_a_lighter_centre(self, found: TrialSummary) -> bool:
        """Say whether a light nucleus keeps spreading because it gains by losing nucleons.

        The centre-of-mass correction grows as A falls, and the last level is bound far too weakly
        to make up for that.
        """
        mass, level = self.model.particles, found.tails[self.species].level
        if not (self._recoils and 2 < mass <= _LIGHT) or found.r_max < self.verdict_box:
            return False
        recoil = _LEAST_RECOIL * found.kinetic / (mass * (mass - 2))
        spreads = self.error(found) > found.tolerance or found.state._sectors.l_max > _HALO_OF_PAIRS
        return level + recoil > self.threshold and spreads

    def has_room(self) -> bool:
        """Say whether a particle could leave, with no long-range force that always binds it."""
        if self.survey.r_max is not None or not np.isfinite(self.threshold):
            return False
        far = _FAR * self.survey.size
        self.landscape.resolve(self.threshold, far)
        return not any(self.landscape.nodes(self.threshold, 0, far))

    def doubt(self, found: TrialSummary) -> str | None:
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

    def _deeper_place(self, found: TrialSummary) -> float | None:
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


def unbound(reason: str, remedy: str = _STRENGTHEN) -> Verdict:
    return Verdict("unbound", f"is unbound: {reason}; {remedy}, or give r_max to confine it")


def leaking(change: float) -> Verdict:
    return Verdict(
        "unbound",
        "is unbound: its last protons leak through the Coulomb barrier so fast that the "
        f"box changes its energy by about {change:.1g}; "
        "give r_max to confine them, or an accuracy that allows for that",
    )


def too_weak(place: str) -> Verdict:
    reason = f"may or may not be bound: {place} the binding is too weak to resolve"
    return Verdict("stalled", f"{reason}; ask for more accuracy, or give r_max")

"""What lies beyond the box: the rest of the state's tail, a deeper place, or freedom."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.model.landscape import Landscape
from hfbcore.model.potential import Model, Potential
from hfbcore.refine import laying
from hfbcore.refine.survey import Survey
from hfbcore.refine.trials import Found

VERDICT_BOX = 60  # times the system's size: in a smaller box nothing is called unbound
LARGEST_BOX = 1e7  # times that size
_LOOSE_GROWTH = 9  # of a box that does not bind yet
_FREE = (0.9 * math.pi) ** 2  # a level that high, in kinetic / r_max^2, is a state of the box alone
_FREE_SLOPE = 0.5  # of r R(r) at that level's wall, in 1 / r_max: half that of a free particle
# A gas has this share in the outer half of so many verdict boxes, and of so many decay lengths.
_GAS_SHARE, _GAS_BOX, _GAS_DEPTH = 1e-3, 5, 30.0
_SPARE_ACTION = 1.0


class Verdict(NamedTuple):
    status: str
    reason: str


class Outside:
    def __init__(self, survey: Survey) -> None:
        self.survey, model = survey, survey.model
        self.model = model
        # Far away a particle feels the others as a lump, but not itself. Err towards attraction.
        everyone = model.direct_weight * model.particles / 2
        others = everyone + model.exchange_weight * min(1.0, model.particles / 2)
        repels = model.interaction(np.array([VERDICT_BOX * survey.size]))[0] > 0
        self.felt_share = max(others / everyone, 0.0) if everyone else 1.0
        self.landscape = survey.landscape
        if model.interaction.terms:
            felt = model.external.plus(others if repels else everyone, model.interaction)
            self.landscape = Landscape(felt, model.kinetic)
        self.threshold = self.landscape.threshold

    def error(self, found: Found) -> float:
        """The wall's pressure, over the distance in which the density dies out."""
        if self.survey.r_max is not None:
            return 0.0
        r_max, landscape = found.r_max, self.landscape
        beyond = (landscape.edges[1:] > r_max) & (landscape.edges[:-1] < 2 * r_max)
        height = landscape.low[beyond].min(initial=np.inf) - found.level
        decay = (self.model.kinetic / height) ** 0.5 if height > 0 else np.inf
        return found.errors.wall * min(r_max, decay)

    def is_loose(self, found: Found) -> bool:
        return self.survey.r_max is None and found.level >= self.threshold

    def is_open(self, found: Found) -> bool:
        """Whether particles would move out of the box, rather than only lean on its wall."""
        return self.survey.r_max is None and (
            self.is_loose(found) or self._deeper_place(found) is not None
        )

    def level_within(self, found: Found, r_max: float) -> Callable[[Array], Array]:
        """What the last particle has left for the external potential, after the others' push."""
        nodes, direct = found.direct
        direct = self.felt_share * np.maximum(direct, 0)
        level = min(found.level, self.threshold - self.model.kinetic / r_max**2)
        return lambda r: level - np.interp(r, nodes, direct) * np.minimum(1, nodes[-1] / r)

    def needed_box(self, found: Found, budget: float) -> float:
        """Past the next place that has a lower level, and wide enough for the budget."""
        r_max = found.r_max
        if self.survey.r_max is not None or self.threshold == -np.inf:
            return r_max
        if (place := self._deeper_place(found)) is not None:
            return place
        if self.is_loose(found):
            return _LOOSE_GROWTH * r_max
        if (excess := self.error(found) / budget) <= 1:
            return r_max
        reach = laying.reach_of_action(
            self.landscape, found.level, r_max, math.log(excess) / 2 + _SPARE_ACTION
        )
        return min(reach, laying.GROWTH**2 * r_max)

    def verdict(self, found: Found) -> Verdict | None:
        """Once no larger box can bind the last particle."""
        if self.survey.r_max is not None:
            return None
        r_max, size, kinetic = found.r_max, self.survey.size, self.model.kinetic
        if self.threshold == -np.inf:
            return _unbound("the potential falls without limit")
        height = (found.level - self.threshold) * r_max**2 / kinetic
        large, blur = r_max >= VERDICT_BOX * size, found.blur * r_max**2 / kinetic
        if large and blur > _FREE and abs(height) < blur and self.survey.fermi_level is not None:
            return _too_weak(f"in a box of r_max = {r_max:.4g}, beside rounding,")
        if large and height > _FREE and self._deeper_place(found) is None:
            return _unbound(f"in a box of r_max = {r_max:.4g} its last particles are free")
        spreads = found.outer_share > _GAS_SHARE and r_max > _GAS_BOX * VERDICT_BOX * size
        if found.paired and spreads and height < -(_GAS_DEPTH**2):
            return _unbound(f"it fills a box of r_max = {r_max:.4g} as a gas of pairs")
        if r_max > LARGEST_BOX * size and height > -1:
            return _too_weak(f"even in a box of r_max = {r_max:.4g}")
        return None

    def final_verdict(
        self, found: Found, energy: float, error: float, pair: float
    ) -> Verdict | None:
        """For a state that holds together: do separate particles, or pairs at `pair`, lie lower?"""
        if not self.comes_apart:
            return None
        apart = self.model.particles * (self.threshold + pair / 2)
        fragments = "pairs" if pair else "particles"
        if energy - error > apart:
            return _unbound(f"separate {fragments} have a lower energy, {apart:.6g}")
        if energy + error > apart and self.model.interaction.terms:
            return _too_weak(f"beside that of separate {fragments}, {apart:.6g},")
        margin = 3 * (error + abs(energy - found.energy)) / min(1.0, self.model.particles)
        if pair and found.level - margin > self.threshold + pair / 2:
            return _unbound(f"it gains by losing a pair, whose energy is {pair:.6g}")
        return None

    @cached_property
    def comes_apart(self) -> bool:
        """Whether there is room, and no far force that would always hold the fragments."""
        if self.survey.r_max is not None or not np.isfinite(self.threshold):
            return False
        far = VERDICT_BOX**2 * self.survey.size
        self.landscape.resolve(self.threshold, far)
        return not any(self.landscape.nodes(self.threshold, 0, far))

    def pair_model(self) -> Model:
        """The relative motion of one pair alone, as two particles in one level."""
        model = self.model
        force = Potential().plus(model.pairing_weight, model.interaction)
        return replace(
            model, particles=2.0, interaction=Potential(), external=force, kinetic=2 * model.kinetic
        )

    def doubt(self, found: Found) -> str | None:
        landscape = self.landscape
        if self.survey.r_max is not None or landscape.is_known_above(found.level):
            return None
        return (
            f"beyond r = {landscape.known_until:.4g} the potential cannot be bounded, so a deeper "
            "place there is not ruled out; cut it off with step(...), or give r_max"
        )

    def _deeper_place(self, found: Found) -> float | None:
        """The end of the nearest well beyond the box that has a level below the last one filled."""
        landscape, r_max = self.landscape, found.r_max
        level = min(found.level, self.threshold)
        if level == np.inf:
            return None
        landscape.resolve(level, r_max)
        slope = _FREE_SLOPE / r_max if self.is_loose(found) else 0.0
        node = next(landscape.nodes(level, 0, r_max, landscape.known_until, slope), None)
        if node is None:
            return None
        start, end = laying.well_before(landscape, level, r_max, node[0])
        # A level that the wall has pushed up says little of how far the state will spread.
        end = min(end, laying.GROWTH * max(start, r_max))
        return min(
            laying.reach_of_action(landscape, level, end, laying.CLEAR_ACTION), laying.GROWTH * end
        )


def _unbound(reason: str) -> Verdict:
    return Verdict(
        "unbound", f"is unbound: {reason}; strengthen the attraction, or give r_max to confine it"
    )


def _too_weak(place: str) -> Verdict:
    return Verdict(
        "stalled",
        f"may or may not be bound: {place} the binding is too weak to resolve; "
        "ask for more accuracy, or give r_max",
    )

"""This module judges the box for all species together, and whether the state would come apart."""

from functools import cached_property

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.escape import Escape, Verdict, too_weak, unbound
from hfbcore.auto_basis.landscape import Level
from hfbcore.auto_basis.summary import TrialSummary
from hfbcore.auto_basis.survey import Survey, nucleons_of
from hfbcore.method.model import Model
from hfbcore.method.potential import Potential

_LEVEL_MARGIN = 3  # times the error of the energy


class Outside:
    """This class combines what the `Escape` of each species finds beyond the box."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.model = survey, survey.model
        self.escapes = [Escape(survey, species) for species in self.model.numbers]
        self.threshold = min(escape.threshold for escape in self.escapes)
        self.verdict_box = self.escapes[0].verdict_box

    def error(self, found: TrialSummary) -> float:
        return sum(escape.error(found) for escape in self.escapes)

    def is_loose(self, found: TrialSummary) -> bool:
        return any(escape.is_loose(found) for escape in self.escapes)

    def emits(self, found: TrialSummary) -> bool:
        return any(escape.barrier_end(found) is not None for escape in self.escapes)

    def sheds(self, found: TrialSummary) -> bool:
        """Say whether a nucleus gains so much by losing nucleons that no mesh would change it."""
        return any(escape.gains_by_a_lighter_centre(found) for escape in self.escapes)

    def is_open(self, found: TrialSummary) -> bool:
        return any(escape.is_open(found) for escape in self.escapes)

    def level_within(self, found: TrialSummary, r_max: float) -> Level:
        levels = [escape.level_within(found, r_max) for escape in self.escapes]

        def highest(r: Array) -> Array:
            return np.max([level(r) for level in levels], axis=0)

        return highest

    def needed_box(self, found: TrialSummary, budget: float) -> float:
        return max(escape.needed_box(found, budget / len(self.escapes)) for escape in self.escapes)

    def wider_edges(self, found: TrialSummary, order: int) -> list[float]:
        each = (escape.wider_edges(found, order) for escape in self.escapes)
        return min(each, key=lambda edges: (edges[-1], len(edges)))

    def verdict(self, found: TrialSummary) -> Verdict | None:
        return next(filter(None, (escape.verdict(found) for escape in self.escapes)), None)

    def doubt(self, found: TrialSummary) -> str | None:
        return next(filter(None, (escape.doubt(found) for escape in self.escapes)), None)

    def final_verdict(
        self, found: TrialSummary, energy: float, error: float, pair: float
    ) -> Verdict | None:
        """Return a verdict on a converged state if separate particles or pairs may lie lower.

        `pair` is the energy of one isolated pair, or 0 if no pair is bound.
        """
        if not self.comes_apart:
            return None
        apart = self.apart(pair)
        fragments = "pairs" if pair else "particles"
        if energy - error > apart:
            return unbound(f"separate {fragments} have a lower energy, {apart:.6g}")
        if energy + error > apart and self.model.interacts:
            return too_weak(f"beside that of separate {fragments}, {apart:.6g},")
        margin = (
            _LEVEL_MARGIN * (error + abs(energy - found.energy)) / min(1.0, self.model.particles)
        )
        levels = [found.tails[e.species].in_pairs for e in self.escapes if not e.repulsion]
        if pair and max(levels, default=-np.inf) - margin > self.threshold + pair / 2:
            return unbound(f"it gains by losing a pair, whose energy is {pair:.6g}")
        return None

    def apart(self, pair: float) -> float:
        """Return the energy of the system once it has split into pairs and any odd particles."""
        particles = self.model.particles
        return particles * self.threshold + (particles - self.survey.odd_ones) * pair / 2

    @cached_property
    def comes_apart(self) -> bool:
        return all(escape.has_room() for escape in self.escapes)

    def pair_model(self) -> Model:
        """Return a model of one isolated pair's relative motion, as two particles in one level."""
        model = self.model
        force = Potential().plus(model.pairing_weight, model.pairing(False))
        # The two-body part gives back to a pair what the one-body part takes from it.
        one_body = getattr(nucleons_of(model), "center_of_mass", None) == "one_body"
        kinetic = 2 * model.kinetic * (1 - one_body / model.particles)
        dispersion = type(model.dispersion)(kinetic, 2 * model.dispersion.light_speed)
        weights = model.direct_weight, model.exchange_weight, model.pairing_weight
        return Model(2.0, Potential(), force, dispersion, *weights, rule=model.rule)

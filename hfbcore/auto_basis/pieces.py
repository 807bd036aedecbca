"""In open space a system is bound only if it lies below its pieces, taken far apart.

In HF the pieces are single particles at rest. In HFB they may also be bound pairs, since a dilute
gas of pairs is an HFB state, and each pair in it has the exact two-body energy. So

    binding = N V(infinity) + (number of pairs) (two-body energy) - E.

Larger fragments are not compared with.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from hfbcore.auto_basis.survey import nucleons_of
from hfbcore.auto_basis.trials import Trials
from hfbcore.method.model import Model
from hfbcore.method.potential import Potential
from hfbcore.method.sectors import PROTON


class Energy(NamedTuple):
    value: float = 0.0
    error: float = 0.0


class Pieces:
    """This class knows the energy of the pieces into which a point's system could fall."""

    def __init__(self, trials: Trials, lowest_level: Callable[[Model], Energy]) -> None:
        """`lowest_level` solves a one-body model, and gives 0 if it has no bound level."""
        self._point, self._survey, self._outside = trials.point, trials.survey, trials.outside
        self._lowest_level = lowest_level

    @cached_property
    def can_part(self) -> bool:
        """Say whether pieces that are far apart feel no wall, no trap and no force."""
        threshold = self._survey.landscape.threshold
        return (
            math.isfinite(threshold)
            and not (self._survey.lattice or self._point.temperature)
            and all(math.isclose(each.threshold, threshold) for each in self._outside.escapes)
        )

    @cached_property
    def pairs(self) -> dict[int, Energy]:
        """Return each species' two-body energy, which is 0 unless a pair binds and could leave.

        With a fixed l_max none can: a pair far from the centre needs ever higher sectors.
        """
        species = self._point.model.numbers
        if not (self.can_part and self._survey.can_pair and self._point.l_max is None):
            return dict.fromkeys(species, Energy())
        models = {q: self._pair_model(q) for q in species}
        levels = {model: self._lowest_level(model) for model in set(models.values())}
        return {q: levels[model] for q, model in models.items()}

    def are_pairs(self, theory: str) -> bool:
        return theory == "hfb" and any(pair.value for pair in self.pairs.values())

    def energy(self, theory: str) -> Energy:
        """Return the energy of all the pieces. A blocked particle stays single."""
        value, error = self._point.particles * self._outside.threshold, 0.0
        for species, pair in self.pairs.items() if theory == "hfb" else ():
            count = (self._point.model.numbers[species] - (species in self._point.blocked)) / 2
            value, error = value + count * pair.value, error + count * pair.error
        return Energy(value, error)

    def binding(self, theory: str, state: Energy) -> Energy:
        apart = self.energy(theory)
        return Energy(apart.value - state.value, apart.error + state.error)

    def _pair_model(self, species: int) -> Model:
        """Return a model of one isolated pair's relative motion, as two particles in one level."""
        model, nucleons = self._point.model, nucleons_of(self._point.model)
        force = Potential().plus(model.pairing_weight, model.pairing(False))
        if nucleons and nucleons.exact_coulomb and species == PROTON:
            force = force.plus(model.pairing_weight, nucleons.repulsion)
        kinetic = 2 * model.kinetic
        # With both parts of the centre of mass, the second gives back what the first takes.
        if nucleons and nucleons.center_of_mass == "one_body":
            kinetic *= 1 - 1 / model.particles
        dispersion = type(model.dispersion)(kinetic, 2 * model.dispersion.light_speed)
        weights = model.direct_weight, model.exchange_weight, model.pairing_weight
        return Model(2.0, Potential(), force, dispersion, *weights, rule=model.rule)

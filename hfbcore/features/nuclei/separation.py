"""This module tests whether a nucleus lies above one with fewer nucleons, although mu < 0.

mu holds the 1/A of the centre-of-mass correction fixed, which matters in a light nucleus.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hfbcore.features.nuclei.center_of_mass import CenterOfMass, CenterOfMassExchange
from hfbcore.features.nuclei.model import NuclearModel
from hfbcore.method.scf.run import Outcome
from hfbcore.method.scf.space import Space
from hfbcore.method.terms.contract import Term
from hfbcore.results.state import project, state_of
from hfbcore.search.options import Settings
from hfbcore.search.theories import Minima, minimise

_KINDS = "neutron", "proton"
_PAIR = 2.0
_SEARCHED_L = 6
_MARGIN = 2  # on the change of the recoil, for the energy of a filling shell is not quite straight


def separation_warnings(
    settings: Settings, minima: Minima, energies: dict[Term, float]
) -> Iterator[str]:
    """Yield a warning for each species whose loss of one or two nucleons lowers the energy."""
    at = minima.outcomes[settings.theory].final
    model, terms = at.space.model, CenterOfMass | CenterOfMassExchange
    recoil = sum(energy for term, energy in energies.items() if isinstance(term, terms))
    for species, level in minima.last_levels(settings.theory).items():
        pair = min(_PAIR, model.numbers[species])
        for lost in (1.0, pair) if species in settings.blocked else (pair,):
            left = model.particles - lost
            # The energy's slope rules most nuclei out at no cost.
            if not (level < 0 and left > 1 and level - _MARGIN * recoil / left > 0):
                continue
            blocked = dict.fromkeys(q for q in settings.blocked if q != species or lost == _PAIR)
            outcome = _lowest(settings._replace(blocked=blocked), _without(at.space, species, lost))
            if outcome.status == "converged" and (gain := at.energy - outcome.final.energy) > 0:
                kind = _KINDS[species] + ("" if lost == 1 else "s")
                yield (
                    f"it gains about {gain:.2g} by losing {lost:g} {kind}, once the 1/A of "
                    "center_of_mass changes too, so it is not bound; take fewer"
                )
                break


def _lowest(settings: Settings, space: Space) -> Outcome:
    """Return the lowest state in a space.

    It is sought among the sectors of low l, which is far cheaper, and then converged in all.
    """
    if space.sectors.l_max <= _SEARCHED_L or space.sectors.sizes is not None:
        return minimise(settings, space, {}).outcomes[settings.theory]
    low = minimise(settings, space.up_to(_SEARCHED_L), {}).outcomes
    if low[settings.theory].status != "converged":
        return low[settings.theory]
    starts = {theory: project(state_of(each.final), space) for theory, each in low.items()}
    return minimise(settings, space, starts, explore=()).outcomes[settings.theory]


def _without(space: Space, species: int, lost: float) -> Space:
    """Return the space of the nucleus that has lost these nucleons, in the same basis."""
    model, sectors = space.model, space.sectors
    assert isinstance(model, NuclearModel)
    numbers = np.array(model.nucleons.numbers) - lost * (np.arange(2) == species)
    nucleons = replace(model.nucleons, numbers=tuple(numbers.tolist()))
    model = replace(model, particles=model.particles - lost, nucleons=nucleons)
    own = model.sectors(sectors.l_max)
    if spans := space.terms[0].operators.spans:
        own = replace(own, sizes=np.array([spans[l].shape[1] for l in own.l]))
    return Space.assemble(model, space.basis, own, space.radius, spans)

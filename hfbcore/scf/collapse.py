"""Whether a state is on its way down to a size that only the mesh holds up."""

import numpy as np

from hfbcore.discrete.fields import Density
from hfbcore.scf.iterate import Iterate
from hfbcore.terms.contract import Interacting

_KINETIC_SCALING = -2
_SPIKE = 2.0  # times the mean density
_DRIVEN_OUT = 0.15  # of a species' share in the whole
_REMEDY = "the force is unstable here, which an oscillator basis would hide, so choose another"


def collapse(at: Iterate) -> str | None:
    """The reason and the remedy, if so."""
    space, nucleons = at.space, at.space.model.nucleons
    if not (nucleons and nucleons.has_zero_range):
        return None
    density = Density(space.grid, at.state.real)
    (r, weights), rho = space.basis.quadrature, density.by_species
    total, shares = rho.sum(axis=0), np.array(nucleons.numbers) / space.model.particles
    peak, mean = np.argmax(total), np.average(total, weights=weights * r**2 * np.abs(total))
    if (
        total[peak] > _SPIKE * mean
        and shares.all()
        and (rho[:, peak] < _DRIVEN_OUT * shares * total[peak]).any()
    ):
        place = "the centre" if r[peak] < space.radius / 10 else f"r = {r[peak]:.2g}"
        return f"neutrons and protons separate at {place}, where the density runs away; {_REMEDY}"
    for term in space.terms:
        steep = (term.scaling or 0) < _KINETIC_SCALING
        if (
            steep
            and isinstance(term, Interacting)
            and -term.energy(density) > at.scale * space.model.particles
        ):
            return f"the {term.description} outgrows the kinetic energy; {_REMEDY}"
    return None

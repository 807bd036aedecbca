"""This module detects a nucleus that is collapsing to a size that only the mesh limits."""

import numpy as np

from hfbcore.features.nuclei.nucleons import Nucleons
from hfbcore.method.discrete.fields import Density
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.terms.contract import Interacting

_KINETIC_SCALING = -2
_SPIKE = 2.0  # times the mean density
_DRIVEN_OUT = 0.15  # of a species' share in the whole
_ON_A_MESH = (
    "the force is unstable here, which an oscillator basis hides, so give shells=10, or the like, "
    "in place of any box or other basis"
)
_TOO_FEW = 4  # nucleons
_OF_TOO_FEW = (
    "with so few nucleons, and a number that only holds in the mean, center_of_mass takes off the "
    "kinetic energy that would hold them up, so set it to one_body or none"
)
_IN_SHELLS = (
    "the force is unstable in so fine a basis, so lower shells, raise oscillator_length or choose "
    "another force"
)


def nuclear_collapse(at: Iterate, nucleons: Nucleons) -> str | None:
    """Return the reason and the remedy if the nucleus is collapsing, and otherwise None.

    Either neutrons and protons separate in a spike of the density, or an attractive term that grows
    faster than the kinetic energy under compression has overtaken it.
    """
    space = at.space
    density = Density(space.grid, at.state.real)
    remedy = _ON_A_MESH if space.sectors.sizes is None else _IN_SHELLS
    if nucleons.center_of_mass == "full" and space.model.particles < _TOO_FEW:
        remedy = _OF_TOO_FEW
    (r, weights), rho = space.basis.quadrature, density.by_species
    total, shares = rho.sum(axis=0), np.array(nucleons.numbers) / space.model.particles
    peak, mean = np.argmax(total), np.average(total, weights=weights * r**2 * np.abs(total))
    # In a gas much thinner than a nucleus, Coulomb parts the species and nothing runs away.
    usual = space.model.particles / (4 / 3 * np.pi * space.radius**3)
    if (
        total[peak] > _SPIKE * max(mean, usual)
        and shares.all()
        and (rho[:, peak] < _DRIVEN_OUT * shares * total[peak]).any()
    ):
        place = "the centre" if r[peak] < space.radius / 10 else f"r = {r[peak]:.2g}"
        return f"neutrons and protons separate at {place}, where the density runs away; {remedy}"
    steep = [
        t for t in space.terms if isinstance(t, Interacting) and (t.scaling or 0) < _KINETIC_SCALING
    ]
    energies = {term: term.energy(density) for term in steep}
    for term, energy in energies.items():
        steeper = sum(
            e for other, e in energies.items() if (other.scaling or 0) < (term.scaling or 0)
        )
        if -energy > at.scale * space.model.particles and steeper <= 0:
            return f"the {term.description} outgrows the kinetic energy; {remedy}"
    return None

"""Whether a state is on its way down to a size that only the mesh holds up."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.fields import Density
from hfbcore.model.cores import certain_collapse, massless
from hfbcore.model.nucleons import Nucleons
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.space import Space
from hfbcore.terms import TERMS
from hfbcore.terms.contract import Interacting, OneBody

WEAKEN = "weaken the attraction, or raise light_speed"
_SURE = 1e-5  # beyond the error of a subspace's integrals
_MASSLESS: WeakKeyDictionary[Space, tuple[Space, Array]] = WeakKeyDictionary()
_KINETIC_SCALING = -2
_SPIKE = 2.0  # times the mean density
_DRIVEN_OUT = 0.15  # of a species' share in the whole
_ON_A_MESH = (
    "the force is unstable here, which an oscillator basis hides, so give shells, as in shells=10"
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


def collapse(at: Iterate) -> str | None:
    """The reason and the remedy, if so."""
    model = at.space.model
    if model.light_speed:
        reason = certain_collapse(model)
        if reason is None and pressure_margin(at) < -_SURE:
            reason = (
                "the attraction outweighs c|p|, so the energy falls without limit as it shrinks"
            )
        return reason and f"{reason}; {WEAKEN}"
    if model.nucleons and model.nucleons.has_zero_range:
        return _of_a_nucleus(at, model.nucleons)
    return None


def pressure_margin(at: Iterate) -> float:
    """The share of c|p| that the 1/r cores leave. Below 0 at any state, there is no minimum."""
    if (twin := _massless_space(at.space)) is None:
        return 1.0
    space, pressure = twin
    return space.evaluate(at.state)[0] / (2 * space.sectors.inner(pressure, at.state.real))


def _massless_space(space: Space) -> tuple[Space, Array] | None:
    """With the same orbitals; and c|p| among them."""
    if (model := massless(space.model)) is None:
        return None
    if space not in _MASSLESS:
        terms = [term for kind in TERMS if (term := kind(model, space.terms[0].operators)).present]
        fields = [
            np.stack([own.T @ (term.matrix(i) @ own) for i, own in enumerate(space.orbitals)])
            for term in terms
            if isinstance(term, OneBody)
        ]
        _MASSLESS[space] = (
            replace(space, model=model, terms=terms, core=np.sum(fields, axis=0)),
            fields[0],
        )
    return _MASSLESS[space]


def _of_a_nucleus(at: Iterate, nucleons: Nucleons) -> str | None:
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

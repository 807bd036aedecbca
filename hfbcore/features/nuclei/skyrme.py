"""These are the terms of a Skyrme force other than the density-dependent and spin-orbit ones.

With [a, b] f g short for a f g + b sum_q f_q g_q, the energy density is
[contact] rho rho + [mass] rho tau + [surface] rho' rho' + [current] J J.
"""

from functools import cached_property
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.features.nuclei.terms import NuclearTerm
from hfbcore.method.discrete.fields import Density, Field
from hfbcore.method.terms.contract import Quadratic


class SkyrmeContact(NuclearTerm, Quadratic):
    """This is the contact term of a Skyrme force, whose strength is t0."""

    name, description, scaling = "skyrme", "Skyrme term of t0, t1 and t2", -3

    @property
    def present(self) -> bool:
        return bool(self.nucleons.skyrme.t0)

    def add_field(self, density: Density, field: Field) -> None:
        felt = 2 * _felt(self.nucleons.skyrme.contact, density.by_species)
        field.add_to_species(self.volumes * felt)

    def add_shape_response(self, density: Density, change: Any, field: Any) -> None:
        self.add_field(change, field)


class SkyrmeGradients(SkyrmeContact):
    """These are the Skyrme terms with two derivatives, whose strengths are t1 and t2.

    The term in rho tau gives each species an effective mass.
    """

    scaling = -5

    @property
    def present(self) -> bool:
        return bool(self.nucleons.skyrme.t1 or self.nucleons.skyrme.t2)

    def add_field(self, density: Density, field: Field) -> None:
        basis, sectors, force = self.operators.basis, density.grid.sectors, self.nucleons.skyrme
        r, volumes, slopes = basis.quadrature[0], self.volumes, self._slopes
        barrier = sectors.barrier[:, None] / r**2
        held = np.eye(len(sectors))[:, density.held]
        matrices = np.tensordot(density.summed(held), density.in_basis, 1)
        tau = np.vecdot(slopes @ matrices, slopes) + density.summed(barrier * density.at_nodes)

        mass = volumes * _felt(force.mass, density.by_species)
        surface = 2 * volumes * _felt(force.surface, basis.slopes_at_nodes(density.by_species))
        central = volumes * _felt(force.mass, tau) + basis.slopes_at_nodes(surface, adjoint=True)
        current = 2 * volumes * _felt(force.current, density.spin_currents) / r
        q = sectors.species
        field.add_potential(
            central[q] + barrier * mass[q] + sectors.spin_orbit[:, None] * current[q]
        )
        field.add_in_basis(((slopes.T * mass[:, None]) @ slopes).astype(density.grid.dtype)[q])

    def add_shape_response(self, density: Density, change: Any, field: Any) -> None:
        """Add the field's response to a deformation of rank K.

        It leaves out the term in J, and includes the density's gradient along the surface.
        """
        self.add_field(change, field)
        rank, weights = change.pairs.rank, self.operators.basis.quadrature[1]
        along = (
            2 * rank * (rank + 1) * weights * _felt(self.nucleons.skyrme.surface, change.by_species)
        )
        field.add_to_species(along)

    @cached_property
    def _slopes(self) -> Array:
        basis = self.operators.basis
        return basis.at(basis.quadrature[0], slope=True).toarray()


def _felt(couplings: tuple[float, float], by_species: Array) -> Array:
    return couplings[0] * by_species.sum(axis=0) + couplings[1] * by_species

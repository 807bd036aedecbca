"""What a Skyrme force has beyond the density-dependent and the spin-orbit term.

With [a, b] f g short for a f g + b sum_q f_q g_q, the energy density is
[contact] rho rho + [mass] rho tau + [surface] rho' rho' + [current] J J.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hfbcore.arrays import Array
from hfbcore.model.nucleons import Skyrme
from hfbcore.terms.contract import Quadratic

if TYPE_CHECKING:
    from hfbcore.discrete.fields import Density, Field
    from hfbcore.shape.change import Change, Response


class SkyrmeContact(Quadratic):
    name, description, scaling = "skyrme", "Skyrme term of t0, t1 and t2", -3

    @property
    def present(self) -> bool:
        return bool(self._force.t0)

    def add_field(self, density: Density, field: Field) -> None:
        felt = 2 * _felt(self._force.contact, density.by_species)
        field.add_to_species(self._volumes * felt)

    def add_shape_response(self, density: Density, change: Change, field: Response) -> None:
        self.add_field(change, field)

    @property
    def _force(self) -> Skyrme:
        return self.nucleons.skyrme

    @cached_property
    def _volumes(self) -> Array:
        r, weights = self.operators.basis.quadrature
        return weights * r**2


class SkyrmeGradients(SkyrmeContact):
    """The terms with two derivatives. The first gives each species an effective mass."""

    scaling = -5

    @property
    def present(self) -> bool:
        return bool(self._force.t1 or self._force.t2)

    def add_field(self, density: Density, field: Field) -> None:
        basis, sectors, force = self.operators.basis, density.grid.sectors, self._force
        r, volumes, slopes = basis.quadrature[0], self._volumes, self._slopes
        barrier = sectors.barrier[:, None] / r**2
        own = (sectors.weight / (4 * np.pi) * (sectors.species == np.arange(2)[:, None]))[
            :, density.held
        ]
        matrices = np.tensordot(own, density.in_basis, 1)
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

    def add_shape_response(self, density: Density, change: Change, field: Response) -> None:
        """Without the term in J, and with the density's gradient along the surface."""
        self.add_field(change, field)
        rank, weights = change.pairs.rank, self.operators.basis.quadrature[1]
        along = 2 * rank * (rank + 1) * weights * _felt(self._force.surface, change.by_species)
        field.add_to_species(along)

    @cached_property
    def _slopes(self) -> Array:
        basis = self.operators.basis
        return basis.at(basis.quadrature[0], slope=True).toarray()


def _felt(couplings: tuple[float, float], by_species: Array) -> Array:
    return couplings[0] * by_species.sum(axis=0) + couplings[1] * by_species

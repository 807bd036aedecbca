"""The spin-orbit term: (W_LS/2) (J rho' + sum J_q rho_q')."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hfbcore.terms.contract import Quadratic

if TYPE_CHECKING:
    from hfbcore.discrete.fields import Density, Field


class SpinOrbit(Quadratic):
    name, description, scaling = "spin_orbit", "spin-orbit term", -5

    @property
    def present(self) -> bool:
        return bool(self.nucleons.spin_orbit)

    def add_field(self, density: Density, field: Field) -> None:
        basis, sectors = density.grid.basis, density.grid.sectors
        r, weights = basis.quadrature
        weights = self.nucleons.spin_orbit / 2 * weights * r**2
        k = np.where(sectors.spin > 0, sectors.l, -sectors.l - 1)[:, None]  # 2 l.s
        currents = density.summed(k * density.at_nodes) / r
        slopes = basis.slopes_at_nodes(density.by_species + density.by_species.sum(axis=0))
        central = basis.slopes_at_nodes(weights * (currents + currents.sum(axis=0)), adjoint=True)
        field.add_potential(k * (weights * slopes / r)[sectors.species] + central[sectors.species])

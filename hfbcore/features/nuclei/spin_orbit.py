"""The spin-orbit term has the energy density (W0 J rho' + W0' sum J_q rho_q') / 2.

In a Gogny force, W_LS stands for both W0 and W0'.
"""

from typing import Any

from hfbcore.features.nuclei.terms import NuclearTerm
from hfbcore.method.discrete.fields import Density, Field
from hfbcore.method.terms.contract import Quadratic


class SpinOrbit(NuclearTerm, Quadratic):
    name, description, scaling = "spin_orbit", "spin-orbit term", -5

    @property
    def present(self) -> bool:
        return any(self.nucleons.spin_orbit)

    def add_field(self, density: Density, field: Field) -> None:
        basis, sectors = density.grid.basis, density.grid.sectors
        (r, weights), (whole, own) = basis.quadrature, self.nucleons.spin_orbit
        sources = density.spin_currents, density.by_species
        currents, rho = (whole * each.sum(axis=0) + own * each for each in sources)
        central = basis.slopes_at_nodes(weights * r**2 / 2 * currents, adjoint=True)
        radial = weights * r / 2 * basis.slopes_at_nodes(rho)
        field.add_potential(
            sectors.spin_orbit[:, None] * radial[sectors.species] + central[sectors.species]
        )

    def add_shape_response(self, density: Density, change: Any, field: Any) -> None:
        """Add the field's response to a deformation of rank K.

        Integrated by parts, the term is minus half the density times the spin current's divergence.
        """
        (r, weights), (whole, own) = change.grid.basis.quadrature, self.nucleons.spin_orbit
        divergence, rho = (
            -weights * r**2 / 2 * (whole * each.sum(axis=0) + own * each)
            for each in (change.current_divergence, change.by_species)
        )
        field.add_to_species(divergence)
        field.add_with_divergence(rho)

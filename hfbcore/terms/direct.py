"""The direct energy: w_d sum d d' tr G J(G')."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hfbcore.arrays import Array
from hfbcore.terms.contract import PairForce

if TYPE_CHECKING:
    from hfbcore.discrete.fields import Density, Field


class Direct(PairForce):
    name, description = "direct", "direct term"

    @property
    def weight(self) -> float:
        return self.model.direct_weight

    def energy(self, density: Density) -> float:
        total = density.grid.sectors.d @ density.at_nodes
        return float(total @ self.potential_at_nodes(density))

    def add_field(self, density: Density, field: Field) -> None:
        field.add_potential(self.potential_at_nodes(density))

    def potential_at_nodes(self, density: Density) -> Array:
        total = density.grid.sectors.d @ density.at_nodes
        return self.weight * density.grid.kernel(self.kernel).potential(total)

"""The direct energy: w_d sum d d' tr G J(G')."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hfbcore.arrays import Array
from hfbcore.terms.contract import Channel, Forces, PairForce, Term

if TYPE_CHECKING:
    from hfbcore.discrete.fields import Density, Field
    from hfbcore.discrete.grid import Kernel
    from hfbcore.shape.change import Change, Response


class Direct(PairForce):
    name, description = "direct", "direct term"

    @property
    def weight(self) -> float:
        return self.model.direct_weight

    def forces(self) -> Forces:
        species = self.model.numbers
        return {(q, p, False): self.model.direct(q == p) for q in species for p in species}

    def add_field(self, density: Density, field: Field) -> None:
        field.add_potential(self.potential_at_nodes(density))

    def add_shape_response(self, density: Density, change: Change, field: Response) -> None:
        sources, potentials = (
            2 * np.pi * self.weight * change.by_species,
            np.zeros_like(change.by_species),
        )
        for (to, source, _), force in self._acting.items():
            potentials[to] += self.operators.multipole(force, change.pairs.rank) @ sources[source]
        field.add_to_species(potentials)

    def potential_at_nodes(self, density: Density) -> Array:
        """As [sector, node]."""
        sectors, result = density.grid.sectors, np.zeros(density.at_nodes.shape)
        for (to, source, _), kernel in self._kernels.items():
            own = sectors.members[source]
            total = self.weight * sectors.d[own] @ density.at_nodes[own]
            result[sectors.members[to]] += density.grid.kernel(kernel).potential(total)
        return result

    @cached_property
    def _kernels(self) -> dict[Channel, Kernel]:
        kernel = self.operators.kernel
        return {key: kernel(force, self.dilated, True) for key, force in self._acting.items()}


def direct_potential(terms: Iterable[Term], density: Density) -> Array:
    """Of all direct terms, as [sector, node]."""
    r, weights = density.grid.basis.quadrature
    parts = (term.potential_at_nodes(density) for term in terms if isinstance(term, Direct))
    return sum(parts, np.zeros(density.at_nodes.shape)) / (weights * r**2)

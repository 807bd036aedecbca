"""The direct (Hartree) term of the energy (52) is, with d = 2l + 1 and the weight w = 2,

    w sum_{l, l'} d d' tr G^l J(G^l'),    J(G)_ij = sum_mn (ij|nm)_00 G_mn.

J is the potential that the density makes.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.terms.contract import Channel, Forces, PairForce, Term

if TYPE_CHECKING:
    from hfbcore.method.discrete.fields import Density, Field
    from hfbcore.method.discrete.operators import AnyKernel


class Direct(PairForce):
    """The direct term is the energy of the density in its own potential."""

    name, description = "direct", "direct term"

    @property
    def weight(self) -> float:
        return self.model.direct_weight

    def forces(self) -> Forces:
        species = self.model.numbers
        return {(q, p, False): self.model.direct(q == p) for q in species for p in species}

    def add_field(self, density: Density, field: Field) -> None:
        field.add_potential(self.potential_at_nodes(density))

    def add_shape_response(self, density: Density, change: Any, field: Any) -> None:
        sources = 2 * np.pi * self.weight * change.by_species
        potentials = np.zeros_like(sources)
        for (to, source, _), force in self._acting.items():
            potentials[to] += self.operators.multipole(force, change.pairs.rank) @ sources[source]
        field.add_to_species(potentials)

    def potential_at_nodes(self, density: Density, everywhere: bool = False) -> Array:
        """Return the potential, times the quadrature's weights, as [sector, node].

        A grid may hold only some of the nodes; `everywhere` asks for all.
        """
        grid, sectors = density.grid, density.grid.sectors
        values = grid.everywhere(density.at_nodes) if everywhere else density.at_nodes
        result = np.zeros(values.shape)
        for (to, source, _), whole in self._kernels.items():
            own, kernel = sectors.members[source], whole if everywhere else grid.kernel(whole)
            total = self.weight * sectors.d[own] @ values[own]
            result[sectors.members[to]] += kernel.potential(total)
        return result

    @cached_property
    def _kernels(self) -> dict[Channel, AnyKernel]:
        kernel = self.operators.kernel
        return {key: kernel(force, self.dilated, True) for key, force in self._acting.items()}


def direct_potential(terms: Iterable[Term], density: Density) -> Array:
    """Return the potential of all direct terms, as [sector, node]."""
    r, weights = density.grid.basis.quadrature
    parts = (term.potential_at_nodes(density, True) for term in terms if isinstance(term, Direct))
    return sum(parts, np.zeros((len(density.matrices), len(r)))) / (weights * r**2)

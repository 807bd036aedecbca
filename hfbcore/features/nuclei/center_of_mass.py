"""These terms subtract the kinetic energy of the centre of mass.

The correction has a one-body, an exchange and a pairing part.
"""

from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.features.nuclei.terms import NuclearTerm
from hfbcore.method.discrete.basis import gram
from hfbcore.method.discrete.fields import Density, Field
from hfbcore.method.matrices import selection_of
from hfbcore.method.terms.contract import OneBody, Quadratic

_NAME, _DESCRIPTION = "center_of_mass", "centre-of-mass correction, one-body and exchange"


class CenterOfMass(NuclearTerm, OneBody):
    """The one-body part of the correction is minus the kinetic energy over the mass number A."""

    name, description, scaling = _NAME, _DESCRIPTION, -2

    @property
    def present(self) -> bool:
        return self.nucleons.center_of_mass != "none"

    def matrix(self, sector: int) -> Any:
        return -self.model.kinetic / self.model.particles * self.operators.laplacian(sector)


class CenterOfMassExchange(NuclearTerm, Quadratic):
    """The exchange part of the correction is (2 kinetic / A) sum c tr(D G D^T G').

    The sum runs over sectors that are one apart in l. D is the radial part of the gradient, c is
    its angular coupling, and A is the mass number.
    """

    name, description, scaling = _NAME, _DESCRIPTION, -2

    @property
    def weight(self) -> float:
        return 1.0

    @property
    def present(self) -> bool:
        return self.nucleons.center_of_mass == "full" and bool(self.weight)

    def add_field(self, density: Density, field: Field) -> None:
        held = density.in_basis
        total = np.zeros((len(density.matrices), *held.shape[1:]), held.dtype)
        for couplings, steps in self._links[density.grid.dtype]:
            own = couplings[:, density.held]
            reached = selection_of(own.any(axis=1))
            mixed = (own[reached] @ held.reshape(len(held), -1)).reshape(-1, *held.shape[1:])
            total[reached] += steps[reached] @ mixed @ transposed(steps[reached])
        field.add_in_basis(total)

    def add_shape_response(self, density: Density, change: Any, field: Any) -> None:
        """Add the field's response to a deformation of rank K.

        In each pair of sectors, either l may step up or down by one.
        """
        pairs, held, dtype = change.pairs, change.in_basis, change.grid.dtype
        factor = 2 * self.weight * self.model.kinetic / self.model.particles
        upper = pairs.upper
        couplings = (factor * pairs.gradient_couplings[upper][:, change.held]).astype(dtype)
        ls, raising = pairs.of.l[[pairs.left, pairs.right]], self._raising.astype(dtype)
        rises, (left_l, right_l) = ls[:, upper, None] - ls[:, None, change.held], ls[:, upper]
        lowering = np.ascontiguousarray(-transposed(raising))
        before = {1: raising[left_l - 1], -1: lowering[left_l]}
        after = {1: -lowering[right_l - 1], -1: -raising[right_l]}
        half = np.zeros((len(upper), *held.shape[1:]), dtype)
        for left, right in product(before, after):
            own = couplings * (rises[0] == left) * (rises[1] == right)
            mixed = (own @ held.reshape(len(held), -1)).reshape(half.shape)
            half += before[left] @ mixed @ after[right]
        total = np.empty(change.matrices.shape, dtype)
        total[pairs.mirror[upper]], total[upper] = transposed(half), half
        field.add_in_basis(total)

    @cached_property
    def _raising(self) -> Array:
        """Return, for each l, the matrix of d/dr - l/r, which takes l to l + 1."""
        basis = self.operators.basis
        r, weights = basis.quadrature
        slope = gram(basis.at_nodes, weights * r**2, basis.at(r, slope=True)).toarray()
        l = np.arange(self.operators.sectors.l_max + 1)[:, None, None]
        return slope - l * basis.moment(1).toarray()

    @cached_property
    def _links(self) -> dict[type, list[tuple[Array, Array]]]:
        """Return the couplings of sectors one apart in l, in single and in double precision.

        The first entry steps up in l and the second down. Each holds c / d as [to, from], times the
        term's strength, and the radial matrix of the step into each target sector.
        """
        sectors, raising = self.operators.sectors, self._raising
        index = {label: i for i, label in enumerate(sectors.labels)}
        c = np.zeros((len(sectors), len(sectors)))
        for (species, l, spin), upper_spin in product(index, (-1, 0, 1)):
            if (upper := (species, l + 1, upper_spin)) in index:
                c[index[upper], index[species, l, spin]] = _coupling(l, spin, upper_spin)
        factor = self.weight * self.model.kinetic / self.model.particles / sectors.d[:, None]
        upwards, downwards = raising[sectors.l - 1], transposed(raising[sectors.l])
        links = [(factor * c, upwards), (factor * c.T, downwards)]
        return {
            dtype: [(c.astype(dtype), np.ascontiguousarray(steps, dtype)) for c, steps in links]
            for dtype in (np.float32, np.float64)
        }


class CenterOfMassPairing(CenterOfMassExchange):
    """The pairing part is the exchange part with the pairing matrix A in place of G.

    It counts towards the pairing energy.
    """

    name, description, reads = "pairing", "pairing term", "A"

    @property
    def weight(self) -> float:
        return self.model.pairing_weight


def _coupling(l: int, spin: int, upper_spin: int) -> float:
    """Return the gradient's angular coupling from j = l + spin/2 to j = l + 1 + upper_spin/2.

    If `spin` is 0, the coupling is summed over both j.
    """
    if not spin:
        return 2 * (l + 1)
    if spin > 0:
        return (l + 1) * (2 * l + 4 if upper_spin > 0 else 2 / (2 * l + 1)) / (2 * l + 3)
    return (l + 1) * 2 * l / (2 * l + 1) * (upper_spin < 0)


TERMS = CenterOfMass, CenterOfMassExchange, CenterOfMassPairing

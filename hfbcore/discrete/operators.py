"""The matrices and kernels that terms are built from, each made once for a basis."""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import iadd

import numpy as np
from scipy.linalg import cholesky, solve_triangular, svd
from scipy.sparse import csr_array

from hfbcore.arrays import Array
from hfbcore.discrete.basis import Basis, gram
from hfbcore.discrete.external import external_rule
from hfbcore.discrete.grid import Kernel
from hfbcore.discrete.integrals import interaction_tensor
from hfbcore.discrete.sectors import Sectors
from hfbcore.model.model import Model
from hfbcore.model.potential import Potential
from hfbcore.model.shapes import Shape

_SPARSE_FROM = 150  # functions


@dataclass(frozen=True, eq=False)
class Operators:
    basis: Basis
    sectors: Sectors
    spans: dict[int, Array] | None = None  # for each l, the functions that a state is kept to
    larger: "Operators | None" = None  # with more sectors, whose integrals serve here too
    _kernels: dict[tuple[Potential | Shape, bool, int], Kernel] = field(
        default_factory=dict, init=False
    )
    _multipoles: dict[tuple[Potential, int], Array] = field(default_factory=dict, init=False)
    _momenta: dict[int, tuple[Array, Array, Array]] = field(default_factory=dict, init=False)

    def laplacian(self, sector: int) -> Array | csr_array:
        """Minus the Laplacian."""
        l = self.sectors.l[sector]
        return self._stiffness + l * (l + 1) * self._barrier

    def momenta(self, sector: int) -> tuple[Array, Array, Array]:
        """|p|, its orthonormal modes, and S times them.

        As singular values, whose rounding is that of the highest |p| and not of its square.
        """
        if (l := int(self.sectors.l[sector])) not in self._momenta:
            overlap = self.basis.moment(2).toarray()
            span = np.eye(len(overlap)) if self.spans is None else self.spans[l]
            factor = cholesky(span.T @ overlap @ span, lower=True)
            root = cholesky(span.T @ (self.laplacian(sector) @ span), lower=True)
            vectors, momenta, _ = svd(solve_triangular(factor, root, lower=True))
            modes = span @ solve_triangular(factor, vectors, lower=True, trans="T")
            weighted = factor @ vectors if self.spans is None else overlap @ modes
            self._momenta[l] = momenta, modes, weighted
        return self._momenta[l]

    @cached_property
    def wall_slopes(self) -> Array:
        """Of r times each function."""
        return self.basis.r_max * self.basis.at(self.basis.edges[-1:], slope=True).toarray()[0]

    def external(self, model: Model, dilated: bool = False) -> Array | csr_array:
        """Of V or, if `dilated`, of r V'(r): by parts, which also serves a step."""
        r, weights = external_rule(model, self.basis)
        values = self.basis.at(r)
        if not dilated:
            return _quickest(gram(values, weights))
        mixed = gram(values, weights * r, self.basis.at(r, slope=True))
        return _quickest(-(3 * gram(values, weights) + mixed + mixed.T))

    def raising(self) -> Array:
        """d/dr - l/r, which takes l to l + 1, for each l."""
        r, weights = self.basis.quadrature
        slope = gram(self.basis.at_nodes, weights * r**2, self.basis.at(r, slope=True)).toarray()
        l = np.arange(self.sectors.l_max + 1)[:, None, None]
        return slope - l * self.basis.moment(1).toarray()

    def kernel(self, potential: Potential, dilated: bool = False, direct: bool = False) -> Kernel:
        """Of W or, if `dilated`, of x W'(x). A `direct` term needs only the monopole."""
        count = 1 if direct and self.sectors.nuclear else 2 * self.sectors.l_max + 1
        key = potential, dilated, count
        if key not in self._kernels:
            if self.larger:
                self._kernels[key] = self.larger.kernel(potential, dilated, direct).lowest(count)
            elif self.sectors.nuclear:  # many forces are made of the same few shapes
                parts = (c * self._of_shape(shape, dilated, count) for c, shape in potential.terms)
                self._kernels[key] = Kernel(reduce(iadd, parts))
            else:
                tensor = interaction_tensor(potential, self.basis, count, dilated)
                self._kernels[key] = Kernel.of(tensor)
        return self._kernels[key]

    def multipole(self, potential: Potential, rank: int) -> Array:
        """V_rank of W, between the nodes."""
        if (potential, rank) not in self._multipoles:
            tensor = interaction_tensor(potential, self.basis, rank + 1)
            self._multipoles[potential, rank] = tensor[rank].copy()
        return self._multipoles[potential, rank]

    def _of_shape(self, shape: Shape, dilated: bool, count: int) -> Array:
        if (key := (shape, dilated, count)) not in self._kernels:
            tensor = interaction_tensor(Potential(((1.0, shape),)), self.basis, count, dilated)
            self._kernels[key] = Kernel.of(tensor)
        return self._kernels[key].at_angles

    @cached_property
    def _stiffness(self) -> Array | csr_array:
        return _quickest(self.basis.stiffness())

    @cached_property
    def _barrier(self) -> Array | csr_array:
        return _quickest(self.basis.moment(0))


def _quickest(matrix: csr_array) -> Array | csr_array:
    return matrix.toarray() if matrix.shape[0] < _SPARSE_FROM else matrix

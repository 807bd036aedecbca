"""The matrices and kernels that terms are built from are made here, once for each basis."""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import iadd

from scipy.sparse import csr_array

from hfbcore.arrays import Array
from hfbcore.method.discrete.basis import Basis, gram
from hfbcore.method.discrete.blocks import BlockKernel
from hfbcore.method.discrete.external import external_rule
from hfbcore.method.discrete.grid import Kernel
from hfbcore.method.discrete.integrals import interaction_tensor
from hfbcore.method.model import Model
from hfbcore.method.potential import Potential
from hfbcore.method.radial import RadialFunction
from hfbcore.method.sectors import Sectors

AnyKernel = Kernel | BlockKernel
_SPARSE_FROM = 150  # functions


@dataclass(frozen=True, eq=False)
class Operators:
    """`Operators` holds the matrices and kernels of one basis and its sectors."""

    basis: Basis
    sectors: Sectors
    spans: dict[int, Array] | None = None  # for each l, the functions that a state is kept to
    larger: "Operators | None" = None  # with more sectors, whose integrals serve here too
    in_blocks: bool = False  # whether there are too many nodes for a matrix of them
    _kernels: dict[tuple[Potential, bool, int], AnyKernel] = field(default_factory=dict, init=False)
    _shapes: dict[tuple[RadialFunction, bool, int], Array] = field(default_factory=dict, init=False)
    _multipoles: dict[tuple[Potential, int], Array] = field(default_factory=dict, init=False)

    def laplacian(self, sector: int) -> Array | csr_array:
        """Return minus the Laplacian in one sector, which is the paper's h^l."""
        l = self.sectors.l[sector]
        return self._stiffness + l * (l + 1) * self._barrier

    @cached_property
    def wall_slopes(self) -> Array:
        """Return the slope of r times each function at r_max."""
        return self.basis.r_max * self.basis.at(self.basis.edges[-1:], slope=True).toarray()[0]

    def external(self, model: Model, dilated: bool = False) -> Array | csr_array:
        """Return the matrix of V or, if `dilated`, of r V'(r).

        The latter is integrated by parts, which also works if V has a step.
        """
        r, weights = external_rule(model, self.basis)
        values = self.basis.at(r)
        if not dilated:
            return _quickest(gram(values, weights))
        mixed = gram(values, weights * r, self.basis.at(r, slope=True))
        return _quickest(-(3 * gram(values, weights) + mixed + mixed.T))

    def kernel(
        self, potential: Potential, dilated: bool = False, direct: bool = False
    ) -> AnyKernel:
        """Return the kernel of W or, if `dilated`, of x W'(x).

        A `direct` term needs only the monopole.
        """
        count = 1 if direct and self.sectors.nuclear else 2 * self.sectors.l_max + 1
        key = potential, dilated, count
        if key not in self._kernels:
            if self.larger:
                whole = self.larger.kernel(potential, dilated, direct)
                assert isinstance(whole, Kernel)
                self._kernels[key] = whole.lowest(count)
            elif self.in_blocks:
                self._kernels[key] = BlockKernel.of(potential, self.basis, count, dilated)
            elif self.sectors.nuclear:  # many forces are made of the same few shapes
                parts = (
                    c * self._of_shape(radial, dilated, count) for c, radial in potential.terms
                )
                self._kernels[key] = Kernel(reduce(iadd, parts))
            else:
                tensor = interaction_tensor(potential, self.basis, count, dilated)
                self._kernels[key] = Kernel.of(tensor)
        return self._kernels[key]

    def multipole(self, potential: Potential, rank: int) -> Array:
        """Return the integrals V_k of W between the nodes, for k = `rank`."""
        if (potential, rank) not in self._multipoles:
            tensor = interaction_tensor(potential, self.basis, rank + 1)
            self._multipoles[potential, rank] = tensor[rank].copy()
        return self._multipoles[potential, rank]

    def _of_shape(self, radial: RadialFunction, dilated: bool, count: int) -> Array:
        if (key := (radial, dilated, count)) not in self._shapes:
            tensor = interaction_tensor(Potential(((1.0, radial),)), self.basis, count, dilated)
            self._shapes[key] = Kernel.of(tensor).at_angles
        return self._shapes[key]

    @cached_property
    def _stiffness(self) -> Array | csr_array:
        return _quickest(self.basis.stiffness())

    @cached_property
    def _barrier(self) -> Array | csr_array:
        return _quickest(self.basis.moment(0))


def _quickest(matrix: csr_array) -> Array | csr_array:
    return matrix.toarray() if matrix.shape[0] < _SPARSE_FROM else matrix

"""The matrices and kernels that terms are built from, each made once for a basis."""

from dataclasses import dataclass, field
from functools import cached_property

from scipy.sparse import csr_array

from hfbcore.discrete.basis import Basis, gram
from hfbcore.discrete.external import external_rule
from hfbcore.discrete.grid import Kernel
from hfbcore.discrete.integrals import interaction_tensor
from hfbcore.discrete.sectors import Sectors
from hfbcore.model.potential import Model, Potential


@dataclass(frozen=True, eq=False)
class Operators:
    basis: Basis
    sectors: Sectors
    _kernels: dict[tuple[Potential, bool], Kernel] = field(default_factory=dict, init=False)

    def laplacian(self, sector: int) -> csr_array:
        """Minus the Laplacian."""
        l = self.sectors.l[sector]
        return self._stiffness + l * (l + 1) * self.basis.moment(0)

    def external(self, model: Model, dilated: bool = False) -> csr_array:
        """Of V or, if `dilated`, of r V'(r): by parts, which also serves a step."""
        r, weights = external_rule(model, self.basis)
        values = self.basis.at(r)
        if not dilated:
            return gram(values, weights)
        mixed = gram(values, weights * r, self.basis.at(r, slope=True))
        return -(3 * gram(values, weights) + mixed + mixed.T)

    def kernel(self, potential: Potential, dilated: bool = False) -> Kernel:
        """Of W or, if `dilated`, of x W'(x)."""
        if (potential, dilated) not in self._kernels:
            tensor = interaction_tensor(potential, self.basis, 2 * self.sectors.l_max + 1, dilated)
            self._kernels[potential, dilated] = Kernel.of(tensor)
        return self._kernels[potential, dilated]

    @cached_property
    def _stiffness(self) -> csr_array:
        return self.basis.stiffness()

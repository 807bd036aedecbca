"""The kinetic term of the energy (52) is 2 sum_l (2l + 1) tr(h^l G^l), with

    h^l_ij = kinetic (int chi_i' chi_j' r^2 dr + l (l + 1) int chi_i chi_j dr).

The paper has kinetic = 1.
"""

from typing import Any

from hfbcore.arrays import Array
from hfbcore.method.terms.contract import OneBody


class Kinetic(OneBody):
    """The kinetic term is `kinetic` times minus the Laplacian."""

    name, description = "kinetic", "kinetic term"
    scaling = -2

    @property
    def present(self) -> bool:
        return True

    def matrix(self, sector: int) -> Any:
        return self.model.kinetic * self.operators.laplacian(sector)

    def at_the_wall(self, sector: int, orbitals: Array, state: Array) -> float:
        """Return minus the derivative of tr(matrix G) by r_max."""
        slopes = self.operators.wall_slopes @ orbitals
        return float(self.model.kinetic * slopes @ state @ slopes)

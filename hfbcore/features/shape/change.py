"""This module represents a change of the state with multipole rank K, and the change's field.

It follows `discrete.fields`, with pairs of sectors in place of sectors. The matrices are in the
basis of the finite elements.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hfbcore.arrays import Array, gauss, transposed
from hfbcore.features.shape.angular import Pairs
from hfbcore.method.discrete.fields import Density, Field
from hfbcore.method.discrete.grid import Grid
from hfbcore.method.discrete.operators import AnyKernel
from hfbcore.method.matrices import Selection


@dataclass(frozen=True, eq=False, kw_only=True)
class PairGrid(Grid):
    """This grid has pairs of sectors where a spherical grid has sectors."""

    pairs: Pairs
    spherical: Grid

    @classmethod
    def beside(cls, grid: Grid, pairs: Pairs) -> "PairGrid":
        return cls(
            grid.basis, pairs, grid.tiles, None, dtype=grid.dtype, pairs=pairs, spherical=grid
        )

    @cached_property
    def angular_series(self) -> list[tuple[Array, Array]]:
        series = []
        for each in self.pairs.at_angles:
            back = each * gauss(each.shape[1])[1][:, None] / self.pairs.d
            there, back = (
                own.reshape(-1, len(self.pairs)).astype(self.dtype) for own in (each, back)
            )
            series.append((there, back.T))
        return series

    def blocks(self, whole: AnyKernel) -> dict[tuple[int, int], Array]:
        return self.spherical.blocks(whole)

    @cached_property
    def functions(self) -> tuple[Array, Array]:
        """Return the basis functions' values and their slopes, as [node, function]."""
        r = self.basis.quadrature[0]
        return self.basis.at(r).toarray(), self.basis.at(r, slope=True).toarray()


class Change(Density):
    """This class holds a change of G or of A. Its densities are the coefficients of P_K."""

    grid: PairGrid

    @property
    def pairs(self) -> Pairs:
        return self.grid.pairs

    @cached_property
    def current_divergence(self) -> Array:
        """Return the divergence of the spin current, as [species, node]."""
        (values, slopes), r = self.grid.functions, self.grid.basis.quadrature[0]
        left, _, both = self.pairs.divergence
        summed = self.summed(left[:, None] * self.matrices.reshape(len(left), -1))
        mixed = 2 * np.vecdot(values @ summed.reshape(-1, *self.matrices.shape[1:]), slopes)
        return mixed / r + self.summed(both[:, None] * self.at_nodes) / r**2

    def new_field(self) -> "Response":
        return Response(self)


class Response(Field):
    """A response is the mean field that a change of rank K causes."""

    _grid: PairGrid

    def add_with_divergence(self, potentials: Array) -> None:
        """Add the field of potentials that multiply the divergence of the spin current.

        They are given as [species, node], and include the quadrature weights.
        """
        (values, slopes), r = self._grid.functions, self._grid.basis.quadrature[0]
        pairs = self._grid.pairs
        left, right, both = (each[:, None] for each in pairs.divergence)
        self.add_potential(both * (potentials / r**2)[pairs.species])
        mixed = ((values.T * (potentials / r)[:, None]) @ slopes)[pairs.species]
        matrices = left[:, None] * mixed + right[:, None] * transposed(mixed)
        self.add_in_basis(matrices.astype(self._grid.dtype))

    def _own_total(self, wanted: Selection) -> Array:
        half = np.zeros(self._density.matrices.shape, self._grid.dtype)
        half[wanted] = self._upper_half(wanted)
        return half + transposed(half[self._grid.pairs.mirror])

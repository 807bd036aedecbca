"""What terms read and what they add to: a density matrix on a grid, and its field.

Terms only say what they add. The transforms to the nodes, to the angles and back are done once,
for all of them together, and only in the sectors that hold something or are asked for.

The sum over l' and k with its 3j symbols is an integral over the angle between two points,
which a Gauss rule does exactly: at each angle, exchange is the density matrix times W.
"""

from functools import cached_property
from typing import Any

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.grid import Grid, Kernel, Tile
from hfbcore.discrete.matrices import sector_dot

Choice = slice | Array  # of sectors
EVERY = slice(None)


def choice_of(wanted: Any) -> Choice:
    """A slice where one will do, since it copies nothing."""
    if wanted.all() or not wanted.any():
        return EVERY
    chosen = np.flatnonzero(wanted)
    return slice(chosen[0], chosen[-1] + 1) if np.ptp(chosen) < len(chosen) else chosen


class Density:
    """G or A, or a change of either."""

    def __init__(self, grid: Grid, matrices: Array) -> None:
        self.grid, self.matrices = grid, matrices
        self.held = choice_of(matrices.any(axis=(1, 2))) if len(matrices) > 2 else EVERY

    @cached_property
    def in_basis(self) -> Array:
        """Among the tiles' functions, for the sectors that hold something."""
        matrices = np.ascontiguousarray(self.matrices[self.held])
        if self.grid.orbitals is None:
            return matrices
        used = matrices.shape[1]
        if not matrices[:, -1].any():  # a state that comes from a subspace is mostly zeros
            used = 1 + np.flatnonzero(matrices.any(axis=(0, 1))).max(initial=0)
        orbitals = self.grid.orbitals[self.held, :, :used]
        return orbitals @ matrices[:, :used, :used] @ transposed(orbitals)

    @cached_property
    def at_nodes(self) -> Array:
        """G(r, r) as [sector, node]."""
        parts = []
        for tile in self.grid.tiles:
            values, own = _values(tile, self.held), tile.functions
            parts.append(np.vecdot(values @ self.in_basis[:, own, own], values))
        held = parts[0] if len(parts) == 1 else np.hstack(parts)
        if self.held is EVERY:
            return held
        result = np.zeros((len(self.matrices), held.shape[1]))
        result[self.held] = held
        return result

    def new_field(self) -> "Field":
        return Field(self)

    def dot(self, field: Array) -> float:
        return float(self.grid.sectors.d @ sector_dot(field, self.matrices))


class Field:
    """A sum that terms add to: h or p, or the change of either."""

    def __init__(self, density: Density) -> None:
        self._density, self._grid = density, density.grid
        self._matrices: list[Array] = []
        self._potential: Array | None = None
        self._exchanges: list[tuple[float, Kernel]] = []

    def add_matrices(self, matrices: Array) -> None:
        """Among the space's orbitals."""
        self._matrices.append(matrices)

    def add_potential(self, potential: Array) -> None:
        """Local, with the weights of the nodes: as [node], or as [sector, node]."""
        self._potential = potential if self._potential is None else self._potential + potential

    def add_exchange(self, weight: float, kernel: Kernel) -> None:
        """weight times sum_l' d_l' K(density)."""
        self._exchanges.append((weight, self._grid.kernel(kernel)))

    def total(self, wanted: Choice = EVERY) -> Array:
        """Sectors that are not wanted may be left out."""
        shape = self._density.matrices.shape
        if not self._exchanges and self._potential is None:
            return sum(self._matrices, np.zeros(shape))
        half = self._upper_half(wanted)
        if self._grid.orbitals is not None:
            orbitals = self._grid.orbitals[wanted]
            half = transposed(orbitals) @ half @ orbitals
        if wanted is EVERY:
            return sum(self._matrices, half + transposed(half))
        result = np.zeros(shape)
        result[wanted] = half + transposed(half)
        return sum(self._matrices, result)

    def _upper_half(self, wanted: Choice) -> Array:
        """The field among the tiles' functions is this plus its transpose."""
        tiles, size = self._grid.tiles, self._density.in_basis.shape[1]
        count = len(self._grid.sectors.l[wanted])
        potential = self._potential
        if potential is not None and potential.ndim > 1:
            potential = potential[wanted]
        half = np.zeros((count, size, size))
        for index, left in enumerate(tiles):
            u = _values(left, wanted)
            if not self._exchanges:
                assert potential is not None
                weighted = transposed(u) * (potential[..., None, left.nodes] / 2)
                half[:, left.functions, left.functions] += weighted @ u
                continue
            for right in tiles[index:]:
                between = self._exchange(left, right, wanted)
                if right is left and potential is not None:
                    between.reshape(count, -1)[:, :: between.shape[2] + 1] += potential[
                        ..., left.nodes
                    ]
                block = transposed(u) @ between @ _values(right, wanted)
                half[:, left.functions, right.functions] += block / 2 if right is left else block
        return half

    def _exchange(self, left: Tile, right: Tile, wanted: Choice) -> Array:
        """Between the nodes of two tiles, as [sector, node, node]."""
        held, (to_angles, to_sectors) = self._density.held, self._grid.angular_series
        matrices = self._density.in_basis[:, left.functions, right.functions]
        values = _values(left, held) @ (matrices @ transposed(_values(right, held)))
        shape = (-1, *values.shape[1:])
        at_angles = (to_angles[:, held] @ values.reshape(len(values), -1)).reshape(shape)
        (weight, kernel), *others = self._exchanges
        potential = kernel.at_angles[:, left.nodes, right.nodes]
        for other_weight, other in others:
            potential = (
                potential + other_weight / weight * other.at_angles[:, left.nodes, right.nodes]
            )
        at_angles *= potential
        return (weight * to_sectors[wanted] @ at_angles.reshape(len(at_angles), -1)).reshape(shape)


def _values(tile: Tile, sectors: Choice) -> Array:
    return tile.values if tile.values.ndim == 2 else tile.values[sectors]

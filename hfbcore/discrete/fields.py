"""What terms read and what they add to: a density matrix on a grid, and its field.

Terms only say what they add. The transforms to the nodes, to the angles and back are done once,
for all of them together, and only in the sectors that hold something or are asked for.

The sum over l' and k with its 3j symbols is an integral over the angle between two points,
which a Gauss rule does exactly: at each angle, exchange is the density matrix times W.
"""

from functools import cached_property

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.grid import Grid, Kernel, Tile
from hfbcore.discrete.matrices import EVERY, Choice, choice_of, sector_dot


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

    @cached_property
    def by_species(self) -> Array:
        """Particles per volume as [species, node]: neutrons, then protons."""
        return self.summed(self.at_nodes)

    def summed(self, values: Array) -> Array:
        """From [sector, node] to [species, node], per solid angle."""
        sectors = self.grid.sectors
        return (sectors.weight / (4 * np.pi) * (sectors.species == np.arange(2)[:, None])) @ values

    def new_field(self) -> "Field":
        return Field(self)

    def dot(self, field: Array) -> float:
        return float(self.grid.sectors.d @ sector_dot(field, self.matrices))


class Field:
    """A sum that terms add to: h or p, or the change of either."""

    def __init__(self, density: Density) -> None:
        self._density, self._grid = density, density.grid
        self._potential: Array | None = None
        self._in_basis: Array | None = None
        self._exchanges: dict[tuple[int, bool], list[tuple[int, float, Kernel]]] = {}

    def add_in_basis(self, matrices: Array) -> None:
        """Among the finite elements' functions."""
        self._in_basis = matrices if self._in_basis is None else self._in_basis + matrices

    def add_potential(self, potential: Array) -> None:
        """Local, with the weights of the nodes: as [node], or as [sector, node]."""
        self._potential = potential if self._potential is None else self._potential + potential

    def add_exchange(self, weight: float, kernel: Kernel, to: int, source: int, spin: bool) -> None:
        """weight times sum_l' d_l' K(density), from one species to another."""
        parts = self._exchanges.setdefault((to, spin), [])
        parts.append((source, weight, self._grid.kernel(kernel)))

    def total(self, wanted: Choice = EVERY) -> Array:
        """Sectors that are not wanted may be left out."""
        shape = self._density.matrices.shape
        if not self._exchanges and self._potential is None and self._in_basis is None:
            return np.zeros(shape)
        half = self._upper_half(wanted)
        if self._grid.orbitals is not None:
            orbitals = self._grid.orbitals[wanted]
            half = transposed(orbitals) @ half @ orbitals
        if wanted is EVERY:
            return half + transposed(half)
        result = np.zeros(shape)
        result[wanted] = half + transposed(half)
        return result

    def _upper_half(self, wanted: Choice) -> Array:
        """The field among the tiles' functions is this plus its transpose."""
        tiles, size = self._grid.tiles, self._density.in_basis.shape[1]
        count = len(self._grid.sectors.l[wanted])
        potential = self._potential
        if potential is not None and potential.ndim > 1:
            potential = potential[wanted]
        half = (
            np.zeros((count, size, size)) if self._in_basis is None else self._in_basis[wanted] / 2
        )
        for index, left in enumerate(tiles if self._exchanges or potential is not None else []):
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
        grid, held = self._grid, self._density.held
        matrices = self._density.in_basis[:, left.functions, right.functions]
        values = _values(left, held) @ (matrices @ transposed(_values(right, held)))
        shape = (-1, *values.shape[1:])
        sources, targets = (_by_species(grid, choice) for choice in (held, wanted))
        at_angles: dict[tuple[int, bool], Array] = {}
        alone = sum(map(len, self._exchanges.values())) == 1  # then no series is used twice

        def product(source: int, spin: bool, kernel: Kernel) -> Array:
            if (source, spin) not in at_angles:
                rows, to_angles = sources[source], grid.angular_series[spin][0][:, held]
                at_angles[source, spin] = to_angles[:, rows] @ values.reshape(len(values), -1)[rows]
            own = at_angles[source, spin].reshape(shape)
            return np.multiply(
                own, kernel.at_angles[:, left.nodes, right.nodes], out=own if alone else None
            )

        fields: dict[int, Array] = {}
        for (to, spin), parts in self._exchanges.items():
            parts = [part for part in parts if part[0] in sources]
            if to not in targets or not parts:
                continue
            (source, weight, kernel), *others = parts
            total = product(source, spin, kernel)
            for source, other_weight, kernel in others:
                more = product(source, spin, kernel)
                total += more if other_weight == weight else other_weight / weight * more
            rows, to_sectors = targets[to], grid.angular_series[spin][1][wanted]
            field = weight * to_sectors[rows] @ total.reshape(len(total), -1)
            fields[to] = np.add(field, fields[to], out=field) if to in fields else field
        blocks = [
            fields[to] if to in fields else np.zeros((rows.stop - rows.start, values[0].size))
            for to, rows in targets.items()
        ]
        return (blocks[0] if len(blocks) == 1 else np.concatenate(blocks)).reshape(shape)


def _by_species(grid: Grid, choice: Choice) -> dict[int, slice]:
    """Where each species lies among the chosen sectors, if it is there."""
    if choice is EVERY:
        return grid.sectors.members
    species = grid.sectors.species[choice].tolist()
    return {
        q: slice(species.index(q), species.index(q) + species.count(q))
        for q in sorted(set(species))
    }


def _values(tile: Tile, sectors: Choice) -> Array:
    return tile.values if tile.values.ndim == 2 else tile.values[sectors]

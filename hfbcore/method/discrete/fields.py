"""This module computes J and K of the energy (52), without ever forming the integrals (ij|mn).

A density matrix is taken to the quadrature nodes, g(r, s), multiplied there by the force, and taken
back to the basis. The sum over l' in K is an integral over the angle between r and s, which a Gauss
rule does exactly: at each angle, exchange is g times W. docs/examples/plain_energy.py has the same
sums by `einsum`, and a test compares the two.

The nodes come in tiles: runs of neighbouring elements, whose work fits the CPU's cache.

Terms only say what they add to a field. The transforms are done once for all of them, and only in
the sectors that hold something or are asked for.
"""

from functools import cached_property

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.discrete.grid import Grid, Tile
from hfbcore.method.discrete.operators import AnyKernel
from hfbcore.method.matrices import EVERY, Selection, sector_dot, selection_of

Part = tuple[int, float, dict[tuple[int, int], Array]]  # a source, a weight, and a kernel's blocks


class Density:
    """A `Density` is a density matrix on the grid: G or A, or a change of either."""

    def __init__(self, grid: Grid, matrices: Array) -> None:
        self.grid, self.matrices = grid, matrices
        self.held = selection_of(matrices.any(axis=(1, 2))) if len(matrices) > 2 else EVERY

    @cached_property
    def in_basis(self) -> Array:
        """Return the matrices in the basis of the tiles' functions, for the non-empty sectors."""
        matrices = np.ascontiguousarray(self.matrices[self.held], self.grid.dtype)
        if self.grid.orbitals is None:
            return matrices
        orbitals = self.grid.orbitals[self.held]
        return orbitals @ matrices @ transposed(orbitals)

    @cached_property
    def at_nodes(self) -> Array:
        """Return G(r, r) as [sector, node]."""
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
        """Return the particles per volume, as [species, node]."""
        return self.summed(self.at_nodes)

    @cached_property
    def spin_currents(self) -> Array:
        """Return the spin current J, as [species, node]."""
        r = self.grid.basis.quadrature[0]
        return self.summed(self.grid.sectors.spin_orbit[:, None] * self.at_nodes) / r

    def summed(self, values: Array) -> Array:
        """Sum values over each species' sectors, from [sector, node] to [species, node].

        Each sector is weighted by the particles in a full level, over 4 pi.
        """
        sectors = self.grid.sectors
        return (sectors.weight / (4 * np.pi) * (sectors.species == np.arange(2)[:, None])) @ values

    def rms_radius(self, members: slice = EVERY) -> float:
        r, weights = self.grid.basis.quadrature
        total = self.grid.sectors.weight[members] @ self.at_nodes[members]
        counts = self.grid.everywhere(total) * weights * r**2
        return float(np.average(r**2, weights=counts) ** 0.5)

    def new_field(self) -> "Field":
        return Field(self)

    def dot(self, field: Array) -> float:
        return float(self.grid.sectors.d @ sector_dot(field, self.matrices))


class Field:
    """A `Field` is a sum that the terms add to: h or p, or the change of either."""

    def __init__(self, density: Density) -> None:
        self._density, self._grid = density, density.grid
        self._potential: Array | None = None
        self._in_basis: Array | None = None
        self._apart: Field | None = None  # the exchange terms, where they have a grid of their own
        self._exchanges: dict[tuple[int, bool], list[Part]] = {}

    def add_in_basis(self, matrices: Array) -> None:
        """Add matrices that are given in the finite-element basis."""
        self._in_basis = matrices if self._in_basis is None else self._in_basis + matrices

    def add_potential(self, potential: Array) -> None:
        """Add a local potential times the nodes' weights, given as [node] or [sector, node]."""
        self._potential = potential if self._potential is None else self._potential + potential

    def add_to_species(self, potentials: Array) -> None:
        """Add a local potential times the nodes' weights for each species, as [species, node]."""
        self.add_potential(potentials[self._grid.sectors.species])

    def add_exchange(
        self, weight: float, kernel: AnyKernel, to: int, source: int, spin: bool
    ) -> None:
        """Add weight times sum_l' d_l' K(density), from species `source` to species `to`."""
        if self._grid.for_exchange:
            self._apart = (
                self._apart or Density(self._grid.for_exchange, self._density.matrices).new_field()
            )
            return self._apart.add_exchange(weight, kernel, to, source, spin)
        parts = self._exchanges.setdefault((to, spin), [])
        parts.append((source, weight, self._grid.blocks(kernel)))

    def expectation(self) -> float:
        """Return the trace of the field with the density that it was made for.

        Only exchange terms need to be transformed back to the orbitals for that.
        """
        density = self._density
        if self._exchanges or self._apart:
            return density.dot(self.total(density.held))
        d, total = self._grid.sectors.d, 0.0
        if self._potential is not None:
            total += d @ np.vecdot(density.at_nodes, self._potential)
        if self._in_basis is not None:
            total += d[density.held] @ sector_dot(self._in_basis[density.held], density.in_basis)
        return float(total)

    def total(self, wanted: Selection = EVERY) -> Array:
        """Return the field in the basis of the orbitals. Sectors not `wanted` may be left at 0."""
        own = self._own_total(wanted)
        return own + self._apart.total(wanted) if self._apart else own

    def _own_total(self, wanted: Selection) -> Array:
        shape = self._density.matrices.shape
        if not self._exchanges and self._potential is None and self._in_basis is None:
            return np.zeros(shape, self._grid.dtype)
        half = self._upper_half(wanted)
        if self._grid.orbitals is not None:
            half = transposed(self._grid.orbitals[wanted]) @ half @ self._grid.orbitals[wanted]
        if wanted is EVERY:
            return half + transposed(half)
        result = np.zeros(shape, half.dtype)
        result[wanted] = half + transposed(half)
        return result

    def _upper_half(self, wanted: Selection) -> Array:
        """Return a matrix M such that M + M^T is the field in the basis of the tiles' functions."""
        grid, size = self._grid, self._density.in_basis.shape[1]
        if self._in_basis is None:
            half = np.zeros((len(grid.sectors.l[wanted]), size, size), grid.dtype)
        else:
            half = self._in_basis[wanted] / 2
        potential = self._potential
        if potential is not None:
            potential = (potential[wanted] if potential.ndim > 1 else potential).astype(grid.dtype)
        exchange = _Exchange(self._density, self._exchanges, wanted)
        for pair in exchange.pairs:
            left, right = (grid.tiles[index] for index in pair)
            between = exchange.between(pair)
            block = _sandwich(transposed(_values(left, wanted)), between, _values(right, wanted))
            half[:, left.functions, right.functions] += block / 2 if right is left else block
        for tile in grid.tiles if potential is not None else []:
            assert potential is not None
            u = _values(tile, wanted)
            weighted = transposed(u) * (potential[..., None, tile.nodes] / 2)
            half[:, tile.functions, tile.functions] += _times(weighted, u)
        return half


class _Exchange:
    """This sums a field's exchange terms, between the nodes of two tiles at a time."""

    def __init__(
        self, density: Density, parts: dict[tuple[int, bool], list[Part]], wanted: Selection
    ) -> None:
        grid, held = density.grid, density.held
        self._density, self._count = density, len(grid.sectors.l[wanted])
        self._sources, self._targets = (_by_species(grid, choice) for choice in (held, wanted))
        self._parts = {
            key: [part for part in own if part[0] in self._sources]
            for key, own in parts.items()
            if key[0] in self._targets
        }
        self._series = {
            spin: (grid.angular_series[spin][0][:, held], grid.angular_series[spin][1][wanted])
            for _, spin in self._parts
        }
        self.pairs = sorted({pair for own in self._parts.values() for p in own for pair in p[2]})

    def between(self, pair: tuple[int, int]) -> Array:
        """Return the field between the nodes of two tiles, as [sector, node, node]."""
        density = self._density
        left, right = (density.grid.tiles[index] for index in pair)
        matrices = density.in_basis[:, left.functions, right.functions]
        u, v = (_values(tile, density.held) for tile in (left, right))
        values = _sandwich(u, matrices, transposed(v))
        flat = values.reshape(len(values), -1)
        field = np.zeros((self._count, flat.shape[1]), flat.dtype)
        at_angles: dict[tuple[int, bool], Array] = {}
        for (to, spin), parts in self._parts.items():
            total, unit = None, 0.0
            to_angles, to_sectors = self._series[spin]
            for source, weight, blocks in (part for part in parts if pair in part[2]):
                if (source, spin) not in at_angles:
                    rows = self._sources[source]
                    at_angles[source, spin] = to_angles[:, rows] @ flat[rows]
                product = at_angles[source, spin].reshape(-1, *blocks[pair].shape) * blocks[pair]
                if total is None:
                    total, unit = product, weight
                else:
                    total += product if weight == unit else weight / unit * product
            if total is not None:
                rows = self._targets[to]
                field[rows] += unit * to_sectors[rows] @ total.reshape(-1, flat.shape[1])
        return field.reshape(-1, *values.shape[1:])


def _times(stack: Array, right: Array) -> Array:
    """Return stack @ right.

    If all matrices share the right factor this takes one product, since small products are slow.
    """
    if right.ndim > 2 or stack.ndim < 3:
        return stack @ right
    return (stack.reshape(-1, stack.shape[2]) @ right).reshape(len(stack), -1, right.shape[1])


def _sandwich(left: Array, stack: Array, right: Array) -> Array:
    """Return left @ stack @ right, ordered so that the larger product is the one with `right`."""
    if stack.shape[1] <= left.shape[-2]:
        return _times(left @ stack, right)
    return left @ _times(stack, right)


def _by_species(grid: Grid, choice: Selection) -> dict[int, slice]:
    """Return the slice of the chosen sectors that belongs to each species among them."""
    if choice is EVERY:
        return grid.sectors.members
    species = grid.sectors.species[choice].tolist()
    first = {q: species.index(q) for q in species}
    return {q: slice(start, start + species.count(q)) for q, start in first.items()}


def _values(tile: Tile, sectors: Selection) -> Array:
    return tile.values if tile.values.ndim == 2 else tile.values[sectors]

"""A grid holds the quadrature nodes on which terms act, and takes a space's orbitals to them."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.linalg import lu, solve_triangular

from hfbcore.arrays import Array, gauss
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.sectors import Sectors

if TYPE_CHECKING:
    from hfbcore.method.discrete.operators import AnyKernel

_TILE_NODES, _TILE_ENTRIES = 80, 80_000  # so that the work between two stays in the CPU's cache
_CHUNK = 8192  # of a tensor's entries, transformed in place
_LARGE_KERNEL = 2000  # nodes, from which one more matrix of them adds to the peak of memory
_NODES_PER_ORBITAL, SPARE_NODES = 4, 30  # determine the products of low orbitals to 1e-7
_NODES_PER_GRADED_ORBITAL = 6  # among graded levels, the orbitals have shorter waves
_WORTH_COMPRESSING = 1.3  # times as many nodes as that
_WORTH_SINGLE = 30_000  # sectors times pairs of nodes
_SINGLE_LENGTHS = 1e-2, 1e3  # beyond them a kernel, with six powers of a length, may not fit
_UNFELT = {np.float64: 1e-17, np.float32: 1e-5}  # of a force's value within the two tiles
_IMPORTANT_ORBITALS = 6  # higher ones weigh less in the choice of nodes


@cache
def legendre_at_angles(count: int) -> tuple[Array, Array]:
    """Return P_k as [angle, k] at that many Gauss angles, and their weights for dt / 2."""
    t, weights = gauss(count)
    return np.polynomial.legendre.legvander(2 * t - 1, count - 1), weights


@dataclass(frozen=True, eq=False)
class Kernel:
    """A `Kernel` is a two-body potential between nodes, at each Gauss angle between the points."""

    at_angles: Array  # [angle, node, node]

    @classmethod
    def of(cls, tensor: Array) -> "Kernel":
        """Make a kernel from the multipoles V_k, overwriting their array."""
        series = legendre_at_angles(len(tensor))[0] * (2 * np.arange(len(tensor)) + 1)
        flat = tensor.reshape(len(tensor), -1)
        for start in range(0, flat.shape[1], _CHUNK):
            flat[:, start : start + _CHUNK] = series @ flat[:, start : start + _CHUNK]
        return cls(tensor)

    def lowest(self, count: int) -> "Kernel":
        """Return the kernel with only that many multipoles."""
        legendre, weights = legendre_at_angles(len(self.at_angles))
        return Kernel.of(np.tensordot(legendre[:, :count].T * weights, self.at_angles, 1))

    def between(self, spread: Array) -> "Kernel":
        """Return the kernel between a subset of the nodes.

        `spread` interpolates from that subset to all nodes.
        """
        return Kernel(spread.T @ (self.at_angles @ spread))

    def potential(self, density: Array) -> Array:
        """Return the potential of a spherical density, both at the nodes."""
        if len(density) >= _LARGE_KERNEL:
            return gauss(len(self.at_angles))[1] @ (self.at_angles @ density)
        return self._monopole @ density

    @cached_property
    def _monopole(self) -> Array:
        return np.tensordot(gauss(len(self.at_angles))[1], self.at_angles, 1)


class Tile(NamedTuple):
    """A `Tile` is a run of neighbouring elements, small enough for the CPU's cache."""

    nodes: slice
    functions: slice
    values: Array  # [node, function], or [sector, node, function]


@dataclass(frozen=True, eq=False)
class Grid:
    """A `Grid` holds the quadrature nodes in tiles, and the basis functions' values there."""

    basis: Basis
    sectors: Sectors
    tiles: list[Tile]
    orbitals: Array | None  # from the state's coordinates to the tiles' functions
    spread: Array | None = None  # from a choice of the nodes to all of them
    for_exchange: "Grid | None" = None  # fewer nodes, if they determine all products of orbitals
    dtype: type[np.floating] = np.float64
    nodes_per_orbital: int = _NODES_PER_ORBITAL  # in a subspace
    _kernels: dict["AnyKernel", Kernel] = field(default_factory=dict, init=False)
    _blocks: dict["AnyKernel", dict[tuple[int, int], Array]] = field(
        default_factory=dict, init=False
    )

    @classmethod
    def of(
        cls, basis: Basis, sectors: Sectors, orbitals: Array | None, rank: int | None = None
    ) -> "Grid":
        """Return the grid of all nodes or, for graded levels of many hats, of `rank` of them."""
        if rank and orbitals is not None:
            whole = cls(basis, sectors, [], orbitals, nodes_per_orbital=_NODES_PER_GRADED_ORBITAL)
            return whole.compressed(orbitals, rank)
        size, order = basis.nodes_per_element, basis.order
        series = (2 * sectors.l_max + 1) * len(sectors.members) * (1 + sectors.has_spin)
        most = min(_TILE_NODES, (_TILE_ENTRIES / series) ** 0.5)
        count = min(basis.elements, max(1, round(basis.elements * size / most)))
        tiles = []
        for elements in np.array_split(np.arange(basis.elements), count):
            nodes = slice(elements[0] * size, (elements[-1] + 1) * size)
            functions = slice(elements[0] * order, (elements[-1] + 1) * order + 1)
            tiles.append(Tile(nodes, functions, basis.at_nodes[nodes].toarray()[:, functions]))
        return cls(basis, sectors, tiles, orbitals)

    @cached_property
    def angular_series(self) -> list[tuple[Array, Array]]:
        """Return the matrices that sum the sectors at each angle, and that project the sum back.

        The first pair is for the scalar part, in P_l. With spin, a second pair is for the spin
        part, in P_l^1.
        """
        sectors, count = self.sectors, 2 * self.sectors.l_max + 1
        legendre, weights = legendre_at_angles(count)
        series = [legendre[:, sectors.l] * sectors.d]
        if sectors.has_spin:
            t = 2 * gauss(count)[0][:, None] - 1
            lower = legendre[:, sectors.l - 1] - t * legendre[:, sectors.l]
            series.append(sectors.spin * sectors.l * lower / np.sqrt(1 - t**2))
        both = ((each, (each / sectors.d).T * weights) for each in series)
        return [(there.astype(self.dtype), back.astype(self.dtype)) for there, back in both]

    def everywhere(self, products: Array) -> Array:
        """Interpolate products of orbitals from this grid's nodes (last axis) to all nodes."""
        return products if self.spread is None else products @ self.spread.T

    def kernel(self, whole: "AnyKernel") -> Kernel:
        """Return a kernel between this grid's nodes."""
        if self.spread is None:
            assert isinstance(whole, Kernel)
            return whole
        if whole not in self._kernels:
            self._kernels[whole] = whole.between(self.spread)
        return self._kernels[whole]

    def blocks(self, whole: "AnyKernel") -> dict[tuple[int, int], Array]:
        """Return a kernel's block between each two tiles i <= j that the force joins."""
        if whole not in self._blocks:
            values = self.kernel(whole).at_angles
            blocks = {
                (i, j): values[:, left.nodes, right.nodes]
                for (i, left), (j, right) in combinations_with_replacement(enumerate(self.tiles), 2)
            }
            if len(self.tiles) > 1 and values.shape[1] < _LARGE_KERNEL:
                blocks = {pair: blocks[pair] for pair in self._joined(values)}
            if values.shape[1] < _LARGE_KERNEL:
                blocks = {pair: np.ascontiguousarray(b, self.dtype) for pair, b in blocks.items()}
            self._blocks[whole] = blocks
        return self._blocks[whole]

    def _joined(self, values: Array) -> list[tuple[int, int]]:
        """List the pairs of tiles between which the force is not negligible beside that in one."""
        (r, weights), starts = self.basis.quadrature, [tile.nodes.start for tile in self.tiles]
        force = np.maximum(values.max(axis=0), -values.min(axis=0)) / np.outer(
            *[weights * r**2] * 2
        )
        force = np.maximum.reduceat(np.maximum.reduceat(force, starts), starts, axis=1)
        within = force.diagonal()
        felt = force >= _UNFELT[self.dtype] * np.minimum(within, within[:, None])
        return [(i, j) for i, j in np.argwhere(np.triu(felt)).tolist()]

    def in_single_precision(self) -> "Grid":
        """Return the grid in single precision, for products that only steer a step.

        The grid itself is returned where that would not save time, or its numbers would not fit.
        """
        nodes = len(self.basis.quadrature[0])
        worth_it = len(self.sectors) * nodes**2 > _WORTH_SINGLE and nodes < _LARGE_KERNEL
        low, high = _SINGLE_LENGTHS
        fits = low < self.basis.edges[1] and self.basis.r_max < high
        if self.orbitals is None or self.for_exchange or not (worth_it and fits):
            return self
        tiles = [tile._replace(values=tile.values.astype(np.float32)) for tile in self.tiles]
        return replace(
            self, tiles=tiles, orbitals=self.orbitals.astype(np.float32), dtype=np.float32
        )

    def restricted(self, orbitals: Array) -> "Grid":
        """Return a grid for a few smooth orbitals, which is nearly exact for the lowest of them."""
        rank = self.nodes_per_orbital * orbitals.shape[2] + SPARE_NODES
        # The terms of nucleons take slopes and roots, which need every node.
        if len(self.basis.quadrature[0]) < _WORTH_COMPRESSING * rank or self.sectors.nuclear:
            return replace(self, orbitals=orbitals)
        return self.compressed(orbitals, rank)

    def compressed(self, orbitals: Array, rank: int) -> "Grid":
        """Return a grid of `rank` nodes, enough if the products of orbitals span that dimension.

        An LU factorisation of sample products picks the nodes as pivots, and interpolates the rest.
        """
        (r, weights), (count, _, size) = self.basis.quadrature, orbitals.shape
        importance = 1 / (1 + np.arange(size)[:, None] / _IMPORTANT_ORBITALS)
        mixtures = np.random.default_rng(0).normal(size=(2, count, size, rank)) * importance
        at_nodes, scale = self.basis.at_nodes, r * np.sqrt(weights)
        products = scale[:, None]
        for mixture in mixtures:
            products = at_nodes @ np.tensordot(orbitals, mixture, ((0, 2), (0, 1))) * products
        rows, lower, _ = lu(products, p_indices=True, overwrite_a=True, check_finite=False)
        chosen = np.argsort(rows)[:rank]
        spread = solve_triangular(lower[:rank], lower.T, trans="T", lower=True).T[rows]
        spread *= scale[chosen]
        spread /= scale[:, None]
        tile = Tile(slice(None), slice(None), np.stack([at_nodes[chosen] @ o for o in orbitals]))
        return replace(self, tiles=[tile], orbitals=None, spread=spread)

"""The two-body part of the mean field: J and K of the paper.

States and fields are stacks of symmetric matrices, one to a sector. An HF state is G and its
field is real; an HFB state is G + iA and its field is h + ip.

The sum over l' and k with its 3j symbols is an integral over the angle between two points,
which a Gauss rule does exactly: at each angle, exchange is the density matrix times W.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lu, solve_triangular

from hfbcore.arrays import Array, gauss, transposed
from hfbcore.discrete.basis import Basis
from hfbcore.model.potential import Model

_TILE_NODES = 80  # so that a tile's work stays in the CPU's cache


class Tile(NamedTuple):
    nodes: slice
    functions: slice
    values: Array  # [node, function], or [sector, node, function]


@cache
def _angles(count: int, terms: int) -> tuple[Array, Array]:
    """The matrices that sum a Legendre series at the angles, and that take it apart again."""
    t, weights = gauss(count)
    legendre = np.polynomial.legendre.legvander(2 * t - 1, terms - 1)
    return legendre * (2 * np.arange(terms) + 1), legendre.T * weights


@dataclass(frozen=True, eq=False)
class Interaction:
    model: Model
    kernel: Array  # [angle, node, node]
    tiles: list[Tile]
    orbitals: Array | None  # from the state's coordinates to the tiles' functions

    @classmethod
    def assemble(cls, model: Model, basis: Basis, tensor: Array, orbitals: Array) -> "Interaction":
        """Takes over the tensor's memory."""
        to_angles = _angles(len(tensor), len(tensor))[0]
        flat = tensor.reshape(len(tensor), -1)
        for start in range(0, flat.shape[1], 8192):
            flat[:, start : start + 8192] = to_angles @ flat[:, start : start + 8192]
        size, order = basis.nodes_per_element, basis.order
        groups = min(basis.elements, max(1, round(basis.elements * size / _TILE_NODES)))
        tiles = []
        for group in np.array_split(np.arange(basis.elements), groups):
            nodes = slice(group[0] * size, (group[-1] + 1) * size)
            functions = slice(group[0] * order, (group[-1] + 1) * order + 1)
            tiles.append(Tile(nodes, functions, basis.at_nodes[nodes].toarray()[:, functions]))
        return cls(model, tensor, tiles, orbitals)

    def field(self, state: Array) -> Array:
        """sum_l' d_l' (w_d J(G) + w_x K(G) + i w_p K(A))."""
        mean = self._apply(state.real, self.model.exchange_weight, self.model.direct_weight)
        return mean + 1j * self.pairing_field(state.imag) if np.iscomplexobj(state) else mean

    def pairing_field(self, pairing: Array) -> Array:
        return self._apply(pairing, self.model.pairing_weight, 0.0)

    def direct_potential(self, density: Array) -> Array:
        """J at the nodes, from sum_l d_l g^l(r, r) there."""
        return gauss(len(self.kernel))[1] @ (self.kernel @ density)

    def _apply(self, matrices: Array, exchange: float, direct: float) -> Array:
        sectors, angles = len(matrices), len(self.kernel)
        matrices = np.ascontiguousarray(matrices)
        if self.orbitals is not None:
            # A state that comes from a subspace is mostly zeros.
            used = matrices.shape[1]
            if not matrices[:, -1].any():
                used = 1 + np.flatnonzero(matrices.any(axis=(0, 1))).max(initial=0)
            orbitals = self.orbitals[..., :used]
            matrices = orbitals @ matrices[:, :used, :used] @ transposed(orbitals)
        to_angles, to_sectors = _angles(angles, sectors)
        to_sectors = exchange * to_sectors
        if direct:
            diagonals = [np.vecdot(v @ matrices[:, f, f], v) for _, f, v in self.tiles]
            density = (2 * np.arange(sectors) + 1.0) @ np.hstack(diagonals)
            potential = direct * self.direct_potential(density)
        half = np.zeros_like(matrices)
        for index, (rows, left, u) in enumerate(self.tiles):
            for columns, right, v in self.tiles[index:]:
                values = u @ (matrices[:, left, right] @ transposed(v))
                at_angles = (to_angles @ values.reshape(sectors, -1)).reshape(-1, *values.shape[1:])
                at_angles *= self.kernel[:, rows, columns]
                flat = to_sectors @ at_angles.reshape(angles, -1)
                if rows == columns and direct:
                    flat[:, :: values.shape[2] + 1] += potential[rows]
                block = transposed(u) @ flat.reshape(values.shape) @ v
                half[:, left, right] += block / 2 if rows == columns else block
        if self.orbitals is not None:
            half = transposed(self.orbitals) @ half @ self.orbitals
        return half + transposed(half)

    def restricted(self, basis: Basis, orbitals: Array) -> "Interaction":
        """The interaction among a few smooth orbitals, nearly exact for the lowest of them.

        Their products span few dimensions, so a few of the nodes determine them. The pivots of
        an LU factorisation of sample products pick those nodes, and it interpolates the rest.
        """
        r, weights = basis.quadrature
        sectors, _, size = orbitals.shape
        rank = 4 * size + 30
        if len(r) < 1.3 * rank:
            return replace(self, orbitals=orbitals)
        values = np.stack([basis.at_nodes @ sector for sector in orbitals])
        importance = (1 + np.arange(size)[:, None] / 6) ** -1.0
        mixtures = np.random.default_rng(0).normal(size=(2, sectors, size, rank)) * importance
        scale = r * np.sqrt(weights)
        products = (values @ mixtures).sum(axis=1).prod(axis=0) * scale[:, None]
        rows, lower, _ = lu(products, p_indices=True, check_finite=False)
        chosen = np.argsort(rows)[:rank]
        spread = solve_triangular(lower[:rank], lower[rows].T, trans="T", lower=True).T
        spread *= scale[chosen] / scale[:, None]
        tile = Tile(slice(None), slice(None), values[:, chosen])
        return Interaction(self.model, spread.T @ (self.kernel @ spread), [tile], None)

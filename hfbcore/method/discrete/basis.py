"""The radial basis chi_i of (49) spans continuous piecewise polynomials R(r), with weight r^2 dr.

Order 1 on an even mesh gives the paper's hats (section 5.1). The function at the origin is kept in
every sector, and the one at r_max is dropped. The overlap matrix is

    S_ij = int chi_i chi_j r^2 dr.
"""

from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy.sparse import csr_array

from hfbcore.arrays import Array, composite_gauss, gauss


@cache
def _lobatto_polynomials(order: int) -> Array:
    """Return the Legendre coefficients of the Lagrange polynomials on Gauss-Lobatto nodes.

    Each column is one polynomial.
    """
    inner = np.sort(legendre.legroots(legendre.legder([0] * order + [1])).real)
    return np.linalg.inv(legendre.legvander(np.r_[-1, inner, 1], order))


@cache
def _differentiation(count: int) -> Array:
    """Return the matrix that takes a polynomial's values to its slopes.

    Both are at the Gauss nodes of [0, 1].
    """
    x = 2 * gauss(count)[0] - 1
    series = np.linalg.inv(legendre.legvander(x, count - 1))
    return 2 * legendre.legvander(x, count - 2) @ legendre.legder(series)


@dataclass(frozen=True, eq=False)
class Basis:
    """A `Basis` consists of finite elements of one polynomial order between these edges."""

    edges: Array
    order: int
    _moments: dict[int, csr_array] = field(default_factory=dict, init=False)

    @property
    def elements(self) -> int:
        return len(self.edges) - 1

    @property
    def size(self) -> int:
        return self.elements * self.order

    @property
    def r_max(self) -> float:
        return float(self.edges[-1])

    @property
    def nodes_per_element(self) -> int:
        """Return how many nodes determine a product of two basis functions."""
        return 2 * self.order + 1

    @cached_property
    def quadrature(self) -> tuple[Array, Array]:
        """Return the quadrature nodes, and their weights for dr."""
        return composite_gauss(self.edges, self.nodes_per_element)

    @cached_property
    def at_nodes(self) -> csr_array:
        return self.at(self.quadrature[0])

    def at(self, r: Array, slope: bool = False) -> csr_array:
        """Return the basis functions (columns), or their slopes, at the radii r (rows).

        They are 0 outside the box.
        """
        element = np.clip(np.searchsorted(self.edges, r, "right") - 1, 0, self.elements - 1)
        width = np.diff(self.edges)[element]
        x = np.minimum((r - self.edges[element]) / width, 1)
        if slope:
            values = self.local_slopes(x) / width[:, None]
        else:
            values = legendre.legvander(2 * x - 1, self.order) @ _lobatto_polynomials(self.order)
        columns = element[:, None] * self.order + np.arange(self.order + 1)
        values[(columns == self.size) | (r > self.r_max)[:, None]] = 0
        starts = np.arange(len(r) + 1) * (self.order + 1)
        columns = np.minimum(columns, self.size - 1)
        return csr_array((values.ravel(), columns.ravel(), starts), shape=(len(r), self.size))

    def local_slopes(self, x: Array) -> Array:
        """Return the slopes of the functions (columns) of the element [0, 1], at x (rows)."""
        derivatives = legendre.legder(_lobatto_polynomials(self.order))
        return 2 * legendre.legvander(2 * x - 1, self.order - 1) @ derivatives

    def moment(self, power: int) -> csr_array:
        """Return the integrals of chi_i chi_j r^power dr; power 2 is the overlap S."""
        if power not in self._moments:
            r, weights = self.quadrature
            self._moments[power] = gram(self.at_nodes, weights * r**power)
        return self._moments[power]

    def stiffness(self) -> csr_array:
        r, weights = self.quadrature
        return gram(self.at(r, slope=True), weights * r**2)

    def slopes_at_nodes(self, values: Array, adjoint: bool = False) -> Array:
        """Return the slopes of products of two basis functions, from their values at the nodes.

        The nodes are on the last axis. With `adjoint`, the transpose of that map is applied.
        """
        matrix = _differentiation(self.nodes_per_element)
        blocks = values.reshape(*values.shape[:-1], self.elements, -1)
        slopes = blocks @ (matrix if adjoint else matrix.T) / np.diff(self.edges)[:, None]
        return slopes.reshape(values.shape)

    def overlap_with(self, other: "Basis") -> csr_array:
        edges = np.union1d(self.edges, other.edges)
        r, weights = composite_gauss(edges, max(self.order, other.order) + 2)
        return gram(self.at(r), weights * r**2, other.at(r))


def gram(left: csr_array, weights: Array, right: csr_array | None = None) -> csr_array:
    """Return left^T diag(weights) right; right is left unless given."""
    weighted = left.copy()
    weighted.data *= np.repeat(weights, np.diff(left.indptr))
    return weighted.T @ (left if right is None else right)

"""This module holds the array type, and the quadrature rule that every layer uses."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Return the Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def composite_gauss(edges: Array, count: int) -> tuple[Array, Array]:
    """Return the nodes and weights of a Gauss rule on each interval between edges, flattened."""
    nodes, weights = gauss(count)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def lagrange(nodes: Array, x: Array) -> Array:
    """Return the Lagrange polynomials of nodes in [0, 1] at x, on a new last axis."""
    vandermonde = np.polynomial.legendre.legvander
    degree = len(nodes) - 1
    return vandermonde(2 * x - 1, degree) @ np.linalg.inv(vandermonde(2 * nodes - 1, degree))


def transposed(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)


def subdivided(low: Array, high: Array, pieces: int) -> Array:
    """Return the edges of each cell's pieces, as [cell, pieces + 1]."""
    edges = low[:, None] + (high - low)[:, None] * np.linspace(0, 1, pieces + 1)
    edges[:, -1] = high
    return edges

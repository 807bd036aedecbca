"""The oscillator's functions with 2n + l <= shells, carried by finite elements that hold them.

So every term, and a state's file, serve as they are.
"""

import math

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.special import eval_genlaguerre

from hfbcore.arrays import Array, composite_gauss
from hfbcore.discrete.basis import Basis
from hfbcore.point.limits import oscillator_elements

_BEYOND_TURNING = 3.8  # lengths from the last function's turning point to the wall
_SPARE_PRODUCTS = 10  # for what the finite elements leave of them


def carrier(shells: int, length: float) -> Basis:
    elements, order = oscillator_elements(shells)
    wall = length * (math.sqrt(2 * shells + 3) + _BEYOND_TURNING)
    return Basis(np.linspace(0, wall, elements + 1), order)


def products(shells: int) -> int:
    """The dimension of the products of two functions: polynomials times one Gaussian."""
    return 2 * shells + 1 + _SPARE_PRODUCTS


def spans(basis: Basis, sizes: dict[int, int], length: float) -> dict[int, Array]:
    """For each l, that many functions as orthonormal columns of coefficients."""
    r, weights = composite_gauss(basis.edges, 2 * basis.nodes_per_element)
    x, overlap, result = r[:, None] / length, basis.moment(2).toarray(), {}
    weighted, factor = basis.at(r).toarray().T * (weights * r**2), cho_factor(overlap)
    for l, size in sizes.items():
        functions = x**l * np.exp(-(x**2) / 2) * eval_genlaguerre(np.arange(size), l + 0.5, x**2)
        own = cho_solve(factor, weighted @ (functions / np.abs(functions).max(axis=0)))
        result[l] = solve_triangular(cholesky(own.T @ overlap @ own), own.T, trans="T").T
    return result

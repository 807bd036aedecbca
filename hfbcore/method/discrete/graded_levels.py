"""This module finds the lowest graded levels of many hats, at a cost linear in their number.

They solve (h - e) u = lambda w(r) u, where w is the square of the grading's wavenumbers. Since h is
the model's own, they have its cusps and its narrow wells, and keep out of its walls.
"""

from typing import Any

import numpy as np
from scipy.linalg import eigh, eigh_tridiagonal, solve_banded

from hfbcore.arrays import Array
from hfbcore.method.discrete.basis import gram
from hfbcore.method.discrete.operators import Operators
from hfbcore.method.discrete.orbitals import orthonormalised
from hfbcore.method.grading import Grading
from hfbcore.method.model import Model
from hfbcore.method.size import fermi_number

_STEPS_TO_THE_TOP, _FILTERS = 4, 2  # each converges fast, and neither needs to be exact
_NOTHING = 1e-30  # deep in a wall: products of such values would be subnormal, and very slow
_BEYOND_THE_MESH = 1e3  # times a hat's kinetic energy: such a level lies inside a wall


def graded_spans(
    model: Model, operators: Operators, grading: Grading, count: int
) -> dict[int, Array] | None:
    """Return, for each l, orthonormal combinations of hats that span `count` graded levels.

    Where a wall leaves room for fewer levels, the answer is None.
    """
    basis, external = operators.basis, operators.external(model)
    (r, weights), overlap = basis.quadrature, basis.moment(2)
    graded = gram(basis.at_nodes, weights * (r * grading.wavenumbers(r)) ** 2)
    # The energy e lies a little above the filled levels, so that a constant in V changes nothing.
    kinetic, filled = model.kinetic * operators.laplacian(0), round(fermi_number(model.particles))
    if (low := lowest_span(kinetic + external, kinetic, overlap, filled)) is None:
        return None
    shifted = external - (low[:, -1] @ ((kinetic + external) @ low[:, -1])) * overlap
    spans = {}
    for l in range(operators.sectors.l_max + 1):
        kinetic = model.kinetic * operators.laplacian(l)
        if (span := lowest_span(kinetic + shifted, kinetic, graded, count)) is None:
            return None
        # The second time removes the rounding errors of the first.
        spans[l] = orthonormalised(orthonormalised(span, overlap), overlap)
    return spans


def lowest_span(one_body: Any, kinetic: Any, overlap: Any, count: int) -> Array | None:
    """Return orthonormal combinations of hats that span the `count` lowest levels.

    The matrices are tridiagonal, so the work grows in step with their size. Where a wall leaves
    room for fewer levels, the answer is None.

    h - top S has as many negative eigenvalues as there are levels below `top`, however its rows and
    columns are scaled (Sylvester). Their eigenvectors thus miss no level, and a filter around each
    then removes what it has of the higher ones.
    """

    def eigenvectors(top: float, first: int) -> Array:
        matrix, motion = one_body - top * overlap, kinetic.diagonal()
        scale = (motion + np.abs(matrix.diagonal() - motion)) ** -0.5
        bands = matrix.diagonal() * scale**2, matrix.diagonal(1) * scale[1:] * scale[:-1]
        return scale[:, None] * eigh_tridiagonal(*bands, False, "i", (first, count - 1))[1]

    top = 0.0
    for _ in range(_STEPS_TO_THE_TOP):
        last = eigenvectors(top, count - 1)[:, 0]
        top = last @ (one_body @ last) / (last @ (overlap @ last))
    if not abs(top) < _BEYOND_THE_MESH * kinetic.diagonal()[-1] / overlap.diagonal()[-1]:
        return None
    vectors, h, s = eigenvectors(top, 0), banded(one_body), banded(overlap)
    for filters_left in range(_FILTERS, -1, -1):
        vectors /= np.sqrt((vectors * (overlap @ vectors)).sum(axis=0))
        vectors[np.abs(vectors) < _NOTHING * np.abs(vectors).max()] = 0
        levels, mixture = eigh(vectors.T @ (one_body @ vectors), vectors.T @ (overlap @ vectors))
        vectors = vectors @ mixture
        # A complex shift is never singular, and keeps two equal levels apart.
        shifts = levels + 1j * (levels[-1] - levels[count // 2]) / count
        for n, shift in enumerate(shifts if filters_left else ()):
            vectors[:, n] = solve_banded((1, 1), h - shift * s, overlap @ vectors[:, n]).imag
    return vectors


def banded(matrix: Any) -> Array:
    """Return a symmetric tridiagonal matrix in the form that `solve_banded` takes."""
    return np.stack([np.r_[0, matrix.diagonal(1)], matrix.diagonal(), np.r_[matrix.diagonal(1), 0]])

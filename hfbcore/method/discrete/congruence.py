"""Symmetric matrices from the orbitals to the basis and back, which is most of the work in a large
one.
"""

import numpy as np
from scipy.linalg import get_blas_funcs

from hfbcore.arrays import Array, transposed
from hfbcore.method.matrices import diagonals

_WORTH_A_TRIANGLE = 400  # functions


def expanded(matrices: Array, orbitals: Array) -> Array:
    """Return O M O^T.

    Between two high orbitals a state often has nothing that survives rounding.
    """
    low = _leading_rows(matrices)
    if low == matrices.shape[1]:
        return orbitals @ matrices @ transposed(orbitals)
    columns = matrices[:, :, :low].copy()
    columns[:, :low] /= 2
    half = orbitals @ columns @ transposed(orbitals[:, :, :low])
    return half + transposed(half)


def _leading_rows(matrices: Array) -> int:
    """Return how many rows and columns hold all that is above the rounding of the largest entry."""
    diagonal = np.abs(diagonals(matrices))
    rounding = np.finfo(matrices.dtype).eps * diagonal.max() / 2
    if diagonal[:, -1].max() > rounding:
        return matrices.shape[1]
    felt = np.triu((np.abs(matrices) > rounding).any(axis=0))
    return 1 + int(np.flatnonzero(felt.any(axis=1)).max(initial=0))


def half_contracted(half: Array, orbitals: Array) -> Array:
    """Return a matrix that, with its transpose, adds up to O^T (H + H^T) O."""
    if half.shape[1] < _WORTH_A_TRIANGLE:
        return transposed(orbitals) @ half @ orbitals
    times_triangle = get_blas_funcs("trmm", (half,))
    result = np.empty((len(half), *[orbitals.shape[2]] * 2), half.dtype)
    for own, columns, into in zip(half, orbitals, result, strict=True):
        whole = own + own.T
        np.fill_diagonal(whole, own.diagonal())
        # Transposed, since BLAS reads by columns; it looks at only one triangle.
        np.matmul(times_triangle(1, whole.T, columns.T, side=1), columns, out=into)
    return result

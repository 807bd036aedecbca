"""This module diagonalises a one-body Hamiltonian, even if its matrix spans very many scales."""

from typing import Any

import numpy as np
from scipy.linalg import (
    LinAlgError,
    cholesky,
    eigh,
    eigh_tridiagonal,
    solve_banded,
    solve_triangular,
)

from hfbcore.arrays import Array

_WELL_SCALED = 1e11  # the highest level over the lowest, up to which a plain solver will do
_HIGHEST = 1e9  # times the lowest: an interaction cannot reach an orbital above that
_STEP = 8  # in the search for a shift below the spectrum
_STEPS_TO_THE_TOP, _FILTERS = 4, 2  # each converges fast, and neither needs to be exact
_NOTHING = 1e-30  # deep in a wall: products of such values would be subnormal, and very slow
_BEYOND_THE_MESH = 1e3  # times a hat's kinetic energy: such a level lies inside a wall


def orbitals_of(one_body: Any, kinetic: Any, overlap: Array, scale: float) -> Array:
    """Return the eigenvectors, orthonormal and lowest first.

    `scale` is a guess, rather low, at the energies that matter.

    Beside a high wall or on tiny elements, the rounding of the highest levels would swamp the
    lowest. Then the inverse problem is solved, and the highest levels are left out.
    """
    hamiltonian = one_body if isinstance(one_body, np.ndarray) else one_body.toarray()
    if np.abs(hamiltonian.diagonal() / overlap.diagonal()).max() < _WELL_SCALED * scale:
        return eigh(hamiltonian, overlap, check_finite=False)[1]
    shift = scale
    while not _is_positive(hamiltonian + shift * overlap):
        shift *= _STEP
    inverses, vectors = eigh(overlap, hamiltonian + 2 * shift * overlap, check_finite=False)
    # A level near 0 says nothing of the scale, but its kinetic energy does.
    motion = vectors[:, -1] @ (kinetic @ vectors[:, -1]) / inverses[-1]
    if motion * inverses[-1] > _STEP:
        inverses, vectors = eigh(
            overlap, hamiltonian + (2 * shift + motion) * overlap, check_finite=False
        )
    kept = np.flatnonzero(inverses * _HIGHEST > inverses[-1])[::-1]
    vectors = vectors[:, kept] / np.sqrt(inverses[kept])
    return solve_triangular(cholesky(vectors.T @ overlap @ vectors), vectors.T, trans="T").T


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


def _is_positive(matrix: Array) -> bool:
    try:
        cholesky(matrix, check_finite=False)
    except LinAlgError:
        return False
    return True

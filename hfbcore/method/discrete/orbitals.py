"""This module diagonalises a one-body Hamiltonian, even if its matrix spans very many scales."""

from typing import Any

import numpy as np
from scipy.linalg import LinAlgError, cholesky, eigh, solve_triangular

from hfbcore.arrays import Array

_WELL_SCALED = 1e11  # the highest level over the lowest, up to which a plain solver will do
_HIGHEST = 1e9  # times the lowest: an interaction cannot reach an orbital above that
_STEP = 8  # in the search for a shift below the spectrum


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
    return orthonormalised(vectors[:, kept] / np.sqrt(inverses[kept]), overlap)


def orthonormalised(vectors: Array, overlap: Any) -> Array:
    """Return orthonormal columns, of which the first n span the same as the first n given."""
    return solve_triangular(cholesky(vectors.T @ overlap @ vectors), vectors.T, trans="T").T


def _is_positive(matrix: Array) -> bool:
    try:
        cholesky(matrix, check_finite=False)
    except LinAlgError:
        return False
    return True

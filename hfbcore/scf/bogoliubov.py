"""The negative eigenvalues e of one sector's F - mu N, and their eigenvectors (u, v).

In complex form, h - mu + ip = W e W^T, where W = u + iv is unitary.
"""

import numpy as np

from hfbcore.arrays import Array

_SMALL_ANGLE = 3e-7  # its square is lost in rounding
_MARGIN = 0.7  # on that angle, when it is only estimated
_LEAST_EXACT = 32  # levels
_WORTH_IT_FROM, _WORTH_IT_RATIO = 150, 1.8  # levels in all, and times the exact ones
_TINY = 1e-100  # keeps a division finite


def exact_levels(field: Array) -> tuple[Array, Array]:
    size = len(field)
    matrix = np.empty((size, 2, size, 2))  # interleaved, so that entries grow down the diagonal
    matrix[:, 0, :, 0], matrix[:, 1, :, 1] = field.real, -field.real
    matrix[:, 0, :, 1] = matrix[:, 1, :, 0] = field.imag
    values, columns = np.linalg.eigh(matrix.reshape(2 * size, -1), UPLO="U")
    return np.minimum(values[:size], 0), columns[0::2, :size] + 1j * columns[1::2, :size]


def _strongly_paired(field: Array) -> int:
    """How many levels need more than first order; h is nearly diagonal among the high ones."""
    distances = np.abs(field.real.diagonal()) + _TINY
    angles = np.minimum(np.abs(field.imag) / (distances[:, None] + distances), 1)
    beyond = np.cumsum(np.tril(angles**2).sum(axis=1)[::-1])[::-1]
    return max(_LEAST_EXACT, int((2 * beyond > (_MARGIN * _SMALL_ANGLE) ** 2).sum()))


def perturbative_levels(field: Array, reach: float) -> tuple[Array, Array] | None:
    """Low levels exactly, and high ones to first order in p; None if that is not exact enough.

    High levels are left mixed among themselves: past the reach, all are alike in being empty.
    """
    size = len(field)
    low = _strongly_paired(field) if size >= _WORTH_IT_FROM else size
    if size < _WORTH_IT_RATIO * low:
        return None
    energies, orbitals = np.linalg.eigh(field.real, UPLO="U")
    if energies[low] <= reach:
        return None
    pairing = orbitals.T @ np.ascontiguousarray(field.imag) @ orbitals
    inner, vectors = exact_levels(np.diag(energies[:low]) + 1j * pairing[:low, :low])
    outer = -energies[low:]
    # W = W0 (1 + X), where W0 has the low block's vectors and i for each high level.
    coupling = vectors.conj().T @ pairing[:low, low:]
    across = 1j * coupling.imag / (inner[:, None] + outer)
    apart = inner > outer[0] / 2
    across[apart] += coupling.real[apart] / (outer - inner[apart, None])
    among = pairing[low:, low:] / (outer[:, None] + outer)
    if max(np.linalg.norm(across), np.linalg.norm(among)) > _SMALL_ANGLE:
        return None
    w = np.block(
        [[vectors, vectors @ across], [-1j * across.conj().T, among + 1j * np.eye(size - low)]]
    )
    real, imaginary = (orbitals @ np.ascontiguousarray(part) for part in (w.real, w.imag))
    return np.r_[inner, outer], real + 1j * imaginary

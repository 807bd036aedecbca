"""The eigenvalue problem (54) of one sector asks for the negative eigenvalues e of F - mu N, with

    F - mu N = [[h_G - mu, p], [p, -(h_G - mu)]],

and their eigenvectors (u, v). In complex form, h_G - mu + ip = W e W^T, where W = u + iv is
unitary. `exact_levels` is all that the paper needs; the rest saves time in `algorithm: auto`.
"""

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.matrices import selection_of, shifted

_LARGEST_ANGLE, _MOST_STEPS, _SETTLED = 0.12, 12, 1e-15  # of X, in an empty sector
_TINY = 1e-100  # keeps a division finite


def exact_levels(field: Array) -> tuple[Array, Array]:
    """Return e and W for h_G - mu + ip, by diagonalising the real matrix of twice the size."""
    size = len(field)
    matrix = np.empty((size, 2, size, 2))  # interleaved, so that entries grow down the diagonal
    matrix[:, 0, :, 0], matrix[:, 1, :, 1] = field.real, -field.real
    matrix[:, 0, :, 1] = matrix[:, 1, :, 0] = field.imag
    values, columns = np.linalg.eigh(matrix.reshape(2 * size, -1), UPLO="U")
    return np.minimum(values[:size], 0), columns[0::2, :size] + 1j * columns[1::2, :size]


class EmptySectors:
    """This solves the sectors whose levels all lie above mu, so that u = X v with a small X.

    X solves h X + X h = X p X - p, which a few products settle among the eigenvectors of h. Those
    serve for every mu. The levels are left mixed among themselves, being alike in being empty.
    """

    def __init__(self, field: Array) -> None:
        self._energies, self._orbitals = np.linalg.eigh(field.real, UPLO="U")
        # W is unitary only if p is symmetric, which a step in single precision does not ensure.
        pairing = (field.imag + transposed(field.imag)) / 2
        self._pairing = transposed(self._orbitals) @ pairing @ self._orbitals

    def levels(self, mu: float, reach: Array) -> tuple[Array, Array, Array]:
        """Return the indices of the sectors that are nearly empty at this mu, and their e and W.

        Their lowest level must lie more than `reach` above mu, and their X must be small and
        settle.
        """
        energies = np.maximum(self._energies - mu, _TINY)
        sums = energies[:, :, None] + energies[:, None]
        first = -self._pairing / sums
        sizes = np.linalg.norm(np.clip(first, -1, 1), axis=(1, 2))
        chosen = np.flatnonzero((energies[:, 0] > reach) & (sizes < _LARGEST_ANGLE))
        x = first = first[chosen]
        p, sums, moving = self._pairing[chosen], sums[chosen], np.ones(len(chosen), bool)
        x = x.copy()
        for _ in range(_MOST_STEPS):
            own = selection_of(moving)
            new = first[own] + x[own] @ p[own] @ x[own] / sums[own]
            moving[own] = np.abs(new - x[own]).max(axis=(1, 2), initial=0) > _SETTLED
            x[own] = new
            if not moving.any():
                break
        # (1 + X^2)^(-1/2), by its series.
        squares = term = x @ x
        root = shifted(-squares / 2, 1.0) if len(x) else squares
        largest = float(sizes[chosen].max(initial=_TINY))
        for n in range(2, int(np.log(_SETTLED) / np.log(largest) / 2) + 1):
            term = term @ squares * ((1 - 2 * n) / (2 * n))
            root -= term / 2
        v = self._orbitals[chosen] @ root
        levels = np.vecdot(p, x) - energies[chosen]
        return chosen[~moving], levels[~moving], (v @ x + 1j * v)[~moving]

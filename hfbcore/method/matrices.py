"""States and fields are stacks of symmetric matrices, one to a sector.

An HF state is G, and its field h_G. An HFB state is G + iA, and its field h_G + ip: one complex
matrix stands for the paper's real one of twice the size, [[G, A], [A, 1 - G]] in (50).
"""

from typing import Any

import numpy as np

from hfbcore.arrays import Array

Selection = slice | Array  # of sectors
EVERY = slice(None)


def selection_of(wanted: Any) -> Selection:
    """Return an index of the sectors that a mask selects, or of all if it selects none.

    The index is a slice where one will do, since a slice copies nothing.
    """
    if wanted.all() or not wanted.any():
        return EVERY
    chosen = np.flatnonzero(wanted)
    return slice(chosen[0], chosen[-1] + 1) if np.ptp(chosen) < len(chosen) else chosen


def paired(matrices: Array) -> bool:
    """Say whether this is an HFB stack, which has an imaginary part."""
    return matrices.dtype.kind == "c"


def sector_dot(left: Array, right: Array) -> Array:
    """Return tr G G' + tr A A' for each sector."""
    flat = len(left), -1
    return np.vecdot(left.reshape(flat), right.reshape(flat)).real


def diagonals(matrices: Array) -> Array:
    """Return the diagonal of G, or of h_G, in each sector."""
    return matrices.diagonal(axis1=1, axis2=2).real


def shifted(matrices: Array, amount: float | Array) -> Array:
    """Return the matrices plus a multiple of the identity, which may differ between sectors."""
    result = matrices.copy()
    result.reshape(len(result), -1)[:, :: result.shape[1] + 1] += np.reshape(amount, (-1, 1))
    return result


def resized(matrices: Array, size: int) -> Array:
    """Return the leading blocks, padded with zeros as needed."""
    result = np.zeros((len(matrices), size, size), matrices.dtype)
    kept = min(size, matrices.shape[1])
    result[:, :kept, :kept] = matrices[:, :kept, :kept]
    return result

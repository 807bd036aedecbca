"""What an amplitude A_ij between two HF levels costs, before the interaction, as [sector, i, j]."""

import numpy as np

from hfbcore.arrays import Array, transposed

_EMPTY = 1e-7  # a smaller share of a level
_LARGEST_EXPONENT = 100.0


def cold_costs(levels: Array, held: Array, at_mu: float) -> Array:
    """An empty level pairs with the empty share of its partner, a full one with the full share."""
    shares = np.where(levels[:, :, None] > 0, 1 - held[:, None], held[:, None])
    shares[(np.minimum(held, 1 - held) > _EMPTY) & (np.abs(levels) < at_mu)] = 1
    costs = np.where(
        shares > _EMPTY, np.abs(levels)[:, :, None] / np.maximum(shares, _EMPTY), np.inf
    )
    return costs + transposed(costs)


def warm_costs(levels: Array, held: Array, temperature: float) -> Array:
    """2 (x_i + x_j) / (tanh(x_i / 2T) + tanh(x_j / 2T)), written without its 0 / 0."""
    a = levels / (2 * temperature)
    # In a cold open shell the occupation says more than the level's last digits.
    partly = np.minimum(held, 1 - held) > _EMPTY
    a[partly] = np.arctanh(1 - 2 * held[partly])
    size, total = np.abs(a), np.maximum(np.abs(a[:, :, None] + a[:, None]), np.finfo(float).tiny)
    opposed = 2 * np.minimum(size[:, :, None], size[:, None]) * (a[:, :, None] * a[:, None] < 0)
    cosh = 1 + np.exp(-2 * size)
    costs = 2 * temperature * total / -np.expm1(-2 * total) * cosh[:, :, None] * cosh[:, None]
    costs *= np.exp(np.minimum(opposed, _LARGEST_EXPONENT))
    usual = np.abs(levels)[:, :, None] + np.abs(levels)[:, None] + temperature
    return np.where(costs * _EMPTY < usual, costs, np.inf)

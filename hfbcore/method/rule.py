"""The filling rule says how full a level is. The paper's is the aufbau principle, (23) and (58).

A level at e takes the occupation n that minimises

    (e - mu) n + level_shift (n - 1/2)^2 / 2.

Without a level shift that is a step, as in the paper. With one it is a ramp, and filling the field
F - level_shift (state - 1/2) is a projected gradient step. Its fixed points are the self-consistent
states, fractional occupations included. A temperature and blocking are subclasses, in their
features.

Here `levels` are e - mu, and `excess` is n - 1/2. Both are arrays of [sector, level].
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.sectors import Sectors

EMPTY_SHARE = 1e-7  # a level that holds less of its capacity counts as empty


@dataclass(frozen=True)
class Aufbau:
    """This is the rule at zero temperature: occupations fall from 1 to 0 across the level shift."""

    temperature = 0.0

    @property
    def shares(self) -> Array:
        """Return the share of a quasiparticle that each sector must hold.

        It is 0 unless the sector is blocked.
        """
        return np.zeros(1)

    def of_group(self, members: slice) -> "Aufbau":
        """Return the rule for the sectors of one group."""
        return self

    def constrained(self, change: Array, excess: Array) -> Array:
        """Remove, in place, the part that the rule forbids from a change in the levels' basis."""
        return change

    def reach(self, level_shift: float) -> float:
        """Return the distance above mu beyond which levels are safely empty."""
        return 2 * level_shift

    def excess(self, levels: Array, level_shift: float) -> Array:
        """Return each level's occupation less 1/2."""
        return np.clip(-levels / level_shift, -0.5, 0.5)

    def quotients(self, levels: Array, excess: Array, sign: float, level_shift: float) -> Array:
        """Return minus the divided differences of the excess, which give the state's response.

        They are taken from each level to `sign` times another.
        """
        rise = excess[:, :, None] + sign * excess[:, None]
        run = -(levels[:, :, None] + sign * levels[:, None])
        quotients = np.clip(rise / np.where(run == 0, np.inf, run), 0, 1 / level_shift)
        fractional = np.abs(excess) < 0.5
        quotients[fractional[:, :, None] & fractional[:, None]] = 1 / level_shift
        return quotients

    def potential(self, levels: Array, excess: Array, level_shift: float) -> Array:
        """Return, for each level, the convex function of mu whose derivative is its excess."""
        return -excess * (levels + level_shift * excess / 2)

    def smooth_range(self, levels: Array, level_shift: float) -> float:
        """Return how far mu can move before a level reaches a corner of the ramp."""
        return float(np.abs(np.abs(levels) - level_shift / 2).min())

    def entropy(self, state: Array, excess: Array | None, weights: Array) -> float:
        """Return the state's entropy.

        `excess` is that of the state's own levels, if they are known.
        """
        return 0.0

    def balance(self, levels: Array, excess: Array, level_shift: float) -> tuple[Array, Array]:
        """Return the e - mu at which each occupation is self-consistent, and a weight for each.

        The weight says how firmly the level must lie there. It is 0 for a full or an empty level.
        """
        return np.zeros(levels.shape), np.abs(excess) < 0.5

    def breach(self, levels: Array, balanced: Array, excess: Array) -> Array:
        """Return how far a full or an empty level lies on the wrong side of mu."""
        return np.maximum(0, np.sign(excess) * levels) * (np.abs(excess) == 0.5)

    def stiffness(self, levels: Array) -> Array:
        """Return the least free energy that a change of each level costs, per squared change."""
        return np.abs(levels)

    def pair_costs(self, levels: Array, held: Array, at_mu: float, in_gap: bool) -> Array:
        """Return the energy cost of each pairing amplitude A_ij, without the interaction.

        The result is an array of [sector, i, j]. `held` is the occupation of each level, and a
        partly filled level within `at_mu` of mu counts as lying at mu.
        """
        # An empty level pairs with the empty share of its partner, a full one with the full share.
        shares = np.where(levels[:, :, None] > 0, 1 - held[:, None], held[:, None])
        shares[(np.minimum(held, 1 - held) > EMPTY_SHARE) & (np.abs(levels) < at_mu)] = 1
        costs = np.abs(levels)[:, :, None] / np.maximum(shares, EMPTY_SHARE)
        costs[shares <= EMPTY_SHARE] = np.inf
        return costs + transposed(costs)

    def lifts(self, levels: Array, excess: Array, level_shift: float) -> Array:
        """Return by how much the rule raises each sector's mu above that of its group."""
        return np.zeros(len(levels))

    def fill_without_pairs(
        self, sectors: Sectors, field: Array, level_shift: float, mu: float
    ) -> Any:
        """Return a group's state and spectrum for p = 0, or None if the usual filling serves."""
        return None

    def blocked_levels(self, energies: Array, held: Array) -> Any:
        """Describe, for the pairing stability, the levels of a group that has `shares`."""
        raise NotImplementedError

    def occupy(
        self, energies: Array, capacities: Array, particles: float, level_shift: float
    ) -> tuple[Array, float]:
        """Return the occupations of levels without pairing, and mu.

        The particle number is piecewise linear in mu, so mu lies between two of its corners.
        """
        if not particles:
            return np.zeros(energies.shape), float(energies.min() - level_shift / 2)
        order = np.argsort(energies, axis=None)
        ranked, room = energies.ravel()[order], capacities.ravel()[order]
        last = min(int(np.searchsorted(np.cumsum(room), particles)), len(room) - 1)
        top = ranked[min(last + 1, len(room) - 1)] + 2 * level_shift
        reach = int(np.searchsorted(ranked, top, "right"))
        ranked, room = ranked[:reach], room[:reach]
        # At a corner one level is just empty or just full; differences keep that exact.
        offsets = 0.5 + (ranked[:, None] - ranked) / level_shift
        trials = np.clip(np.vstack([offsets - 0.5, offsets + 0.5]), 0, 1)
        corners = np.concatenate([ranked - level_shift / 2, ranked + level_shift / 2])
        counts = trials @ room
        ascending = np.lexsort((corners, counts))
        corners, counts, trials = corners[ascending], counts[ascending], trials[ascending]
        low = min(int(np.searchsorted(counts, particles, "right")) - 1, len(counts) - 1)
        first = int(np.searchsorted(counts, particles))
        if first <= low or low == len(counts) - 1:  # a closed shell: mu in the middle of the gap
            shares, mu = trials[low], (corners[min(first, low)] + corners[low]) / 2
        else:
            t = (particles - counts[low]) / (counts[low + 1] - counts[low])
            shares = trials[low] + t * (trials[low + 1] - trials[low])
            mu = corners[low] + t * (corners[low + 1] - corners[low])
        occupations = np.zeros(energies.size)
        occupations[order[:reach]] = shares
        return occupations.reshape(energies.shape), float(mu)

"""The filling rule: how full a level is, and the entropy that goes with that.

A level at e takes the occupation n that minimises (e - mu) n + width (n - 1/2)^2 / 2, less the
temperature times its entropy. Width 0 is the aufbau principle. With the field
F - width (state - 1/2), a positive width gives a projected gradient step, whose fixed points are
the self-consistent states, fractional occupations included.

Here `levels` are e - mu, and `excess` is n - 1/2.
"""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array


@dataclass(frozen=True)
class Aufbau:
    """Zero temperature: occupations ramp from 1 to 0 over the width."""

    @property
    def shares(self) -> Array:
        """Of a quasiparticle that each sector must hold; see `blocking`."""
        return np.zeros(1)

    def of_group(self, members: slice) -> "Aufbau":
        return self

    def constrained(self, change: Array, excess: Array) -> Array:
        """A change among the levels, less what the rule forbids; in place."""
        return change

    def reach(self, width: float) -> float:
        """From mu, beyond which levels are safely empty."""
        return 2 * width

    def excess(self, levels: Array, width: float) -> Array:
        return np.clip(-levels / width, -0.5, 0.5)

    def quotients(self, levels: Array, excess: Array, sign: float, width: float) -> Array:
        """Minus the divided differences of the excess, from each level to sign times another."""
        rise = excess[:, :, None] + sign * excess[:, None]
        run = -(levels[:, :, None] + sign * levels[:, None])
        quotients = np.clip(rise / np.where(run == 0, np.inf, run), 0, 1 / width)
        fractional = np.abs(excess) < 0.5
        quotients[fractional[:, :, None] & fractional[:, None]] = 1 / width
        return quotients

    def potential(self, levels: Array, excess: Array, width: float) -> Array:
        """Of each level: the convex function of mu whose derivative is its excess."""
        return -excess * (levels + width * excess / 2)

    def smooth_range(self, levels: Array, width: float) -> float:
        """How far mu can move before the rule bends."""
        return float(np.abs(np.abs(levels) - width / 2).min())

    def entropy(self, state: Array, excess: Array | None, weights: Array) -> float:
        """`excess` is that of the state's own levels, if they are known."""
        return 0.0

    def balance(self, levels: Array, excess: Array, width: float) -> tuple[Array, Array]:
        """The e - mu at which each occupation is self-consistent, and how firmly it must be met."""
        return np.zeros(levels.shape), np.abs(excess) < 0.5

    def breach(self, levels: Array, balanced: Array, excess: Array) -> Array:
        """How far a full or an empty level lies on the wrong side of mu."""
        return np.maximum(0, np.sign(excess) * levels) * (np.abs(excess) == 0.5)

    def stiffness(self, levels: Array) -> Array:
        """The least free energy that a change of each level's state costs, per its square."""
        return np.abs(levels)

    def occupy(
        self, energies: Array, capacities: Array, particles: float, width: float
    ) -> tuple[Array, float]:
        """Occupations and mu. The count is piecewise linear in mu, so look between its corners."""
        if not particles:
            return np.zeros(energies.shape), float(energies.min() - width / 2)
        order = np.argsort(energies, axis=None)
        ranked, room = energies.ravel()[order], capacities.ravel()[order]
        last = min(int(np.searchsorted(np.cumsum(room), particles)), len(room) - 1)
        top = ranked[min(last + 1, len(room) - 1)] + 2 * width
        reach = int(np.searchsorted(ranked, top, "right"))
        ranked, room = ranked[:reach], room[:reach]
        # At a corner one level is just empty or just full; differences keep that exact.
        offsets = 0.5 + (ranked[:, None] - ranked) / width
        trials = np.clip(np.vstack([offsets - 0.5, offsets + 0.5]), 0, 1)
        corners, counts = np.concatenate([ranked - width / 2, ranked + width / 2]), trials @ room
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

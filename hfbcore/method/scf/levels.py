"""This module finds the eigenvalues of h_G, and which are occupied, as in the HF equation (23)."""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.scf.filling import Filling
from hfbcore.method.scf.iterate import Iterate

_WHOLE_SHELL = 1e-7  # a sector this close to a whole number of shells is closed
_SAME_LEVEL = 1e-6  # relative


@dataclass(frozen=True, eq=False)
class Levels:
    """`Levels` holds a state's single-particle levels, and how many of each sector are filled."""

    energies: Array  # [sector, level]
    shells: Array  # how many levels of each sector are filled; fractional in an open shell
    unit: float  # of energy, beside the last level's own

    @classmethod
    def of(cls, at: Iterate) -> "Levels":
        """Return a state's levels. At a temperature they are counted as if filled at T = 0."""
        sectors = at.space.sectors
        energies = sectors.levels(at.field)
        shells = at.populations / sectors.weight
        if at.space.model.temperature:
            shells = Filling(sectors).occupy(energies)[0].sum(axis=1)
        whole = np.round(shells)
        fullest = np.array([shells[members].max() for members in sectors.groups])[sectors.group]
        closed = np.abs(shells - whole) < _WHOLE_SHELL * np.minimum(1, fullest)
        return cls(energies, np.where(closed, whole, shells), at.scale)

    def of_group(self, members: slice) -> "Levels":
        return Levels(self.energies[members], self.shells[members], self.unit)

    def mid_gap(self, at: Iterate) -> Array:
        """Return, for each sector, the mu in the middle of its group's gap.

        `at` is the state with these levels, and a group without a gap keeps its mu. Any mu in a gap
        fits the state, so the iteration's own is not quite the middle.
        """
        mu = at.mu.copy()
        for members in at.space.sectors.groups:
            own = self.of_group(members)
            if own.shells.any() and 0 < own.gap < np.inf:
                mu[members] = own.homo + own.gap / 2
        return mu

    @property
    def homo(self) -> float:
        """Return the highest occupied level."""
        index = np.arange(self.energies.shape[1])
        return float(self.energies[index < self.shells[:, None]].max())

    @property
    def lumo(self) -> float:
        """Return the lowest level that is not full."""
        index = np.arange(self.energies.shape[1])
        return float(self.energies[index + 1 > self.shells[:, None]].min(initial=np.inf))

    @property
    def spacing(self) -> float:
        """Return the least distance from a sector's last filled level to its next."""
        last = np.ceil(self.shells)[:, None] - 1 == np.arange(self.energies.shape[1] - 1)
        return float((self.energies[:, 1:][last] - self.energies[:, :-1][last]).min(initial=np.inf))

    @property
    def gap(self) -> float:
        """Return the gap above the highest occupied level, which is 0 in an open shell.

        It is negative only if a fixed filling breaks the aufbau principle.
        """
        gap = self.lumo - self.homo
        shared = abs(gap) < _SAME_LEVEL * (self.unit + abs(self.homo))
        return 0.0 if shared and (self.shells % 1).any() else gap

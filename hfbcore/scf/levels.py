"""The levels of h_G, and which of them a state occupies."""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.space import degeneracies, populations
from hfbcore.scf.iterate import Iterate


@dataclass(frozen=True, eq=False)
class Levels:
    energies: Array  # [sector, level]
    shells: Array  # how many levels of each sector are filled; fractional in an open shell

    @classmethod
    def of(cls, at: Iterate) -> "Levels":
        shells = populations(at.state) / (2 * degeneracies(len(at.state)))
        whole = np.round(shells)
        shells = np.where(np.abs(shells - whole) < 1e-7 * min(1, shells.max()), whole, shells)
        return cls(np.linalg.eigvalsh(at.field.real, UPLO="U"), shells)

    @property
    def homo(self) -> float:
        index = np.arange(self.energies.shape[1])
        return float(self.energies[index < self.shells[:, None]].max())

    @property
    def lumo(self) -> float:
        """The lowest level with room."""
        index = np.arange(self.energies.shape[1])
        return float(self.energies[index + 1 > self.shells[:, None]].min(initial=np.inf))

    @property
    def gap(self) -> float:
        """Zero in an open shell; negative only if a fixed filling breaks the aufbau principle."""
        gap = self.lumo - self.homo
        return 0.0 if (self.shells % 1).any() and abs(gap) < 1e-6 * (1 + abs(self.homo)) else gap

"""The sectors of a spherical state, as data. A sector's index need not be its l."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.matrices import sector_dot


@dataclass(frozen=True, eq=False)
class Sectors:
    l: Array
    weight: Array  # the particles in a full level
    group: Array  # whose particle number it counts towards: 0, 1, ... in ascending order
    particles: Array  # of each group

    @classmethod
    def spinless(cls, l_max: int, particles: float) -> "Sectors":
        """The paper's: one for each l, with both spins alike, in one group."""
        l = np.arange(l_max + 1)
        return cls(l, 2.0 * (2 * l + 1), np.zeros_like(l), np.array([particles]))

    def each_holding(self, particles: Array) -> "Sectors":
        """With a group to each sector."""
        return replace(self, group=np.arange(len(self)), particles=particles)

    def of_group(self, group: int) -> "Sectors":
        members, particles = self.groups[group], self.particles[group : group + 1]
        return Sectors(
            self.l[members], self.weight[members], self.group[members] - group, particles
        )

    def __len__(self) -> int:
        return len(self.l)

    @property
    def l_max(self) -> int:
        return int(self.l.max())

    @property
    def labels(self) -> list[tuple[int, ...]]:
        """The quantum numbers of each."""
        return [(l,) for l in self.l.tolist()]

    @cached_property
    def d(self) -> Array:
        """The pairs in a full level, which is the paper's 2l + 1."""
        return self.weight / 2

    @cached_property
    def groups(self) -> list[slice]:
        starts = np.searchsorted(self.group, np.arange(len(self.particles) + 1)).tolist()
        return list(map(slice, starts, starts[1:]))

    def inner(self, left: Array, right: Array) -> float:
        return float(self.d @ sector_dot(left, right))

    def norm(self, matrices: Array) -> float:
        return self.inner(matrices, matrices) ** 0.5

    def populations(self, state: Array) -> Array:
        """The particles in each sector."""
        return self.weight * np.trace(state, axis1=1, axis2=2).real

    def group_sums(self, values: Array) -> Array:
        """For each sector, the sum of the values over its group."""
        return np.bincount(self.group, values)[self.group]

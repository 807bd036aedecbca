"""Potentials are made of these functions of r, each at unit strength.

Each gives its values, bounds them, and says where it has structure. The `repr` of one identifies
its integrals in the cache. Formulas and tables are in `hfbcore.input`.
"""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array

HUGE = 1e150  # stands for infinity, and can still be multiplied
SHORTEST, LONGEST = 1e-32, 1e32  # the lengths that are looked at
FINEST = 1e-13  # the least width of an interval, relative to its radius


class RadialFunction:
    """This is a function of r at unit strength. The defaults suit a smooth one that only falls."""

    r = values = np.zeros(0)  # the rows, if it is a table

    def __call__(self, r: Array) -> Array:
        raise NotImplementedError

    def kinks(self, reach: float) -> list[float]:
        """Return the places in (0, reach) where the shape or its slope may jump."""
        return []

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Return a lower and an upper bound over each interval [low, high]."""
        return self(high), self(low)

    def landmarks(self, reach: float) -> Array:
        """Return radii up to the reach, between which no bump or dip hides."""
        return np.zeros(0)

    @property
    def shortest_length(self) -> float:
        """Return the length below which the function is a power of r."""
        return np.inf

    def is_cut_off(self, fraction: float) -> bool:
        """Say whether r * value in a table's last row exceeds this fraction of its largest."""
        weighted = np.abs(self.r * self.values)
        return bool(weighted[-1] > fraction * weighted.max())

    @property
    def core(self) -> tuple[float, float]:
        """Return p and the sign of c, where the function behaves as c / r^p at the origin.

        A function that cannot be more singular than 1 / r may return zeros.
        """
        return 0.0, 0.0

    def check(self, reach: float, is_positive: bool, may_be_hard: bool) -> None:
        """Raise an InputError if the function's integrals up to the reach are not finite."""


@dataclass(frozen=True)
class Coulomb(RadialFunction):
    """This is the function 1 / r."""

    def __call__(self, r: Array) -> Array:
        return 1 / r


@dataclass(frozen=True)
class Gaussian(RadialFunction):
    """This is the function exp(-exponent r^2)."""

    exponent: float

    def __call__(self, r: Array) -> Array:
        return np.exp(-self.exponent * r**2)

    @property
    def shortest_length(self) -> float:
        return float(self.exponent**-0.5)


@dataclass(frozen=True)
class Yukawa(RadialFunction):
    """This is the function exp(-mass r) / r."""

    mass: float

    def __call__(self, r: Array) -> Array:
        return np.exp(-self.mass * r) / r

    @property
    def shortest_length(self) -> float:
        return 1 / self.mass


def sample_radii(reach: float) -> Array:
    """Return radii dense enough, near the origin and across (0, reach], to see a broad feature."""
    return reach * _UNIT_SAMPLE


_UNIT_SAMPLE = np.union1d(np.geomspace(1e-7, 1, 1200), np.linspace(0, 1, 2049)[1:])

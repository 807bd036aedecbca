"""Potentials at unit strength. A shape gives its values, bounds them, and says where to look.

A new closed form needs a class here, a pattern in `splitting`, and its multipoles in
`discrete.multipoles`. The `repr` of a shape identifies it in caches.
"""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array
from hfbcore.model import features, intervals
from hfbcore.model.formula import Tree, evaluate, subtrees

HUGE = 1e150  # stands for infinity, and can still be multiplied
_NO_LANDMARKS = np.zeros(0)


class Shape:
    def __call__(self, r: Array) -> Array:
        raise NotImplementedError

    def kinks(self, reach: float) -> list[float]:
        """The places in (0, reach) where the shape or its slope may jump."""
        return []

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Over each cell [low, high]. The closed forms only fall."""
        return self(high), self(low)

    def landmarks(self, reach: float) -> Array:
        """Radii up to the reach, between which no bump or dip hides."""
        return _NO_LANDMARKS

    @property
    def shortest_length(self) -> float:
        """Below it the shape is a power of r."""
        return np.inf


@dataclass(frozen=True)
class Coulomb(Shape):
    def __call__(self, r: Array) -> Array:
        return 1 / r


@dataclass(frozen=True)
class Gaussian(Shape):
    exponent: float

    def __call__(self, r: Array) -> Array:
        return np.exp(-self.exponent * r**2)

    @property
    def shortest_length(self) -> float:
        return float(self.exponent**-0.5)


@dataclass(frozen=True)
class Yukawa(Shape):
    mass: float

    def __call__(self, r: Array) -> Array:
        return np.exp(-self.mass * r) / r

    @property
    def shortest_length(self) -> float:
        return 1 / self.mass


@dataclass(frozen=True)
class Expression(Shape):
    tree: Tree

    def __call__(self, r: Array) -> Array:
        values = np.array(np.broadcast_to(evaluate(self.tree, {"r": r}), r.shape), float)
        overflowed = ~np.isfinite(values)
        if overflowed.any():  # exp(x) / (1 + exp(x))**2 is inf / inf long before it matters
            with np.errstate(over="ignore"):
                values[overflowed] = evaluate(
                    self.tree, {"r": r[overflowed].astype(np.longdouble)}, wide=True
                )
        return values

    def kinks(self, reach: float) -> list[float]:
        switches = [node[1] for node in subtrees(self.tree) if node[0] in ("step", "abs")]
        r = np.union1d(sample_radii(reach), self.landmarks(reach)) if switches else _NO_LANDMARKS
        found = {zero for switch in switches for zero in features.zeros(switch, r)}
        return sorted(zero for zero in found if zero < reach * (1 - 10 * features.FINEST))

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        return intervals.bounds(self.tree, low, high)

    def landmarks(self, reach: float) -> Array:
        return features.landmarks(self.tree, reach)

    @property
    def shortest_length(self) -> float:
        return features.shortest_length(self.tree)


def sample_radii(reach: float) -> Array:
    """Radii dense enough, near the origin and across (0, reach], to see any broad feature."""
    return reach * _UNIT_SAMPLE


_UNIT_SAMPLE = np.union1d(np.geomspace(1e-7, 1, 1200), np.linspace(0, 1, 2049)[1:])

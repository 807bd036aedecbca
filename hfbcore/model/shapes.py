"""Potentials at unit strength. A shape gives its values and says where it is not smooth.

A new closed form needs a class here, a pattern in `splitting`, and its multipoles in
`discrete.multipoles`. The `repr` of a shape identifies it in caches.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.model.formula import Tree, evaluate, subtrees


class Shape:
    def __call__(self, r: Array) -> Array:
        raise NotImplementedError

    def kinks(self, reach: float) -> list[float]:
        """The places in (0, reach) where the shape or its slope may jump."""
        return []


@dataclass(frozen=True)
class Coulomb(Shape):
    def __call__(self, r: Array) -> Array:
        return 1 / r


@dataclass(frozen=True)
class Gaussian(Shape):
    exponent: float

    def __call__(self, r: Array) -> Array:
        return np.exp(-self.exponent * r**2)


@dataclass(frozen=True)
class Yukawa(Shape):
    mass: float

    def __call__(self, r: Array) -> Array:
        return np.exp(-self.mass * r) / r


@dataclass(frozen=True)
class Expression(Shape):
    tree: Tree

    def __call__(self, r: Array) -> Array:
        values = np.array(np.broadcast_to(evaluate(self.tree, {"r": r}), r.shape), float)
        overflowed = ~np.isfinite(values)
        if overflowed.any():  # exp(x) / (1 + exp(x))**2 is inf / inf long before it matters
            with np.errstate(over="ignore"):
                values[overflowed] = evaluate(self.tree, {"r": r[overflowed].astype(np.longdouble)})
        return values

    def kinks(self, reach: float) -> list[float]:
        switches = [node[1] for node in subtrees(self.tree) if node[0] in ("step", "abs")]
        return sorted({zero for switch in switches for zero in _zeros(switch, reach)})


def sample_radii(reach: float) -> Array:
    """Radii dense enough, near the origin and across (0, reach], to see any usable feature."""
    return reach * _UNIT_SAMPLE


_UNIT_SAMPLE = np.union1d(np.geomspace(1e-7, 1, 1200), np.linspace(0, 1, 2049)[1:])


def _zeros(tree: Any, reach: float) -> list[float]:
    r = sample_radii(reach)
    positive = np.broadcast_to(evaluate(tree, {"r": r}) > 0, r.shape)
    changes = np.flatnonzero(positive[:-1] != positive[1:])
    low, high = r[changes], r[changes + 1]
    for _ in range(56):
        middle = (low + high) / 2
        same = (evaluate(tree, {"r": middle}) > 0) == positive[changes]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return [float(f"{zero:.14g}") for zero in high if zero < reach * (1 - 1e-12)]

"""This module holds all the angular algebra of a change of the state with multipole rank K.

Between two sectors a and b there is one such change, a radial matrix times T = P_a P_K(cos) P_b,
where P projects on a sector. So a pair of sectors takes the place that one sector has in a
spherical state, and the pair (b, a) holds the transposed matrix.

Exchange is again a product at each angle between two points. With the first on the z axis, T has
K + 1 scalar and 3K + 1 spin components there, in place of P_l and P_l^1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, lpmv

from hfbcore.arrays import Array, gauss
from hfbcore.method.sectors import Sectors


@dataclass(frozen=True, eq=False, kw_only=True)
class Pairs(Sectors):
    """This class lists the pairs of sectors that a change of rank K couples.

    The fields that it inherits from `Sectors` describe the left sector of each pair.
    """

    rank: int
    of: Sectors
    left: Array
    right: Array

    @classmethod
    def joining(cls, of: Sectors, rank: int, wanted: Array | bool = True) -> "Pairs":
        """Return the pairs of sectors that this rank couples, among those that are wanted.

        `wanted` is a mask, indexed as [left, right].
        """
        l, j = of.l[:, None], (of.l + of.spin / 2)[:, None]
        joined = (of.species[:, None] == of.species) & ((l + l.T + rank) % 2 == 0)
        joined &= (np.abs(j - j.T) <= rank) & (j + j.T >= rank)
        left, right = np.nonzero(joined & wanted)
        own = {name: getattr(of, name)[left] for name in ("species", "l", "spin", "group")}
        return cls(**own, particles=of.particles, rank=rank, of=of, left=left, right=right)

    @cached_property
    def mirror(self) -> Array:
        """Return the index of the pair (b, a) for each pair (a, b)."""
        return np.lexsort((self.left, self.right))

    @cached_property
    def upper(self) -> Array:
        """Return the indices of the pairs (a, b) with a <= b. The others hold their transposes."""
        return np.flatnonzero(self.left <= self.right)

    @cached_property
    def weight(self) -> Array:
        """Return (2K + 1) tr T^T T, so that the densities come out as the coefficients of P_K."""
        squares = (np.concatenate(self.at_angles) ** 2).sum(axis=0)
        return np.asarray(2 * gauss(len(squares))[1] @ squares)

    @cached_property
    def barrier(self) -> Array:
        """Return r^2 times the angular part of grad . grad, between the two sectors."""
        own = self.of.barrier
        return (own[self.left] + own[self.right] - self.rank * (self.rank + 1)) / 2

    @cached_property
    def divergence(self) -> tuple[Array, Array, Array]:
        """Return the three angular factors in the divergence of the spin current J.

        They multiply R_a R_b' / r, R_a' R_b / r and R_a R_b / r^2.
        """
        left, right = self.of.spin_orbit[self.left], self.of.spin_orbit[self.right]
        return left, right, self.barrier - left * right

    @cached_property
    def gradient_couplings(self) -> Array:
        """Return the angular part of grad T grad^T, as [to, from]. It moves both l by one."""
        t, weights = gauss(self.at_angles[0].shape[1])
        kernel = (weights * (2 * t - 1))[:, None]
        total = sum(np.tensordot(each * kernel, each, ((0, 1), (0, 1))) for each in self.at_angles)
        return np.asarray(total * (self.species[:, None] == self.species) / self.d[:, None])

    @cached_property
    def at_angles(self) -> list[Array]:
        """Return T as [component, angle, pair]: its scalar part, then any spin part."""
        of, rank = self.of, self.rank
        t, weights = gauss(2 * of.l_max + 1)
        t, q = 2 * t - 1, np.arange(-rank, rank + 1)
        # The first point sees only spin up with m = 1/2, and its mirror image.
        spinors = _spinors(of, -q, t)
        on_axis = _spinors(of, np.zeros(1), np.ones(1))[0, 0, 0]
        harmonics = _harmonics(rank, q[:, None], t) * (4 * np.pi / (2 * rank + 1)) ** 0.5
        left, right = spinors[:, rank][..., self.left], spinors[..., self.right]
        elements = 4 * np.pi * np.einsum("t,stp,qt,sqtp->qp", weights, left, harmonics, right)
        up, down = 4 * np.pi * on_axis[self.left] * elements[:, None] * right
        mirrored = (-1.0) ** q[:, None, None] * up[::-1]
        scalar = np.concatenate([up[rank, None], (up + mirrored)[rank + 1 :] / 2**0.5])
        spin = np.concatenate([(up - mirrored)[rank + 1 :] / 2**0.5, down])
        return [scalar, spin] if of.has_spin else [scalar]


def _spinors(sectors: Sectors, m: Array, t: Array) -> Array:
    """Return the spinors with j_z = m + 1/2 at the azimuth 0, as [spin, m, angle, sector]."""
    l, m, t = sectors.l, m[:, None, None], t[:, None]
    more, less = (np.sqrt(np.maximum(each, 0) / (2 * l + 1)) for each in (l + m + 1, l - m))
    up = np.where(sectors.spin > 0, more, np.where(sectors.spin < 0, -less, 1.0))
    down = np.where(sectors.spin > 0, less, more * (sectors.spin < 0))
    return np.stack([up * _harmonics(l, m, t), down * _harmonics(l, m + 1, t)])


def _harmonics(l: Array | int, m: Array, t: Array) -> Array:
    """Return Y_lm at the azimuth 0 and cos(theta) = t, or 0 where |m| > l."""
    size = np.minimum(np.abs(m), l)
    norm = np.sqrt(
        (2 * l + 1) / (4 * np.pi) * np.exp(gammaln(l - size + 1) - gammaln(l + size + 1))
    )
    return np.asarray(norm * lpmv(size, l, t) * (-1.0) ** np.minimum(m, 0) * (np.abs(m) <= l))

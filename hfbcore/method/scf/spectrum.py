"""A spectrum holds a field's eigenvectors and their occupations, and gives the state's response.

The state is the sum (53) over the occupied eigenvectors. First-order perturbation theory gives its
response to a change of the field, and so the slope (78) of nu(mu).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.matrices import paired, sector_dot
from hfbcore.method.rule import Aufbau
from hfbcore.method.sectors import Sectors

_UNFELT = 1e-24  # a group whose count responds less than this to mu has a closed shell


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A `Spectrum` holds the levels of F - mu N in every sector, their vectors and occupations."""

    sectors: Sectors
    rule: Aufbau
    vectors: Array  # real in HF; in HFB the W of `bogoliubov`
    levels: Array  # e - mu; in HFB, minus the quasiparticle energies
    excess: Array  # occupation - 1/2
    mu: Array  # of each sector's group
    level_shift: float

    def state(self) -> Array:
        """Return G + iA."""
        # From the occupations themselves: 1/2 + excess would leave noise on the highest levels.
        full, empty = (0.5 + self.excess)[:, None], (0.5 - self.excess)[:, None]
        u = np.ascontiguousarray(self.vectors.real)
        v = np.ascontiguousarray(self.vectors.imag)
        density = (u * full) @ transposed(u)
        if empty.any():
            density += (v * empty) @ transposed(v)
        pairing = (u * self.excess[:, None]) @ transposed(v)
        return density + 1j * (pairing + transposed(pairing))

    def count(self) -> float:
        """Return the particles in the state: 2 nu(mu)."""
        u2, v2 = (self.vectors.real**2).sum(axis=1), (self.vectors.imag**2).sum(axis=1)
        per_level = (0.5 + self.excess) * u2 + (0.5 - self.excess) * v2
        return float(self.sectors.weight @ per_level.sum(axis=1))

    def as_quasiparticles(self) -> "Spectrum":
        """Return the same HF levels, in the form that a paired state has."""
        vectors = self.vectors * np.where(self.levels > 0, 1j, 1)[:, None]
        return replace(
            self, vectors=vectors, levels=-np.abs(self.levels), excess=np.abs(self.excess)
        )

    def nearest(self, count: int) -> "Spectrum":
        """Return the spectrum of only the `count` levels of each sector that are closest to mu."""
        if count >= self.levels.shape[1]:
            return self
        order = np.argsort(np.abs(self.levels), axis=1)[:, :count]
        sector = np.arange(len(order))[:, None]
        levels, excess = self.levels[sector, order], self.excess[sector, order]
        vectors = transposed(self.vectors[sector, :, order])
        return replace(self, vectors=vectors, levels=levels, excess=excess)

    def to_levels(self, matrices: Array) -> Array:
        """Express matrices in the basis of the levels."""
        conjugate = self.vectors.conj()
        return transposed(conjugate) @ matrices @ conjugate

    def from_levels(self, matrices: Array) -> Array:
        return self.vectors @ matrices @ transposed(self.vectors)

    def respond(self, change: Array) -> Array:
        """Return minus the first-order change of the state with the field, at fixed mu."""
        if not paired(self.vectors):
            return self._difference_quotients * change
        real = self.rule.constrained(self._difference_quotients * change.real, self.excess)
        return real + 1j * (self._sum_quotients * change.imag)

    @property
    def responsive(self) -> Array:
        """Say which sectors respond to a change of the field. Empty ones do only if they pair."""
        responds = self._difference_quotients.max(axis=(1, 2)) > 0
        return responds | self.vectors.real.any(axis=(1, 2)) if paired(self.vectors) else responds

    def weigh_active(self, change: Array) -> Array:
        """Return the part of a change of field to which the state responds."""
        real = self.rule.constrained((self._difference_quotients > 0) * change.real, self.excess)
        return real + 1j * ((self._sum_quotients > 0) * change.imag) if paired(change) else real

    def at_fixed_number(self, change: Array) -> Array:
        """Return a change of field, less the changes of mu that keep each group's number."""
        sectors = self.sectors
        moved = sectors.group_sums(sectors.d * sector_dot(self.number_response, change))
        return change - (moved * self._inverse_slopes)[:, None, None] * self.number

    @cached_property
    def is_level(self) -> Array:
        """Say, as [sector, level], which entries are levels, not padding past a sector's size."""
        return np.asarray(self.vectors.any(axis=1))

    @cached_property
    def number(self) -> Array:
        """Return the number operator in the basis of the levels."""
        if not paired(self.vectors):
            return np.eye(self.levels.shape[1]) * self.is_level[:, None]
        return (transposed(self.vectors) @ self.vectors).conj()

    @cached_property
    def number_response(self) -> Array:
        """Return the derivative of the state with respect to mu, in the basis of the levels."""
        return self.respond(self.number)

    @cached_property
    def slopes(self) -> Array:
        """Return each sector's part of d nu / d mu."""
        return self.sectors.d * sector_dot(self.number, self.number_response)

    @cached_property
    def fractional(self) -> Array:
        return np.abs(self.excess) < 0.5

    @cached_property
    def _inverse_slopes(self) -> Array:
        slopes = self.sectors.group_sums(self.slopes)
        return 1 / np.where(slopes * self.level_shift > _UNFELT, slopes, np.inf)

    @cached_property
    def _difference_quotients(self) -> Array:
        return self.rule.quotients(self.levels, self.excess, -1.0, self.level_shift)

    @cached_property
    def _sum_quotients(self) -> Array:
        return self.rule.quotients(self.levels, self.excess, 1.0, self.level_shift)

"""This filling rule blocks one quasiparticle, shared evenly among the states of a level.

A blocked sector must hold at least that much, which is a convex condition. Its multiplier is the
quasiparticle's energy, and lifts the sector's levels as mu does a group's. So the lowest level has
the excess 1/2 - 1/weight, and two that meet share the quasiparticle.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.matrices import diagonals
from hfbcore.method.rule import Aufbau
from hfbcore.method.scf.chemical_potential import PairedGroup
from hfbcore.method.scf.spectrum import Spectrum
from hfbcore.method.sectors import Sectors

_ROUNDING = 1e-9  # of an occupation
_SAME_SHARE = 1e-4  # the same in the field of a state that is only nearly self-consistent


@dataclass(frozen=True, eq=False)
class Blocking(Aufbau):
    """This rule is the aufbau principle with one quasiparticle in each blocked sector."""

    blocked: Array  # 1 / weight in each blocked sector, and 0 in the others

    @property
    def shares(self) -> Array:
        return self.blocked

    def of_group(self, members: slice) -> Aufbau:
        return Blocking(self.blocked[members]) if self.blocked[members].any() else Aufbau()

    def excess(self, levels: Array, level_shift: float) -> Array:
        excess = super().excess(levels, level_shift)
        for sector in np.flatnonzero(self.blocked):
            rises = (levels[sector].max() - levels[sector]) / level_shift
            sums = self.blocked[sector] + np.cumsum(np.sort(rises))
            most = (sums / np.arange(1, len(sums) + 1)).min()
            excess[sector] = np.minimum(excess[sector], 0.5 - np.maximum(most - rises, 0))
        return excess

    def lifts(self, levels: Array, excess: Array, level_shift: float) -> Array:
        """Return each sector's Lagrange multiplier, which is its blocked quasiparticle's energy."""
        lifts = np.zeros(len(levels))
        for sector, own in self._binding(excess):
            lifts[sector] = -(levels[sector, own[0]] + level_shift * excess[sector, own[0]])
        return lifts

    def quotients(self, levels: Array, excess: Array, sign: float, level_shift: float) -> Array:
        quotients = super().quotients(levels, excess, sign, level_shift)
        for sector, own in self._binding(excess) if sign > 0 else ():
            x, e = excess[sector, own], np.minimum(levels[sector, own], -np.finfo(float).tiny)
            quotients[sector][np.ix_(own, own)] = -(x[:, None] + x) / (e[:, None] + e)
        return quotients

    def constrained(self, change: Array, excess: Array) -> Array:
        for sector, own in self._binding(excess):
            change[sector, own, own] -= change[sector, own, own].real.mean()
        return change

    def smooth_range(self, levels: Array, level_shift: float) -> float:
        lifts = self.lifts(levels, self.excess(levels, level_shift), level_shift)
        smooth = super().smooth_range(levels + lifts[:, None], level_shift)
        return float(lifts[lifts > 0].min(initial=smooth))

    def balance(self, levels: Array, excess: Array, level_shift: float) -> tuple[Array, Array]:
        balanced, shared = super().balance(levels, excess, level_shift)
        for sector, own in self._binding(excess):
            shared[sector, own] = len(own) > 1
        return balanced - self.lifts(levels, excess, level_shift)[:, None], shared

    def breach(self, levels: Array, balanced: Array, excess: Array) -> Array:
        breach = super().breach(levels, balanced, excess)
        for sector, own in self._binding(excess):
            breach[sector] = np.maximum(levels[sector] + np.abs(levels[sector, own]).max(), 0)
            breach[sector, own] = np.maximum(levels[sector, own], 0) * (excess[sector, own] > 0)
        return breach

    def fill_without_pairs(
        self, sectors: Sectors, field: Array, level_shift: float, mu: float
    ) -> Any:
        return UnpairedGroup(sectors, self, field, level_shift).fill(mu)

    def blocked_levels(self, energies: Array, held: Array) -> "BlockedLevels":
        return BlockedLevels(energies, held, self.blocked)

    def _binding(self, excess: Array) -> Iterator[tuple[int, Array]]:
        """Yield each blocked sector that holds just its one quasiparticle, and no more.

        With it come the indices of the levels that hold the quasiparticle.
        """
        for sector in np.flatnonzero(self.blocked).tolist():
            if (0.5 - excess[sector]).sum() < self.blocked[sector] + _ROUNDING:
                yield sector, np.flatnonzero(excess[sector] < 0.5)


class UnpairedGroup(PairedGroup):
    """This class fills a blocked group that has no pairing field.

    Next to a closed shell, its particle number stays constant over a range of mu.
    """

    def quasiparticles(self, mu: float) -> Spectrum:
        energies, orbitals = self._eigenvectors
        levels, vectors = -np.abs(energies - mu), orbitals * np.where(energies > mu, 1j, 1)[:, None]
        excess, mus = self.rule.excess(levels, self.level_shift), np.full(len(levels), mu)
        return Spectrum(self.sectors, self.rule, vectors, levels, excess, mus, self.level_shift)

    def fill(self, guess: float) -> tuple[Array, Spectrum]:
        """Return the state and its spectrum, with mu in the middle of its range."""
        state, spectrum = super().fill(guess)
        excess = np.round(diagonals(spectrum.number)) * spectrum.excess - 0.5 * ~spectrum.is_level
        levels = BlockedLevels(
            self._eigenvectors[0] + self.level_shift * excess, 0.5 + excess, self.rule.shares
        )
        centred = self.quasiparticles(levels.mu_range()[0])
        is_same = np.abs(centred.state() - state).max() < _ROUNDING**1.5
        return state, centred if is_same else spectrum

    @cached_property
    def _eigenvectors(self) -> tuple[Array, Array]:
        return self.sectors.eigh(self.field.real)


@dataclass(frozen=True, eq=False)
class BlockedLevels:
    """This class holds the levels of a blocked group that does not pair, as [sector, level]."""

    energies: Array
    held: Array
    shares: Array

    @cached_property
    def _is_blocked(self) -> Array:
        shares = self.shares[:, None]
        return (shares > 0) & (np.abs(np.minimum(self.held, 1 - self.held) - shares) < _SAME_SHARE)

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        """Return, for every two levels, the sums of their energies and of their n - 1/2."""
        signs = np.where(self.held > 0.5, 1.0, -1.0)
        excess = signs * (0.5 - self._is_blocked * self.shares[:, None])
        energies, excess = self.energies[:, None], excess[:, None]
        return energies + transposed(energies), excess + transposed(excess)

    @property
    def can_pair(self) -> bool:
        """Say whether there is both a pair to move and room for one."""
        return bool(self._sums[1].min() < 0 < self._sums[1].max())

    def mu_range(self) -> tuple[float, float]:
        """Return the middle and half width of the range of mu in which no pair comes or goes.

        Within that range, adding or removing a pair costs energy without the interaction.
        """
        partly = np.minimum(self.held, 1 - self.held) > _SAME_SHARE
        if (fixing := partly & ~(self._is_blocked & self.can_pair)).any():
            return float(self.energies[fixing].mean()), 0.0
        energies, excess = self._sums
        low, high = energies[excess > 0].max() / 2, energies[excess < 0].min() / 2
        return float(low + high) / 2, max(float(high - low) / 2, 0.0)

    def pair_costs(self, mu: float, usual: Array, charges: Array) -> tuple[Array, Array]:
        """Return the energy cost of each pair amplitude, and its derivative with respect to -mu.

        They are `usual` and `charges`, except for the amplitudes that involve a blocked level.
        """
        energies, excess = self._sums
        own = self._is_blocked[:, None] | self._is_blocked[:, :, None]
        slopes = -2 / np.where(excess == 0, np.inf, excess)
        costs = np.where(excess == 0, np.inf, (energies / 2 - mu) * slopes)
        return np.where(own, costs, usual), np.where(own, slopes, charges)

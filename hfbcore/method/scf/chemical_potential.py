"""This search finds the chemical potential mu that gives a paired state N particles.

As in section 4.3, it solves nu(mu) = N / 2, where nu of (77) counts the pairs in the state that
F - mu N holds. That function never falls, and its slope is (78), so Newton's method inside a
bracket finds mu. If nu jumps past N / 2, the states on the two sides are mixed.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.matrices import diagonals, shifted
from hfbcore.method.rule import Aufbau
from hfbcore.method.scf.bogoliubov import EmptySectors, exact_levels
from hfbcore.method.scf.spectrum import Spectrum
from hfbcore.method.sectors import Sectors

_EPSILON = 4e-16  # relative rounding, with a little room
_TINY = 1e-200  # keeps a division finite
_EXACT_COUNT = 1e-14  # relative
_FIRST_ORDER_STEP = 3e-7  # a state moved this far along its tangent stays admissible to 1e-13
_SMOOTH_SHARE = 1e-3  # of the distance to the rule's next bend, over which that step holds
_SMALL_BLOCK, _LARGEST_BLOCK, _BLOCK_SHARE = 48, 150, 6  # the low levels that locate mu
_RESPONSIVE = 200  # levels on which a change of mu has any effect
_MANY_SECTORS = 6  # from which enough of them are empty to look for those
_PAST_A_LEVEL = 1.1
_OFF_THE_ENDS = 0.03  # of the bracket, so that it keeps shrinking


def usable_shift(level_shift: float, energies: Array) -> float:
    """Return the level shift, or one as small as rounding if it is 0, so that it can divide."""
    return level_shift or _EPSILON * float(np.abs(energies).max()) or _TINY


class _End(NamedTuple):
    """This is one end of the bracket around mu."""

    spectrum: Spectrum
    miss: float  # of the particle number

    @property
    def mu(self) -> float:
        return float(self.spectrum.mu[0])


@dataclass(frozen=True, eq=False)
class PairedGroup:
    """A `PairedGroup` consists of the sectors that share one mu, in a field with pairing."""

    sectors: Sectors
    rule: Aufbau
    field: Array
    level_shift: float
    perturbative: bool = False  # fill sectors that hold only a few pairs without an eigenproblem

    def quasiparticles(self, mu: float) -> Spectrum:
        """Return the negative eigenvalues of F - mu N at this mu, and their eigenvectors."""
        vectors = np.zeros_like(self.field)
        levels = np.full(self.field.shape[:2], -self._beyond_all)
        left, reach = np.ones(len(levels), bool), self.rule.reach(self.level_shift)
        if self.perturbative and len(left) >= _MANY_SECTORS and self.sectors.sizes is None:
            chosen, *found = self._empty.levels(mu, np.where(self.rule.shares, np.inf, reach))
            (levels[chosen], vectors[chosen]), left[chosen] = found, False
        for index, size in zip(np.flatnonzero(left), self._sizes[left], strict=True):
            block = shifted(self.field[index : index + 1, :size, :size], -mu)[0]
            levels[index, :size], vectors[index, :size, :size] = exact_levels(block)
        excess, mus = self.rule.excess(levels, self.level_shift), np.full(len(levels), mu)
        return Spectrum(self.sectors, self.rule, vectors, levels, excess, mus, self.level_shift)

    @cached_property
    def _sizes(self) -> Array:
        return self.sectors.has_level(self.field.shape[1]).sum(axis=1)

    @cached_property
    def _beyond_all(self) -> float:
        """Return an energy for the places past a sector's size, whose vectors are 0."""
        return float(2 * np.abs(self.field).max() + self.rule.reach(self.level_shift))

    @cached_property
    def _empty(self) -> EmptySectors:
        return EmptySectors(self.field)

    def fill(self, guess: float) -> tuple[Array, Spectrum]:
        """Find mu from a guess, and return the state that holds the particles with its spectrum.

        Until there is a bracket, mu moves in strides that double. Then it takes Newton's steps
        while they halve the miss, and else cuts the bracket. It ends in one of three ways: the
        count is right; the next step is so small that the state can follow its tangent; or the
        bracket has closed on a jump of nu.
        """
        mu, particles = self._refined(guess), self.sectors.particles[0]
        ends: dict[bool, _End] = {}  # the bracket, by whether it holds too many
        stride, last_miss = 0.0, np.inf
        while True:
            spectrum = self.quasiparticles(mu)
            miss = spectrum.count() - particles
            if abs(miss) <= _EXACT_COUNT * particles:
                return spectrum.state(), spectrum
            near_mu = spectrum if self.rule.temperature else spectrum.nearest(_RESPONSIVE)
            step = -miss / max(2 * near_mu.slopes.sum(), _TINY)
            if self._is_first_order(step, spectrum, near_mu):
                state = spectrum.state() + step * near_mu.from_levels(near_mu.number_response)
                if self.rule.temperature:  # the entropy is read from the levels
                    excess = spectrum.excess + step * diagonals(spectrum.number_response)
                    levels = spectrum.levels - step * diagonals(spectrum.number)
                    spectrum = replace(spectrum, levels=levels, excess=np.minimum(excess, 0.5))
                return state, replace(spectrum, mu=spectrum.mu + step)
            ends[bool(miss > 0)] = _End(spectrum, miss)
            has_halved, last_miss = abs(miss) < last_miss / 2, abs(miss)
            if len(ends) == 1:
                # Flat in a gap, steep at a level: go no further than just past the nearest one.
                stride = max(
                    2 * stride, _PAST_A_LEVEL * np.abs(spectrum.levels).min(), self.level_shift
                )
                mu += float(
                    np.clip(step, -stride, stride) if has_halved else np.sign(step) * stride
                )
                continue
            low, high = ends[False], ends[True]
            if high.mu - low.mu <= 2 * _EPSILON * max(np.abs(spectrum.levels).max(), abs(mu)):
                return self._across_jump(low, high)
            is_newtons = has_halved and low.mu < mu + step < high.mu
            mu = mu + step if is_newtons else self._between(low, high)

    def _refined(self, guess: float) -> float:
        """Return a better guess of mu, from the low levels alone.

        High levels hardly move mu, and the block of the low ones is cheap to diagonalise.
        """
        size, room = self.field.shape[1], _SMALL_BLOCK * self.sectors.weight.sum()
        if size <= 2 * _SMALL_BLOCK or self.sectors.particles[0] >= room / 4:
            return guess
        block = max(_SMALL_BLOCK, min(size // _BLOCK_SHARE, _LARGEST_BLOCK))
        return float(replace(self, field=self.field[:, :block, :block]).fill(guess)[1].mu[0])

    def _is_first_order(self, step: float, spectrum: Spectrum, near_mu: Spectrum) -> bool:
        """Say whether the last step of mu is so small that the state can follow its tangent."""
        moved = abs(step) * self.sectors.norm(near_mu.number_response)
        small = moved < _FIRST_ORDER_STEP * min(1.0, self.sectors.particles[0]) ** 0.5
        return small and abs(step) < _SMOOTH_SHARE * self.rule.smooth_range(
            spectrum.levels, self.level_shift
        )

    def _between(self, low: _End, high: _End) -> float:
        """Return a mu inside the bracket that homes in on a jump of nu.

        The grand potential has the slope -2 nu, so a jump is a kink, where its tangents meet.
        """
        below, above = (self._potential(end.spectrum) for end in (low, high))
        span, half_capacity = high.mu - low.mu, self.sectors.d @ self._sizes
        rise = above - below + (half_capacity - self.sectors.particles[0]) * span
        t = (high.miss - rise / span) / (high.miss - low.miss)
        if span * (high.miss - low.miss) < _EXACT_COUNT * abs(below):
            t = 0.5  # the tangents drown in rounding
        return float(low.mu + span * np.clip(t, _OFF_THE_ENDS, 1 - _OFF_THE_ENDS))

    def _potential(self, spectrum: Spectrum) -> float:
        """Return minus the grand potential in this field, up to a term that is linear in mu."""
        each = self.rule.potential(spectrum.levels, spectrum.excess, self.level_shift)
        return float(self.sectors.weight @ each.sum(axis=1))

    def _across_jump(self, low: _End, high: _End) -> tuple[Array, Spectrum]:
        """Mix the states on the two sides of a jump of nu, so that they hold the particles."""
        below, above = low.spectrum.state(), high.spectrum.state()
        few, many = (self.sectors.populations(state).sum() for state in (below, above))
        t = float(np.clip((self.sectors.particles[0] - few) / (many - few), 0, 1))
        return below + t * (above - below), low.spectrum if t < 0.5 else high.spectrum

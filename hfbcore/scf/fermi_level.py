"""The mu at which a group with pairing holds its particles: Newton's method inside a bracket."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.matrices import diagonals, shifted
from hfbcore.discrete.sectors import Sectors
from hfbcore.scf.bogoliubov import EmptySectors, exact_levels, perturbative_levels
from hfbcore.scf.fermi_dirac import FermiDirac
from hfbcore.scf.filled import Filled
from hfbcore.scf.rule import Aufbau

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


def usable_width(width: float, energies: Array) -> float:
    """A step is a ramp as narrow as rounding."""
    return width or _EPSILON * float(np.abs(energies).max()) or _TINY


class _End(NamedTuple):
    filled: Filled
    miss: float  # of the particle number

    @property
    def mu(self) -> float:
        return float(self.filled.mu[0])


@dataclass(frozen=True, eq=False)
class PairedGroup:
    sectors: Sectors
    rule: Aufbau
    field: Array
    width: float
    dense: bool = True  # or high levels to first order, where that is exact

    def quasiparticles(self, mu: float) -> Filled:
        """The negative eigenvalues of F - mu N, and their eigenvectors."""
        vectors, levels = (
            np.zeros_like(self.field),
            np.full(self.field.shape[:2], -self._beyond_all),
        )
        left, reach = np.ones(len(levels), bool), self.rule.reach(self.width)
        if not self.dense and len(left) >= _MANY_SECTORS and self.sectors.sizes is None:
            chosen, *found = self._empty.levels(mu, np.where(self.rule.shares, np.inf, reach))
            (levels[chosen], vectors[chosen]), left[chosen] = found, False
        for index, size in zip(np.flatnonzero(left), self._sizes[left], strict=True):
            block = shifted(self.field[index : index + 1, :size, :size], -mu)[0]
            split = None if self.dense else perturbative_levels(block, reach)
            levels[index, :size], vectors[index, :size, :size] = split or exact_levels(block)
        excess, mus = self.rule.excess(levels, self.width), np.full(len(levels), mu)
        return Filled(self.sectors, self.rule, vectors, levels, excess, mus, self.width)

    @cached_property
    def _sizes(self) -> Array:
        return self.sectors.has_level(self.field.shape[1]).sum(axis=1)

    @cached_property
    def _beyond_all(self) -> float:
        """An energy for the places past a sector's size, whose vectors are 0."""
        return float(2 * np.abs(self.field).max() + self.rule.reach(self.width))

    @cached_property
    def _empty(self) -> EmptySectors:
        return EmptySectors(self.field)

    def fill(self, guess: float) -> tuple[Array, Filled]:
        mu, particles = self._refined(guess), self.sectors.particles[0]
        ends: dict[bool, _End] = {}  # the bracket, by whether it holds too many
        stride, last_miss = 0.0, np.inf
        while True:
            filled = self.quasiparticles(mu)
            miss = filled.count() - particles
            if abs(miss) <= _EXACT_COUNT * particles:
                return filled.state(), filled
            near = filled if isinstance(self.rule, FermiDirac) else filled.nearest(_RESPONSIVE)
            step = -miss / max(2 * near.slopes.sum(), _TINY)
            if self._is_first_order(step, filled, near):
                state = filled.state() + step * near.from_levels(near.number_response)
                if isinstance(self.rule, FermiDirac):  # the entropy is read from the levels
                    excess = filled.excess + step * diagonals(filled.number_response)
                    levels = filled.levels - step * diagonals(filled.number)
                    filled = replace(filled, levels=levels, excess=np.minimum(excess, 0.5))
                return state, replace(filled, mu=filled.mu + step)
            ends[bool(miss > 0)] = _End(filled, miss)
            gaining, last_miss = abs(miss) < last_miss / 2, abs(miss)
            if len(ends) == 1:
                # Flat in a gap, steep at a level: go no further than just past the nearest one.
                stride = max(2 * stride, _PAST_A_LEVEL * np.abs(filled.levels).min(), self.width)
                mu += float(np.clip(step, -stride, stride) if gaining else np.sign(step) * stride)
                continue
            low, high = ends[False], ends[True]
            if high.mu - low.mu <= 2 * _EPSILON * max(np.abs(filled.levels).max(), abs(mu)):
                return self._across_jump(low, high)
            mu = mu + step if gaining and low.mu < mu + step < high.mu else self._between(low, high)

    def _refined(self, guess: float) -> float:
        """High levels hardly move mu, so look for it first where diagonalising is cheap."""
        size, room = self.field.shape[1], _SMALL_BLOCK * self.sectors.weight.sum()
        if size <= 2 * _SMALL_BLOCK or self.sectors.particles[0] >= room / 4:
            return guess
        block = max(_SMALL_BLOCK, min(size // _BLOCK_SHARE, _LARGEST_BLOCK))
        return float(replace(self, field=self.field[:, :block, :block]).fill(guess)[1].mu[0])

    def _is_first_order(self, step: float, filled: Filled, near: Filled) -> bool:
        moved = abs(step) * self.sectors.norm(near.number_response)
        small = moved < _FIRST_ORDER_STEP * min(1.0, self.sectors.particles[0]) ** 0.5
        return small and abs(step) < _SMOOTH_SHARE * self.rule.smooth_range(
            filled.levels, self.width
        )

    def _between(self, low: _End, high: _End) -> float:
        """Where the tangents of the convex potential meet, which homes in on a step in nu."""
        below, above = (self._potential(end.filled) for end in (low, high))
        span, half_capacity = high.mu - low.mu, self.sectors.d @ self._sizes
        rise = above - below + (half_capacity - self.sectors.particles[0]) * span
        t = (high.miss - rise / span) / (high.miss - low.miss)
        if span * (high.miss - low.miss) < _EXACT_COUNT * abs(below):
            t = 0.5  # the tangents drown in rounding
        return float(low.mu + span * np.clip(t, _OFF_THE_ENDS, 1 - _OFF_THE_ENDS))

    def _potential(self, filled: Filled) -> float:
        each = self.rule.potential(filled.levels, filled.excess, self.width)
        return float(self.sectors.weight @ each.sum(axis=1))

    def _across_jump(self, low: _End, high: _End) -> tuple[Array, Filled]:
        below, above = low.filled.state(), high.filled.state()
        few, many = (self.sectors.populations(state).sum() for state in (below, above))
        t = float(np.clip((self.sectors.particles[0] - few) / (many - few), 0, 1))
        return below + t * (above - below), low.filled if t < 0.5 else high.filled

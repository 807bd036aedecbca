"""The filling rule: from a field to the state that it holds at the right particle number.

A level at e takes the occupation 1/2 - (e - mu) / width, clipped to [0, 1]. Width 0 is the
aufbau principle. With the field F - width (state - 1/2), a positive width gives the admissible
state closest to state - F / width: a projected gradient step, whose fixed points are the
self-consistent states, fractional occupations included.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.space import degeneracies, norm, populations, sector_inner, shifted
from hfbcore.scf.bogoliubov import exact_levels, perturbative_levels

_FIRST_ORDER_STEP = 3e-7  # a state moved this far along its tangent stays admissible to 1e-13
_SMALL_BLOCK = 48
_RESPONSIVE = 200  # levels on which a change of mu has any effect


@dataclass(frozen=True, eq=False)
class Filled:
    """The eigenvectors of a field and their occupations."""

    vectors: Array  # real in HF; in HFB the W of `bogoliubov`
    levels: Array  # e - mu; in HFB, minus the quasiparticle energies
    excess: Array  # occupation - 1/2
    mu: Array  # for each sector; all equal unless `by_sector`
    width: float
    by_sector: bool = False

    @property
    def paired(self) -> bool:
        return np.iscomplexobj(self.vectors)

    def state(self) -> Array:
        """G + iA."""
        # From the occupations themselves: 1/2 + excess would leave noise on the highest levels.
        full, empty = (0.5 + self.excess)[:, None], (0.5 - self.excess)[:, None]
        u = np.ascontiguousarray(self.vectors.real)
        v = np.ascontiguousarray(self.vectors.imag)
        density = (u * full) @ transposed(u)
        if empty.any():
            density += (v * empty) @ transposed(v)
        pairing = (u * self.excess[:, None]) @ transposed(v)
        return density + 1j * (pairing + transposed(pairing))

    def nearest(self, count: int) -> "Filled":
        """Only the levels closest to mu."""
        if count >= self.levels.shape[1]:
            return self
        order = np.argsort(np.abs(self.levels), axis=1)[:, :count]
        sector = np.arange(len(order))[:, None]
        levels, excess = self.levels[sector, order], self.excess[sector, order]
        vectors = transposed(self.vectors[sector, :, order])
        return replace(self, vectors=vectors, levels=levels, excess=excess)

    def to_levels(self, matrices: Array) -> Array:
        conjugate = self.vectors.conj()
        return transposed(conjugate) @ matrices @ conjugate

    def from_levels(self, matrices: Array) -> Array:
        return self.vectors @ matrices @ transposed(self.vectors)

    def respond(self, change: Array) -> Array:
        """Minus the first-order change of the state with the field, at fixed mu."""
        if not self.paired:
            return self._difference_quotients * change
        return self._difference_quotients * change.real + 1j * (self._sum_quotients * change.imag)

    def weigh_active(self, change: Array) -> Array:
        """The part of a change of field to which the state responds."""
        real = (self._difference_quotients > 0) * change.real
        return real + 1j * change.imag if self.paired else real

    def at_fixed_number(self, change: Array) -> Array:
        """A change of field, less the change of mu that keeps the particle number."""
        moved, slopes = sector_inner(self.number_response, change), self.slopes
        if not self.by_sector:
            moved, slopes = moved.sum(keepdims=True), slopes.sum(keepdims=True)
        felt = slopes * self.width > 1e-24
        return change - (felt * moved / np.where(felt, slopes, 1))[:, None, None] * self.number

    @cached_property
    def number(self) -> Array:
        """The number operator among the levels."""
        if not self.paired:
            return np.tile(np.eye(self.levels.shape[1]), (len(self.levels), 1, 1))
        return (transposed(self.vectors) @ self.vectors).conj()

    @cached_property
    def number_response(self) -> Array:
        return self.respond(self.number)

    @cached_property
    def slopes(self) -> Array:
        """Each sector's part of d nu / d mu."""
        return sector_inner(self.number, self.number_response)

    @cached_property
    def fractional(self) -> Array:
        return np.abs(self.excess) < 0.5

    @cached_property
    def _difference_quotients(self) -> Array:
        return self._quotients(-1.0)

    @cached_property
    def _sum_quotients(self) -> Array:
        return self._quotients(1.0)

    def _quotients(self, sign: float) -> Array:
        rise = self.excess[:, :, None] + sign * self.excess[:, None]
        run = -(self.levels[:, :, None] + sign * self.levels[:, None])
        quotients = np.clip(rise / np.where(run == 0, np.inf, run), 0, 1 / self.width)
        quotients[self.fractional[:, :, None] & self.fractional[:, None]] = 1 / self.width
        return quotients


def fill(
    field: Array, particles: float | Array, width: float = 0.0, mu: float = 0.0
) -> tuple[Array, Filled]:
    """The state and its levels. `particles` is N or, in HF, the number in each sector."""
    if np.iscomplexobj(field):
        return _fill_paired(field, float(np.sum(particles)), width, mu)
    levels, vectors = np.linalg.eigh(field, UPLO="U")
    width = _usable(width, levels)
    capacities = np.broadcast_to(2 * degeneracies(len(field))[:, None], levels.shape)
    if isinstance(particles, np.ndarray):
        sectors = [
            _occupy(*each, width) for each in zip(levels, capacities, particles, strict=True)
        ]
        occupations, mus = map(np.array, zip(*sectors, strict=True))
    else:
        occupations, mu = _occupy(levels, capacities, particles, width)
        mus = np.full(len(field), mu)
    filled = Filled(
        vectors, levels - mus[:, None], occupations - 0.5, mus, width, np.ndim(particles) > 0
    )
    return (vectors * occupations[:, None]) @ transposed(vectors), filled


def _usable(width: float, energies: Array) -> float:
    """A step is a ramp as narrow as rounding."""
    return width or 4e-16 * float(np.abs(energies).max()) or 1e-300


def _occupy(
    levels: Array, capacities: Array, particles: float, width: float
) -> tuple[Array, float]:
    """The count is piecewise linear in mu, so the root lies between two of its corners."""
    order = np.argsort(levels, axis=None)
    ranked, room = levels.ravel()[order], capacities.ravel()[order]
    last = min(int(np.searchsorted(np.cumsum(room), particles)), len(room) - 1)
    reach = int(np.searchsorted(ranked, ranked[min(last + 1, len(room) - 1)] + 2 * width, "right"))
    ranked, room = ranked[:reach], room[:reach]
    # At a corner one level is just empty or just full; differences keep that exact.
    offsets = 0.5 + (ranked[:, None] - ranked) / width
    trials = np.clip(np.vstack([offsets - 0.5, offsets + 0.5]), 0, 1)
    corners, counts = np.r_[ranked - width / 2, ranked + width / 2], trials @ room
    ascending = np.lexsort((corners, counts))
    corners, counts, trials = corners[ascending], counts[ascending], trials[ascending]
    low = min(int(np.searchsorted(counts, particles, "right")) - 1, len(counts) - 1)
    first = int(np.searchsorted(counts, particles))
    if first <= low or low == len(counts) - 1:  # a closed shell: mu in the middle of the gap
        shares, mu = trials[low], (corners[min(first, low)] + corners[low]) / 2
    else:
        t = (particles - counts[low]) / (counts[low + 1] - counts[low])
        shares = trials[low] + t * (trials[low + 1] - trials[low])
        mu = corners[low] + t * (corners[low + 1] - corners[low])
    occupations = np.zeros(levels.size)
    occupations[order[:reach]] = shares
    return occupations.reshape(levels.shape), float(mu)


def quasiparticles(field: Array, mu: float, width: float = 0.0, dense: bool = True) -> Filled:
    """The negative eigenvalues of F - mu N, and their eigenvectors."""
    vectors, levels = np.empty_like(field), np.empty(field.shape[:2])
    for l, block in enumerate(shifted(field, -mu)):
        found = None if dense else perturbative_levels(block, width)
        levels[l], vectors[l] = found or exact_levels(block)
    width = _usable(width, levels)
    return Filled(vectors, levels, np.minimum(-levels / width, 0.5), np.full(len(field), mu), width)


def _count(filled: Filled) -> float:
    """2 nu(mu)."""
    u2, v2 = (filled.vectors.real**2).sum(axis=1), (filled.vectors.imag**2).sum(axis=1)
    per_level = (0.5 + filled.excess) * u2 + (0.5 - filled.excess) * v2
    return float(2 * degeneracies(len(u2)) @ per_level.sum(axis=1))


def _potential(filled: Filled) -> float:
    """The convex function of mu whose derivative is 2 nu, up to a linear term."""
    each = -filled.excess * (filled.levels + filled.width * filled.excess / 2)
    return float(2 * degeneracies(len(each)) @ each.sum(axis=1))


def _fill_paired(field: Array, particles: float, width: float, mu: float) -> tuple[Array, Filled]:
    """Solve 2 nu(mu) = N by Newton's method inside a bracket."""
    sectors, size = field.shape[:2]
    if size > 2 * _SMALL_BLOCK and particles < _SMALL_BLOCK * sectors**2 / 2:
        # High levels hardly move mu, so look for it where diagonalising is cheap.
        block = max(_SMALL_BLOCK, min(size // 6, 150))
        mu = float(_fill_paired(field[:, :block, :block], particles, width, mu)[1].mu[0])
    dense, width = not width, _usable(width, field)  # the paper's algorithms stay plain
    ends: dict[bool, tuple[Filled, float]] = {}  # the bracket, by whether it holds too many
    stride, last_miss = 0.0, np.inf
    while True:
        filled = quasiparticles(field, mu, width, dense)
        miss = _count(filled) - particles
        if abs(miss) <= 1e-14 * particles:
            return filled.state(), filled
        near = filled.nearest(_RESPONSIVE)
        step = -miss / max(2 * near.slopes.sum(), 1e-200)
        closest = np.abs(np.abs(filled.levels) - width / 2).min()  # to a corner of the ramp
        moved = abs(step) * norm(near.number_response) / min(1.0, particles) ** 0.5
        if moved < _FIRST_ORDER_STEP and abs(step) < 1e-3 * closest:
            state = filled.state() + step * near.from_levels(near.number_response)
            return state, replace(filled, mu=filled.mu + step)
        ends[miss > 0] = filled, miss
        if len(ends) == 1:
            # Flat in a gap, steep at a level: go no further than just past the nearest one.
            stride = max(2 * stride, 1.1 * np.abs(filled.levels).min(), width)
            mu += float(np.clip(step if abs(miss) < last_miss / 2 else step * 1e9, -stride, stride))
        else:
            low, high = ends[False][0].mu[0], ends[True][0].mu[0]
            if high - low <= 8e-16 * max(np.abs(filled.levels).max(), abs(mu)):
                return _across_jump(ends[False][0], ends[True][0], particles)
            trusted = low < mu + step < high and abs(miss) < last_miss / 2
            mu = mu + step if trusted else _between(ends[False], ends[True], particles)
        last_miss = abs(miss)


def _between(below: tuple[Filled, float], above: tuple[Filled, float], particles: float) -> float:
    """Where the tangents of the convex potential meet, which homes in on a step in nu."""
    (lower, low_miss), (upper, high_miss) = below, above
    low, span = lower.mu[0], upper.mu[0] - lower.mu[0]
    half_capacity = lower.levels.shape[1] * len(lower.levels) ** 2
    rise = _potential(upper) - _potential(lower) + (half_capacity - particles) * span
    t = (high_miss - rise / span) / (high_miss - low_miss)
    if span * (high_miss - low_miss) < 1e-14 * abs(_potential(lower)):
        t = 0.5  # the tangents drown in rounding
    return float(low + span * np.clip(t, 0.03, 0.97))


def _across_jump(lower: Filled, upper: Filled, particles: float) -> tuple[Array, Filled]:
    below, above = lower.state(), upper.state()
    few, many = populations(below).sum(), populations(above).sum()
    t = float(np.clip((particles - few) / (many - few), 0, 1))
    return below + t * (above - below), lower if t < 0.5 else upper

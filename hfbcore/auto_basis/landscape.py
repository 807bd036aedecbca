"""This module bounds a potential by a staircase on (0, infinity), and finds its levels.

It finds them by counting the nodes of the radial solution.

Each step lies below the potential, by interval arithmetic, so the staircase has every level
that the potential has, a little lower. The steps are refined wherever that matters.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from hfbcore.arrays import Array, subdivided
from hfbcore.method.potential import Potential
from hfbcore.method.radial import FINEST, HUGE, LONGEST, SHORTEST

Level = float | Callable[[Array], Array]  # an energy, or one that varies with r

_CELLS_PER_DECADE, _PIECES, _MOST_CELLS, _ROUNDS_AHEAD = 4, 6, 30_000, 4
_FAR_CELLS = 16  # over which a potential shows whether it grows, fades or settles
_POWER_LAW = 1e-7  # of the shortest length
_LOOSE = 0.1  # a step may be this share of its depth below the potential
_FELT = 0.01  # or too weak for a particle to feel: in kinetic / r, for its area
OPAQUE = 25.0  # a barrier's action, behind which nothing is felt
_LEVEL_PRECISION, _MOST_BISECTIONS = 0.02, 70
_PROMINENT = 0.25  # a barrier between two wells, beside the shallower one's depth


class Landscape:
    """A landscape is a staircase in r that lies below a potential."""

    def __init__(self, potential: Potential, kinetic: float, r_max: float | None = None) -> None:
        self.potential, self.kinetic = potential, kinetic
        self.known_until = np.inf  # beyond it the formula fails, or the steps have run out
        end = r_max or LONGEST
        start = min(_first_radius(potential, kinetic), _POWER_LAW * end)
        self.edges = np.geomspace(start, end, 1 + int(_CELLS_PER_DECADE * np.log10(end / start)))
        self.low, self.high = self._bounds(self.edges[:-1], self.edges[1:])
        self.threshold = np.inf if r_max else self._threshold()  # above it, particles leave
        self.swing = self._swing()

    def _swing(self) -> float:
        """Return the height from trough to crest of a potential that oscillates for ever, or 0.

        The `threshold` of such a potential is its crest.
        """
        swing, before = (self.high - self.low)[[-1, -_FAR_CELLS]]
        return (
            float(swing) if np.isfinite(self.threshold) and swing > (1 - _LOOSE) * before else 0.0
        )

    def _threshold(self) -> float:
        """Return the energy above which particles leave, from the potential at large r."""
        last, before = self.high[-1], self.high[-_FAR_CELLS]
        if abs(last) >= HUGE or (last * before > 0 and abs(last) > (1 + _LOOSE) * abs(before)):
            return float(np.sign(last) * np.inf)
        return 0.0 if abs(last) <= (1 - _LOOSE) * abs(before) else float(last)

    def _bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Return a lower and an upper bound of the potential on each step.

        Where the formula has no value, the potential is taken as a wall and marked as unknown.
        """
        least, most = self.potential.bounds(low, high)
        if (unbounded := np.flatnonzero(least <= -HUGE)).size:
            failed = unbounded[np.isnan(self.potential(low[unbounded]))]
            least[failed] = most[failed] = HUGE
            self.known_until = min(self.known_until, low[failed].min(initial=np.inf))
        return least, most

    def is_known_above(self, level: float) -> bool:
        """Say whether the potential stays above this level even where it is not resolved."""
        unknown = self.low[self.edges[1:] > self.known_until]
        return bool(((unknown >= level) & (unknown < HUGE)).all())

    def depths(self, level: Level) -> Array:
        """Return the depth of each step below the level."""
        if not callable(level):
            return level - self.low
        ends = level(self.edges)
        return np.maximum(ends[:-1], ends[1:]) - self.low

    def resolve(self, level: Level, start: float = 0.0, end: float = np.inf) -> None:
        """Refine the steps that reach below the level."""
        while True:
            edges, spread, depths = self.edges, self.high - self.low, self.depths(level)
            widths = np.diff(edges)
            coarse = (depths > 0) & (spread > _LOOSE * depths) & (widths > FINEST * edges[1:])
            coarse &= spread * widths * edges[1:] > _FELT * self.kinetic
            cut = np.flatnonzero(
                coarse & (edges[1:] > start) & (edges[:-1] < min(end, self.known_until))
            )
            room = (_MOST_CELLS - len(widths)) // _PIECES
            if len(cut) > (share := max(room // _ROUNDS_AHEAD, 0)):  # finish the inner ones
                self.known_until, cut = float(edges[cut[share]]), cut[:share]
            if not len(cut):
                return
            pieces = subdivided(edges[cut], edges[cut + 1], _PIECES)
            low, high = self._bounds(pieces[:, :-1].ravel(), pieces[:, 1:].ravel())
            counts = np.ones(len(widths), int)
            counts[cut] = _PIECES
            new = np.repeat(counts > 1, counts)
            self.edges = np.r_[np.repeat(edges[:-1], counts), edges[-1]]
            self.low, self.high = np.repeat(self.low, counts), np.repeat(self.high, counts)
            self.edges[:-1][new], self.low[new], self.high[new] = pieces[:, :-1].ravel(), low, high

    def nodes(
        self,
        level: float,
        l: int = 0,
        start: float = 0.0,
        end: float = np.inf,
        slope: float = np.inf,
    ) -> Iterator[tuple[float, int]]:
        """Yield the radii at which the solution r R(r) at `level` has nodes, and how many.

        There is one node for each lower level. The solution begins at `start`, where its
        logarithmic derivative is `slope`.
        """
        first, last = np.searchsorted(self.edges, [start, end])
        whole = self.edges[(first := max(first - 1, 0)) : last + 1]
        edges = np.clip(whole, start, end)
        widths, low = np.diff(edges), self.low[first : first + len(whole) - 1]
        squares = (level - low) / self.kinetic - l * (l + 1) / (whole[1:] * whole[:-1])
        allowed = np.flatnonzero((squares > 0) & (widths > 0))
        if not allowed.size:
            return
        rates = np.sqrt(np.abs(squares))
        phases = rates * widths
        # Across each step, u'/u goes to (y - rate^2 span) / (1 + y span).
        with np.errstate(all="ignore"):
            spans = np.where(squares > 0, np.tan(phases), np.tanh(phases)) / rates
        spans = np.where(phases > 0, spans, widths)
        turns = np.where(squares > 0, np.floor(phases / np.pi + 0.5), 0)
        actions = np.cumsum(np.minimum(phases, OPAQUE) * (squares < 0))
        first = max(
            np.searchsorted(actions, actions[allowed[0]] - OPAQUE) - 1, np.argmax(widths > 0)
        )
        last = np.searchsorted(actions, actions[allowed[-1]] + OPAQUE) + 1
        columns = (each[first:last].tolist() for each in (edges[1:], spans, squares * spans, turns))
        y = min(slope, HUGE)
        for edge, span, bend, count in zip(*columns, strict=True):
            growth = 1 + y * span or 1 / HUGE
            if growth < 0:
                count += 1 if span > 0 else -1
            y = (y - bend) / growth
            if count > 0:
                yield edge, int(min(count, _MOST_CELLS))

    def holds(
        self, level: float, particles: float, l_max: int, window: tuple[float, float]
    ) -> bool:
        """Say whether the levels below this one have room for the particles."""
        self.resolve(level, *window)
        for l in range(l_max + 1):
            before = particles
            for _, count in self.nodes(level, l, *window):
                particles -= 2 * (2 * l + 1) * count
                if particles <= 0:
                    return True
            if particles == before:
                break
        return False

    def fermi_level(
        self, particles: float, l_max: int, window: tuple[float, float] = (0.0, np.inf)
    ) -> float | None:
        """Return the Fermi level without interaction, or None if not all particles are bound."""
        top = self.threshold
        if top == -np.inf:
            return None
        origin = top if top < np.inf else 0.0
        # In the order of floating-point numbers, since the scale is not known.
        low, high = _rank(-HUGE), _rank(0.0 if top < np.inf else HUGE)
        bound = False
        for _ in range(_MOST_BISECTIONS):
            middle = (low + high) // 2
            if self.holds(origin + _unrank(middle), particles, l_max, window):
                high, bound = middle, True
            else:
                low = middle
            level, width = origin + _unrank(high), _unrank(high) - _unrank(low)
            depth = self.kinetic * self.squared_wave_number(level, window) if bound else 0.0
            if high - low < 2 or (bound and width < _LEVEL_PRECISION * min(top - level, depth)):
                break
        return level if bound else None

    def squared_wave_number(
        self, level: float, window: tuple[float, float] = (0.0, np.inf)
    ) -> float:
        """Return the mean k^2 of a particle at that level, in the classically allowed region."""
        widths, depths = np.diff(np.clip(self.edges, *window)), np.maximum(level - self.low, 0)
        phases = np.sqrt(depths / self.kinetic) * widths
        return float(phases.sum() / (widths @ (depths > 0) or np.inf)) ** 2

    def wells(self, level: float) -> list[tuple[float, float]]:
        """Return the range of r, from barrier to barrier, of each well reaching below `level`."""
        self.resolve(level)
        depths = np.maximum(level - self.low, 0)
        barriers, deepest, shallowest, place = [0.0], 0.0, 0.0, 0.0
        for depth, edge in zip(depths.tolist(), self.edges[1:].tolist(), strict=True):
            if depth <= shallowest:
                shallowest, place = depth, edge if depth < shallowest or depth else place
            elif shallowest < (1 - _PROMINENT) * min(depth, deepest):
                barriers.append(place)
                deepest = shallowest = depth
            if depth > deepest:
                deepest = shallowest = depth
        return list(pairwise([*barriers, np.inf]))


def _first_radius(potential: Potential, kinetic: float) -> float:
    """Return a radius so small that the potential inside it has no effect.

    Going further in would only meet the rounding errors of cancellations in a formula.
    """
    length, natural = potential.shortest_length, potential.natural_length(kinetic)
    return max(SHORTEST, _POWER_LAW * min(length, natural))


def _rank(value: float) -> int:
    return int(np.sign(value)) * int(np.float64(abs(value)).view(np.int64))


def _unrank(rank: int) -> float:
    return float(np.sign(rank) * np.int64(abs(rank)).view(np.float64))

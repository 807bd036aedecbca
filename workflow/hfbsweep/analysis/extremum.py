"""`minimum_of` and `maximum_of`: each dip that a line's points show, followed to its bottom."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise

from hfbsweep.analysis.crossing import Crossing, Sample, Unconverged

_TOLERANCE = 2e-7  # relative, along the axis; at a smooth minimum rounding allows little more
_NOISE = 1e-10  # relative: values that have no error and differ by less are taken for equal
_BESIDE = 1e-2, 1e-4  # of the way from an end to the next point
_CLEAR = 3  # times their errors, a rise that is sure to show
_MOST_TIGHTENINGS = 5


class _Close(Exception):
    pass


class Dips:
    """The minima of a column; for its maxima, those of its negative."""

    def __init__(self, solve: Callable[[float], Sample], kind: str, has_errors: bool) -> None:
        self._solve, self._kind, self._has_errors = solve, kind, has_errors
        self._sign = 1 if kind == "minimum" else -1
        self._samples: dict[float, Sample] = {}

    def __call__(self, x: float) -> float:
        if x not in self._samples:
            self._samples[x] = self._solve(x)
        return float(self._sign * self._samples[x].value)

    def all_within(self, grid: list[float]) -> Iterator[Crossing]:
        # A dip may hide between an end of the grid and the next point.
        for end, inner in ((grid[0], grid[1]), (grid[-1], grid[-2])):
            for share in _BESIDE if not self._exceeds(end, inner) else ():
                with suppress(Unconverged):
                    if self._exceeds(end, beside := end + share * (inner - end)):
                        grid = sorted([*grid, beside])
                        break
        start, bottom = None, grid[0]  # the last point from which the values surely fell
        for before, x in pairwise(grid):
            if self._exceeds(before, x) or (start is None and self._exceeds(bottom, x)):
                start, bottom = before if self._exceeds(before, x) else bottom, x
            elif start is None:
                bottom = max(bottom, x, key=self)
            elif self._exceeds(x, bottom):
                yield self._dip(start, x, [at for at in grid if start < at < x])
                start, bottom = None, x
            else:
                bottom = min(bottom, x, key=self)

    def _dip(self, low: float, high: float, inner: list[float]) -> Crossing:
        from scipy.optimize import minimize_scalar  # late: planning a run seldom needs it

        def watched(x: float) -> float:
            value = self(float(x))
            before, best, after = self._tightest(low, high)
            is_lost = not (self._exceeds(before, best) or self._exceeds(after, best))
            is_tight = after - before < 4 * _TOLERANCE * max(abs(low), abs(high))
            if is_tight or (is_lost and self._has_errors):
                raise _Close
            return value

        middle = min(inner, key=self)
        if sum(not self._exceeds(x, middle) for x in inner) > 2:
            return Crossing(None, f"flat between {inner[0]:g} and {inner[-1]:g}")
        try:
            with suppress(_Close):
                minimize_scalar(watched, (low, middle, high), method="brent", tol=_TOLERANCE)
            best = self._tightest(low, high)[1]
            error = None
            if self._has_errors and self._samples[best].error:
                error = max(self._reach(best, end) for end in (low, high))
        except Unconverged:
            return Crossing(None, f"not converged between {low:g} and {high:g}")
        return Crossing(best, self._kind, error, self._samples[best].value)

    def _tightest(self, low: float, high: float) -> tuple[float, float, float]:
        """The lowest sample, between its two neighbours."""
        places = sorted(x for x in self._samples if low <= x <= high)
        index = places.index(min(places[1:-1], key=self))
        return places[index - 1], places[index], places[index + 1]

    def _reach(self, best: float, end: float) -> float:
        """How far it is on that side to a value that is surely higher, and so bounds the dip."""
        side = [x for x in self._samples if (x - best) * (end - x) > 0]
        end = min([end, *(x for x in side if self._exceeds(x, best))], key=lambda x: abs(x - best))
        level = 0.0  # how far the values are known not to rise
        for _ in range(_MOST_TIGHTENINGS):
            # As a parabola would have it; if the bottom is flatter, halfway on a log scale.
            share = math.sqrt(_CLEAR * self._blur(end, best) / (self(end) - self(best)))
            share = math.sqrt(level / abs(end - best)) if level else share
            if share > 1 / 2:
                break
            if self._exceeds(nearer := best + share * (end - best), best):
                end = nearer
            else:
                level = abs(nearer - best)
        return abs(end - best)

    def _exceeds(self, x: float, other: float) -> bool:
        return self(x) - self(other) > self._blur(x, other)

    def _blur(self, *places: float) -> float:
        return sum(self._samples[x].error or _NOISE * abs(self(x)) for x in places)

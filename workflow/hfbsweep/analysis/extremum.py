"""`minimum_of` and `maximum_of` follow each dip that a line's points show to its bottom."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise

from hfbsweep.analysis.crossing import Crossing, Sample, Unconverged, resolution

_TOLERANCE = 2e-7  # relative, along the axis; at a smooth minimum rounding allows little more
_NOISE = 1e-10  # relative: values that have no error and differ by less are taken for equal
_BESIDE = 1e-2, 1e-4  # of the way from an end to the next point
_CLEAR = 3  # times their errors, a rise that is sure to show
_MOST_TIGHTENINGS = 5
_SETTLED = 1e-3  # of a dip's depth: values that differ by less around its bottom show no pole
_APPROACH = 30  # from one distance to the next, at which a pole is told from a bottom


class _Close(Exception):
    pass


class Dips:
    """This finds the minima of a column. Its maxima are the minima of its negative."""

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

        # Brent's method has an absolute tolerance of its own, so a small axis is scaled up.
        size = min(max(abs(low), abs(high)), 1)

        def watched(share: float) -> float:
            value = self(given.get(share, float(share) * size))
            before, best, after = self._tightest(low, high)
            is_lost = not (self._exceeds(before, best) or self._exceeds(after, best))
            is_tight = after - before < 4 * resolution(_TOLERANCE, best, low, high)
            if is_tight or (is_lost and self._has_errors):
                raise _Close
            return value

        middle = min(inner, key=self)
        if sum(not self._exceeds(x, middle) for x in inner) > 2:
            return Crossing(None, f"flat between {inner[0]:g} and {inner[-1]:g}")
        given = {x / size: x for x in (low, middle, high)}
        try:
            with suppress(_Close):
                minimize_scalar(watched, tuple(given), method="brent", tol=_TOLERANCE)
            best = self._tightest(low, high)[1]
            if self._is_a_pole(low, high):
                return Crossing(None, f"no {self._kind}, but a pole near {best:g}")
            error = None
            if self._has_errors and self._samples[best].error:
                error = max(self._reach(best, end) for end in (low, high))
        except Unconverged:
            return Crossing(None, f"not converged between {low:g} and {high:g}")
        return Crossing(best, self._kind, error, self._samples[best].value)

    def _is_a_pole(self, low: float, high: float) -> bool:
        """Say whether the values fall without limit at the lowest sample.

        On the way to a true bottom they gain less with each step of the approach, from one side at
        least. Beside a pole they do not; or their errors grow as large as the dip itself.
        """
        before, best, after = self._tightest(low, high)
        unsettled = _SETTLED * (min(self(low), self(high)) - self(best))
        if self._blur(best) > max(unsettled, _APPROACH * self._blur(low, high)):
            return True
        width = after - before
        is_tight = _APPROACH**2 * width < max(best - low, high - best)
        if not is_tight or max(self(before), self(after)) - self(best) < unsettled:
            return False
        for step in (-_APPROACH * width, _APPROACH * width):
            near, far = best + step, best + _APPROACH * step
            if low < far < high and self(near) - self(best) < (self(far) - self(near)) / 2:
                return False
        return True

    def _tightest(self, low: float, high: float) -> tuple[float, float, float]:
        """Return the lowest sample, between its two neighbours."""
        places = sorted(x for x in self._samples if low <= x <= high)
        index = places.index(min(places[1:-1], key=self))
        return places[index - 1], places[index], places[index + 1]

    def _reach(self, best: float, end: float) -> float:
        """Say how far it is on that side to a value that is surely higher, and bounds the dip."""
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

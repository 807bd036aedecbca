"""A `Search` finds where a crossing lies between two points, and how well that is known.

With errors, a search stops once it is well inside what they leave open. Without, it goes on to a
fixed tolerance, and its error is None.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

_ZERO_TOLERANCE, _ROUNDING = 1e-8, 1e-14  # relative, along the axis
_EDGE_TOLERANCE = 1e-5  # the same for a jump or an edge, which only bisection finds
STATUS_TOLERANCE = 3e-4  # solves are dear at such an edge
_NEAR_ZERO = 0.01  # times the tolerance and the bracket: a place that is sought no more sharply
_ASIDE = 10  # times the width of a tight bracket: from there a column that passes 0 has fallen
_NEARBY = 0.03  # relative: within this distance a column is taken to be about straight
_WELL_INSIDE = 0.3  # of the error
_RESOLVED = 4  # times their errors, two values give a slope
_STRAIGHT = 1.25  # two slopes that differ less, which is also the margin on the lesser
_BRACKET = 2  # times a place: the most that its tolerance is relative to
_MOST_SLOPES, _MOST_STEPS = 3, 500
_JUMP = 5  # times what the slopes on either side explain


class Measured(NamedTuple):
    value: Any  # a number, or a status
    error: float | None


class Sample(NamedTuple):
    """This is what one solve on the line gives."""

    value: Any  # of the column searched
    error: float | None = None
    energy: Measured | None = None  # with all by which it may be misjudged beside a rival's
    margins: tuple[Measured, ...] = ()  # what rises to 0 as the system comes unbound


class Crossing(NamedTuple):
    place: float | None
    kind: str
    error: float | None = None
    value: float | None = None  # of the column, at an extremum


class Unconverged(Exception):
    """A solve on the line gave no number to go by."""


class Unbound(Unconverged):
    """It gave none because the system is unbound there."""


def sharpness(kind: str) -> float:
    """Say how well a search in a fixed basis knows its place, relative to that place."""
    if kind in ("jump", "edge of zero", "minimum", "maximum"):
        return _BRACKET * _EDGE_TOLERANCE
    return _BRACKET * (_ZERO_TOLERANCE if kind == "zero" else STATUS_TOLERANCE)


def resolution(tolerance: float, x: float, low: float, high: float) -> float:
    """Return the distance to which a place near x is sought, between two points of the grid.

    It is relative to the bracket's far end, unless that is much further from 0 than x itself.
    """
    far = max(abs(low), abs(high))
    return tolerance * min(far, _BRACKET * max(abs(x), _NEAR_ZERO * tolerance * far))


class _Close(Exception):
    pass


class Search:
    """This refines crossings of one column. Called at a place, it solves there, and remembers."""

    def __init__(self, solve: Callable[[float], Sample], has_errors: bool) -> None:
        self._solve, self._has_errors = solve, has_errors
        self._samples: dict[float, Sample] = {}

    def __call__(self, x: float) -> Any:
        if x not in self._samples:
            self._samples[x] = self._solve(x)
        return self._samples[x].value

    def error(self, x: float) -> float:
        return self._samples[x].error or 0.0

    def root(self, low: float, high: float) -> Crossing:
        """Find where the sign changes. At a first-order transition it does not pass through 0."""
        from scipy.optimize import brentq  # late: planning a run seldom needs it

        ends = {self(x) > 0: x for x in (low, high)}  # the tightest bracket

        def watched(x: float) -> float:
            ends[self(x) > 0] = x
            before, after = sorted(ends.values())
            if self._closest(low, high) is not None or self._jumps(before, after, low, high):
                raise _Close
            return float(self(x))

        sharpest = _ROUNDING if self._has_errors else _ZERO_TOLERANCE
        x, bracket = max(low, high, key=abs), (low, high)
        try:
            # Each round knows better where the zero is, and so what its tolerance is relative to.
            for tolerance in (_EDGE_TOLERANCE, sharpest, sharpest):
                step = resolution(tolerance, x, low, high)
                x = brentq(watched, *bracket, xtol=step, maxiter=_MOST_STEPS)
                bracket = ends[False], ends[True]
        except _Close:
            if (closest := self._closest(low, high)) is None:
                return self._boundary(low, high, lambda value: value > 0, _EDGE_TOLERANCE, "jump")
            x = closest
        return self.through(x, low, high)

    def _jumps(self, before: float, after: float, low: float, high: float) -> bool:
        """Say whether the sign is seen to change between these two without a passage through 0.

        A column that passes 0 is much smaller at a tight bracket than a little way from it. Across
        a jump it is not, and towards a pole it grows.
        """
        if after - before < self._blur_of_a_jump(before, after):
            return True
        aside = _ASIDE * min(resolution(_EDGE_TOLERANCE, before, low, high), _NEARBY * (high - low))
        if _ASIDE * (after - before) > aside or not self(before) * self(after):
            return False

        def falls() -> bool:
            """Say whether the samples nearby have a slope that explains the bracket's step."""
            reach = max(aside, _NEARBY * min(abs(before), high - low))
            distances = {x: max(before - x, x - after, aside) for x in self._between(low, high)}
            sizes = (
                abs(self(x)) * aside / d for x, d in distances.items() if d <= reach * _BRACKET
            )
            return bool(max(sizes) > abs(self(after) - self(before)))

        for beside in (max(before - aside, low), min(after + aside, high)):
            if not falls():
                self(beside)  # one more solve, which `falls` then counts
        return not falls()

    def through(self, x: float, low: float, high: float) -> Crossing:
        """Return the zero close to x and its error, from the slope there."""
        value, error = self._samples[x][:2]
        for _ in range(_MOST_SLOPES if error else 0):
            assert error
            others = sorted(
                (
                    at
                    for at in self._between(low, high)
                    if abs(self(at) - value) > _RESOLVED * error
                ),
                key=lambda at: abs(at - x),
            )
            if not others:
                return self._through_a_blur(x, low, high)
            slopes = [(self(at) - value) / (at - x) for at in others[:2]]
            step, reach = -value / slopes[0], error / min(map(abs, slopes))
            nearer = x + 2 * _RESOLVED * reach * (1 if others[0] > x else -1)
            straight = len(slopes) == 2 and 1 / _STRAIGHT < slopes[0] / slopes[1] < _STRAIGHT
            if straight or 2 * abs(nearer - x) > abs(others[0] - x):
                return Crossing(x + step, "zero", _STRAIGHT * reach + (_STRAIGHT - 1) * abs(step))
            self(nearer)
        return Crossing(x, "zero")

    def _through_a_blur(self, x: float, low: float, high: float) -> Crossing:
        """Do the same if even the ends are only a few errors apart, by the least slope allowed."""
        first, last, near = (self._samples[at] for at in (low, high, x))
        slope = (last.value - first.value) / (high - low)
        place = min(max(x - near.value / (slope or math.inf), low), high)
        if first.error is None or last.error is None or near.error is None:
            return Crossing(place, "zero")
        least = abs(slope) - (first.error + last.error) / (high - low)
        error = _STRAIGHT * near.error / least + abs(place - x) if least > 0 else None
        return Crossing(place, "zero", error)

    def edge_of_zero(self, low: float, high: float) -> Crossing:
        return self._boundary(low, high, bool, _EDGE_TOLERANCE, "edge of zero")

    def edge_of_status(self, low: float, high: float) -> tuple[Crossing, float]:
        """Return the first change of status from `low`, and the point just past it."""
        found = self._boundary(low, high, str, STATUS_TOLERANCE, "")
        before, after = self._bracket(low, high, str)
        return found._replace(kind=f"{self(before)} to {self(after)}"), after

    def _boundary(
        self, low: float, high: float, side: Callable[[Any], Any], tolerance: float, kind: str
    ) -> Crossing:
        """Bisect where the side changes, and where it stops being sure."""
        while True:
            places, (before, after) = self._between(low, high), self._bracket(low, high, side)
            sure = [x for x in places if x in (low, high) or self._is_sure(x)]
            first, last = max(x for x in sure if x <= before), min(x for x in sure if x >= after)
            middle = (before + after) / 2
            error = max(middle - first, last - middle)
            error += self._blur_of_a_jump(before, after) or self._blur_of_binding(before, after)
            gaps = [
                (before, after),
                (first, places[places.index(first) + 1]),
                (places[places.index(last) - 1], last),
            ]
            start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
            if end - start <= max(resolution(tolerance, middle, low, high), _WELL_INSIDE * error):
                return Crossing(
                    middle, kind, error + (end - start) / 2 if self._has_errors else None
                )
            self((start + end) / 2)

    def _between(self, low: float, high: float) -> list[float]:
        return sorted(x for x in self._samples if low <= x <= high)

    def _bracket(self, low: float, high: float, side: Callable[[Any], Any]) -> tuple[float, float]:
        places = self._between(low, high)
        index = next(i for i, x in enumerate(places) if side(self(x)) != side(self(low)))
        return places[index - 1], places[index]

    def _closest(self, low: float, high: float) -> float | None:
        """Return the best inner sample that is 0 within its error. An end may be less sharp."""
        inner = self._between(low, high)[1:-1]
        close = (x for x in inner if abs(self(x)) < (self._samples[x].error or 0))
        return min(close, key=lambda x: abs(self(x)), default=None)

    def _is_sure(self, x: float) -> bool:
        value, error = self._samples[x][:2]
        if not self._has_errors or isinstance(value, str):
            return True
        if error is None:
            return False
        if value:
            return bool(abs(value) > error)
        return error < _WELL_INSIDE * max(abs(each.value) for each in self._samples.values())

    def _outer(self, inner: float, other: float) -> float | None:
        """Return the next sample from `inner`, away from `other`."""
        beyond = [x for x in self._samples if (x - inner) * (inner - other) > 0]
        return min(beyond, key=lambda x: abs(x - inner), default=None)

    def _blur_of_a_jump(self, before: float, after: float) -> float:
        """Say how far the errors can move the place where two minima swap, or 0 if none do."""
        errors, slopes, steepest = 0.0, [], 0.0
        for inner, other in ((before, after), (after, before)):
            if (outer := self._outer(inner, other)) is None:
                return 0.0
            near, far = self._samples[inner], self._samples[outer]
            if not (near.energy and far.energy and near.energy.error) or isinstance(
                near.value, str
            ):
                return 0.0
            errors += near.energy.error
            slopes.append((far.energy.value - near.energy.value) / (outer - inner))
            steepest = max(steepest, abs((far.value - near.value) / (outer - inner)))
        jumps = abs(self(after) - self(before)) > _JUMP * steepest * (after - before)
        return errors / abs(slopes[0] - slopes[1]) if jumps and slopes[0] != slopes[1] else 0.0

    def _blur_of_binding(self, before: float, after: float) -> float:
        """Say how far errors can move a change of status, by the margin that reaches 0 first."""
        reaches = []
        for inner, other in ((before, after), (after, before)):
            if (outer := self._outer(inner, other)) is not None:
                pairs = zip(
                    self._samples[inner].margins, self._samples[outer].margins, strict=False
                )
                for near, far in pairs:
                    if near.error and (slope := abs((far.value - near.value) / (outer - inner))):
                        reaches.append((abs(near.value) / slope, near.error / slope))
        return min(reaches, default=(0.0, 0.0))[1]

"""Values y(n) that approach a limit as a power of 1/n give that limit, and its error.

Three values fix a limit, a coefficient and an order. If that order is the one that theory
predicts, Richardson's extrapolation is sharp. If not, the values are not yet in their final tail,
and the error is as large as the whole of what that tail may still hold.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hfbcore.for_sweeps import Array

_ORDERS = 0.5, 40.0  # a slower approach is taken for none
_RESOLVED = 5  # times the noise, a step that says something
_SAFETY = 3.0  # on the disagreement of two estimates
# Estimates can agree by chance, so the error keeps a share of the correction: by number of values.
_LEAST_SHARE = {3: 0.5, 4: 0.15, 5: 0.04}
# Of the order before. Below, a slower term is taking over; above, the values are about to turn.
_DRIFT = 0.9, 1.5
_STEEPEST = 2  # times the final order


class Tail(NamedTuple):
    """This is what theory says of the approach along an axis, and what it takes to see that."""

    offset: int  # the power is of the axis plus this
    order: int
    within: float  # of that order, the measured one
    points: int  # the last ones, which all must show it
    span: float  # the most that they may cover, as a ratio; over more, a drift averages out


TAILS = {
    "n_b": Tail(0, 2, 0.25, 3, math.inf),  # hat functions are linear
    "l_max": Tail(1, 3, 0.6, 4, 3.0),  # a 1/r cusp; a smooth force's order passes 3 on its way up
}


class Limit(NamedTuple):
    value: float
    error: float
    order: float | None


class NoLimit(Exception):
    """A sequence gives no limit, for the reason that this holds."""


def limit_of(
    sizes: Sequence[float], values: Sequence[float], noise: Sequence[float], tail: Tail
) -> Limit:
    """Estimate a limit from values at rising sizes. `noise` bounds each value's own error."""
    if len(sizes) < tail.points:
        raise NoLimit(
            f"too few points: it takes {tail.points} converged ones, and has {len(sizes)}"
        )
    n, y, blur = (np.array(each[-max(_LEAST_SHARE) :], float) for each in (sizes, values, noise))
    n += tail.offset
    steps, blurs = np.diff(y), blur[1:] + blur[:-1]
    if not y[-3:].any():
        raise NoLimit("it is 0 in the largest bases, which does not show that it stays so")
    if (abs(steps[-2:]) <= blurs[-2:]).all():
        return Limit(float(y[-1]), float(_SAFETY * blurs[-2:].max()), None)
    if abs(steps[-1]) <= _RESOLVED * blurs[-1]:
        raise NoLimit("its last step is lost in the values' own errors, so it shows no order")
    orders = [_order(n[:end], y[:end]) for end in range(len(n), len(n) - tail.points + 2, -1)]
    is_in_tail = all(abs(order - tail.order) <= tail.within for order in orders)
    method = _in_the_tail if is_in_tail and n[-1] <= tail.span * n[-tail.points] else _on_the_way
    value, error = _with_noise(lambda y: method(n, y, tail.order), y, blur)
    return Limit(value, error, orders[0])


def continued(l_max: Sequence[int], values: Sequence[float], noise: float) -> tuple[float, float]:
    """Return the limit of three values at ever higher l_max, and a generous error.

    The error is all that the last value would still move, at its own order or at that of a 1/r
    force. It is infinite if the values are not yet seen to settle.
    """
    tail = TAILS["l_max"]
    n, y = np.array(l_max, float) + tail.offset, np.array(values)
    first, second = np.abs(np.diff(y))
    try:
        order = _order(n, y)
    except NoLimit:
        has_settled = second <= max(noise, first / _RESOLVED)
        return float(y[-1]), float(second + noise) if has_settled else math.inf
    return float(y[-1] + _rest(n, y, order)), abs(_rest(n, y, min(order, tail.order))) + noise


def _with_noise(
    estimate: Callable[[Array], tuple[float, float]], y: Array, blur: Array
) -> tuple[float, float]:
    value, error = estimate(y)
    return value, error + sum(abs(estimate(y + shift)[0] - value) for shift in np.diag(blur))


def _in_the_tail(n: Array, y: Array, order: int) -> tuple[float, float]:
    """Extrapolate as Richardson, in n^-order, n^-(order + 1), ..., against simpler estimates."""

    def richardson(count: int, end: int = len(n)) -> float:
        h = n[-1] / n[end - count : end]
        terms = [h**power for power in (0, *range(order, order + count - 1))]
        return float(np.linalg.solve(np.transpose(terms), y[end - count : end])[0])

    count = min(len(n), 4)
    best = richardson(count)
    rivals = [richardson(count - 1), y[-1] + _rest(n, y, _order(n, y))]
    if len(n) > count:
        rivals.append(richardson(count, len(n) - 1))
    spread = max(abs(best - rival) for rival in rivals)
    return best, float(_SAFETY * spread + _LEAST_SHARE[len(n)] * abs(best - y[-1]))


def _on_the_way(n: Array, y: Array, final_order: int) -> tuple[float, float]:
    """Follow the power law through the last three values, if the three before do not belie it."""
    order = _order(n, y)
    if len(n) < 4:
        raise NoLimit(f"its order is {order:.2g}, not yet {final_order}; add a larger basis")
    if order > _STEEPEST * final_order:
        raise NoLimit(f"its order of {order:.2g} cannot last; a slower tail may still be hidden")
    earlier = _order(n[:-1], y[:-1])
    if not _DRIFT[0] * earlier <= order <= _DRIFT[1] * earlier:
        raise NoLimit(f"it does not settle: its order moves from {earlier:.2g} to {order:.2g}")
    rest, slowest = _rest(n, y, order), min(order, final_order)
    # Near a turning point the last step is short by chance, so the one before has a say too.
    rests = _rest(n, y, slowest), _rest(n[:-1], y[:-1], slowest) * (n[-2] / n[-1]) ** slowest
    return float(y[-1] + rest), abs(rest) + float(max(map(abs, rests)))


def _rest(n: Array, y: Array, order: float) -> float:
    """Return what is still to come after the last step, at that order."""
    return float((y[-1] - y[-2]) / ((n[-1] / n[-2]) ** order - 1))


def _order(n: Array, y: Array) -> float:
    """Return the p of y = limit + c n^-p through the last three values."""
    from scipy.optimize import brentq  # late: planning a run does not need it

    first, second = np.diff(y[-3:])
    if first * second <= 0:
        raise NoLimit("it does not settle: its steps differ in sign")

    def misfit(order: float) -> float:
        before, after = np.diff((n[-3:] / n[-2]) ** -order)
        return math.log(after / before * first / second)

    if misfit(_ORDERS[0]) < 0:
        raise NoLimit("it does not settle: its steps do not shrink fast enough")
    if misfit(_ORDERS[1]) > 0:
        raise NoLimit("it does not settle: its steps follow no power")
    return float(brentq(misfit, *_ORDERS))

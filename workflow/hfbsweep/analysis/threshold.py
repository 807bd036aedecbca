"""This module looks for the zero of a binding, between a bound point and an unbound one.

A compact state lives on for a while past its threshold, with a negative binding. Further on it
dissolves, and has none. So the search walks from the bound side until it meets a negative binding.
If the state dissolves first, the binding has no zero, and only the status tells where it ends.
"""

from contextlib import suppress

from hfbsweep.analysis.crossing import STATUS_TOLERANCE, Crossing, Search, Unconverged, resolution

_PAST_THE_ZERO = 1.15  # times a secant's step, which falls short since a binding is convex
_MOST_SECANTS = 3  # if they meet no negative binding, bisection takes over
_CLEAR = 0.1  # of the bracket: a trial stays so far from the dissolved end


def zero_of_the_binding(
    binding: Search, status: Search, low: float, high: float
) -> Crossing | None:
    """Return the place where the binding changes sign, or None if it ends without doing so."""
    bound, unbound = (low, high) if status(low) == "converged" else (high, low)
    # `reached` goes on past `bound` where a binding is negative only within its error, as is also
    # that of a state which is about to dissolve.
    earlier, reached, secants = None, bound, 0
    while True:
        with suppress(Unconverged):
            if binding(unbound) < 0:
                return binding.root(*sorted((bound, unbound)))
        if abs(reached - unbound) <= resolution(STATUS_TOLERANCE, reached, low, high):
            return None
        share = 0.5
        if earlier is not None and secants < _MOST_SECANTS:
            share, secants = _by_the_secant(binding, earlier, reached, unbound), secants + 1
        x = reached + share * (unbound - reached)
        if status(x) == "converged":
            earlier, reached, bound = reached, x, x
        elif _may_be_positive(binding, x):
            earlier, reached = reached, x
        else:
            unbound = x


def _may_be_positive(binding: Search, x: float) -> bool:
    with suppress(Unconverged):
        return bool(binding(x) > -binding.error(x))
    return False


def _by_the_secant(binding: Search, earlier: float, bound: float, unbound: float) -> float:
    """Return the share of the way to the unbound point at which the binding should be negative."""
    with suppress(Unconverged, ZeroDivisionError):
        slope = (binding(bound) - binding(earlier)) / (bound - earlier)
        share = -_PAST_THE_ZERO * binding(bound) / slope / (unbound - bound)
        if 0 < share < 1 - _CLEAR:
            return float(share)
    return 0.5

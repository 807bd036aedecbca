"""This module decides whether a try in graded levels is worth its cost, beside a solve in all hats.

A try may fail its check, and then its cost is lost. So it must be cheap, or almost sure to pass.
"""

import math

from hfbcore.method.grading import LEAST_LEVELS, Grading
from hfbcore.method.model import Model

# A try costs as much as all hats if its levels are the hats to the power 1.5, over this number.
# That was measured with gravity, for which all hats are cheapest.
_BREAK_EVEN, _BREAK_EVEN_WITH_PAIRS, _COST_RISES_AS = 108, 52, 1.4
_LEAST_HATS_PER_LEVEL = 3
LEAST_GROWTH = 1.3  # of the levels, from one try to the next
# The most that all tries together may cost, as a share of all hats, by the odds of the last one.
DOUBTFUL, LIKELY, ALMOST_SURE = 0.25, 0.5, 1.15


def cost_of_a_try(levels: int, hats: int, pairs: bool) -> float:
    """Return about the cost of a solve in that many levels, over the cost of one in all hats."""
    if _LEAST_HATS_PER_LEVEL * levels > hats:
        return math.inf
    break_even = hats**1.5 / (_BREAK_EVEN_WITH_PAIRS if pairs else _BREAK_EVEN)
    return float((levels / break_even) ** _COST_RISES_AS)


def first_try(
    model: Model, hats: int, r_max: float, l_max: int, pairs: bool, named: int
) -> int | None:
    """Return the levels of the first try, or None if it is better to take all hats at once."""
    # An external potential may have steps or narrow wells, whose need of levels is hard to foresee.
    allowed = DOUBTFUL if model.external.terms else LIKELY
    if cost_of_a_try(LEAST_LEVELS, hats, pairs) > allowed:
        return None
    levels = Grading.expected(model, r_max).levels(model, l_max, pairs, named)
    return levels if cost_of_a_try(levels, hats, pairs) <= allowed else None

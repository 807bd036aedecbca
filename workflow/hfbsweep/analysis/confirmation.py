"""Hold the limit of a sequence against a solve beyond that sequence.

A sequence cannot show what it has not reached: pairing that sets in at a higher l_max, or a state
that its hats are too coarse for. So a limit is given only if a far better basis agrees with it. Its
error is widened, where need be, to cover all that this basis allows.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

from hfbcore.for_sweeps import with_error
from hfbsweep.analysis.beyond import Beyond, Reference
from hfbsweep.analysis.crossing import Measured, Unconverged
from hfbsweep.analysis.sequences import Limit, NoLimit

_WIDENINGS = 4, 16, 64  # of an error that is too small for the reference to resolve
_REMEDY = "so these bases are too small, or hold another state; add larger ones"


def confirmed_value(limit: Limit, beyond: Beyond) -> Limit:
    """Return the limit of a column, or raise NoLimit."""
    error = math.inf
    for reference in _references(limit, beyond, None):
        try:
            value, blur = reference.measure(None)
        except Unconverged:
            break
        assert blur is not None
        if (distance := abs(value - limit.value)) > limit.error + blur:
            raise NoLimit(
                f"it tends to {with_error(limit.value, limit.error)}, but {reference.name} gives "
                f"{with_error(value, blur)}, {_REMEDY}"
            )
        error = min(error, max(limit.error, distance + blur))
        if blur < limit.error:
            break
    if error == math.inf:
        raise _unconfirmed(reference)
    return limit._replace(error=error)


def confirmed_crossing(limit: Limit, kind: str, beyond: Beyond) -> Limit:
    """Return the limit of a crossing's place, or raise NoLimit."""
    usable = []
    for reference in _references(limit, beyond, limit.value):
        try:
            if _is_within(limit, kind, reference):
                return limit
        except Unconverged:
            break
        usable.append(reference)
    for factor in _WIDENINGS if usable else ():
        try:
            if _is_within(wider := limit._replace(error=factor * limit.error), kind, usable[-1]):
                return wider
        except Unconverged:
            break
    raise _unconfirmed(reference)


def _references(limit: Limit, beyond: Beyond, x: float | None) -> Iterator[Reference]:
    return beyond.references(x, limit.error / (abs(limit.value) or limit.error))


def _unconfirmed(reference: Reference) -> NoLimit:
    return NoLimit(f"it cannot be confirmed, since {reference.name} gives no settled value there")


def _is_within(limit: Limit, kind: str, reference: Reference) -> bool:
    """Say whether the reference surely has the crossing there; raise NoLimit if it has not."""
    ends = [reference.measure(limit.value + side * limit.error) for side in (-1, 1)]
    if kind in ("minimum", "maximum"):
        middle = reference.measure(limit.value)
        rises = [_sign(end.value - middle.value, _blur(end) + _blur(middle)) for end in ends]
        verdict = None if None in rises else rises == [1 if kind == "minimum" else -1] * 2
    else:
        sides = list(map(_side_of(kind), ends))
        verdict = None if None in sides else sides[0] != sides[1]
    if verdict is False:
        raise NoLimit(
            f"it tends to {with_error(limit.value, limit.error)}, but {reference.name} has no such "
            f"place there, {_REMEDY}"
        )
    return bool(verdict)


def _side_of(kind: str) -> Callable[[Measured], Any]:
    """Return the function that tells a crossing's two sides apart. It gives None where unsure."""

    def side(found: Measured) -> Any:
        if isinstance(found.value, str):  # a status
            return found.value
        if kind == "edge of zero" and not found.value:
            return 0 if _blur(found) < math.inf else None
        return _sign(found.value, _blur(found))

    return side


def _blur(found: Measured) -> float:
    return found.error or 0.0


def _sign(value: float, error: float) -> int | None:
    return None if abs(value) <= error else 1 if value > 0 else -1

"""A number with as many digits as its error supports."""

import math

_PLAIN_POWERS = range(-4, 7)  # outside these a power of ten is written out


def with_error(value: float, error: float) -> str:
    """As in -383.579(1). The error is rounded up to one digit; an exact 0 stays 0."""
    if not (value and 0 < error < math.inf):
        return f"{value:.12g}"
    place = math.floor(math.log10(error))
    digit = math.ceil(round(error / 10.0**place, 9))
    if digit == 10:
        place, digit = place + 1, 1
    power = max(math.floor(math.log10(abs(value))), place)
    if power in _PLAIN_POWERS and place <= 0:
        return f"{round(value, -place) + 0.0:.{-place}f}({digit})"
    return f"{round(value / 10.0**power, power - place) + 0.0:.{power - place}f}({digit})e{power}"

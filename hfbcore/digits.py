"""A number is written with as many digits as its error supports."""

import math

NO_ESTIMATE = "(?)"
_PLAIN_POWERS = range(-4, 7)  # outside these a power of ten is written out
_UNVOUCHED_DIGITS = 4
_ROUNDING = 1e-14  # relative: a float has no more digits to show
_EXACT_ZERO = 1e-4  # with a smaller error an exact 0, as of no pairing, is written bare


def with_error(value: float, error: float | None) -> str:
    """Write a number with its error rounded up to one digit, as in -383.579(1).

    A number without an estimate of its error is written as -383.6(?).
    """
    if error is None or not 0 < error < math.inf:
        if not value:
            return f"0{NO_ESTIMATE}"
        return _written(value, _power(value) + 1 - _UNVOUCHED_DIGITS, NO_ESTIMATE)
    if not value and error < _EXACT_ZERO:
        return "0"
    digit, place = rounded_up(max(error, _ROUNDING * abs(value)))
    return _written(value, place, f"({digit})")


def rounded_up(error: float) -> tuple[int, int]:
    """Round an error up to one digit, and return that digit and its power of ten."""
    mantissa, power = f"{error:.9e}".split("e")  # so that 0.1 + 0.2 is still 0.3
    digit = math.ceil(float(mantissa))
    return (1, int(power) + 1) if digit == 10 else (digit, int(power))


def _power(value: float) -> int:
    return int(f"{value:.15e}".split("e")[1])


def _written(value: float, place: int, bracket: str) -> str:
    """Write a number down to the digit of 10^place, with the bracket after that digit."""
    power = max(_power(value), place) if value else place
    if power in _PLAIN_POWERS and place <= 0:
        return f"{value:z.{-place}f}{bracket}"
    return f"{value / 10.0**power:z.{power - place}f}{bracket}e{power}"

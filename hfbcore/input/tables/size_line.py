"""This module finds rows of two numbers that describe a table and are not part of its data.

Programs write such a row above a table for its count and step, or below it as an end mark.
"""

import math
from itertools import pairwise
from pathlib import Path

from hfbcore.input.tables.cells import Row, warn, with_point
from hfbcore.input.text import to_number

Pairs = list[tuple[Row, list[str]]]
_ROUNDING = 1e-3  # relative, of radii that are printed with few digits
_FEWEST_IN_ORDER = 3


def without_size_line(pairs: Pairs, path: Path) -> Pairs:
    """Drop a first row that describes the others, and warn of an end row that may not be data."""
    radii = [to_number(with_point(cells[0])) if cells else None for _, cells in pairs]
    r = [radius for radius in radii if radius is not None]
    if len(r) < len(radii) or len(r) <= _FEWEST_IN_ORDER:
        return pairs  # and is refused for that
    first, cells = pairs[0]
    numbers = [number for cell in cells if (number := to_number(with_point(cell))) is not None]
    counts = len(numbers) == len(cells) == 2 and _is_off_the_grid(r)
    if counts and any(_describes(a, b, r[1:]) for a, b in (numbers, numbers[::-1])):
        warn(path, [first], "skipped as the count and the spacing of the rows; start it with #")
        return pairs[1:]
    doubtful = [
        pairs[end][0]
        for end, others in ((0, r[1:]), (-1, r[:-1]))
        if (_is_ordered(others) and not _is_ordered(r))
        or (end == 0 and counts and r[0] == len(others))
    ]
    if doubtful:
        warn(
            path,
            doubtful,
            "read as r and its value, though out of step with the other rows; if it is a count "
            "or an end mark, start it with #",
        )
    return pairs


def _describes(count: float, length: float, r: list[float]) -> bool:
    """Say whether two numbers describe the radii `r`.

    `count` must be the number of rows or of steps, and `length` the step or the last radius.
    """
    lengths = (max(r) - min(r)) / (len(r) - 1), max(r)
    return count in (len(r), len(r) - 1) and any(_is_close(length, each) for each in lengths)


def _is_off_the_grid(r: list[float]) -> bool:
    """Say whether the first radius breaks the order of the others, or their even spacing."""
    steps = [after - before for before, after in pairwise(r)]
    even = all(_is_close(step, steps[-1]) for step in steps[1:])
    return _is_ordered(r[1:]) and (
        steps[0] * steps[-1] <= 0 or (even and not _is_close(steps[0], steps[-1]))
    )


def _is_ordered(r: list[float]) -> bool:
    return r in (sorted(r), sorted(r, reverse=True))


def _is_close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_ROUNDING)

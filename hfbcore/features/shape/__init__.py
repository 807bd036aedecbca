"""This feature tests how a converged spherical state responds to a deformation.

The key `multipole` asks for it. No solver depends on it.
"""

from hfbcore.errors import InputError
from hfbcore.features.shape.columns import shape_columns, shape_warnings
from hfbcore.input.feature import Feature
from hfbcore.input.keys import Point


def _check(point: Point) -> None:
    tops = [each for each in (point.l_max, point.shells) if each is not None]
    if tops and 2 * min(tops) < (point.multipole or 0):
        key = "l_max" if min(tops) == point.l_max else "shells"
        raise InputError(
            f"multipole {point.multipole} joins no two sectors up to l = {min(tops)}; raise {key}"
        )


FEATURE = Feature(check=_check, columns=shape_columns, warnings=shape_warnings)

"""This module turns Python's values into what a sweep file gives: mappings, lists and text."""

import os
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np

from hfbcore.for_sweeps import InputError
from hfbsweep.spec.grid import check_count

_DEEPEST = 20


def as_written(value: Any, place: tuple[str, ...] = ()) -> Any:
    """Return a value as the reader of YAML would. Arrays, ranges and tuples become lists."""
    if len(place) > _DEEPEST:
        raise InputError(f"{': '.join(place[:4])} nests deeper than the limit of {_DEEPEST}")
    if value is None:
        return None
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, str | os.PathLike | Real) or getattr(value, "ndim", None) == 0:
        return str(value)  # a float keeps every digit
    if isinstance(value, Mapping):
        return {str(key): as_written(own, (*place, str(key))) for key, own in value.items()}
    is_ordered = isinstance(value, Collection) and not isinstance(value, set | frozenset | bytes)
    if is_ordered and getattr(value, "ndim", 1) == 1:
        check_count(len(value))
        return [as_written(item, (*place, str(index))) for index, item in enumerate(value)]
    raise InputError(
        f"{': '.join(place)} is a {type(value).__name__}; give a number, a text, a mapping, or a "
        "list, range or flat array of those"
    )

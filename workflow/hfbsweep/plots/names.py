"""This module gives an axis's values short names, of which no two are alike."""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

_LONGEST = 44
_CONTEXT = 10  # characters kept at each end of what is cut
_DIGITS = range(6, 18)


def short_names(values: Sequence[Any]) -> list[str]:
    """Name distinct values. A long one loses first what all the long ones share."""
    for digits in _DIGITS:
        names = [f"{v:.{digits}g}" if isinstance(v, float) else str(v) for v in values]
        if len(set(names)) == len(names):
            break
    long = [name for name in names if len(name) > _LONGEST]
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*long, strict=False))
    shared = len(list(alike)) if long[1:] else 0
    names = [_cut(name, shared) for name in names]
    counts = Counter(names)
    return [f"{name} [{i}]" if counts[name] > 1 else name for i, name in enumerate(names, 1)]


def _cut(name: str, shared: int) -> str:
    if len(name) > _LONGEST and shared > 2 * _CONTEXT:
        start = min(shared - _CONTEXT, len(name) - (_LONGEST - _CONTEXT - 1))
        name = f"{name[:_CONTEXT]}…{name[start:]}"
    if len(name) > _LONGEST:
        name = f"{name[: _LONGEST - _CONTEXT - 1]}…{name[-_CONTEXT:]}"
    return name

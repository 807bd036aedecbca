"""This module lists what a feature may bring to a point.

Features meet each other only through what is listed here. A feature is a folder of
`hfbcore.features` whose `FEATURE` fills some of these fields. Its keys, its columns and what it
does not go with are rows of `keys`, `columns` and `combinations`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:  # a point is checked before SciPy loads
    from hfbcore.input.keys import Point
    from hfbcore.method.discrete.fields import Density
    from hfbcore.method.model import Model
    from hfbcore.method.scf.iterate import Iterate
    from hfbcore.method.scf.space import Space
    from hfbcore.method.terms.contract import Term
    from hfbcore.search.options import Settings
    from hfbcore.search.theories import Minima

Values = dict[str, Any]


class Solved(NamedTuple):
    """This is one theory's minimum, as a feature gets it for its columns and warnings."""

    point: Point
    minima: Minima
    theory: str
    values: Values  # the columns so far
    parts: dict[str, Density]  # G and A; this and the next are empty after a collapse
    energies: dict[Term, float]


class Feature(NamedTuple):
    """A `Feature` holds what one feature brings to a point. Each field is a function, or None."""

    # Before the solve:
    model: Callable[[Point, Model], Model] | None = None  # with its terms, rule or dispersion
    traits: Callable[[Point], Iterable[str]] | None = None  # for columns and combinations
    check: Callable[[Point], None] | None = None  # it raises an InputError
    settings: Callable[[Point, Settings], Settings] | None = None
    space: Callable[[Point], tuple[Space, Values]] | None = None  # and the keys that it chose
    # After it:
    columns: Callable[[Solved], Values] | None = None  # `basis: auto` gives them their errors
    warnings: Callable[[Solved], Iterable[str]] | None = None
    confinement: Callable[[Point, Iterate], str | None] | None = None  # why a box matters
    # In a fixed basis, the statuses to change. It gets a function that solves with `basis: auto`.
    review: Callable[[Solved, Callable[[Point], Any]], Values] | None = None

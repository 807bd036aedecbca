"""The driver takes a point, chooses its basis, solves it and returns its result."""

from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from hfbcore.errors import InputError
from hfbcore.input.checks import check_memory_of_hats
from hfbcore.input.feature import Solved
from hfbcore.input.keys import Point
from hfbcore.input.values import read_mesh
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.discrete.mesh import graded_edges
from hfbcore.method.model import Model
from hfbcore.method.scf.space import Space
from hfbcore.method.sectors import Sectors
from hfbcore.method.size import start_radius
from hfbcore.points import make_point
from hfbcore.results.measurement import measure
from hfbcore.results.result import Result, make_result
from hfbcore.results.state import State, project
from hfbcore.search.theories import Minima, Progress, minimise

# Below this many functions, BLAS threads only get in each other's way, above all on a busy machine.
_WORTH_THREADS = 400
# This multiplies the usual tolerance. In all hats the last step overshoots it by far, and graded
# levels should give the same digits of a soft state.
_IN_GRADED_LEVELS = 0.2


def solve(
    point: Mapping[str, Any] | None = None,
    /,
    *,
    start: State | str | Path | None = None,
    progress: Progress | None = None,
    **values: Any,
) -> Result:
    """Solve one point, and return its record and its states.

    Args:
        point: the keys of docs/reference.md as a mapping. Keywords add to it, or override it.
        start: a `State`, or the file of one, in any basis.
        progress: a function that is called with a line of text at each iteration.

    Bad input raises `InputError`. A failure to converge does not raise, but shows in the statuses.

    >>> result = solve(particles=16, interaction="gravity", n_b=30, r_max=9, l_max=1)
    >>> round(result.hfb_energy, 6), result.converged
    (-19.118068, True)
    """
    checked = make_point({**(point or {}), **values})
    if isinstance(start, str | Path):
        start = State.load(start)
    if start is not None and not isinstance(start, State):
        raise InputError("start should be a state, such as result.state, or the file of one")
    if progress is not None and not callable(progress):
        raise InputError("progress should be a function that takes a line of text, such as print")
    with _threads_for(checked.n_b or (checked.elements or 0) * (checked.order or 0)):
        if checked.basis == "auto":
            return make_result(checked, *_refine(checked, start, progress))
        return _in_a_fixed_basis(checked, start, progress)


def _in_a_fixed_basis(point: Point, start: State | None, progress: Progress | None) -> Result:
    """Solve a point in the basis that its keys give.

    With many hats, the solve is first tried among their graded levels.
    """

    def minimise_in(space: Space) -> Minima:
        starts = dict.fromkeys(("hf", "hfb"), project(start, space)) if start else {}
        factor = _IN_GRADED_LEVELS if space.nodes else 1.0
        return minimise(point.settings, space, starts, progress, tolerance_factor=factor)

    if count := point.first_levels:
        from hfbcore.search.many_hats import in_few_levels  # late: most points have few hats

        guard, named = partial(check_memory_of_hats, point), point.highest_level
        with _threads_for(count):
            if minima := in_few_levels(*_discretised(point), count, named, minimise_in, guard):
                return _reviewed(point, minima, {})
    space, chosen = fixed_space(point)
    return _reviewed(point, minimise_in(space), chosen)


def _reviewed(point: Point, minima: Minima, chosen: dict[str, Any]) -> Result:
    """Make the result of some minima, and let the point's features review it."""
    measurement = measure(point, minima)
    result = make_result(point, minima, measurement, chosen)
    for review in point.brought("review"):
        if changes := review(Solved(point, minima, point.theory, result.record, {}, {}), _refine):
            result = make_result(point, minima, measurement, chosen := chosen | changes)
    return result


def _refine(point: Point, start: State | None = None, progress: Progress | None = None) -> Any:
    from hfbcore.auto_basis.auto import refine  # late: a fixed basis needs none of it

    return refine(point, start, progress)


def _threads_for(functions: int) -> Any:
    """Return the context in which BLAS has as many threads as suit matrices of this size."""
    return _blas().limit(limits=1 if functions < _WORTH_THREADS else None)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def fixed_space(point: Point) -> tuple[Space, dict[str, Any]]:
    """Return the point's space, and the keys that were chosen for it."""
    for space in point.brought("space"):
        return space(point)
    return Space.assemble(*_discretised(point)), {}


def _discretised(point: Point) -> tuple[Model, Basis, Sectors, float]:
    """Return the model, its basis and sectors, and the radius to start from."""
    assert point.r_max is not None and point.l_max is not None
    if point.n_b:
        basis = Basis(np.linspace(0, point.r_max, point.n_b + 1), 1)
    elif point.mesh:
        assert point.order
        basis = Basis(read_mesh(point.mesh), point.order)
    else:
        assert point.elements and point.order
        basis = Basis(graded_edges(point.model, point.r_max, point.elements), point.order)
    return point.model, basis, point.sectors(point.l_max), start_radius(point.model, basis.r_max)

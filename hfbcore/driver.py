"""From a point to its result."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from hfbcore.discrete import oscillator
from hfbcore.discrete.basis import Basis
from hfbcore.discrete.mesh import graded_edges
from hfbcore.errors import InputError
from hfbcore.model.size import start_radius
from hfbcore.point.checks import make_point
from hfbcore.point.keys import Point
from hfbcore.point.mesh import read_mesh
from hfbcore.refine.auto import held_by_the_mesh, refine
from hfbcore.results.measurement import measure
from hfbcore.results.result import Result, make_result
from hfbcore.results.state import State, project
from hfbcore.scf.space import Space
from hfbcore.scf.theories import Progress, minimise

_WORTH_THREADS = 400  # basis functions; below that, BLAS threads only get in each other's way


def solve(
    point: Mapping[str, Any] | None = None,
    /,
    *,
    start: State | str | Path | None = None,
    progress: Progress | None = None,
    **values: Any,
) -> Result:
    """Solve one point, given as keywords, as a mapping, or both.

    `start` is a state, or the file of one, in any basis. `progress` is called with a line of
    text at each iteration. Bad input raises `InputError`; a failure to converge does not
    raise, but shows in the statuses.
    """
    checked = make_point({**(point or {}), **values})
    if isinstance(start, str | Path):
        start = State.load(start)
    if start is not None and not isinstance(start, State):
        raise InputError("start should be a state, such as result.state, or the file of one")
    if progress is not None and not callable(progress):
        raise InputError("progress should be a function that takes a line of text, such as print")
    small = (checked.n_b or (checked.elements or 0) * (checked.order or 0)) < _WORTH_THREADS
    with _blas().limit(limits=1 if small else None):
        if checked.basis == "auto":
            return make_result(checked, *refine(checked, start, progress))
        space = fixed_space(checked)
        starts = dict.fromkeys(("hf", "hfb"), project(start, space)) if start else {}
        minima = minimise(checked.settings, space, starts, progress)
        chosen = {}
        if checked.shells is not None:
            chosen = {"oscillator_length": checked.length, "l_max": space.sectors.l_max}
        measurement = measure(checked, minima)
        result = make_result(checked, minima, measurement, chosen)
        if checked.light_speed and (verdict := held_by_the_mesh(checked, minima, result.record)):
            return make_result(checked, minima, measurement, chosen | verdict)
        return result


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def fixed_space(point: Point) -> Space:
    if point.shells is not None:
        return _oscillator_space(point, point.shells)
    assert point.r_max is not None and point.l_max is not None
    if point.n_b:
        basis = Basis(np.linspace(0, point.r_max, point.n_b + 1), 1)
    elif point.mesh:
        assert point.order
        basis = Basis(read_mesh(point.mesh), point.order)
    else:
        assert point.elements and point.order
        basis = Basis(graded_edges(point.model, point.r_max, point.elements), point.order)
    return Space.assemble(
        point.model, basis, point.sectors(point.l_max), start_radius(point.model, basis.r_max)
    )


def _oscillator_space(point: Point, shells: int) -> Space:
    basis, sectors = oscillator.carrier(shells, point.length), point.oscillator_sectors(shells)
    assert sectors.sizes is not None
    sizes = dict(zip(sectors.l.tolist(), sectors.sizes.tolist(), strict=True))
    spans = oscillator.spans(basis, sizes, point.length)
    radius = start_radius(point.model, basis.r_max)
    space = Space.assemble(point.model, basis, sectors, radius, spans)
    few_nodes = space.grid.compressed(space.orbitals, oscillator.products(shells))
    return replace(space, grid=replace(space.grid, for_exchange=few_nodes))

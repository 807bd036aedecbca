"""This feature gives the basis of harmonic oscillator functions with 2n + l <= shells.

The functions are expanded in finite elements that are fine enough to hold them. So every term, and
the file of a state, work unchanged.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.special import eval_genlaguerre

from hfbcore.arrays import Array, composite_gauss
from hfbcore.errors import InputError
from hfbcore.input.checks import check_memory
from hfbcore.input.feature import Feature
from hfbcore.input.keys import Point
from hfbcore.input.limits import oscillator_elements
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.scf.space import Space
from hfbcore.method.sectors import Sectors
from hfbcore.method.size import start_radius

_NUCLEAR_QUANTUM = 41  # hbar omega in MeV, times A^(1/3)
_BEYOND_TURNING = 3.8  # lengths from the last function's turning point to the wall
_SPARE_PRODUCTS = 10  # for what the finite elements leave of them


def carrier(shells: int, length: float) -> Basis:
    elements, order = oscillator_elements(shells)
    wall = length * (math.sqrt(2 * shells + 3) + _BEYOND_TURNING)
    return Basis(np.linspace(0, wall, elements + 1), order)


def products(shells: int) -> int:
    """Return the dimension of the space that the products of two oscillator functions span.

    Those products are polynomials times one Gaussian.
    """
    return 2 * shells + 1 + _SPARE_PRODUCTS


def spans(basis: Basis, sizes: dict[int, int], length: float) -> dict[int, Array]:
    """Return the lowest `sizes[l]` oscillator functions of each l, in the finite elements.

    They are orthonormal columns of coefficients.
    """
    r, weights = composite_gauss(basis.edges, 2 * basis.nodes_per_element)
    x, overlap, result = r[:, None] / length, basis.moment(2).toarray(), {}
    weighted, factor = basis.at(r).toarray().T * (weights * r**2), cho_factor(overlap)
    for l, size in sizes.items():
        functions = x**l * np.exp(-(x**2) / 2) * eval_genlaguerre(np.arange(size), l + 0.5, x**2)
        own = cho_solve(factor, weighted @ (functions / np.abs(functions).max(axis=0)))
        result[l] = solve_triangular(cholesky(own.T @ overlap @ own), own.T, trans="T").T
    return result


def _sectors(point: Point, shells: int) -> Sectors:
    sectors = point.sectors(shells if point.l_max is None else min(point.l_max, shells))
    return replace(sectors, sizes=(shells - sectors.l) // 2 + 1)


def _space(point: Point) -> tuple[Space, dict[str, Any]]:
    shells, quantum = point.shells or 0, _NUCLEAR_QUANTUM / point.particles ** (1 / 3)
    length = point.oscillator_length or (2 * point.kinetic / quantum) ** 0.5
    basis, sectors = carrier(shells, length), _sectors(point, shells)
    assert sectors.sizes is not None
    sizes = dict(zip(sectors.l.tolist(), sectors.sizes.tolist(), strict=True))
    radius = start_radius(point.model, basis.r_max)
    space = Space.assemble(point.model, basis, sectors, radius, spans(basis, sizes, length))
    few_nodes = space.grid.compressed(space.orbitals, products(shells))
    space = replace(space, grid=replace(space.grid, for_exchange=few_nodes))
    return space, {"oscillator_length": length, "l_max": sectors.l_max}


def _check(point: Point) -> None:
    if point.shells is None:
        raise InputError("shells is required with basis oscillator; give it, as in shells=10")
    if point.r_max is not None:
        raise InputError("basis oscillator has no box; remove r_max, or shells")
    if point.oscillator_length is None and not point.in_nuclear_units:
        raise InputError(
            "oscillator_length is required, unless this is a nucleus in MeV and fm; give it"
        )
    sectors = _sectors(point, point.shells)
    if point.lowest_l_max() > sectors.l_max:
        key = "filling" if point.filling else "blocking"
        raise InputError(f"{key} uses l = {point.lowest_l_max()}; raise shells or l_max to that")
    room = np.bincount(sectors.group, sectors.weight * sectors.sizes)
    for held, capacity in zip(sectors.particles, room, strict=True):
        if held > capacity:
            raise InputError(
                f"the basis has room for {capacity:g} of {held:g} particles; raise shells"
            )
    check_memory(point, *oscillator_elements(point.shells), sectors.l_max, "shells")


FEATURE = Feature(check=_check, space=_space)

"""This module runs `algorithm: auto` in many hat functions, at a cost linear in their number.

The state is smooth, so it lies in the lowest graded levels. These form the last of the nested
subspaces, with a selection of the quadrature nodes as in every other subspace. The minima are then
checked in the whole basis, and sought again with more levels or nodes until they agree with those
of the whole basis.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hfbcore.arrays import transposed
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.discrete.fields import Density
from hfbcore.method.discrete.graded_levels import graded_spans
from hfbcore.method.discrete.grid import SPARE_NODES
from hfbcore.method.discrete.operators import Operators
from hfbcore.method.grading import Grading
from hfbcore.method.matrices import resized
from hfbcore.method.model import Model
from hfbcore.method.scf.space import Space
from hfbcore.method.sectors import Sectors
from hfbcore.method.tries import ALMOST_SURE, DOUBTFUL, LEAST_GROWTH, cost_of_a_try
from hfbcore.search.left_out import energy_errors
from hfbcore.search.theories import Minima

_ENERGY_ERROR = 3e-10  # of the kinetic energy, or of the energy where that is less
_LEAST_ERROR = 1e-14  # of the same: at the very onset of pairing, no basis gives more digits
_CANCELLING = 0.02  # of the kinetic energy: an energy nearer to 0 has no more decimals
_COLUMN_ERROR = 1e-7  # of a level or a curvature, in the kinetic energy per particle; and of a norm
_EMPTY = 0.01  # a level that holds less is empty
# The error falls with this power of the levels under a force of 1/x, and beside a potential's step.
_FALLS_AS, _BESIDE_A_STEP = 5, 3.5
_MOST_GROWTH, _SPARE = 2.5, 1.15
_CHEAP_HATS = 1000  # with more, the whole basis is so dear that even a doubtful try is worth it
_NODES_PER_LEVEL = 5
_ELSEWHERE = 3  # times the largest expected radius: such a state needs another grading, not levels


def in_few_levels(
    model: Model,
    basis: Basis,
    sectors: Sectors,
    radius: float,
    count: int,
    named: int,
    minimise: Callable[[Space], Minima],
    check_memory: Callable[[int | None], None],
) -> Minima | None:
    """Find the minima in graded levels, adding levels until they are accurate.

    Return None if they need so many levels that the whole basis is as cheap. `count` levels are
    tried first, and the lowest `named` levels of each sector must be right even if they are empty.
    `check_memory` is called with each count before it is tried, and with None for the whole basis.

    Each try searches anew. The search takes place in its smallest subspace, so to start from the
    last try's minima would save little, and might miss one that those levels could not hold.
    """
    grading = expected = Grading.expected(model, basis.r_max)
    crowding, spent = 1.0, 0.0  # the nodes over those that are usually enough, and the cost so far
    power = _BESIDE_A_STEP if model.external.terms else _FALLS_AS
    while True:
        check_memory(effort := round(count * crowding))
        if (spans := graded_spans(model, Operators(basis, sectors), grading, count)) is None:
            break
        nodes = _NODES_PER_LEVEL * effort + SPARE_NODES
        minima = minimise(Space.assemble(model, basis, sectors, radius, spans, nodes))
        for_levels, for_nodes = np.max([(0, 0), *_errors_over_allowed(minima, named)], axis=0)
        if max(for_levels, for_nodes) <= 1:
            return minima
        found, pairs = tuple(_radii(minima)), bool(minima.hfb)
        del minima  # so that two spaces are never in memory together

        growth = max(_SPARE * for_levels ** (1 / power), LEAST_GROWTH)
        if max(found) > _ELSEWHERE * max(grading.radii):
            growth = LEAST_GROWTH
        # Too few nodes spoil the state, and too few levels make it hard on the nodes.
        if for_nodes > for_levels:
            crowding *= LEAST_GROWTH
        else:
            grading = replace(expected, radii=expected.radii + found)
            count = int(count * min(growth, _MOST_GROWTH))
        spent += cost_of_a_try(effort, basis.size, pairs)
        is_doubtful = growth > _MOST_GROWTH and basis.size <= _CHEAP_HATS
        in_all = spent + cost_of_a_try(round(count * crowding), basis.size, pairs)
        if in_all > (DOUBTFUL if is_doubtful else ALMOST_SURE):
            break
    check_memory(None)
    return None


def _radii(minima: Minima) -> Iterator[float]:
    for outcome in minima.outcomes.values():
        yield Density(outcome.final.space.grid, outcome.final.state.real).rms_radius()


def _errors_over_allowed(minima: Minima, named: int) -> Iterator[tuple[float, float]]:
    """Yield each state's errors from too few levels and too few nodes, over the allowed error."""
    for theory, outcome in minima.outcomes.items():
        at, space = outcome.final, outcome.final.space
        if outcome.status == "max_iterations" or (theory == "hfb" and at is minima.hf.final):
            continue
        kinetic, in_a_column = at.scale * space.model.particles, _COLUMN_ERROR * at.scale
        size = np.clip(abs(at.energy), _CANCELLING * kinetic, kinetic)
        in_energy = allowed = _ENERGY_ERROR * size
        if minima.stability and (norm := at.pairing_norm):
            # Just past the onset of pairing, a small error of the energy is a large one of A.
            gain, curvature = abs(minima.hf.final.energy - at.energy), minima.stability.curvatures
            stiffness = max(2 * gain / norm**2, np.abs(curvature).min())
            allowed = min(allowed, max(2 * stiffness * norm * _COLUMN_ERROR, _LEAST_ERROR * size))
        # The levels that columns rest on, and the softest way to pair, need fewer digits.
        weight, state = (allowed / in_a_column) ** 0.5, at.state + 0j
        wanted = np.maximum(np.ceil(at.populations / space.sectors.weight - _EMPTY) + 1, named)
        levels = np.linalg.eigh(at.field.real)[1] * (np.arange(space.size) < wanted[:, None, None])
        if theory == "hf" and minima.stability:
            state += 1j * weight * resized(minima.stability.mode, space.size)
        errors = energy_errors(space, state, weight * levels @ transposed(levels))
        for_levels = max(errors.for_levels / allowed, errors.in_parts / in_a_column)
        yield for_levels, errors.for_nodes / in_energy

"""This module runs `algorithm: auto` in many hat functions, at a cost linear in their number.

The state is smooth, so it lies in the lowest levels of h. These levels form the last of the nested
subspaces, with a selection of the quadrature nodes as in every other subspace. The minima are then
checked in the whole basis, and sought again with more levels or nodes until they agree with those
of the whole basis.
"""

from collections.abc import Callable, Iterator

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.discrete.grid import nodes_for
from hfbcore.method.discrete.operators import Operators
from hfbcore.method.discrete.orbitals import lowest_span
from hfbcore.method.matrices import resized
from hfbcore.method.model import Model
from hfbcore.method.scf.space import Space
from hfbcore.method.sectors import Sectors
from hfbcore.method.size import HATS_PER_LEVEL, LEAST_GROWTH
from hfbcore.search.left_out import energy_errors
from hfbcore.search.starts import subspace_sizes
from hfbcore.search.theories import Minima

_ENERGY_ERROR = 3e-10  # of the kinetic energy, or of the energy where that is less
_LEAST_ERROR = 1e-14  # of the same: at the very onset of pairing, no basis gives more digits
_CANCELLING = 0.02  # of the kinetic energy: an energy nearer to 0 has no more decimals
_COLUMN_ERROR = 1e-7  # of a level or a curvature, in the kinetic energy per particle; and of a norm
_EMPTY = 0.01  # a level that holds less is empty
_FALLS_AS = 5  # the error with the levels, under a force of 1/x
_MOST_GROWTH, _SPARE = 3, 1.15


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
    """Find the minima in the lowest levels of h, adding levels until they are accurate.

    Return None if they need so many levels that the whole basis is as cheap. `count` levels are
    tried first, and the lowest `named` levels of each sector must be right even if they are empty.
    `check_memory` is called with each count before it is tried, and with None for the whole basis.
    """
    crowding = 1.0  # the nodes, over those that are usually enough
    while HATS_PER_LEVEL * count * crowding <= basis.size:
        check_memory(round(count * crowding))
        if (spans := _lowest_spans(model, Operators(basis, sectors), count)) is None:
            break
        nodes = round(crowding * nodes_for(count))
        space = Space.assemble(model, basis, sectors, radius, spans, nodes)
        for_levels, for_nodes = np.inf, 0.0
        if len(subspace_sizes(space)) > 1:  # or the search could miss a compact state
            minima = minimise(space)
            for_levels, for_nodes = np.max([(0, 0), *_errors_over_allowed(minima, named)], axis=0)
            if max(for_levels, for_nodes) <= 1:
                return minima
            del minima
        del space  # so that two are never in memory together
        growth = np.clip(_SPARE * for_levels ** (1 / _FALLS_AS), LEAST_GROWTH, _MOST_GROWTH)
        # Too few nodes spoil the state, and too few levels make it hard on the nodes.
        if for_nodes > for_levels:
            crowding *= LEAST_GROWTH
        else:
            most = max(basis.size / HATS_PER_LEVEL / crowding, LEAST_GROWTH * count)
            count = int(min(count * growth, most))
    check_memory(None)
    return None


def _lowest_spans(model: Model, operators: Operators, count: int) -> dict[int, Array] | None:
    spans, external = {}, operators.external(model)
    for l in range(operators.sectors.l_max + 1):
        kinetic = model.kinetic * operators.laplacian(l)
        span = lowest_span(kinetic + external, kinetic, operators.basis.moment(2), count)
        if span is None:
            return None
        spans[l] = span
    return spans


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

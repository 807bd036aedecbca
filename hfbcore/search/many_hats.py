"""This module runs `algorithm: auto` in many hat functions, at a cost linear in their number.

The state is smooth, so it lies in the lowest graded levels. These form the last of the nested
subspaces, with a selection of the quadrature nodes as in every other subspace. The minima are then
checked in the whole basis, and carried on to more levels or nodes until they agree with those of
the whole basis.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.discrete.fields import Density
from hfbcore.method.discrete.graded_levels import graded_spans
from hfbcore.method.discrete.operators import Operators
from hfbcore.method.grading import Grading, affordable_levels
from hfbcore.method.matrices import resized
from hfbcore.method.model import Model
from hfbcore.method.scf.run import Step
from hfbcore.method.scf.space import Space
from hfbcore.method.sectors import Sectors
from hfbcore.search.left_out import energy_errors
from hfbcore.search.theories import Minima

_ENERGY_ERROR = 3e-10  # of the kinetic energy, or of the energy where that is less
_LEAST_ERROR = 1e-14  # of the same: at the very onset of pairing, no basis gives more digits
_CANCELLING = 0.02  # of the kinetic energy: an energy nearer to 0 has no more decimals
_COLUMN_ERROR = 1e-7  # of a level or a curvature, in the kinetic energy per particle; and of a norm
_EMPTY = 0.01  # a level that holds less is empty
_FALLS_AS = 5  # the error with the levels, under a force of 1/x
_LEAST_GROWTH, _MOST_GROWTH, _SPARE = 1.3, 2.5, 1.15
_NODES_PER_LEVEL, _SPARE_NODES = 5, 30
_NEARLY_RIGHT = 1e5  # times the allowed error: such a try has ranked the rival minima rightly,
_CLEAR_LEAD = 1e-3  # if the best leads by this much of the kinetic energy

# This solves in a space: by a whole search, or from the given states of each theory.
Minimise = Callable[[Space, dict[str, Array] | None], Minima]


@dataclass(frozen=True)
class _Found:
    """This keeps the minima of a try for the next one, without the memory of their space."""

    orbitals: Array
    states: dict[str, Array]
    steps: dict[str, list[Step]]
    builds: dict[str, int]

    @classmethod
    def of(cls, minima: Minima) -> Self | None:
        """Return the minima, or None if the search must be repeated, as for a close rival."""
        if minima.blocked:  # a state alone does not say which sector is
            return None
        for outcome in minima.outcomes.values():
            kinetic = outcome.final.scale * outcome.final.space.model.particles
            if outcome.status != "converged" or outcome.lead < _CLEAR_LEAD * kinetic:
                return None
        states = {theory: outcome.final.state for theory, outcome in minima.outcomes.items()}
        steps = {theory: outcome.steps for theory, outcome in minima.outcomes.items()}
        return cls(minima.hf.final.space.orbitals, states, steps, minima.builds)

    def carry_on(self, space: Space, minimise: Minimise) -> Minima:
        """Converge the minima in a larger space. Their histories and counts go on."""
        overlap = space.basis.moment(2)
        transfer = transposed(space.orbitals) @ np.stack([overlap @ own for own in self.orbitals])
        starts = {t: transfer @ state @ transposed(transfer) for t, state in self.states.items()}
        minima = minimise(space, starts)
        for theory, outcome in minima.outcomes.items():
            minima.builds[theory] += self.builds[theory]
            if theory == "hf" or outcome is not minima.hf:
                outcome.steps = self.steps[theory] + outcome.steps
        return minima


def in_many_hats(
    model: Model,
    basis: Basis,
    sectors: Sectors,
    radius: float,
    count: int,
    named: int,
    minimise: Minimise,
    check_memory: Callable[[int | None], None],
) -> Minima:
    """Find the minima in graded levels, adding levels until they are accurate.

    If that takes so many that the whole basis is as cheap, they are finished there. `count` levels
    are tried first, and the lowest `named` levels of each sector must be right even if they are
    empty. `check_memory` is called with each count before it is tried, and with None for all hats.
    """
    grading = expected = Grading.expected(model, basis.r_max)
    crowding = 1.0  # the nodes, over those that are usually enough
    tried = wasted = 0  # the levels of all tries so far, and of those that count against the next
    found: _Found | None = None

    def solve(spans: dict[int, Array] | None = None, nodes: int | None = None) -> Minima:
        space = Space.assemble(model, basis, sectors, radius, spans, nodes)
        return found.carry_on(space, minimise) if found else minimise(space, None)

    while (effort := round(count * crowding)) <= affordable_levels(basis.size, wasted):
        check_memory(effort)
        if (spans := graded_spans(model, Operators(basis, sectors), grading, count)) is None:
            break
        minima = solve(spans, _NODES_PER_LEVEL * effort + _SPARE_NODES)
        for_levels, for_nodes = np.max([(0, 0), *_errors_over_allowed(minima, named)], axis=0)
        if max(for_levels, for_nodes) <= 1:
            return minima
        found = _Found.of(minima) if max(for_levels, for_nodes) < _NEARLY_RIGHT else None
        growth = np.clip(_SPARE * for_levels ** (1 / _FALLS_AS), _LEAST_GROWTH, _MOST_GROWTH)
        # After a near miss the next try is almost sure to pass, so it is worth making.
        wasted, tried = tried + effort * (growth == _MOST_GROWTH), tried + effort
        # Too few nodes spoil the state, and too few levels make it hard on the nodes.
        if for_nodes > for_levels:
            crowding *= _LEAST_GROWTH
        else:
            grading = replace(expected, radii=(*expected.radii, *_radii(minima)))
            count = int(count * growth)
        del minima  # so that two spaces are never in memory together
    check_memory(None)
    return solve()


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

"""Roothaan's algorithm and optimal damping (ODA), with their starts, as the paper has them."""

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.space import Space, degeneracies, inner, populations, shifted
from hfbcore.scf.aufbau import Filled, fill
from hfbcore.scf.iterate import Iterate, best_damping, mix, parabola
from hfbcore.scf.run import History, Outcome, Run, Step


def uniform_start(space: Space) -> Array:
    """G proportional to the identity in the finite-element basis."""
    to_orbitals = transposed(
        space.basis.moment(2) @ space.orbitals.transpose(1, 0, 2).reshape(space.size, -1)
    )
    to_orbitals = to_orbitals.reshape(space.sectors, space.size, space.size)
    state = to_orbitals @ transposed(to_orbitals)
    return admissible(
        state * space.model.particles / populations(state).sum(), space.model.particles
    )


def admissible(state: Array, particles: float | Array) -> Array:
    """The closest state with occupations in [0, 1] and the right particle number."""
    return fill(shifted(-state, 0.5), particles, width=1.0)[0]


def valence_start(hf: Iterate, n_v: int, theta: float) -> Array:
    """In each sector the last n_v filled levels lose 1 - theta to the first n_v empty ones."""
    vectors = np.linalg.eigh(hf.field)[1]
    occupations = np.clip(((hf.state @ vectors) * vectors).sum(axis=1), 0, 1)
    for sector in occupations:
        full = int(sector.sum() + 1e-6)
        first_empty = int(np.ceil(sector.sum() - 1e-6))
        moved = min(n_v, full, len(sector) - first_empty)
        givers = np.arange(full - moved, full)
        sector[givers + first_empty - full + moved] += (1 - theta) * sector[givers]
        sector[givers] *= theta
    occupations = np.clip(occupations, 0, 1)
    occupations *= hf.space.model.particles / (
        2 * degeneracies(len(vectors)) @ occupations.sum(axis=1)
    )
    diagonal = occupations + 1j * np.sqrt(np.maximum(occupations * (1 - occupations), 0))
    return (vectors * diagonal[:, None]) @ transposed(vectors)


def iterate(
    space: Space, start: Array, particles: float | Array, run: Run, damped: bool, mu: float = 0.0
) -> Outcome:
    """Fill the field of the current state; ODA then moves only to the lowest mixture."""
    history = History(run.report)
    current = previous = Iterate(space, start, space.field(start), mu)
    history.add(current)
    status = "max_iterations"
    while run.builds < run.max_builds:
        new = run.visit(space, *fill(current.field, particles, mu=current.mu))
        damping = optimal_damping(current, new) if damped else 1.0
        previous, current = current, mix(current, new, damping)
        history.add(new, damping, current.energy)
        if new.residual <= run.goal(new):
            return Outcome(new, "converged", history.steps)
        if not damped and _is_two_cycle(history.steps):
            return Outcome(new, "oscillating", history.steps, previous)
        if _is_stuck(history.steps, new):
            status = "stalled"
            break
    return Outcome(current, status, history.steps)


def optimal_damping(current: Iterate, new: Iterate) -> float:
    slope, curvature = parabola(current, new)
    if abs(slope) < 100 * new.noise and new.filled is not None:
        slope = _slope_bound(new.filled, new.state - current.state)
    return best_damping(slope, curvature)


def _slope_bound(filled: Filled, step: Array) -> float:
    """-tr |F - mu N| step^2, from the paper's proof: a sum of squares, so free of cancellation."""
    among_levels = filled.to_levels(step)
    return -2 * inner(np.abs(filled.levels)[:, :, None] * among_levels, among_levels)


def _is_two_cycle(steps: list[Step]) -> bool:
    # A slowly damped alternation also has distance_2 < distance_1, but never by this much.
    return (
        steps[-1].distance_1 > 1e-5 and steps[-1].distance_2 < 1e-8 * steps[-1].distance_1 + 1e-11
    )


def _is_stuck(steps: list[Step], new: Iterate) -> bool:
    """No progress for a while, at the level of rounding."""
    if len(steps) < 12 or new.residual > 1e3 * new.space.rounding:
        return False
    return min(s.residual for s in steps[-8:]) > 0.9 * min(s.residual for s in steps[:-8])

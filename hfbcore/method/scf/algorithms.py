"""These are Roothaan's algorithm and the optimal damping algorithm (ODA), as the paper has them.

Roothaan's algorithm (section 4.1) fills the field of the last state, as in (58):

    state_{n+1} = 1_(-inf, 0)(F(state_n) - mu_{n+1} N).

It either converges or ends by alternating between two states, as the theorem of that section
proves. ODA (section 4.2) takes the same new state, but moves only to the lowest point on the line
to it, so its energy always falls. The starts are those of section 5.1.
"""

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.scf.iterate import Iterate, best_damping, mix, parabola
from hfbcore.method.scf.run import History, Outcome, Run, Step
from hfbcore.method.scf.space import Space
from hfbcore.method.scf.spectrum import Spectrum

_WHOLE_LEVEL = 1e-6  # an occupation this close to 0 or 1 is not fractional
_DROWNED_SLOPE = 100  # times the noise of the energy
# A slowly damped alternation also returns closer than it steps, but never by this much.
_CYCLE_STEP, _CYCLE_RETURN, _DISTANCE_ROUNDING = 1e-5, 1e-8, 1e-11
_NEAR_ROUNDING = 1e3  # times the space's: only such a residual can be stuck
_IDLE_STEPS, _FIRST_STEPS, _PROGRESS = 8, 3, 0.9


def uniform_start(space: Space) -> Array:
    """Return the paper's HF start (82): G proportional to the identity in the paper's basis."""
    overlap = space.basis.moment(2)
    to_orbitals = np.stack([(overlap @ orbitals).T for orbitals in space.orbitals])
    state = to_orbitals @ transposed(to_orbitals)
    return space.filling.closest(
        state * space.model.particles / space.sectors.populations(state).sum()
    )


def valence_start(hf: Iterate, n_v: int, theta: float) -> Array:
    """Return the paper's HFB start.

    In each sector the last n_v filled levels lose 1 - theta to the first n_v empty ones.
    """
    sectors, vectors = hf.space.sectors, hf.space.sectors.eigh(hf.field)[1]
    occupations = np.clip(((hf.state @ vectors) * vectors).sum(axis=1), 0, 1)
    for sector, size in zip(occupations, sectors.has_level(hf.space.size).sum(axis=1), strict=True):
        full = int(sector.sum() + _WHOLE_LEVEL)
        first_empty = int(np.ceil(sector.sum() - _WHOLE_LEVEL))
        moved = min(n_v, full, size - first_empty)
        givers = np.arange(full - moved, full)
        sector[givers + first_empty - full + moved] += (1 - theta) * sector[givers]
        sector[givers] *= theta
    occupations = np.clip(occupations, 0, 1)
    held = sectors.group_sums(sectors.weight * occupations.sum(axis=1))
    occupations *= (sectors.particles[sectors.group] / held)[:, None]
    diagonal = occupations + 1j * np.sqrt(np.maximum(occupations * (1 - occupations), 0))
    return (vectors * diagonal[:, None]) @ transposed(vectors)


def iterate(space: Space, start: Array, run: Run, damped: bool, mu: Array | None = None) -> Outcome:
    """Run ODA if `damped`, and else Roothaan's algorithm, until it converges, cycles or stalls.

    ODA goes on from the mixture, and that is what its history holds. But it tests the newly filled
    state, and ends in that once it passes: only that one is known to obey the aufbau principle.
    """
    history, residuals = History(run.report), []
    current = Iterate.at(space, start, np.zeros(len(start)) if mu is None else mu)
    history.add(current)
    while run.builds < run.max_builds:
        new = run.visit(space, *space.filling.fill(current.field, mu=current.mu))
        damping = optimal_damping(current, new) if damped else 1.0
        if (reason := new.collapse) or new.residual <= run.goal(new):
            history.add(new)
            return Outcome(
                new, "collapsed" if reason else "converged", history.steps, reason=reason
            )
        previous, current = current, mix(current, new, damping)
        history.add(current, damping)
        residuals.append(new.residual)
        if not damped and _is_two_cycle(history.steps[-1]):
            return Outcome(new, "oscillating", history.steps, previous)
        if _is_stuck(residuals, space):
            return Outcome(current, "stalled", history.steps)
    return Outcome(current, "max_iterations", history.steps)


def optimal_damping(current: Iterate, new: Iterate) -> float:
    """Return ODA's weight t of the new state, at which the energy of the mixture is lowest."""
    slope, curvature = parabola(current, new)
    if abs(slope) < _DROWNED_SLOPE * new.noise and new.spectrum is not None:
        slope = _slope_bound(new.spectrum, new.state - current.state)
    return best_damping(slope, curvature)


def _slope_bound(spectrum: Spectrum, step: Array) -> float:
    """Return -tr |F - mu N| step^2, which bounds ODA's slope in the proof of section 4.2.

    It is a sum of squares, so it serves where rounding has swamped the slope itself.
    """
    among_levels = spectrum.to_levels(step)
    return -2 * spectrum.sectors.inner(
        spectrum.rule.stiffness(spectrum.levels)[:, :, None] * among_levels, among_levels
    )


def _is_two_cycle(step: Step) -> bool:
    """Say whether the state has come back to the one before the last."""
    returns = step.distance_2 < _CYCLE_RETURN * step.distance_1 + _DISTANCE_ROUNDING
    return step.distance_1 > _CYCLE_STEP and returns


def _is_stuck(residuals: list[float], space: Space) -> bool:
    """Say whether there has been no progress for a while, at the level of rounding."""
    if (
        len(residuals) < _FIRST_STEPS + _IDLE_STEPS
        or residuals[-1] > _NEAR_ROUNDING * space.rounding
    ):
        return False
    return min(residuals[-_IDLE_STEPS:]) > _PROGRESS * min(residuals[:-_IDLE_STEPS])

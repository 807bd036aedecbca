"""The local minimiser behind `algorithm: auto`.

Each iteration takes a projected gradient step, which decides which levels are full, empty or
shared, and then a trust-region Newton step over everything that can move. Both only ever go
downhill, and Newton follows negative curvature, so saddles repel instead of attracting. Once its
steps converge, they follow one another.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.matrices import choice_of, shifted
from hfbcore.scf.collapse import collapse
from hfbcore.scf.filled import Filled
from hfbcore.scf.filling import Filling
from hfbcore.scf.history import History
from hfbcore.scf.iterate import Iterate, best_damping, mix, parabola
from hfbcore.scf.run import ABOVE_ROUNDING, Run
from hfbcore.scf.space import Space

# The filling's width, in units of the energy scale: the larger, the shorter a gradient step.
_FIRST_SHIFT, _LEAST_SHIFT, _MOST_SHIFT = 0.3, 2e-3, 30.0
_SHIFT_CHANGE = 3  # down after a step that gains, and up after one that overshoots
_SHIFT_WHEN_IDLE = 8  # occupations carry the rounding of the levels, divided by the width
_CURVATURE_SHARE = 0.7  # of what an overshoot has measured, which the next width must cover
_LINEAR_STEP = 0.15  # Newton can undo an overshoot that moves the state by less than this

# The trust region, in the norm of the state.
_FIRST_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 0.5, 1e-4, 1.0
_RETREATS, _RETREAT = 3, 4  # a step that loses is shortened this often, by this factor
_MAX_CG = 50
_CONVERGING = 0.3  # of the residual: after such a step, the next needs no gradient step before it
_FORCING = 1e-4, 0.1  # what conjugate gradients leave; single precision allows no less
_PAST_THE_GOAL = 0.2  # and of the goal

# Iterations that lower neither the energy nor the residual end as `stalled`.
_PATIENCE, _PROGRESS = 6, 0.7
_DAMPED_SHARE = 0.25  # a damped step has no residual to judge by, so it counts for less


@dataclass
class Minimiser:
    """Holds the step sizes that it has learnt, so that it can go on in a larger space."""

    run: Run
    filling: Filling
    history: History
    shift: float = _FIRST_SHIFT
    radius: float = _FIRST_RADIUS

    def minimise(
        self,
        current: Iterate,
        tighten: float = 1.0,
        give_up: Callable[[Iterate, float], bool] = lambda state, gain: False,
    ) -> tuple[Iterate, str]:
        """`tighten` multiplies the goal. `give_up` sees each new state and the energy gained."""
        least, idle = np.inf, 0.0
        if current.filled is not None and current.residual <= min(tighten, 1) * self.run.goal(
            current
        ):
            return current, "converged"
        while not self.run.exhausted:
            goal = self.run.goal(current)
            floor = min(goal, ABOVE_ROUNDING * current.space.rounding)
            goal = max(tighten * goal, floor)
            new = self._iteration(current, goal)
            gain, current = current.energy - new.energy if current.admissible else np.inf, new
            if collapse(new):
                return new, "collapsed"
            if new.filled is None:
                idle += _DAMPED_SHARE * (gain <= new.noise)
            else:
                self.history.add(new)
                if new.residual <= goal:
                    return new, "converged"
                if give_up(new, gain):
                    return new, "abandoned"
                idle = idle + 1 if gain <= new.noise and new.residual > _PROGRESS * least else 0
                least = min(least, new.residual)
            if idle > 1:
                self.shift = min(_SHIFT_WHEN_IDLE * self.shift, _MOST_SHIFT)
            if idle >= _PATIENCE:
                return current, "stalled"
        return current, "max_iterations"

    def _iteration(self, current: Iterate, goal: float) -> Iterate:
        new = current if current.drive is None else self._newton(current, current.drive, goal)
        if new is not current:
            return new
        width = self.shift * current.scale
        drive = current.field - width * shifted(current.state, -0.5)
        if current.foreseen is not None:
            drive += current.foreseen
        best = trial = self._visit(current.space, drive, width, current.mu)
        ceiling = current.energy + current.noise if current.admissible else np.inf
        usable = (
            trial.energy <= ceiling or np.linalg.norm(trial.state - current.state) < _LINEAR_STEP
        )
        if usable and trial.residual > goal and not self.run.exhausted:
            best = self._newton(trial, drive, goal)
        if best.energy <= ceiling:
            self.shift = max(self.shift / _SHIFT_CHANGE, _LEAST_SHIFT)
            return best
        return self._damped(current, trial)

    def _damped(self, current: Iterate, trial: Iterate) -> Iterate:
        """After an overshoot: the lowest state on the way, and a shorter step next time."""
        slope, curvature = parabola(current, trial)
        length = current.space.sectors.norm(trial.state - current.state)
        needed = _CURVATURE_SHARE * curvature / length**2 / current.scale
        self.shift = max(_SHIFT_CHANGE * self.shift, needed)
        damped = mix(current, trial, best_damping(slope, curvature))
        return replace(damped, guess=damped.mu, filled=None)

    def _visit(self, space: Space, drive: Array, width: float, mu: Array) -> Iterate:
        return self.run.visit(space, *self.filling.fill(drive, width, mu))

    def _newton(self, base: Iterate, drive: Array, goal: float) -> Iterate:
        filled = base.filled
        assert filled is not None
        # `drive` holds `base` exactly, so what the true field adds to it is the gradient.
        gradient = filled.to_levels(base.field - drive - filled.width * shifted(base.state, -0.5))
        quadratic = float(np.clip(base.residual / base.scale, *_FORCING))
        left = min(max(goal, base.space.rounding) / base.residual, 1)
        forcing = max(quadratic, _PAST_THE_GOAL * left)
        step, push = newton_step(base, gradient, forcing, self.radius, self.run)
        push, length = filled.from_levels(push), float(np.linalg.norm(step))
        for _ in range(_RETREATS):
            new = self._visit(base.space, drive + push, filled.width, filled.mu)
            if new.energy <= base.energy + base.noise:
                if length < _LINEAR_STEP and new.residual < _CONVERGING * base.residual:
                    new.drive = drive + push
                self.radius = min(max(self.radius, 2 * length), _MOST_RADIUS)
                return new
            push, length = push / _RETREAT, length / _RETREAT
            self.radius = max(length, _LEAST_RADIUS)
            if self.run.exhausted:
                break
        return base


def newton_step(
    base: Iterate, gradient: Array, forcing: float, radius: float, run: Run
) -> tuple[Array, Array]:
    """Steihaug's method: the step among the levels, and the change of field that makes it.

    The Hessian is 1/response - width + interaction, and the response preconditions it.
    Each direction is kept beside the field that causes it, so nothing is inverted.
    """
    inner, filled = base.space.sectors.inner, base.filled
    assert filled is not None
    interaction = _interaction(base, filled)
    step, push = np.zeros_like(gradient), np.zeros_like(gradient)
    residual = filled.at_fixed_number(gradient)
    response = filled.respond(residual)
    direction, cause = -response, residual
    size = first = inner(residual, response)
    for _ in range(_MAX_CG):
        if size <= forcing**2 * first or run.builds >= run.max_builds - 2:
            break
        run.builds += 1
        image = interaction(direction) - (cause + filled.width * direction)
        curvature = inner(direction, image)
        limit = _to_boundary(step, direction, radius)
        alpha = min(size / curvature, limit) if curvature > 0 else limit
        step += alpha * direction
        push += alpha * cause
        residual = filled.at_fixed_number(residual + alpha * image)
        if alpha == limit:
            break
        response = filled.respond(residual)
        size, previous = inner(residual, response), size
        direction = size / previous * direction - response
        cause = size / previous * cause + residual
    # The part of the residual that does not move the state brings its levels up to date.
    return step, push + residual - filled.weigh_active(residual)


def _interaction(base: Iterate, filled: Filled) -> Callable[[Array], Array]:
    """From a change of the state to that of its field, both among the levels that respond."""
    space, wanted = base.space.rough, choice_of(filled.responsive)
    respond = space.response(base.state, wanted)
    dtype = np.result_type(space.grid.dtype, np.complex64 if base.paired else np.float32)
    vectors = filled.vectors[wanted].astype(dtype, copy=False)
    conjugate = vectors.conj()

    def interaction(direction: Array) -> Array:
        size = np.abs(direction).max()  # single precision has a short range
        change, image = np.zeros(direction.shape, dtype), np.zeros_like(direction)
        change[wanted] = vectors @ (direction[wanted] / size).astype(dtype) @ transposed(vectors)
        image[wanted] = transposed(conjugate) @ respond(change)[wanted] @ conjugate
        return size * image

    return interaction


def _to_boundary(step: Array, direction: Array, radius: float) -> float:
    a, b = np.vdot(direction, direction).real, np.vdot(step, direction).real
    room = max(radius**2 - np.vdot(step, step).real, 0.0)
    return float((np.sqrt(b * b + a * room) - b) / a)

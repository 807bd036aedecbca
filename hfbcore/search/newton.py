"""This module holds the local minimiser behind `algorithm: auto`.

Each iteration takes a projected gradient step, which decides which levels are full, empty or
shared, and then a trust-region Newton step over everything that can move. Both only ever go
downhill, and Newton follows negative curvature, so saddles repel instead of attracting. Once its
steps converge, they follow one another.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.matrices import selection_of, shifted
from hfbcore.method.scf.filling import Filling
from hfbcore.method.scf.iterate import Iterate, best_damping, mix, parabola
from hfbcore.method.scf.run import ABOVE_ROUNDING, History, Run
from hfbcore.method.scf.space import Space
from hfbcore.method.scf.spectrum import Spectrum

# The level shift, in units of the energy scale: the larger, the shorter a gradient step.
_FIRST_SHIFT, _LEAST_SHIFT, _MOST_SHIFT = 0.3, 2e-3, 30.0
_SHIFT_CHANGE = 3  # down after a step that gains, and up after one that overshoots
_SHIFT_WHEN_IDLE = 8  # occupations carry the rounding of the levels, divided by the level shift
_CURVATURE_SHARE = 0.7  # of what an overshoot has measured, which the next level shift must cover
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
    """A minimiser descends from a state to a nearby local minimum.

    It keeps the step sizes that it has learnt, so that it can go on in a larger space.
    """

    run: Run
    filling: Filling
    history: History
    relative_shift: float = _FIRST_SHIFT
    radius: float = _FIRST_RADIUS

    def minimise(
        self,
        current: Iterate,
        tighten: float = 1.0,
        give_up: Callable[[Iterate, float], bool] = lambda state, gain: False,
    ) -> tuple[Iterate, str]:
        """Go downhill, and return the last state with its status.

        `tighten` multiplies the residual at which the descent stops. `give_up` is called with each
        new state and the energy gained, and abandons the descent by returning True.
        """
        least, idle = np.inf, 0.0
        if current.spectrum and current.residual <= min(tighten, 1) * self.run.goal(current):
            return current, "converged"
        while not self.run.exhausted:
            goal = self.run.goal(current)
            floor = min(goal, ABOVE_ROUNDING * current.space.rounding)
            goal = max(tighten * goal, floor)
            new = self._iteration(current, goal)
            gain, current = current.energy - new.energy if current.admissible else np.inf, new
            if new.collapse:
                return new, "collapsed"
            if new.spectrum is None:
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
                self.relative_shift = min(_SHIFT_WHEN_IDLE * self.relative_shift, _MOST_SHIFT)
            if idle >= _PATIENCE:
                return current, "stalled"
        return current, "max_iterations"

    def _iteration(self, current: Iterate, goal: float) -> Iterate:
        """Take a projected gradient step and a Newton step, and return the new state.

        The gradient step is left out while the Newton steps converge.
        """
        if current.shifted_field is not None:
            new = self._newton(current, current.shifted_field, goal)
            if new is not current:
                return new
        level_shift = self.relative_shift * current.scale
        shifted_field = current.field - level_shift * shifted(current.state, -0.5)
        if current.predicted is not None:
            shifted_field += current.predicted
        best = trial = self._visit(current.space, shifted_field, level_shift, current.mu)
        ceiling = current.energy + current.noise if current.admissible else np.inf
        usable = (
            trial.energy <= ceiling or np.linalg.norm(trial.state - current.state) < _LINEAR_STEP
        )
        if usable and trial.residual > goal and not self.run.exhausted:
            best = self._newton(trial, shifted_field, goal)
        if best.energy <= ceiling:
            self.relative_shift = max(self.relative_shift / _SHIFT_CHANGE, _LEAST_SHIFT)
            return best
        return self._damped(current, trial)

    def _damped(self, current: Iterate, trial: Iterate) -> Iterate:
        """Return the lowest mixture of two states after an overshoot, and shorten the next step."""
        slope, curvature = parabola(current, trial)
        length = current.space.sectors.norm(trial.state - current.state)
        needed = _CURVATURE_SHARE * curvature / length**2 / current.scale
        self.relative_shift = max(_SHIFT_CHANGE * self.relative_shift, needed)
        damped = mix(current, trial, best_damping(slope, curvature))
        return replace(damped, guess=damped.mu, spectrum=None)

    def _visit(self, space: Space, shifted_field: Array, level_shift: float, mu: Array) -> Iterate:
        return self.run.visit(
            space, *self.filling.fill(shifted_field, level_shift, mu, perturbative=True)
        )

    def _newton(self, base: Iterate, shifted_field: Array, goal: float) -> Iterate:
        """Take one trust-region Newton step, or return `base` if no such step lowers the energy."""
        spectrum = base.spectrum
        assert spectrum is not None
        # `shifted_field` holds `base` exactly, so what the true field adds to it is the gradient.
        gradient = spectrum.to_levels(
            base.field - shifted_field - spectrum.level_shift * shifted(base.state, -0.5)
        )
        quadratic = float(np.clip(base.residual / base.scale, *_FORCING))
        left = min(max(goal, base.space.rounding) / base.residual, 1)
        forcing = max(quadratic, _PAST_THE_GOAL * left)
        step, push = newton_step(base, gradient, forcing, self.radius, self.run)
        push, length = spectrum.from_levels(push), float(np.linalg.norm(step))
        for _ in range(_RETREATS):
            new = self._visit(base.space, shifted_field + push, spectrum.level_shift, spectrum.mu)
            if new.energy <= base.energy + base.noise:
                if length < _LINEAR_STEP and new.residual < _CONVERGING * base.residual:
                    new.shifted_field = shifted_field + push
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
    """Return the Newton step by Steihaug's method, and the change of field that produces it.

    Both are in the basis of the state's levels. The Hessian is 1/response - level shift +
    interaction, and the response preconditions it. Each direction is kept beside the field that
    causes it, so nothing is inverted.
    """
    inner, spectrum = base.space.sectors.inner, base.spectrum
    assert spectrum is not None
    interaction = _interaction(base, spectrum)
    step, push = np.zeros_like(gradient), np.zeros_like(gradient)
    residual = spectrum.at_fixed_number(gradient)
    response = spectrum.respond(residual)
    direction, cause = -response, residual
    size = first = inner(residual, response)
    for _ in range(_MAX_CG):
        if size <= forcing**2 * first or run.builds >= run.max_builds - 2:
            break
        run.builds += 1
        image = interaction(direction) - (cause + spectrum.level_shift * direction)
        curvature = inner(direction, image)
        limit = _to_boundary(step, direction, radius)
        alpha = min(size / curvature, limit) if curvature > 0 else limit
        step += alpha * direction
        push += alpha * cause
        residual = spectrum.at_fixed_number(residual + alpha * image)
        if alpha == limit:
            break
        response = spectrum.respond(residual)
        size, previous = inner(residual, response), size
        direction = size / previous * direction - response
        cause = size / previous * cause + residual
    # The part of the residual that does not move the state brings its levels up to date.
    return step, push + residual - spectrum.weigh_active(residual)


def _interaction(base: Iterate, spectrum: Spectrum) -> Callable[[Array], Array]:
    """Return the linear map from a change of the state to the change of its mean field.

    Both changes are in the basis of the levels, in the sectors that respond.
    """
    space, wanted = base.space.single_precision, selection_of(spectrum.responsive)
    respond = space.response(base.state, wanted)
    dtype = np.result_type(space.grid.dtype, np.complex64 if base.paired else np.float32)
    vectors = spectrum.vectors[wanted].astype(dtype, copy=False)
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

"""The local minimiser behind `algorithm: auto`.

Each iteration takes a projected gradient step, which decides which levels are full, empty or
shared, and then a trust-region Newton step over everything that can move. Both only ever go
downhill, and Newton follows negative curvature, so saddles repel instead of attracting.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.space import inner, shifted
from hfbcore.scf.aufbau import Filled, fill
from hfbcore.scf.iterate import Iterate, best_damping, mix, parabola
from hfbcore.scf.run import History, Run

_MAX_CG = 50
_LINEAR_STEP = 0.15  # Newton can undo an overshoot that moves the state by less than this


@dataclass
class Minimiser:
    """Holds the step sizes that it has learnt, so that it can go on in a larger space."""

    run: Run
    particles: float | Array
    history: History
    shift: float = 0.3  # the filling's width, in units of the energy scale
    radius: float = 0.5

    def minimise(
        self,
        current: Iterate,
        tighten: float = 1.0,
        give_up: Callable[[Iterate, float], bool] = lambda state, gain: False,
    ) -> tuple[Iterate, str]:
        """`give_up` sees each new state and the energy that it gained."""
        least, idle = np.inf, 0.0
        while not self.run.exhausted:
            goal = self.run.goal(current)
            goal = min(goal, max(tighten * goal, 8 * current.space.rounding)) * max(tighten, 1)
            new = self._iteration(current, goal)
            gain, current = current.energy - new.energy, new
            if new.filled is None:
                idle += 0.25 * (gain <= new.noise)
            else:
                self.history.add(new)
                if new.residual <= goal:
                    return new, "converged"
                if give_up(new, gain):
                    return new, "abandoned"
                idle = idle + 1 if gain <= new.noise and new.residual > 0.7 * least else 0
                least = min(least, new.residual)
            if idle > 1:  # occupations carry the rounding of the levels, divided by the width
                self.shift = min(8 * self.shift, 30.0)
            if idle >= 6:
                return current, "stalled"
        return current, "max_iterations"

    def _iteration(self, current: Iterate, goal: float) -> Iterate:
        width = self.shift * current.scale
        drive = current.field - width * shifted(current.state, -0.5)
        if current.foreseen is not None:
            drive += current.foreseen
        trial = self._visit(current, drive, width)
        ceiling = current.energy + current.noise
        best = trial
        usable = (
            trial.energy <= ceiling or np.linalg.norm(trial.state - current.state) < _LINEAR_STEP
        )
        if usable and trial.residual > goal and not self.run.exhausted:
            best = self._newton(trial, drive, goal)
        if best.energy <= ceiling:
            self.shift = max(self.shift / 3, 2e-3)
            return best
        slope, curvature = parabola(current, trial)
        step = trial.state - current.state
        self.shift = max(3 * self.shift, 0.7 * curvature / inner(step, step) / current.scale)
        damped = mix(current, trial, best_damping(slope, curvature))
        return Iterate(current.space, damped.state, damped.field, damped.mu)

    def _visit(self, near: Iterate, drive: Array, width: float) -> Iterate:
        return self.run.visit(near.space, *fill(drive, self.particles, width, near.mu))

    def _newton(self, base: Iterate, drive: Array, goal: float) -> Iterate:
        filled = base.filled
        assert filled is not None
        # `drive` holds `base` exactly, so what the true field adds to it is the gradient.
        gradient = filled.to_levels(base.field - drive - filled.width * shifted(base.state, -0.5))
        forcing = max(min(0.1, (base.residual / base.scale) ** 0.5), 0.1 * goal / base.residual)
        push, length = self._truncated_cg(base, filled, gradient, forcing)
        push = filled.from_levels(filled.weigh_active(push))
        for _ in range(3):
            new = self._visit(base, drive + push, filled.width)
            if new.energy <= base.energy + base.noise:
                self.radius = min(max(self.radius, 2 * length), 1.0)
                return new
            push, length = push / 4, length / 4
            self.radius = max(length, 1e-4)
            if self.run.exhausted:
                break
        return base

    def _truncated_cg(
        self, base: Iterate, filled: Filled, gradient: Array, forcing: float
    ) -> tuple[Array, float]:
        """Steihaug's method: the change of field that makes the Newton step, and the step's length.

        The Hessian is 1/response - width + interaction, and the response preconditions it.
        Each direction is kept beside the field that causes it, so nothing is inverted.
        """
        step, push = np.zeros_like(gradient), np.zeros_like(gradient)
        residual = filled.at_fixed_number(gradient)
        response = filled.respond(residual)
        direction, cause = -response, residual
        size = first = inner(residual, response)
        for _ in range(_MAX_CG):
            if size <= forcing**2 * first or self.run.builds >= self.run.max_builds - 2:
                break
            self.run.builds += 1
            image = filled.to_levels(base.space.interaction.field(filled.from_levels(direction)))
            image -= cause + filled.width * direction
            curvature = inner(direction, image)
            limit = _to_boundary(step, direction, self.radius)
            alpha = min(size / curvature, limit) if curvature > 0 else limit
            step += alpha * direction
            push += alpha * cause
            if alpha == limit:
                break
            residual = filled.at_fixed_number(residual + alpha * image)
            response = filled.respond(residual)
            size, previous = inner(residual, response), size
            direction = size / previous * direction - response
            cause = size / previous * cause + residual
        return push, float(np.linalg.norm(step))


def _to_boundary(step: Array, direction: Array, radius: float) -> float:
    a, b = np.vdot(direction, direction).real, np.vdot(step, direction).real
    room = max(radius**2 - np.vdot(step, step).real, 0.0)
    return float((np.sqrt(b * b + a * room) - b) / a)

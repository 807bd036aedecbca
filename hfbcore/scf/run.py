"""What all algorithms share: when to stop, the count of work, and the history."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.space import Space, inner, norm, populations
from hfbcore.scf.aufbau import Filled
from hfbcore.scf.iterate import Iterate


class Step(NamedTuple):
    """One iteration. Distances and the auxiliary functional are NaN until they exist."""

    energy: float
    residual: float
    damping: float  # the weight of the new state
    mu: float
    particles: float
    distance_1: float  # to the last state
    distance_2: float  # to the one before
    auxiliary: float  # Roothaan's functional of this state and the last


class History:
    def __init__(self, report: Callable[[Step], None] | None = None) -> None:
        self.steps: list[Step] = []
        self._states: list[Array] = []
        self._last_field: Array | None = None
        self._report = report

    def add(self, new: Iterate, damping: float = 1.0, energy: float | None = None) -> None:
        if self._states and self._states[0].shape != new.state.shape:
            self._states = []
        distances = [*(norm(new.state - state) for state in self._states), np.nan, np.nan]
        auxiliary = np.nan
        if self._states and self._last_field is not None:
            auxiliary = inner(new.space.core, self._states[0]) + inner(self._last_field, new.state)
        energy = new.energy if energy is None else energy
        particles = float(populations(new.state).sum())
        step = Step(
            energy, new.residual, damping, new.mu, particles, distances[0], distances[1], auxiliary
        )
        self.steps.append(step)
        self._states, self._last_field = [new.state, *self._states[:1]], new.field
        if self._report:
            self._report(step)


@dataclass
class Run:
    """The settings and the budget of one theory's minimisation."""

    max_builds: int
    tolerance: float | None = None
    report: Callable[[Step], None] | None = None
    slack: float = 1.0  # widens the default tolerance, for a solve that is only a stepping stone
    builds: int = 0
    stiffness: float | None = None  # of the softest known mode

    @property
    def exhausted(self) -> bool:
        """One build is kept back, to measure the last state in the full basis."""
        return self.builds >= self.max_builds - 1

    def visit(
        self, space: Space, state: Array, filled: Filled | None = None, mu: float | None = None
    ) -> Iterate:
        self.builds += 1
        return Iterate(space, state, space.field(state), mu, filled)

    def goal(self, at: Iterate) -> float:
        """A state is off by about residual / stiffness, and its energy by the square of that."""
        if self.tolerance is not None:
            return self.tolerance
        unit = min(1.0, at.scale)
        wanted = 1e-7 * unit
        if self.stiffness is not None:
            wanted = min(max(4e-6 * self.stiffness, 1e-10 * unit), 3e-7 * unit)
        return max(self.slack * wanted, 8 * at.space.rounding)


@dataclass
class Outcome:
    final: Iterate
    status: str
    steps: list[Step] = field(default_factory=list)
    partner: Iterate | None = None  # the other state of a two-cycle

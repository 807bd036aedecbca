"""The record of an iteration, which printing and plots are made from."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.scf.iterate import Iterate


class Step(NamedTuple):
    """One iteration. Distances and the auxiliary functional are NaN until they exist."""

    energy: float
    residual: float
    damping: float  # the weight of the new state
    mu: float  # of the first group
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
        norm, inner = new.space.sectors.norm, new.space.sectors.inner
        distances = [*(norm(new.state - state) for state in self._states), np.nan, np.nan]
        auxiliary = np.nan
        if self._states and self._last_field is not None:
            auxiliary = inner(new.space.core, self._states[0]) + inner(self._last_field, new.state)
        energy = new.energy if energy is None else energy
        mu, particles = float(new.mu[0]), float(new.populations.sum())
        step = Step(
            energy, new.residual, damping, mu, particles, distances[0], distances[1], auxiliary
        )
        self.steps.append(step)
        self._states, self._last_field = [new.state, *self._states[:1]], new.field
        if self._report:
            self._report(step)

"""All algorithms share this test of when to stop, this count of work, and this history of steps.

The paper stops when the commutator is small (section 5.1). Its figures 4, 5 and 8 to 10 draw such
histories.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.scf.filling import Filling
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.space import Space
from hfbcore.method.scf.spectrum import Spectrum

_USUAL_GOAL = 1e-7
_USUAL_SCALES = 1, 1e3  # of the energy; outside them a goal is in proportion to the scale
_STATE_ERROR = 4e-6  # sought along the softest mode
_TIGHTEST_GOAL, _LOOSEST_GOAL = 1e-10, 3e-7  # however soft or stiff that is
ABOVE_ROUNDING = 8  # times the space's rounding: the least residual that is reached reliably


class Step(NamedTuple):
    """A `Step` records one iteration.

    The distances and the auxiliary functional are NaN until there are earlier states for them.
    """

    energy: float
    residual: float
    damping: float  # the weight of the new state
    mu: float  # of the first group
    particles: float
    distance_1: float  # to the last state
    distance_2: float  # to the one before
    auxiliary: float  # Roothaan's functional of this state and the last


class History:
    """A `History` collects the steps of an iteration, as they are printed and plotted."""

    def __init__(self, report: Callable[[Step], None] | None = None) -> None:
        self.steps: list[Step] = []
        self._states: list[Array] = []
        self._last_field: Array | None = None
        self._report = report

    def add(self, new: Iterate, damping: float = 1.0) -> None:
        if self._states and self._states[0].shape != new.state.shape:
            self._states = []
        norm, inner = new.space.sectors.norm, new.space.sectors.inner
        distances = [*(norm(new.state - state) for state in self._states), np.nan, np.nan]
        auxiliary = np.nan
        if self._states and self._last_field is not None:
            auxiliary = inner(new.space.core, self._states[0]) + inner(self._last_field, new.state)
        mu, particles = float(new.mu[0]), float(new.populations.sum())
        step = Step(
            new.energy, new.residual, damping, mu, particles, distances[0], distances[1], auxiliary
        )
        self.steps.append(step)
        self._states, self._last_field = [new.state, *self._states[:1]], new.field
        if self._report:
            self._report(step)


@dataclass
class Run:
    """A `Run` holds the settings and the budget of one theory's minimisation."""

    max_builds: int
    tolerance: float | None = None
    report: Callable[[Step], None] | None = None
    tolerance_factor: float = 1.0  # above 1 for a solve that only provides the start of another
    builds: int = 0
    stiffness: float | None = None  # of the softest known mode

    @property
    def exhausted(self) -> bool:
        """Say whether the budget is spent. One build is kept back, to measure the last state."""
        return self.builds >= self.max_builds - 1

    def visit(
        self, space: Space, state: Array, spectrum: Spectrum | None = None, mu: Array | None = None
    ) -> Iterate:
        """Evaluate a state, and count that as one build of the mean field."""
        self.builds += 1
        return Iterate.at(space, state, mu, spectrum)

    def goal(self, at: Iterate) -> float:
        """Return the residual at which to stop.

        A state is off by about residual / stiffness, and its energy by the square of that.
        """
        if self.tolerance is not None:
            return self.tolerance
        unit = at.scale / float(np.clip(at.scale, *_USUAL_SCALES))
        wanted = _USUAL_GOAL * unit
        if self.stiffness is not None:
            wanted = max(_STATE_ERROR * self.stiffness, _TIGHTEST_GOAL * unit)
            wanted = min(wanted, _LOOSEST_GOAL * unit)
        return max(self.tolerance_factor * wanted, ABOVE_ROUNDING * at.space.rounding)


@dataclass
class Outcome:
    """An `Outcome` holds the state in which a minimisation has ended, and says how it ended."""

    final: Iterate
    status: str
    steps: list[Step] = field(default_factory=list)
    partner: Iterate | None = None  # the other state of a two-cycle
    lead: float = np.inf  # how far above it, at least, the rivals lay that a search tried
    reason: str | None = None  # of a collapse
    filling: Filling | None = None  # with blocking: its own, and each of its rivals' with the state
    rivals: list[tuple[Filling, Iterate]] = field(default_factory=list)
    losers: list[Iterate] = field(default_factory=list)  # the higher minima that a search has met

    @property
    def history(self) -> list[Step]:
        """Return the steps, which always end at the final state.

        That state may have come after the iteration's last step, as when a trace of pairing is
        removed.
        """
        last = History()
        last.add(self.final)
        if self.steps and self.steps[-1][:2] == last.steps[0][:2]:  # its energy and its residual
            return self.steps
        return self.steps + last.steps

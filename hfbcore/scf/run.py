"""What all algorithms share: when to stop, and the count of work."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hfbcore.arrays import Array
from hfbcore.scf.filled import Filled
from hfbcore.scf.filling import Filling
from hfbcore.scf.history import Step
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.space import Space

_USUAL_GOAL = 1e-7
_USUAL_SCALES = 1, 1e3  # of the energy; outside them a goal is in proportion to the scale
_STATE_ERROR = 4e-6  # sought along the softest mode
_TIGHTEST_GOAL, _LOOSEST_GOAL = 1e-10, 3e-7  # however soft or stiff that is
ABOVE_ROUNDING = 8  # times the space's rounding: the least residual that is reached reliably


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
        self, space: Space, state: Array, filled: Filled | None = None, mu: Array | None = None
    ) -> Iterate:
        self.builds += 1
        return Iterate.at(space, state, mu, filled)

    def goal(self, at: Iterate) -> float:
        """A state is off by about residual / stiffness, and its energy by the square of that."""
        if self.tolerance is not None:
            return self.tolerance
        unit = at.scale / float(np.clip(at.scale, *_USUAL_SCALES))
        wanted = _USUAL_GOAL * unit
        if self.stiffness is not None:
            wanted = max(_STATE_ERROR * self.stiffness, _TIGHTEST_GOAL * unit)
            wanted = min(wanted, _LOOSEST_GOAL * unit)
        return max(self.slack * wanted, ABOVE_ROUNDING * at.space.rounding)


@dataclass
class Outcome:
    final: Iterate
    status: str
    steps: list[Step] = field(default_factory=list)
    partner: Iterate | None = None  # the other state of a two-cycle
    lead: float = np.inf  # how far above it, at least, the rivals lay that a search tried
    reason: str | None = None  # of a collapse
    filling: Filling | None = None  # with blocking: its own, and each of its rivals' with the state
    rivals: list[tuple[Filling, Iterate]] = field(default_factory=list)

"""The one idea of `basis: auto`: a result is off for a few reasons, and each can be measured.

A source of error (the mesh, the box, the sectors) takes a step in its own direction, and sees how
every watched column moves. How the energy converges tells how many such steps remain.
"""

from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.refine.trials import Setting, Trials

TOO_SLOW = 0.9  # an error that a step leaves at this share of itself cannot be told


class Source:
    """This one has no error. Arrays have an entry for each watched column, NaN if unknown."""

    def __init__(self, trials: Trials) -> None:
        self.trials, self.model = trials, trials.point.model

    def foresee(self, setting: Setting, wanted: Setting) -> Setting:
        """Add to `wanted` what the solve at `setting` calls for, before a finer one checks it."""
        return wanted

    def energy_error(self, setting: Setting, theory: str) -> float:
        """Of the (free) energy of `setting.finer`, which gives the result."""
        return 0.0

    def shrink(self, setting: Setting) -> Setting:
        """The next to try after a check has failed; the same if this source is not to blame."""
        return setting

    def shift(self, setting: Setting, at: Setting) -> Array:
        """What can be extrapolated, at `setting` or at its finer twin."""
        return np.zeros(len(self.trials.watched))

    def errors(self, setting: Setting) -> Array:
        """What is left after that. Asked only once, so it may take a solve of its own."""
        return np.zeros(len(self.trials.watched))

    def change(self, start: Setting, end: Setting) -> Array:
        return self.trials.solve(end).values - self.trials.solve(start).values


class Sources(NamedTuple):
    first: list[Source]  # settle the shells and the mesh, at the lowest l_max that will do
    later: list[Source]  # keep watch while pairing adds sectors
    every: list[Source]  # in the order in which they are shrunk, the cheapest first

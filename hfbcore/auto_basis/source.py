"""The error has three main sources: mesh, box and l_max.

Each is estimated by a solve that refines it alone.

That solve shows how every column moves, and the way in which the energy converges tells how many
such steps remain. This file has the contract that each source keeps.
"""

from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.trials import BasisChoice, Trials

TOO_SLOW = 0.9  # an error that a step leaves at this share of itself cannot be told


class Source:
    """A source of error; this base has none.

    Arrays have an entry for each tracked column, which is NaN if unknown.
    """

    def __init__(self, trials: Trials) -> None:
        self.trials, self.model = trials, trials.point.model

    def propose(self, choice: BasisChoice, wanted: BasisChoice) -> BasisChoice:
        """Add to `wanted` what the solve in `choice` calls for, before a finer one checks it."""
        return wanted

    def energy_error(self, choice: BasisChoice, theory: str) -> float:
        """Return its error of the (free) energy in `choice.finer`, which gives the result."""
        return 0.0

    def shrink(self, choice: BasisChoice) -> BasisChoice:
        """Return the next basis to try after a failed check; the same if this source is not to
        blame.
        """
        return choice

    def shift(self, choice: BasisChoice, at: BasisChoice) -> Array:
        """Return what can be extrapolated, in `choice` or in its finer twin."""
        return np.zeros(len(self.trials.tracked))

    def errors(self, choice: BasisChoice) -> Array:
        """Return the errors that are left after that.

        It is asked only once, so it may take a solve.
        """
        return np.zeros(len(self.trials.tracked))

    def change(self, start: BasisChoice, end: BasisChoice) -> Array:
        return self.trials.solve(end).values - self.trials.solve(start).values


class Sources(NamedTuple):
    """A model's sources of error, in the orders in which the loop asks them."""

    first: list[Source]  # settle the shells and the mesh, at the lowest l_max that will do
    later: list[Source]  # keep watch while pairing adds sectors
    every: list[Source]  # in the order in which they are shrunk, the cheapest first

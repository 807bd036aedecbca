"""This module defines what every source of error must provide.

The three main sources are the mesh, the box and l_max. Each is estimated by a solve that refines it
alone. That solve shows how every column changes, and the way in which the energy converges tells
how many such steps remain.
"""

from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.trials import BasisChoice, Trials

TOO_SLOW = 0.9  # an error that a step leaves at this share of itself cannot be told


class Source:
    """A source of error estimates how much one kind of refinement would change the results.

    This base class reports no error. Arrays have an entry for each tracked column, which is NaN if
    it is unknown.
    """

    def __init__(self, trials: Trials) -> None:
        self.trials, self.model = trials, trials.point.model

    def propose(self, choice: BasisChoice, wanted: BasisChoice) -> BasisChoice:
        """Add to `wanted` what the solve in `choice` calls for, before a finer basis checks it."""
        return wanted

    def energy_error(self, choice: BasisChoice, theory: str) -> float:
        """Return this source's error in the (free) energy of the result, in `choice.finer`."""
        return 0.0

    def shrink(self, choice: BasisChoice) -> BasisChoice:
        """Return the next basis to try after a failed check.

        Return `choice` itself if this source is not to blame.
        """
        return choice

    def shift(self, choice: BasisChoice, at: BasisChoice) -> Array:
        """Return what extrapolation adds to each column in the basis `at`.

        `at` is either `choice` or `choice.finer`.
        """
        return np.zeros(len(self.trials.tracked))

    def errors(self, choice: BasisChoice) -> Array:
        """Return each column's error from this source, after the extrapolation by `shift`.

        The refinement asks for these only once, at its end, so they may cost a solve.
        """
        return np.zeros(len(self.trials.tracked))

    def change(self, start: BasisChoice, end: BasisChoice) -> Array:
        return self.trials.solve(end).values - self.trials.solve(start).values


class Sources(NamedTuple):
    """These lists hold a model's sources of error, in the orders in which the loop asks them."""

    first: list[Source]  # settle the shells and the mesh, at the lowest l_max that will do
    later: list[Source]  # keep watch while pairing adds sectors
    every: list[Source]  # in the order in which they are shrunk, the cheapest first

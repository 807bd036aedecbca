"""This module raises l_max until it includes every sector that particles fill.

With a few empty sectors above the filled ones, none is missing.
"""

from hfbcore.auto_basis.source import Source
from hfbcore.auto_basis.trials import BasisChoice, Trials

_UNFELT_BARRIER = 0.01  # of the tolerance: a centrifugal energy that does not order the sectors


class Shells(Source):
    """This source of error raises l_max where it is too low for the filled shells."""

    def __init__(self, trials: Trials, spare: int) -> None:
        super().__init__(trials)
        self._spare = spare

    def propose(self, choice: BasisChoice, wanted: BasisChoice) -> BasisChoice:
        trial = self.trials.solve(choice)
        hf = trial.found["hf"]
        barrier = self.model.particles * self.model.kinetic * ((choice.l_max + 1) / hf.radius) ** 2
        is_gas = len(self.trials.theories) + bool(trial.collapse) < len(trial.found)
        if is_gas or barrier < _UNFELT_BARRIER * hf.tolerance:
            return wanted
        return wanted.up_to(max(wanted.l_max, trial.top_sector + self._spare))

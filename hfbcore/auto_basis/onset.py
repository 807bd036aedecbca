"""This module estimates the error of a mesh on which pairing has not, or only just, set in.

A mesh that suits the HF state may be far too coarse for the pairs of a short force. While nothing
pairs, the energy does not show that. The pairing curvature does.
"""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.pair_tail import PairTail, hidden_gain
from hfbcore.auto_basis.source import Source
from hfbcore.auto_basis.trials import BasisChoice, Trials

_ORDERS_TO_COME = 2  # times the curvature's fall with the last step in the order
_SHARE = 0.1  # of the tolerance


class Onset(Source):
    """This source of error estimates the pairing energy that a finer mesh may bring.

    A finer mesh brings it by lowering the pairing curvature below 0.
    """

    def __init__(self, trials: Trials, tail: PairTail) -> None:
        super().__init__(trials)
        self._tail = tail

    def energy_error(self, choice: BasisChoice, theory: str) -> float:
        trials = self.trials
        if theory != "hfb" or not trials.survey.can_pair:
            return 0.0
        coarse, fine = (trials.solve(each).seeds.curvatures for each in (choice, choice.finer))
        of_the_tail = self._tail.curvature_doubts(choice)
        of_the_mesh = _ORDERS_TO_COME * np.maximum(coarse - fine, 0)
        counted_by_the_tail = hidden_gain(trials, choice, of_the_tail)
        gain = hidden_gain(trials, choice.finer, of_the_tail + of_the_mesh)
        return max(gain - counted_by_the_tail, 0.0)

    def errors(self, choice: BasisChoice) -> Array:
        gain = self.energy_error(choice, "hfb") if "hfb" in self.trials.theories else 0.0
        return np.where(self.trials.tracked.matching("gain"), gain, 0.0)

    def shrink(self, choice: BasisChoice) -> BasisChoice:
        if "hfb" not in self.trials.theories:
            return choice
        allowed = _SHARE * self.trials.solve(choice.finer).found["hfb"].tolerance
        return choice.finer if self.energy_error(choice, "hfb") > allowed else choice

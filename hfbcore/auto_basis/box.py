"""This module estimates the error that comes from the finite box.

The pressure on the wall gives the error of the energy. A solve in a far wider box gives the errors
of the other columns.
"""

import math

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis import initial_mesh
from hfbcore.auto_basis.mesh import needs_cuts
from hfbcore.auto_basis.source import Source
from hfbcore.auto_basis.summary import TrialSummary
from hfbcore.auto_basis.trials import BasisChoice
from hfbcore.errors import InputError

_BOX_SHARE = 0.2
_REMAINDER = 2.0  # of the step: even what falls like 1 / r_max has only 1.5 of them to go


class Box(Source):
    """This source of error estimates what a larger r_max would change, and widens the box."""

    def propose(self, choice: BasisChoice, wanted: BasisChoice) -> BasisChoice:
        found = [each for each in self.trials.found(choice) if not self._awaits_a_verdict(each)]
        return self._widened(choice, wanted, self._needed(found))

    def energy_error(self, choice: BasisChoice, theory: str) -> float:
        outside, found = self.trials.outside, self.trials.solve(choice.finer).found[theory]
        moves_out = outside.is_open(found) and self._needed([found]) > found.r_max
        if moves_out:
            return math.inf
        if outside.emits(found):  # the pressure does not show the levels beyond the barrier
            step = self.errors(choice)[self.trials.tracked.energy(theory)]
            return float(np.fmax(outside.error(found), step))
        return outside.error(found)

    def shrink(self, choice: BasisChoice) -> BasisChoice:
        box = self._needed(self.trials.found(choice.finer))
        return self._widened(choice, choice, box) if box > choice.edges[-1] else choice

    def errors(self, choice: BasisChoice) -> Array:
        trials, outside = self.trials, self.trials.outside
        if trials.point.r_max is not None:
            return super().errors(choice)
        beyond = outside.wider_edges(trials.found(choice)[-1], choice.order)
        edges = initial_mesh.with_kinks(self.model, np.r_[choice.edges, beyond])
        try:
            pair = trials.probe(choice, trials.survey.finished(edges))
        except InputError:  # a formula may well end just past the box
            pair = None
        if not pair:
            return np.full(len(trials.tracked), np.nan)
        narrow, wide = pair
        unseen = trials.continuum.unseen(wide.measured, float(edges[-1]), choice.edges[-1])
        return _REMAINDER * np.abs(wide.values - narrow.values) + unseen

    def _needed(self, found: list[TrialSummary]) -> float:
        boxes = (self.trials.outside.needed_box(f, _BOX_SHARE * f.tolerance) for f in found)
        return max(boxes, default=0.0)

    def _awaits_a_verdict(self, found: TrialSummary) -> bool:
        """Say whether only a coarse mesh keeps the state from being called unbound.

        The box is then large enough already, and need not grow until the mesh can be trusted.
        """
        outside = self.trials.outside
        large = found.r_max >= outside.verdict_box
        return large and outside.is_loose(found) and needs_cuts(self.trials, found)

    def _widened(self, choice: BasisChoice, wanted: BasisChoice, box: float) -> BasisChoice:
        """Extend the mesh to the radius `box`, and resolve any well that is now within reach."""
        edges, r_max, survey = np.array(wanted.edges), wanted.edges[-1], self.trials.survey
        if box > r_max:
            edges = initial_mesh.with_kinks(
                self.model, np.r_[edges, initial_mesh.tidy(box, box - r_max)]
            )
        if self.model.external.terms:
            level = self.trials.outside.level_within(self.trials.found(choice)[-1], edges[-1])
            edges = initial_mesh.with_levels(
                edges, survey.landscape, level, wanted.order, sparing=True
            )
        if box > r_max:
            edges = initial_mesh.merged(edges, initial_mesh.graded(edges[edges >= r_max][:2]))
            edges = survey.finished(edges)
        return wanted.on(edges)

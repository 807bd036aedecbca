"""The error of the box. The wall's pressure gives the energy's; its step is to a far wider one."""

import math

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError
from hfbcore.refine import laying
from hfbcore.refine.found import Found
from hfbcore.refine.mesh import needs_cuts
from hfbcore.refine.source import Source
from hfbcore.refine.trials import Setting

_BOX_SHARE = 0.2
_REMAINDER = 2.0  # of the step: even what falls like 1 / r_max has only 1.5 of them to go


class Box(Source):
    def foresee(self, setting: Setting, wanted: Setting) -> Setting:
        found = [each for each in self.trials.found(setting) if not self._awaits_a_verdict(each)]
        return self._widened(setting, wanted, self._needed(found))

    def energy_error(self, setting: Setting, theory: str) -> float:
        outside, found = self.trials.outside, self.trials.solve(setting.finer).found[theory]
        moves_out = outside.is_open(found) and self._needed([found]) > found.r_max
        if moves_out:
            return math.inf
        if outside.emits(found):  # the pressure does not show the levels beyond the barrier
            step = self.errors(setting)[self.trials.watched.energy(theory)]
            return float(np.fmax(outside.error(found), step))
        return outside.error(found)

    def shrink(self, setting: Setting) -> Setting:
        box = self._needed(self.trials.found(setting.finer))
        return self._widened(setting, setting, box) if box > setting.edges[-1] else setting

    def errors(self, setting: Setting) -> Array:
        trials, outside = self.trials, self.trials.outside
        if trials.point.r_max is not None:
            return super().errors(setting)
        beyond = outside.wider_edges(trials.found(setting)[-1], setting.order)
        edges = laying.with_kinks(self.model, np.r_[setting.edges, beyond])
        try:
            pair = trials.probe(setting, trials.survey.finished(edges))
        except InputError:  # a formula may well end just past the box
            pair = None
        if not pair:
            return np.full(len(trials.watched), np.nan)
        narrow, wide = pair
        unseen = trials.continuum.unseen(wide.measured, float(edges[-1]), setting.edges[-1])
        return _REMAINDER * np.abs(wide.values - narrow.values) + unseen

    def _needed(self, found: list[Found]) -> float:
        boxes = (self.trials.outside.needed_box(f, _BOX_SHARE * f.tolerance) for f in found)
        return max(boxes, default=0.0)

    def _awaits_a_verdict(self, found: Found) -> bool:
        """The box may be large enough for one, once the mesh can be trusted."""
        outside = self.trials.outside
        large = found.r_max >= outside.verdict_box
        return large and outside.is_loose(found) and needs_cuts(self.trials, found)

    def _widened(self, setting: Setting, wanted: Setting, box: float) -> Setting:
        """Reach to that box, and resolve any well that is now in play."""
        edges, r_max, survey = np.array(wanted.edges), wanted.edges[-1], self.trials.survey
        if box > r_max:
            edges = laying.with_kinks(self.model, np.r_[edges, laying.tidy(box, box - r_max)])
        if self.model.external.terms:
            level = self.trials.outside.level_within(self.trials.found(setting)[-1], edges[-1])
            edges = laying.with_levels(edges, survey.landscape, level, wanted.order, sparing=True)
        if box > r_max:
            edges = laying.merged(edges, laying.graded(edges[edges >= r_max][:2]))
            edges = survey.finished(edges)
        return wanted.on(edges)

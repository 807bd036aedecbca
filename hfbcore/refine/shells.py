"""The sectors that particles fill. With a few empty ones above them, none is missing."""

from hfbcore.refine.source import Source
from hfbcore.refine.trials import Setting, Trials

_UNFELT_BARRIER = 0.01  # of the tolerance: a centrifugal energy that does not order the sectors


class Shells(Source):
    def __init__(self, trials: Trials, spare: int) -> None:
        super().__init__(trials)
        self._spare = spare

    def foresee(self, setting: Setting, wanted: Setting) -> Setting:
        trial = self.trials.solve(setting)
        hf = trial.found["hf"]
        barrier = self.model.particles * self.model.kinetic * ((setting.l_max + 1) / hf.radius) ** 2
        is_gas = len(self.trials.theories) + bool(trial.collapse) < len(trial.found)
        if is_gas or barrier < _UNFELT_BARRIER * hf.tolerance:
            return wanted
        return wanted.up_to(max(wanted.l_max, trial.top_sector + self._spare))

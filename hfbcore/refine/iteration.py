"""The error that no basis cures: rounding, and the residual at which an iteration stops."""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.refine.source import Source
from hfbcore.refine.trials import Setting
from hfbcore.refine.watched import OF_HF_STABILITY
from hfbcore.scf.stability import PRECISION
from hfbcore.shape.columns import precision

_SHAPE_MARGIN = 3


class Iteration(Source):
    def energy_error(self, setting: Setting, theory: str) -> float:
        return self.trials.solve(setting.finer).found[theory].rounding

    def errors(self, setting: Setting) -> Array:
        """The energy is off by the square of the state's error, and all else in proportion."""
        trial, watched = self.trials.solve(setting.finer), self.trials.watched
        rough = self.trials.solve(setting).found  # whose noise is in every step that was measured
        shares = watched.by_theory(
            {t: f.unsettled + rough[t].unsettled for t, f in trial.found.items()}
        )
        # These have an iteration of their own.
        responses = watched.matching(f"{OF_HF_STABILITY}|heat_capacity")
        if "hfb" in trial.found and not all(trial.found["hfb"].pairing):
            responses |= watched.matching("^hfb_(mu|gap)")
        shares = np.where(responses, shares + PRECISION, shares)
        own = {t: precision(self.trials.point, found.paired) for t, found in rough.items()}
        shares += _SHAPE_MARGIN * watched.by_theory(own) * watched.matching("_shape_|_polariz")
        return shares * self.trials.sizes(setting.finer) * ~watched.matching("free_energy|gain")

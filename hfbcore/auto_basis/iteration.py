"""This module estimates the error that no basis cures.

It comes from rounding, and from the residual at which an iteration stops.
"""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.source import Source
from hfbcore.auto_basis.tracked import OF_HF_STABILITY
from hfbcore.auto_basis.trials import BasisChoice
from hfbcore.method.scf.stability import PRECISION

_SHAPE_MARGIN = 3


class Iteration(Source):
    """This source of error estimates what rounding and the iteration's last residual leave."""

    def energy_error(self, choice: BasisChoice, theory: str) -> float:
        return self.trials.solve(choice.finer).found[theory].rounding

    def errors(self, choice: BasisChoice) -> Array:
        """Return each column's error.

        The energy is off by the square of the state's error, and every other column in proportion
        to it.
        """
        trial, tracked = self.trials.solve(choice.finer), self.trials.tracked
        rough = self.trials.solve(choice).found  # whose noise is in every step that was measured
        shares = tracked.by_theory(
            {t: f.unsettled + rough[t].unsettled for t, f in trial.found.items()}
        )
        # These have an iteration of their own.
        responses = tracked.matching(f"{OF_HF_STABILITY}|heat_capacity")
        if "hfb" in trial.found and not all(trial.found["hfb"].pairing):
            responses |= tracked.matching("^hfb_(mu|gap)")
        shares = np.where(responses, shares + PRECISION, shares)
        if self.trials.point.multipole is not None:
            from hfbcore.features.shape.columns import precision  # only such a point has it

            own = {t: precision(self.trials.point, found.paired) for t, found in rough.items()}
            shares += _SHAPE_MARGIN * tracked.by_theory(own) * tracked.matching("_shape_|_polariz")
        return shares * self.trials.sizes(choice.finer) * ~tracked.matching("free_energy|gain")

"""The box must suit every species, so this module combines what each finds beyond it."""

from functools import cached_property

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.escape import Escape
from hfbcore.auto_basis.landscape import Level
from hfbcore.auto_basis.summary import TrialSummary
from hfbcore.auto_basis.survey import Survey


class Outside:
    """This class asks the `Escape` of each species, whose methods of these names say what for."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.model = survey, survey.model
        self.escapes = [Escape(survey, species) for species in self.model.numbers]
        self.threshold = min(escape.threshold for escape in self.escapes)
        self.verdict_box = self.escapes[0].verdict_box

    def error(self, found: TrialSummary) -> float:
        return sum(escape.error(found) for escape in self.escapes)

    def is_loose(self, found: TrialSummary) -> bool:
        return any(escape.is_loose(found) for escape in self.escapes)

    def emits(self, found: TrialSummary) -> bool:
        """Say whether there are protons that only their Coulomb barrier holds."""
        return any(escape.barrier_end(found) is not None for escape in self.escapes)

    def is_open(self, found: TrialSummary) -> bool:
        return any(escape.is_open(found) for escape in self.escapes)

    def level_within(self, found: TrialSummary, r_max: float) -> Level:
        levels = [escape.level_within(found, r_max) for escape in self.escapes]

        def highest(r: Array) -> Array:
            return np.max([level(r) for level in levels], axis=0)

        return highest

    def needed_box(self, found: TrialSummary, budget: float) -> float:
        return max(escape.needed_box(found, budget / len(self.escapes)) for escape in self.escapes)

    def wider_edges(self, found: TrialSummary, order: int) -> list[float]:
        each = (escape.wider_edges(found, order) for escape in self.escapes)
        return min(each, key=lambda edges: (edges[-1], len(edges)))

    def doubt(self, found: TrialSummary) -> str | None:
        return next(filter(None, (escape.doubt(found) for escape in self.escapes)), None)

    @cached_property
    def has_room(self) -> bool:
        return all(escape.has_room() for escape in self.escapes)

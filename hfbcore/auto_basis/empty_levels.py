"""This module extends the box and the mesh to an empty level on which a column depends.

Such a level may lie far outside the state.

The softest deformation of a weakly interacting system lifts its last particle to such a level.
"""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis import initial_mesh
from hfbcore.auto_basis.landscape import Landscape
from hfbcore.auto_basis.source import Source
from hfbcore.auto_basis.trials import BasisChoice
from hfbcore.method.model import Model

# Actions past a level's turning point: a box that is short of the first is widened to the second.
_LEAST_ACTION, _ACTION = 2.0, 7.0
_TAIL = 5, 11, 18, 26  # actions of the last filled level, past the old box
FELT_AS_A_LUMP = 2  # rms radii, beyond which the other particles act as one


def widened(model: Model, edges: Array, box: float, leeway: float) -> Array:
    """Extend the edges to a rounded radius near `box`, with an edge at each kink on the way."""
    return initial_mesh.with_kinks(model, np.union1d(edges, [initial_mesh.tidy(box, leeway)]))


class EmptyLevels(Source):
    """This source only lays out the basis for the empty levels that a deformation reaches.

    `Box` and `Mesh` then measure the errors that are left.
    """

    def propose(self, choice: BasisChoice, wanted: BasisChoice) -> BasisChoice:
        trials, outside, trial = self.trials, self.trials.outside, self.trials.solve(choice)
        loose = (outside.is_open(found) or outside.emits(found) for found in trial.found.values())
        if trials.point.multipole is None or any(loose):
            return wanted
        start = FELT_AS_A_LUMP * trial.found["hf"].radius * self.model.interacts
        for escape in outside.escapes:
            for _, level, deeper in trials.continuum.lifted(
                escape, trial.measured, choice.edges[-1]
            ):
                level = deeper if level - deeper > trial.found["hf"].tolerance else level
                if level < escape.threshold:
                    wanted = self._holding(
                        wanted, escape.landscape, level, start, trial.found["hf"].level
                    )
        return wanted

    def _holding(
        self, choice: BasisChoice, landscape: Landscape, level: float, start: float, filled: float
    ) -> BasisChoice:
        """Return the basis with the box and the edges that an empty level at `level` needs."""
        edges = np.array(choice.edges)
        turning = initial_mesh.last_turning_point(landscape, level, np.inf)
        least, box = (
            min(initial_mesh.reach_of_action(landscape, level, turning, action), most * turning)
            for action, most in ((_LEAST_ACTION, 1.5), (_ACTION, initial_mesh.GROWTH))
        )
        if self.trials.point.r_max is None and edges[-1] < least:
            # A field r^K would magnify any ripple that long elements leave of the state's tail.
            r_max = edges[-1]
            tail = [initial_mesh.reach_of_action(landscape, filled, r_max, each) for each in _TAIL]
            edges = widened(self.model, edges, box, box)
            edges = initial_mesh.merged(edges, np.array(tail))
            edges = initial_mesh.merged(
                edges, initial_mesh.graded(edges[edges >= choice.edges[-1]])
            )
        if turning > start:
            edges = initial_mesh.with_levels(
                edges, landscape, level, choice.order, (start, np.inf), True
            )
        has_grown = len(edges) > len(choice.edges)
        return choice.on(self.trials.survey.finished(edges)) if has_grown else choice

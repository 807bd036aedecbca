"""This module sizes the box for the levels that a user has named, and tests if each is bound."""

from typing import Any

import numpy as np

from hfbcore.auto_basis import initial_mesh
from hfbcore.auto_basis.empty_levels import FELT_AS_A_LUMP, widened
from hfbcore.auto_basis.escape import FREE
from hfbcore.auto_basis.source import Source
from hfbcore.auto_basis.trials import BasisChoice, Trials
from hfbcore.input.columns import level_columns, theory_of

_SPARE = 1.3  # times the box that is needed, so that the next trial does not ask for more
_WIDEST = 1e5  # times the system's size


class NamedLevels(Source):
    """This source only widens the box until it holds the named levels.

    The elements' errors already include these levels, and so refine the mesh for them.
    """

    def propose(self, choice: BasisChoice, wanted: BasisChoice) -> BasisChoice:
        if not self.trials.point.named_levels:
            return wanted
        trials, r_max, trial = self.trials, choice.edges[-1], self.trials.solve(choice)
        outside, boxes, edges = trials.outside, [r_max], np.array(wanted.edges)
        action = 1 - np.log(trials.survey.accuracy) / 2  # over which a density falls by that much
        if trials.point.r_max or any(outside.is_open(f) for f in trials.found(choice)):
            return wanted
        for name, (species, l, _), _ in trials.point.named_levels:
            escape = next(each for each in outside.escapes if each.species == species)
            landscape, edge = trials.continuum.landscape_of_one_more(escape), escape.threshold
            for theory in trials.theories:
                level = trial.measured[trials.tracked.index[f"{theory}_level_{name}"]]
                if level < edge:
                    turning = initial_mesh.last_turning_point(landscape, level, np.inf)
                    start = max(turning, FELT_AS_A_LUMP * trial.found[theory].radius)
                    boxes.append(initial_mesh.reach_of_action(landscape, level, start, action))
                elif (  # A wider box may yet bind it.
                    r_max < escape.verdict_box
                    or level - edge < FREE * self.model.kinetic / r_max**2
                    or any(landscape.nodes(edge, l, r_max))
                ):
                    boxes.append(np.inf)
        if max(boxes) <= edges[-1] or r_max > _WIDEST * trials.survey.size:
            return wanted
        box = min(_SPARE * max(boxes), initial_mesh.GROWTH * r_max)
        return wanted.on(trials.survey.finished(widened(self.model, edges, box, box - r_max)))


def without_unbound_levels(trials: Trials, values: dict[str, Any]) -> dict[str, Any]:
    """Return changes to the record that empty the columns of each level that only the box holds.

    The changes include a warning that says why.
    """
    edges = {escape.species: escape.threshold for escape in trials.outside.escapes}
    warnings, empty = [*values.get("warnings", [])], list[str]()
    for theory in ("hf", "hfb") if trials.point.r_max is None else ():
        found = [(each, values.get(f"{theory}_level_{each.name}")) for each in trials.survey.named]
        names = [
            each.name
            for each, level in found
            if level is not None and level >= edges[each.sector[0]]
        ]
        empty += (column for column in level_columns(names) if theory_of(column) == theory)
        if names:
            warnings.append(
                f"in {theory.upper()} these levels are not bound, or too weakly to resolve: "
                f"{', '.join(names)}; give r_max for their energies in a box"
            )
    return dict.fromkeys(empty) | {"warnings": warnings}

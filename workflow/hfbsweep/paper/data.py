"""This module looks up our results in the paper's studies, and knows a published point."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hfbcore.for_sweeps import make_point
from hfbsweep.analysis.frames import rows_of
from hfbsweep.analysis.results import Results
from hfbsweep.spec.columns import Row
from hfbsweep.spec.study import Find

REPORTED = "levels", "numbering"  # keys that add columns, and change no other
# How a point is solved, and not which point it is.
PROCEDURE = ("theory", "algorithm", "tolerance", "max_iterations", "start_n_v", "start_theta")


class Refusal(Exception):
    """The grid cannot give a figure or a table, and this says why in one line."""


@dataclass(eq=False)
class Solved:
    """This is one row of a study's `Results`."""

    results: Results
    index: int
    row: Row
    values: dict[str, Any]  # what the solver was given

    @cached_property
    def details(self) -> dict[str, Any]:
        return self.results.details(self.index)

    def fault(self, name: str = "") -> str:
        return str(self.results.faults(name)[self.index])

    def number(self, name: str) -> float | None:
        """Return a column's value, unless that did not converge."""
        return None if self.fault(name) else self.row.get(name)

    def sectors(self, theory: str, name: str) -> list[list[float]]:
        """Return the levels or occupations for each l. Spins, species and Dirac's have none."""
        return [] if self.values.get("light_speed") else self.details.get(theory, {}).get(name, [])

    def crossings(self, column: str, along: str) -> pd.DataFrame:
        """Return the zeros and jumps of a column on the line through this point."""
        found = self.results.crossings_on([self.index], along)
        return found[(found.zero_of == column) & found.kind.isin(["zero", "jump"])]

    def was_searched(self, column: str, along: str) -> bool:
        return Find(column, along) in self.results.study.find

    def is_at(self, settings: dict[str, Any], but_for: Collection[str] = ()) -> bool:
        """Say whether it has these settings, and the default of every other key."""
        if any(self.values.get(key) != settings[key] for key in settings if key not in but_for):
            return False
        free = (*but_for, *REPORTED)
        own = {key: self.values[key] for key in free if self.values.get(key) is not None}
        return self.values == make_point(settings | own).given()


Data = dict[str, list[Solved]]  # the points of each study


def data_of(studies: list[Results]) -> Data:
    return {
        results.study.name: [
            Solved(results, index, row, results.study.entries[index].values)
            for index, row in enumerate(rows_of(results.points))
        ]
        for results in studies
    }


def nuclear_force(r: Any, a: float, kappa: float) -> Any:
    point = make_point({"particles": 1, "interaction": "nuclear", "a": a, "kappa": kappa})
    return point.model.interaction(r)


def largest_repulsive_strength(kappa: float) -> float:
    """Return the a at which kappa / r + a w(r) first touches zero, where r w(r) is lowest."""
    r = np.linspace(1e-4, 4, 40_000)
    return float(-kappa / (r * nuclear_force(r, 1, 0)).min())


def roothaan_levels(solved: Solved) -> list[dict[str, float]]:
    """Return table 1's numbers for the state that the algorithm ends in, or for each of its two."""
    has_ended = solved.row["hf_status"] in ("converged", "oscillating")
    if not (has_ended and solved.sectors("hf", "levels")):
        return []
    states, hf = [], solved.details["hf"]
    for state in filter(None, (hf, hf["partner"])):
        # Each level as often as it has room for a pair, filled from below.
        levels = sorted(e for l, own in enumerate(state["levels"]) for e in own * (2 * l + 1))
        last = int(np.ceil(solved.row["particles"] / 2)) - 1
        is_full = solved.row["particles"] % 2 == 0
        if last + 1 < len(levels):
            gap = levels[last + 1] - levels[last] if is_full else 0.0
            states.append({"twice_hf_homo": 2 * levels[last], "twice_hf_gap": 2 * gap})
    # The paper lists first the state whose last filled level is the higher.
    return sorted(states, key=lambda state: -state["twice_hf_homo"])

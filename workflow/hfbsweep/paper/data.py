"""Looking up our results in the gathered studies, and telling a published point from another."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from hfbcore.for_sweeps import make_point
from hfbsweep.points.rows import SEEKS, Row, is_trusted

REPORTED = "levels", "numbering"  # keys that add columns, and change no other
# How a point is solved, and not which point it is.
PROCEDURE = ("theory", "algorithm", "tolerance", "max_iterations", "start_n_v", "start_theta")


class Refusal(Exception):
    """Why the grid cannot give a figure or a table, in one line."""


class Solved(NamedTuple):
    place: dict[str, Any]
    values: dict[str, Any]  # what the solver was given
    row: Row
    details: dict[str, Any]

    def number(self, name: str) -> float | None:
        """A number that did not converge is left out."""
        return self.row.get(name) if is_trusted(self.row, name) else None

    def sectors(self, theory: str, name: str) -> list[list[float]]:
        """The levels or occupations for each l. Spins, species and Dirac's sectors have none."""
        return [] if self.values.get("light_speed") else self.details.get(theory, {}).get(name, [])

    def is_at(self, settings: dict[str, Any], but_for: Collection[str] = ()) -> bool:
        """Whether it has these settings, and the default of every other key."""
        if any(self.values.get(key) != settings[key] for key in settings if key not in but_for):
            return False
        free = (*but_for, *REPORTED)
        own = {key: self.values[key] for key in free if self.values.get(key) is not None}
        return self.values == make_point(settings | own).given()


class Data:
    def __init__(self, studies: list[dict[str, Any]]) -> None:
        self.studies = {study["name"]: study for study in studies}
        self._points = {
            name: list(map(Solved, *(study[k] for k in ("places", "points", "rows", "details"))))
            for name, study in self.studies.items()
        }

    def points(self, study: str | None) -> list[Solved]:
        return self._points.get(study or "", [])

    def crossings(self, study: str, column: str, along: str, through: Solved) -> list[Row]:
        """The rows of the search for that column's zeros on the line through the point."""
        line = {key: value for key, value in through.place.items() if key not in (along, "label")}
        return [
            row
            for row in self.studies[study]["crossings"]
            if (row["zero_of"], row["along"], row[SEEKS]) == (column, along, "zero")
            and all(row[key] == value for key, value in line.items())
        ]


def nuclear_force(r: Any, a: float, kappa: float) -> Any:
    point = make_point({"particles": 1, "interaction": "nuclear", "a": a, "kappa": kappa})
    return point.model.interaction(r)


def largest_repulsive_strength(kappa: float) -> float:
    """kappa / r + a w(r) first touches zero where r w(r) is lowest."""
    r = np.linspace(1e-4, 4, 40_000)
    return float(-kappa / (r * nuclear_force(r, 1, 0)).min())


def roothaan_levels(solved: Solved) -> list[dict[str, float]]:
    """Table 1's numbers for the state that the algorithm ends in, or for each of its two."""
    if solved.row["hf_status"] not in ("converged", "oscillating") or not solved.sectors(
        "hf", "levels"
    ):
        return []
    states, hf = [], solved.details["hf"]
    for state in filter(None, (hf, hf["partner"])):
        # Each level as often as it has room for a pair, filled from below.
        levels = sorted(e for l, own in enumerate(state["levels"]) for e in own * (2 * l + 1))
        last = int(np.ceil(solved.row["particles"] / 2)) - 1
        is_full = solved.row["particles"] % 2 == 0
        if last + 1 < len(levels):
            gap = (levels[last + 1] - levels[last]) * is_full
            states.append({"twice_hf_homo": 2 * levels[last], "twice_hf_gap": 2 * gap})
    # The paper lists first the state whose last filled level is the higher.
    return sorted(states, key=lambda state: -state["twice_hf_homo"])

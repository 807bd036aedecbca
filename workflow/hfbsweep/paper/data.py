"""Looking up our results in the gathered studies."""

from typing import Any, NamedTuple

import numpy as np

from hfbsweep.running.rows import Row


class Solved(NamedTuple):
    row: Row
    details: dict[str, Any]


class Data:
    def __init__(self, studies: list[dict[str, Any]]) -> None:
        self.studies = {study["name"]: study for study in studies}

    def points(self, *names: str, **where: Any) -> list[Solved]:
        studies = [self.studies[name] for name in names or self.studies]
        pairs = (
            pair for study in studies for pair in zip(study["rows"], study["details"], strict=True)
        )
        return [
            Solved(*pair)
            for pair in pairs
            if all(pair[0].get(key) == value for key, value in where.items())
        ]

    def zero(self, study: str, column: str, **where: Any) -> float | None:
        for row in self.studies[study]["crossings"]:
            if (row["zero_of"], row["kind"]) == (column, "zero") and where.items() <= row.items():
                return float(row[row["along"]])
        return None


def nuclear_force(r: Any, a: float, kappa: float) -> Any:
    from hfbcore.point.checks import make_point  # late: most items can spare its start-up

    return make_point(
        {"particles": 1, "interaction": "nuclear", "a": a, "kappa": kappa}
    ).model.interaction(r)


def largest_repulsive_strength(kappa: float) -> float:
    """kappa / r + a w(r) first touches zero where r w(r) is lowest."""
    r = np.linspace(1e-4, 4, 40_000)
    return float(-kappa / (r * nuclear_force(r, 1, 0)).min())

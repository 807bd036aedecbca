"""A point's physical columns form one vector, so that every source of error treats them alike."""

import re
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.input.columns import declared, theory_of
from hfbcore.input.keys import Point
from hfbcore.method.sectors import LETTERS, SPINS

OF_HF_STABILITY = "^pairing_(curvature|stability)"
_LEAST_OF_THE_SPECIES = ("hf_gap", "hfb_gap", "pairing_curvature", "pairing_stability")


class TrackedColumns:
    """This class lists the physical columns of a point, and gives each an index in a vector."""

    def __init__(self, point: Point) -> None:
        kinds = {name: own.dimension for name in point.columns if (own := declared(name))}
        self._dimensions = {name: kind for name, kind in kinds.items() if kind}
        self.names = list(self._dimensions)
        self.index = {name: index for index, name in enumerate(self.names)}
        names = LETTERS if point.has_nucleons else () if point.spin is None else SPINS
        self.suffixes = {q: f"_{names[q]}" if names else "" for q in point.model.numbers}
        self.of_hfb = np.array([theory_of(name) == "hfb" for name in self.names])

    def __len__(self) -> int:
        return len(self.names)

    def vector(self, values: dict[str, Any]) -> Array:
        vector = np.array([values.get(name) for name in self.names], float)
        return np.where(np.isfinite(vector), vector, np.nan)

    def matching(self, pattern: str) -> Array:
        return np.array([bool(re.search(pattern, name)) for name in self.names])

    def energy(self, theory: str) -> int:
        """Return the index of the free energy, which is the quantity that is minimised."""
        return self.index[f"{theory}_free_energy"]

    def of_species(self, name: str, species: int) -> int:
        return self.index.get(name + self.suffixes[species], self.index[name])

    def by_theory(self, values: dict[str, float]) -> Array:
        return np.where(self.of_hfb, values.get("hfb", np.nan), values.get("hf", np.nan))

    def by_dimension(self, energy: float, length: float) -> Array:
        units = {"energy": energy, "length": length, "response": 0.0}
        return np.array([units.get(each, 1.0) for each in self._dimensions.values()])

    def take_least(self, values: Array, errors: Array) -> None:
        """Set each gap and pairing stability of the whole system to the least of its species.

        This is done in place, after the columns of each species have been corrected.
        """
        for name in _LEAST_OF_THE_SPECIES:
            own, whole = [self.of_species(name, q) for q in self.suffixes], self.index[name]
            values[whole] = values[own].min()
            errors[whole] = (errors[own] - (values[own] - values[whole])).max()

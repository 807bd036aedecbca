"""This module corrects the columns that depend on empty levels.

A box lifts the empty levels far more than the filled ones, even past the edge of the continuum.
"""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.escape import FREE, Escape
from hfbcore.auto_basis.landscape import Landscape
from hfbcore.auto_basis.outside import Outside
from hfbcore.auto_basis.tracked import TrackedColumns

_GAPS = {"hf_gap": "hf_homo", "hfb_gap": "hfb_mu"}  # and the level that each is counted from
_MID_GAP = "hf_gap", "hf_mu"  # which lies halfway across it
_OF_A_CLOSED_SHELL = ("pairing_curvature", "pairing_stability", "hfb_mu", "hfb_gap")


class Continuum:
    """This class corrects the columns that depend on empty levels, and bounds their errors."""

    def __init__(self, outside: Outside, tracked: TrackedColumns) -> None:
        self._model, self._tracked = outside.model, tracked
        self._escapes = outside.escapes if outside.survey.r_max is None else []

    def limited(self, measured: Array) -> Array:
        """Return the columns with each gap cut down to the distance to the continuum's edge."""
        values = measured.copy()
        for escape in self._escapes:
            for gap, level in self._gaps(escape):
                if values[level] < escape.threshold:
                    values[gap] = np.minimum(values[gap], escape.threshold - values[level])
            gap, mu = (self._tracked.of_species(name, escape.species) for name in _MID_GAP)
            values[mu] += np.nan_to_num(values[gap] - measured[gap]) / 2
            for column, most in self._break_ups(escape, values).items():
                values[column] = min(values[column], most)
        self._tracked.take_least(values, np.zeros(len(values)))
        return values

    def unseen(self, measured: Array, wide: float, narrow: float) -> Array:
        """Return each column's error from empty levels that even a wider box does not show.

        The values in `measured` come from a box of radius `wide`, and the result from one of radius
        `narrow`.
        """
        errors, unit = np.zeros(len(measured)), self._model.kinetic / wide**2
        for escape in self._escapes:
            edge, beyond = escape.threshold, self.landscape_of_one_more(escape)
            for gap, level in self._gaps(escape):
                empty = measured[level] + measured[gap]
                # A level that is bound by less than the unit shows as one just above the edge.
                errors[gap] = 2 * unit * (0 < empty - edge < FREE * unit)
                if not np.isnan(empty):
                    errors[gap] += min(empty, edge) - _lowest_beyond(
                        beyond, min(empty, edge), narrow
                    )
                if measured[level] >= edge:  # of protons, among the levels beyond their barrier
                    errors[gap] = np.nan
            gap, mu = (self._tracked.of_species(name, escape.species) for name in _MID_GAP)
            errors[mu] = errors[gap] / 2
            own = [self._tracked.of_species(name, escape.species) for name in _OF_A_CLOSED_SHELL]
            errors[own] += self._of_a_pair_outside(escape, measured)
            for column, most in self._break_ups(escape, self.limited(measured)).items():
                errors[column] += 2 * FREE * unit * (measured[column] >= most)
            for column, lifted, deeper in self.lifted(escape, measured, narrow):
                errors[column] += lifted - deeper
        return errors

    def beyond_a_barrier(self, values: Array) -> Array:
        """Return the pairing curvatures' errors from pairs beyond a Coulomb barrier.

        Such pairs cannot make the state inside the barrier pair.
        """
        errors = np.zeros(len(values))
        for escape in (each for each in self._escapes if each.repulsion):
            column = self._tracked.of_species("pairing_curvature", escape.species)
            errors[column] = self._of_a_pair_outside(escape, values)
        return errors

    def _of_a_pair_outside(self, escape: Escape, values: Array) -> float:
        """Return the error that arises if the cheapest pair to add lies in the continuum."""
        curvature, mu = (
            values[self._tracked.of_species(name, escape.species)]
            for name in ("pairing_curvature", "hfb_mu")
        )
        return float(2 * np.fmax(mu + curvature / 2 - escape.threshold, 0))

    def lifted(self, escape: Escape, values: Array, r_max: float) -> list[tuple[int, float, float]]:
        """List the level to which the softest deformation lifts a particle, in each theory.

        An entry holds the index of the shape curvature's column, that level, and the lowest level
        beyond the box. If none there is lower, the third item repeats the second.
        """
        found = []
        for column, start in self._starts(escape, values).items():
            if not np.isnan(level := np.minimum(start + values[column], escape.threshold)):
                is_open = escape in self._escapes
                deeper = _lowest_beyond(escape.landscape, level, r_max) if is_open else level
                found.append((column, float(level), deeper))
        return found

    def _starts(self, escape: Escape, values: Array) -> dict[int, float]:
        """Map each shape curvature's column to the level from which it lifts a particle."""
        homo, mu, gap = (
            values[self._tracked.of_species(name, escape.species)]
            for name in ("hf_homo", "hfb_mu", "hfb_gap")
        )
        index = self._tracked.index
        return {index["hf_shape_curvature"]: homo, index["hfb_shape_curvature"]: mu - gap}

    def _break_ups(self, escape: Escape, values: Array) -> dict[int, float]:
        """Map each shape curvature's column to the cost of lifting a particle to the continuum.

        That cost is an upper bound on the curvature.
        """
        starts, edge = self._starts(escape, values), escape.threshold
        return {column: edge - start for column, start in starts.items() if start < edge}

    def _gaps(self, escape: Escape) -> list[list[int]]:
        of_species = self._tracked.of_species
        return [[of_species(name, escape.species) for name in pair] for pair in _GAPS.items()]

    def landscape_of_one_more(self, escape: Escape) -> Landscape:
        """Return the potential of an added particle, which feels the others as one point source."""
        model, felt = self._model, self._model.external
        for other, count in model.numbers.items():
            felt = felt.plus(model.direct_weight * count / 2, model.direct(other == escape.species))
        return Landscape(felt, model.kinetic) if model.interacts else escape.landscape


def _lowest_beyond(landscape: Landscape, level: float, r_max: float) -> float:
    """Return the lowest level outside the box, or the given one if none is lower."""
    if not landscape.holds(level, 1, 0, (r_max, np.inf)):
        return level
    lowest = landscape.fermi_level(1, 0, (r_max, np.inf))
    return level if lowest is None else min(level, lowest)

"""This module measures a column in a basis far beyond a sequence, with `algorithm: auto`.

| along | basis of the line | beyond it |
|---|---|---|
| n_b | hats | `basis: auto`, in the same box and l_max |
| n_b | hats, for vap | the mesh that `basis: auto` lays there, at two orders |
| l_max | a mesh | two much higher l_max, on the same mesh |
| l_max | auto, or an oscillator | no l_max at all |
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from hfbcore.for_sweeps import MAX_L
from hfbsweep.analysis.crossing import Measured, Sample, Unconverged
from hfbsweep.analysis.sequences import NoLimit, continued
from hfbsweep.spec.own_columns import is_of_hf_alone

Values = dict[str, Any]
# A column at a place on the searched axis, in the line's largest basis with these keys changed.
Solve = Callable[[Values, str, float | None], Sample]

_NOISE = 1e-8  # relative: what the iteration leaves of a result in a fixed basis
_SHARPER = 10  # than the limit, in relative terms, is the accuracy that is first asked for
# The loosest and the tightest accuracy to try first, and the last one. High sectors cost most.
_ACCURACIES = {"n_b": (1e-5, 1e-7, 1e-10), "l_max": (1e-3, 1e-5, 1e-6)}
_TIGHTEST_WITH_PAIRS = 1e-8
_TIGHTENING = 100
_HIGHER_ORDER = 3
_MUCH_HIGHER, _LEAST_FAR_L, _STILL_HIGHER = 4, 30, 1.5  # the first and the last times l_max + 1
_CURVATURES = ("pairing_curvature", "pairing_curvature_n", "pairing_curvature_p")
_STEPS_TO_THE_ONSET = 3  # a curvature that this many of its last steps would use up may pass 0


class Reference(NamedTuple):
    """This is one way to measure a column beyond a sequence."""

    name: str  # for messages
    measure: Callable[[float | None], Measured]  # its error is infinite if it cannot be told


class Beyond(NamedTuple):
    """This offers the bases beyond one line of a sweep."""

    column: str
    rests_on: set[str]  # the results behind that column
    along: str
    largest: Values  # the point with the line's largest basis
    solve: Solve
    record: Callable[[Values, float | None], Values]  # like `solve`, for the whole record

    def references(self, x: float | None, relative_error: float) -> Iterator[Reference]:
        """Yield ever sharper and dearer references, for a limit near x that has this error."""
        if self.along == "n_b" and self._settings.get("projection") == "vap":
            yield self._on_a_fine_mesh(x)
        elif self.along == "n_b" or self.largest["basis"] == "auto":
            for accuracy in self._accuracies(relative_error):
                yield Reference("basis auto", partial(self._converged, accuracy))
        elif self.largest["basis"] == "oscillator":
            yield Reference("the whole oscillator basis", self._in_all_sectors)
        else:
            size = self.largest["l_max"] + 1
            if _STILL_HIGHER * size > MAX_L + 1:
                raise NoLimit(f"no much higher l_max can confirm it, since {MAX_L} is the highest")
            for far in sorted({min(max(_MUCH_HIGHER * size, _LEAST_FAR_L), MAX_L), MAX_L}):
                yield Reference(f"l_max = {far}", partial(self._up_to, far))

    @property
    def _settings(self) -> Values:
        """Return the keys that let the solver do its best, and no more than the column needs."""
        settings: Values = {"algorithm": "auto", "tolerance": None, "max_iterations": None}
        if isinstance(kind := self.largest.get("projection"), str):
            is_projected = any(name.startswith("projected_") for name in self.rests_on)
            settings["projection"] = kind if is_projected else None
        if is_of_hf_alone(self.rests_on):
            settings["theory"] = "hf"
        return settings

    def _accuracies(self, relative_error: float) -> list[float]:
        loosest, tightest, last = _ACCURACIES[self.along]
        if (self.largest | self._settings)["theory"] == "hfb":
            last = max(last, _TIGHTEST_WITH_PAIRS)
        # In powers of ten, so that several limits share their solves.
        wanted = 10.0 ** math.floor(math.log10(max(min(relative_error / _SHARPER, loosest), last)))
        first = max(wanted, tightest)
        return sorted({first, max(min(wanted, first / _TIGHTENING), last)}, reverse=True)

    def _auto(self, accuracy: float) -> Values:
        return self._settings | {"basis": "auto", self.along: None, "accuracy": accuracy}

    def _converged(self, accuracy: float, x: float | None) -> Measured:
        """Measure with `basis: auto`. A column that gets no error there takes a second solve."""
        fine = self.solve(self._auto(accuracy), self.column, x)
        if fine.error or isinstance(fine.value, str):
            return Measured(fine.value, fine.error)
        return _by_difference(self.solve(self._auto(_TIGHTENING * accuracy), self.column, x), fine)

    def _on_a_fine_mesh(self, x: float | None) -> Reference:
        laid = self.record(self._auto(_ACCURACIES["n_b"][0]) | {"projection": None}, x)
        if laid["hfb_status"] != "converged":
            raise NoLimit(f"it cannot be confirmed, since basis auto ends as {laid['hfb_status']}")
        mesh = self._settings | {"basis": "lobatto", "n_b": None, "mesh": laid["mesh"]}

        def measure(x: float | None) -> Measured:
            orders = laid["order"], laid["order"] + _HIGHER_ORDER
            return _by_difference(
                *(self.solve(mesh | {"order": n}, self.column, x) for n in orders)
            )

        return Reference("a fine Lobatto mesh", measure)

    def _in_all_sectors(self, x: float | None) -> Measured:
        whole = self.solve(self._settings | {"l_max": None}, self.column, x)
        return _by_difference(whole, whole)

    def _up_to(self, far: int, x: float | None) -> Measured:
        """Measure at a high l_max, and add what the sectors above still hold."""
        last = self.largest["l_max"]
        sizes = [last, round(math.sqrt((last + 1) * (far + 1))) - 1, far]

        def values(column: str) -> list[Any]:
            return [self.solve(self._settings | {"l_max": n}, column, x).value for n in sizes]

        own = values(self.column)
        if isinstance(own[-1], str):
            return Measured(own[-1], None)
        for name in _CURVATURES:
            with suppress(Unconverged):  # a point has only some of them, and with theory hf none
                _, before, curvature = values(name)
                if 0 < curvature < _STEPS_TO_THE_ONSET * (before - curvature):
                    return Measured(own[-1], math.inf)
        return Measured(*continued(sizes, own, _NOISE * abs(own[-1])))


def _by_difference(coarse: Sample, fine: Sample) -> Measured:
    """Return the finer value, with its distance from the coarser one as its error."""
    if isinstance(fine.value, str):
        return Measured(fine.value, None)
    return Measured(fine.value, abs(fine.value - coarse.value) + _NOISE * abs(fine.value))

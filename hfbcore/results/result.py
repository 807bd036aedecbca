"""`solve` returns a flat record of results, and the states behind it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from hfbcore.arrays import Array
from hfbcore.input.columns import declared, theory_of
from hfbcore.input.feature import Solved
from hfbcore.input.keys import KEYS, Point
from hfbcore.input.limits import MAX_FUNCTIONS
from hfbcore.method.model import Model
from hfbcore.method.scf.run import Outcome, Step
from hfbcore.method.scf.space import Space
from hfbcore.results.diagnosis import odd_number_warnings, warnings_for
from hfbcore.results.measurement import Measurement
from hfbcore.results.observables import virials
from hfbcore.results.shells import CanonicalLevel, canonical_levels
from hfbcore.results.state import State, project, state_of
from hfbcore.search.theories import Minima

WITHOUT_NUMBERS = "without numbers"  # in what `basis: auto` adds: the theories that have dissolved
_OF_BOTH_THEORIES = ("pairing_stability", "pairing_curvature", "pairing_gain")


@dataclass(frozen=True, eq=False)
class Solution:
    """A `Solution` holds one theory's state, levels and history.

    Arrays have the sector on their first axis.
    """

    state: State
    energy: float  # of this state, with nothing extrapolated
    history: list[Step] = field(repr=False)
    partner: "Solution | None"  # the other state of a two-cycle
    _field: Array = field(repr=False)
    _mu: Array = field(repr=False)
    _model: Model | None = field(default=None, repr=False)  # where levels were left out
    _numbering: str | None = field(default="radial", repr=False)

    def orbital(self, name: str, r: ArrayLike) -> Array:
        """Return the radial function R(r) of a level, normalised with r^2 dr.

        It is an eigenvector of h_G, and is positive near the origin. `name` is as in `levels`.

        >>> result.hfb.orbital("1p", [0.5, 1.0, 2.0])
        """
        from hfbcore.results.levels import orbital_at  # late: most users need none

        return orbital_at(self.state, self._field, name, self._numbering, r)

    @cached_property
    def levels(self) -> Array:
        """Return the eigenvalues of h_G."""
        return self.state._sectors.levels(self._whole_field)

    @cached_property
    def _kept_levels(self) -> Array:
        """Return the eigenvalues of h_G among the levels that the solve kept.

        With many hats the solve leaves levels out, and only `levels` works those out.
        """
        return self.state._sectors.levels(self._field)

    @cached_property
    def canonical_levels(self) -> list[CanonicalLevel]:
        return canonical_levels(self.state._sectors, self.state._matrices, self._field)

    @cached_property
    def quasiparticle_energies(self) -> Array:
        return self.state._sectors.quasiparticle_energies(self._whole_field, self._mu)

    @cached_property
    def _whole_field(self) -> Array:
        """Return the field among all levels, including those that the solve left out.

        If the basis is too large for that, it is the field among the levels that were kept.
        """
        basis = self.state._basis
        if self._model is None or basis.size > MAX_FUNCTIONS:
            return self._field
        space = Space.assemble(self._model, basis, self.state._sectors, basis.r_max)
        return space.evaluate(project(self.state, space))[1]


@dataclass(frozen=True, eq=False)
class Result:
    """A `Result` is what `solve` returns. Every name in `record` is also an attribute.

    `hf` and `hfb` hold each theory's state, levels and history; `hfb` is None with `theory: hf`.

    >>> result.hfb_energy, result.record["pairing_norm"], result.hf.levels[0, :3]
    """

    record: dict[str, Any]
    hf: Solution = field(repr=False)
    hfb: Solution | None = field(repr=False)

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["record"][name]
        except KeyError:
            raise AttributeError(f"a result has no '{name}'; see its `record`") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.record]

    @property
    def state(self) -> State:
        """Return the HFB state, or with `theory: hf` the HF state."""
        return (self.hfb or self.hf).state

    @property
    def converged(self) -> bool:
        return all(
            self.record[f"{theory}_status"] in ("converged", None) for theory in ("hf", "hfb")
        )


def make_result(
    point: Point, minima: Minima, measurement: Measurement, refined: dict[str, Any]
) -> Result:
    """Put the record and the states together.

    `refined` holds what `basis: auto` adds to the record or changes in it.
    """
    solutions = {t: _solution(o, minima.mu(t), point.counting) for t, o in minima.outcomes.items()}
    values = dict(measurement.values)
    for theory, virial in virials(minima.hf.final.space, measurement.observations).items():
        values[f"{theory}_virial"] = virial
    for theory, outcome in minima.outcomes.items():
        values[f"{theory}_status"] = outcome.status
        values[f"{theory}_iterations"] = minima.builds[theory]
    values |= refined
    for theory in minima.outcomes:
        if values[f"{theory}_status"] == "collapsed" or theory in refined.get(WITHOUT_NUMBERS, ()):
            values = {name: v for name, v in values.items() if _outlives(name, theory)}
    values["warnings"] = warnings_for(point, minima, values.get("hf_virial", 0.0))
    values["warnings"] += refined.get("warnings", [])
    seen = measurement.observations.get(point.theory)
    if seen is None or f"{point.theory}_energy" not in values:
        solved = Solved(point, minima, point.theory, values, {}, {})
    else:
        solved = Solved(point, minima, point.theory, values, seen.parts, seen.energies)
        values["warnings"] += odd_number_warnings(point, minima)
    for warnings in point.brought("warnings"):
        values["warnings"] += warnings(solved)
    values["warnings"] = list(dict.fromkeys(values["warnings"]))
    results = {name: value for name, value in refined.items() if name in KEYS}
    results |= {name: _plain(values.get(name)) for name in point.columns}
    return Result(point.flat() | results, solutions["hf"], solutions.get("hfb"))


def _outlives(name: str, theory: str) -> bool:
    """Say whether a column has a meaning once that theory has collapsed or dissolved."""
    if name.endswith(("_status", "_iterations")) or name.startswith("two_body_"):
        return True
    if theory == "hfb":
        return not (declared(name) and theory_of(name) == "hfb")
    return not name.startswith(("hf_", *_OF_BOTH_THEORIES))


def _solution(outcome: Outcome, mu: Array, numbering: str | None) -> Solution:
    at, other = outcome.final, outcome.partner
    partner = _solution(Outcome(other, outcome.status), other.mu, numbering) if other else None
    model, energy = at.space.model if at.space.nodes else None, at.internal_energy
    return Solution(state_of(at), energy, outcome.history, partner, at.field, mu, model, numbering)


def _plain(value: Any) -> Any:
    """Return a value that JSON can hold. JSON has no NaN and no infinity."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value

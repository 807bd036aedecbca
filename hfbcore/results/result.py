"""What `solve` returns: a flat record, and the states behind it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.matrices import shifted
from hfbcore.point.columns import COLUMNS
from hfbcore.point.filling import filling_text
from hfbcore.point.keys import Point
from hfbcore.point.names import LATER
from hfbcore.results.diagnosis import warnings_for
from hfbcore.results.nuclear import nuclear_columns, nuclear_warnings
from hfbcore.results.observables import Observer
from hfbcore.results.shells import CanonicalLevel, canonical_levels
from hfbcore.results.state import State, state_of
from hfbcore.results.thermal import heat_capacity
from hfbcore.scf.history import Step
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.run import Outcome
from hfbcore.scf.theories import Minima

# From this size and below this residual, the last filling's levels serve for the gap.
_LARGE_BASIS, _SETTLED = 100, 1e-6
_OF_HF = ("pairing_stability", "pairing_curvature")


@dataclass(frozen=True, eq=False)
class Solution:
    """One theory's state. Arrays have the sector on their first axis."""

    state: State
    energy: float  # of this state, with nothing extrapolated
    history: list[Step] = field(repr=False)
    partner: "Solution | None"  # the other state of a two-cycle
    _field: Array = field(repr=False)
    _mu: Array = field(repr=False)

    @cached_property
    def levels(self) -> Array:
        """The eigenvalues of h_G."""
        return np.linalg.eigvalsh(self._field.real, UPLO="U")

    @cached_property
    def canonical_levels(self) -> list[CanonicalLevel]:
        return canonical_levels(self.state._sectors, self.state._matrices, self._field)

    @cached_property
    def quasiparticle_energies(self) -> Array:
        return np.linalg.svdvals(shifted(self._field, -self._mu))[:, ::-1]


@dataclass(frozen=True, eq=False)
class Result:
    """Every name in `record` is also an attribute."""

    record: dict[str, Any]
    hf: Solution = field(repr=False)
    hfb: Solution | None = field(repr=False)
    _hidden: dict[str, Any] = field(default_factory=dict, repr=False)  # by a parameter's name

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["record"][name]
        except KeyError:
            raise AttributeError(f"a result has no '{name}'; see its `record`") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.record]

    @property
    def state(self) -> State:
        """The HFB state, or with `theory: hf` the HF state."""
        return (self.hfb or self.hf).state

    @property
    def converged(self) -> bool:
        return all(
            self.record[f"{theory}_status"] in ("converged", None) for theory in ("hf", "hfb")
        )


def make_result(point: Point, minima: Minima, refined: dict[str, Any]) -> Result:
    """`refined` holds what `basis: auto` adds to the record or changes in it."""
    solutions = {t: _solution(outcome, minima.mu(t)) for t, outcome in minima.outcomes.items()}
    values: dict[str, Any] = {}
    observer = Observer(minima.hf.final.space)
    for theory, outcome in minima.outcomes.items():
        status = values[f"{theory}_status"] = refined.get(f"{theory}_status", outcome.status)
        values[f"{theory}_iterations"] = minima.builds[theory]
        if status != "collapsed":  # or its numbers would only say how far it got
            values |= _columns(point, minima, theory, solutions[theory], observer)
    values |= refined
    if "hfb_energy" in values:
        for name in ("hfb_energy", "hfb_free_energy"):
            values[name] += values.get("hfb_energy_tail", 0.0)
    if {"hf_energy", "hfb_energy"} <= values.keys():
        values["pairing_gain"] = values["hf_free_energy"] - values["hfb_free_energy"]
    for name in {"hf_energy", "hfb_energy"} & values.keys():
        values[f"{name}_per_nucleon"] = values[name] / point.particles
    values["warnings"] = warnings_for(point, minima, values.get("hf_virial", 0.0))
    values["warnings"] += refined.get("warnings", [])
    if point.has_nucleons and f"{point.theory}_energy" in values:
        values["warnings"] += nuclear_warnings(point, minima, values[f"{point.theory}_status"])
    values["warnings"] = list(dict.fromkeys(values["warnings"]))
    if "hf_energy" not in values:  # these describe the HF state
        values = {name: v for name, v in values.items() if not name.startswith(_OF_HF)}
    results = {name: value for name, value in refined.items() if name not in COLUMNS}
    results |= {name: _plain(values.get(name)) for name in point.columns}
    hidden = {name: results.pop(name, None) for name in point.parameters if name in LATER}
    return Result(point.flat() | results, solutions["hf"], solutions.get("hfb"), hidden)


def _columns(
    point: Point, minima: Minima, theory: str, solution: Solution, observer: Observer
) -> dict[str, Any]:
    outcome = minima.outcomes[theory]
    at, sectors = outcome.final, outcome.final.space.sectors
    own: dict[str, Any] = observer.measure(at, solution.state) | {
        "energy": at.internal_energy,
        "free_energy": at.energy,
        "entropy": at.entropy,
        "heat_capacity": heat_capacity(at) if outcome.status == "converged" else None,
        "mu": minima.mu(theory)[0] if len(sectors.groups) == 1 else None,
        "residual": at.residual,
        "other_energy": outcome.partner and outcome.partner.internal_energy,
    }
    values = {f"{theory}_{name}": value for name, value in own.items()}
    if theory == "hf":
        gaps = (minima.levels.of_group(members).gap for members in sectors.members.values())
        values |= {"hf_homo": minima.levels.homo, "hf_gap": min(gaps)}
        values["hf_filling"] = None if point.has_nucleons else filling_text(at.populations)
    elif minima.stability:
        values["pairing_norm"] = at.pairing_norm
        values["pairing_stability"] = minima.stability.bounds.min()
        values["pairing_curvature"] = minima.stability.curvatures.min()
        if not point.has_nucleons:
            values["hfb_gap"] = _lowest_quasiparticle(at, minima, solution)
    return values | (
        nuclear_columns(point, minima, theory, solution.state) if point.has_nucleons else {}
    )


def _solution(outcome: Outcome, mu: Array) -> Solution:
    at, other = outcome.final, outcome.partner
    partner = None
    if other:
        partner = Solution(state_of(other), other.internal_energy, [], None, other.field, other.mu)
    return Solution(state_of(at), at.internal_energy, outcome.steps, partner, at.field, mu)


def _lowest_quasiparticle(at: Iterate, minima: Minima, solution: Solution) -> float:
    if minima.hfb is minima.hf or not at.paired:
        return float(np.abs(minima.levels.energies - minima.mu("hfb")[:, None]).min())
    if at.filled is None or at.space.size < _LARGE_BASIS or at.residual > _SETTLED:
        return float(solution.quasiparticle_energies.min())
    block, near = at.fermi_block()  # spares a large basis one more diagonalisation
    return float(
        np.linalg.svdvals(block - (at.mu - at.filled.mu)[:, None, None] * near.number).min()
    )


def _plain(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value

"""This module computes the columns of the record from the minima in one basis."""

from typing import Any, NamedTuple

import numpy as np

from hfbcore.input.feature import Solved
from hfbcore.input.filling import filling_text
from hfbcore.input.keys import Point
from hfbcore.method.scf.iterate import Iterate
from hfbcore.results.observables import Observation, observe
from hfbcore.search.theories import Minima

# From this size and below this residual, the last filling's levels serve for the gap.
_LARGE_BASIS, _SETTLED = 100, 1e-6
_OF_AN_EMPTY_LEVEL = (
    *("hf_mu", "hfb_mu", "hfb_gap", "pairing_stability", "pairing_curvature"),
    *("hfb_shape_curvature", "hf_polarizability", "hfb_polarizability"),
)


class Measurement(NamedTuple):
    """A `Measurement` holds the columns of all theories, and the observations behind them."""

    values: dict[str, Any]  # all but the virial check, which takes integrals of its own
    observations: dict[str, Observation]  # of each theory that has not collapsed


def measure(point: Point, minima: Minima) -> Measurement:
    """Compute the columns of each theory that has not collapsed, with those of the features."""
    values: dict[str, Any] = {}
    observations: dict[str, Observation] = {}
    for theory, outcome in minima.outcomes.items():
        if outcome.status != "collapsed":  # or its numbers would only say how far it got
            same = theory == "hfb" and outcome.final is minima.hf.final and "hf" in observations
            observations[theory] = observations["hf"] if same else observe(outcome.final)
            values |= _columns(point, minima, theory, observations[theory])
            seen = observations[theory]
            solved = Solved(point, minima, theory, values, seen.parts, seen.energies)
            for columns in point.brought("columns"):
                values |= columns(solved)
    if len(observations) == 2:
        gain = values["hf_free_energy"] - values["hfb_free_energy"]
        is_rounding = not values.get("pairing_norm") and abs(gain) < minima.hf.final.noise
        values["pairing_gain"] = 0.0 if is_rounding else gain
    return Measurement(values | dict.fromkeys(_needing_an_empty_level(point, minima)), observations)


def _needing_an_empty_level(point: Point, minima: Minima) -> list[str]:
    """List the columns that must stay empty.

    A species that fills its basis has no level to take one more particle.
    """
    sectors = minima.hf.final.space.sectors
    full = [sectors.species_name(sectors.members[each].start) for each in minima.without_room]
    names = [f"{name}_{species}" for name in _OF_AN_EMPTY_LEVEL for species in full]
    names += _OF_AN_EMPTY_LEVEL * (len(full) == len(sectors.members))
    return [name for name in names if name in point.columns]


def _columns(point: Point, minima: Minima, theory: str, seen: Observation) -> dict[str, Any]:
    outcome = minima.outcomes[theory]
    at, sectors = outcome.final, outcome.final.space.sectors
    own: dict[str, Any] = seen.columns | {
        "energy": at.internal_energy,
        "energy_per_nucleon": at.internal_energy / point.particles,
        "free_energy": at.energy,
        "entropy": at.entropy,
        "heat_capacity": 0.0 if minima.outcomes[theory].status == "converged" else None,
        "mu": minima.mu(theory)[0] if len(sectors.groups) == 1 else None,
        "residual": at.residual,
        "other_energy": outcome.partner and outcome.partner.internal_energy,
    }
    if point.levels:
        from hfbcore.results.levels import values_of_levels  # late: most points name none

        own.update(values_of_levels(at, point.named_levels))
    values = {f"{theory}_{name}": value for name, value in own.items()}
    if theory == "hf":
        gaps = (minima.levels.of_group(members).gap for members in sectors.members.values())
        values |= {"hf_homo": minima.levels.homo, "hf_gap": min(gaps)}
        by_l = np.bincount(sectors.l, at.populations)
        values["hf_filling"] = None if point.has_nucleons else filling_text(by_l)
    elif minima.stability:
        values["pairing_norm"] = at.pairing_norm
        values["pairing_stability"] = minima.stability.bounds.min()
        values["pairing_curvature"] = minima.stability.curvatures.min()
        if not point.has_nucleons:
            values["hfb_gap"] = _lowest_quasiparticle(at, minima)
    return values


def _lowest_quasiparticle(at: Iterate, minima: Minima) -> float:
    """Return the lowest quasiparticle energy, which without pairing is the least |e - mu|."""
    if minima.hfb is minima.hf or not at.paired:
        return float(np.abs(minima.levels.energies - minima.mu("hfb")[:, None]).min())
    if at.spectrum is None or at.space.size < _LARGE_BASIS or at.residual > _SETTLED:
        return float(at.space.sectors.quasiparticle_energies(at.field, minima.mu("hfb")).min())
    block, near = at.fermi_block()  # spares a large basis one more diagonalisation
    shift = minima.mu("hfb") - at.spectrum.mu
    return float(np.linalg.svdvals(block - shift[:, None, None] * near.number).min())

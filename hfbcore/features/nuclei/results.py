"""This module gives the columns and the warnings that only a nucleus has."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.features.nuclei.separation import separation_warnings
from hfbcore.input.feature import Solved
from hfbcore.input.keys import Point
from hfbcore.input.nucleus import MAGIC_NUMBERS
from hfbcore.method.matrices import sector_dot
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.sectors import LETTERS, NEUTRON, PROTON
from hfbcore.results.diagnosis import confinement_warning, enclosure
from hfbcore.results.observables import particle_variance
from hfbcore.results.shells import named_sectors
from hfbcore.search.theories import Minima

# Mean square charge radii in fm^2, and the Darwin-Foldy term 3 / 4m^2.
_PROTON_SIZE, _NEUTRON_SIZE, _DARWIN_FOLDY = 0.8409**2, -0.1155, 0.033
_OF_A_FIXED_BASIS = "n_b", "elements", "mesh", "order", "shells", "oscillator_length", "r_max"
_OCCUPIED = 1e-7  # particles


def nuclear_columns(solved: Solved) -> dict[str, Any]:
    point, minima, theory, *_ = solved
    at, density = minima.outcomes[theory].final, solved.parts["G"]
    values: dict[str, Any] = {}
    for group, (species, members) in enumerate(at.space.sectors.members.items()):
        own = {
            f"{theory}_particles": at.populations[members].sum(),
            f"{theory}_particle_variance": particle_variance(at, members),
            f"{theory}_rms_radius": density.rms_radius(members),
        }
        own |= _shells(minima, members) if theory == "hf" else _pairs(minima, group, members)
        values |= {f"{name}_{LETTERS[species]}": value for name, value in own.items()}
    if theory == "hfb":
        values["hfb_gap"] = min(values.get(f"hfb_gap_{letter}", np.inf) for letter in LETTERS)
    neutrons, protons = (values.get(f"{theory}_rms_radius_{letter}") for letter in LETTERS)
    if neutrons and protons:
        values[f"{theory}_neutron_skin"] = neutrons - protons
    if protons and point.protons and point.in_nuclear_units:
        sizes = _PROTON_SIZE + (point.neutrons or 0) / point.protons * _NEUTRON_SIZE + _DARWIN_FOLDY
        values[f"{theory}_charge_radius"] = (
            (protons**2 + sizes) ** 0.5 if protons**2 > -sizes else None
        )
    return values


def _shells(minima: Minima, members: slice) -> dict[str, Any]:
    at, levels = minima.hf.final, minima.levels.of_group(members)
    sectors = zip(named_sectors(at.space.sectors)[members], at.populations[members], strict=True)
    filling = " ".join(f"{sector.name}:{held:.6g}" for sector, held in sectors if held > _OCCUPIED)
    return {
        "hf_mu": minima.mu("hf")[members][0],
        "hf_homo": levels.homo,
        "hf_gap": levels.gap,
        "hf_filling": filling,
    }


def _pairs(minima: Minima, group: int, members: slice) -> dict[str, Any]:
    assert minima.hfb and minima.stability
    at, mu = minima.hfb.final, minima.mu("hfb")[members]
    sectors, state, field = at.space.sectors, at.state[members], at.field[members]

    def trace(left: Array, right: Array) -> float:
        return float(sectors.d[members] @ sector_dot(left, right))

    return {
        "hfb_mu": mu[0],
        "hfb_gap": sectors.of_group(group).quasiparticle_energies(field, mu).min(),
        "hfb_mean_gap": 2 * abs(trace(field.imag, state.real)) / sectors.particles[group],
        "hfb_pairing_energy": trace(field.imag, state.imag),
        "pairing_norm": trace(state.imag, state.imag) ** 0.5,
        "pairing_stability": minima.stability.bounds[group],
        "pairing_curvature": minima.stability.curvatures[group],
    }


def nuclear_warnings(solved: Solved) -> Iterator[str]:
    """Yield warnings where a nucleus is odd, open-shell, unbound or has settings that conflict."""
    point, minima, theory, values, *_ = solved
    if not solved.parts:
        return
    outcome = minima.outcomes[theory]
    status = values[f"{theory}_status"]
    numbers = point.model.numbers
    if means := [n % 2 for q, n in numbers.items() if n % 2 and q not in point.blocked]:
        remedy = "compare with its even neighbours"
        if 1 in means and not point.temperature and point.multipole is None:
            remedy = "give blocking=lowest" if theory == "hfb" else "give theory=hfb"
            if theory == "hf" and point.blocking == "none":
                remedy += " and blocking=lowest"
        yield (
            "a number of nucleons that is not even is only a mean: no level is blocked, so an odd "
            f"nucleus lacks the cost of its broken pair; {remedy}"
        )
    elif (
        len(numbers) == 2
        and point.multipole != 2
        and _both_shells_open(point, minima, outcome.final)
    ):
        changes = "multipole=2"
        if point.temperature:
            changes += " with temperature=0"
        if point.is_skyrme and point.parameters["j_squared"]:
            changes += " with j_squared=0"
        test = "multipole can test an even neighbour" if point.blocked else f"{changes} tests it"
        yield (
            "with both shells open the nucleus is probably deformed, so the spherical energy is an "
            f"upper bound; {test}"
        )
    confined = point.model.external.terms or any(force.confines for force in point.model.forces)
    if status == "converged" and not confined and not confinement_warning(point, outcome.final):
        yield from _above_threshold(point, minima.last_levels(theory))
        if not point.temperature:
            yield from separation_warnings(point.settings, minima, solved.energies)
    if point.model.external.terms and point.center_of_mass != "none":
        yield (
            "external holds the centre of mass in place, and center_of_mass takes its motion off "
            "as well; for a neutron drop set center_of_mass to none"
        )
    if point.neutrons and str(point.interaction).lower() == "nuclear" and point.parameters["kappa"]:
        yield "kappa/r acts between neutrons too; for protons alone, give coulomb in its place"


def _above_threshold(point: Point, levels: dict[int, float]) -> Iterator[str]:
    holder, key = enclosure(point)
    fixed = [own for own in _OF_A_FIXED_BASIS if own in point.model_fields_set]
    if point.algorithm != "auto":
        fixed.append("algorithm")
    remedy = f"leave {key if point.basis == 'auto' else ', '.join(fixed)} out"
    if point.temperature:
        remedy += ", with temperature=0,"
    if levels.get(PROTON, 0) > 0 < point.coulomb:
        yield (
            "the last protons have a positive energy and only the Coulomb barrier holds them, "
            "so this is a proton emitter, not a bound state; its lifetime is not computed"
            if getattr(point, key) is None
            else "the last protons have a positive energy, so only the Coulomb barrier or the "
            f"{holder} holds them; {remedy} to see whether this is a proton emitter"
        )
    if levels.get(NEUTRON, 0) > 0:
        counted = ", with their quasiparticle's" if NEUTRON in point.blocked else ""
        yield (
            f"the last neutrons have a positive energy{counted}, so only the {holder} holds them "
            f"and the result depends on it; {remedy} to see whether the nucleus is bound"
        )


def _both_shells_open(point: Point, minima: Minima, at: Iterate) -> bool:
    """Say whether neutrons and protons both have an open shell.

    For a real nucleus the magic numbers decide, since a closed subshell seldom keeps it spherical.
    """
    if point.in_nuclear_units and not point.model.external.terms:
        return not any(number in MAGIC_NUMBERS for number in point.model.numbers.values())
    return all(
        minima.levels.of_group(members).gap == 0 or at.state[members].imag.any()
        for members in at.space.sectors.groups
    )

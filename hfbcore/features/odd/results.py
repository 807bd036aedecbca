"""This module gives the columns and warnings of a state with an odd number or unlike spins."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hfbcore.input.feature import Solved
from hfbcore.input.filling import filling_text
from hfbcore.method.discrete.fields import Density
from hfbcore.method.scf.iterate import Iterate
from hfbcore.search.theories import Minima


def odd_columns(solved: Solved) -> dict[str, Any]:
    if solved.point.spin is not None:
        return _spin_columns(solved.minima, solved.theory, solved.parts["G"])
    return _blocked_columns(solved.minima) if solved.theory == "hfb" else {}


def _blocked_columns(minima: Minima) -> dict[str, Any]:
    at, values = minima.outcomes["hfb"].final, {}
    sectors = at.space.sectors
    for index in minima.blocked:
        suffix = f"_{sectors.species_name(index)}" if sectors.nuclear else ""
        values[f"hfb_blocked{suffix}"] = f"{_blocked_level(at, index) + 1}{sectors.name(index)}"
    if len(minima.blocked) == 1:  # two odd nucleons are a mean over all that they couple to
        l, spin = sectors.l[index], sectors.spin[index]
        if spin or not l:
            values["hfb_spin_parity"] = f"{2 * l + (spin or 1)}/2{'+-'[l % 2]}"
    return values


def _blocked_level(at: Iterate, sector: int) -> int:
    """Return the index of the blocked level: the canonical one furthest from a pure state."""
    state = at.state[sector]
    orbitals = np.linalg.eigh(-state.real)[1]
    impurity = state.real - (state @ state.conj()).real
    return int(np.argmax(((impurity @ orbitals) * orbitals).sum(axis=0)))


def _spin_columns(minima: Minima, theory: str, density: Density) -> dict[str, Any]:
    if theory == "hfb":
        return {"pairing_norm": 0.0, "hfb_mu": None}
    at = minima.hf.final
    values: dict[str, Any] = {}
    for members in at.space.sectors.members.values():
        levels = minima.levels.of_group(members)
        own = {
            "hf_mu": minima.mu("hf")[members][0],
            "hf_homo": levels.homo,
            "hf_gap": levels.gap,
            "hf_filling": filling_text(at.populations[members]),
            "hf_rms_radius": density.rms_radius(members),
        }
        spin = at.space.sectors.species_name(members.start)
        values |= {f"{name}_{spin}": value for name, value in own.items()}
    return values


def odd_warnings(solved: Solved) -> Iterator[str]:
    """Warn where `blocking` or `spin` names a state that the user may not have meant."""
    point = solved.point
    if solved.values[f"{point.theory}_status"] == "unbound" and any(point.blocked.values()):
        yield (
            "the sector that blocking names may lie above the threshold of a system that is itself "
            "bound; try blocking=lowest"
        )
    if point.spin is not None and not point.temperature and point.model.interacts:
        yield from _partly_filled(solved.minima, solved.values["hf_status"] == "unbound")
    whole = point.particles % 1 == 0 and not point.temperature
    if point.spin is not None and whole and (point.particles + point.spin) % 2:
        parity = "odd" if point.particles % 2 else "even"
        yield (
            f"a spin of {point.spin:.15g} leaves a fraction of a particle in each spin; it is "
            f"the number up less the number down, or 2S, so give an {parity} one"
        )


def _partly_filled(minima: Minima, is_unbound: bool) -> Iterator[str]:
    sectors, shells = minima.hf.final.space.sectors, minima.levels.shells
    for index in np.flatnonzero((shells % 1) * sectors.l).tolist():
        held, room = shells[index] % 1 * sectors.weight[index], sectors.weight[index]
        if is_unbound and round(held, 3) <= 1:  # that is a free particle, in a level of the box
            continue
        yield (
            f"the last {sectors.name(index)} level of spin {sectors.species_name(index)} is partly "
            f"filled, by {held:.3g} of {room:g}, and so is averaged over its orientations; each "
            "particle in it then feels a part of itself, so this is not the ground term's energy"
        )

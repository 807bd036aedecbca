"""What a state with an odd number, or with unlike spins, has beyond the usual results."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hfbcore.discrete.fields import Density
from hfbcore.point.filling import filling_text
from hfbcore.point.keys import Point
from hfbcore.results.observables import rms_radius
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.theories import Minima


def blocked_columns(minima: Minima) -> dict[str, Any]:
    at, values = minima.outcomes["hfb"].final, {}
    sectors = at.space.sectors
    for index in minima.blocked:
        suffix = f"_{sectors.species_name(index)}" * sectors.nuclear
        values[f"hfb_blocked{suffix}"] = f"{_blocked_level(at, index) + 1}{sectors.name(index)}"
    if len(minima.blocked) == 1:  # two odd nucleons are a mean over all that they couple to
        l, spin = sectors.l[index], sectors.spin[index]
        if spin or not l:
            values["hfb_spin_parity"] = f"{2 * l + (spin or 1)}/2{'+-'[l % 2]}"
    return values


def _blocked_level(at: Iterate, sector: int) -> int:
    """The canonical level that is furthest from a pure state."""
    state = at.state[sector]
    orbitals = np.linalg.eigh(-state.real)[1]
    impurity = state.real - (state @ state.conj()).real
    return int(np.argmax(((impurity @ orbitals) * orbitals).sum(axis=0)))


def spin_columns(minima: Minima, theory: str, density: Density) -> dict[str, Any]:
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
            "hf_rms_radius": rms_radius(density, members),
        }
        spin = at.space.sectors.species_name(members.start)
        values |= {f"{name}_{spin}": value for name, value in own.items()}
    return values


def warnings_of_a_choice(point: Point, status: str) -> Iterator[str]:
    """Where `blocking` or `spin` names a state that the user may not have meant."""
    if status == "unbound" and any(point.blocked.values()):
        yield (
            "the sector that blocking names may lie above the threshold of a system that is itself "
            "bound; try blocking=lowest"
        )
    whole = point.particles % 1 == 0 and not point.temperature
    if point.spin is not None and whole and (point.particles + point.spin) % 2:
        parity = "odd" if point.particles % 2 else "even"
        yield (
            f"spin={point.spin:g} leaves a fraction of a particle in each spin; it is the number "
            f"up less the number down, or 2S, so give an {parity} one"
        )


def odd_warnings(point: Point, minima: Minima) -> Iterator[str]:
    """For `particles`, where the words that a user has left out would give another number."""
    if point.temperature or point.spin is not None or point.blocked:
        return
    model, at = point.model, minima.outcomes[point.theory].final
    if at.pairing_norm and point.particles % 2 == 1:
        yield (
            "an odd number is only a mean here, and lacks the cost of its broken pair; "
            "add blocking=lowest for the state with one odd particle"
        )
    shares = minima.levels.shells % 1
    if at.pairing_norm or not (shares.any() and model.ignores_spin and model.direct_weight > 0):
        return
    force = model.interaction(model.interaction.samples(2 * at.space.basis.r_max))
    if force.any() and (force >= 0).all():
        spin = at.space.sectors.weight @ np.minimum(shares, 1 - shares)
        yield (
            "the last shell is open and has both spins alike, which a repulsion does not favour; "
            f"add spin={spin:.3g} to let them differ"
        )

"""This module computes a state's observables, beyond its total energy."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

from hfbcore.method.discrete.fields import Density
from hfbcore.method.matrices import EVERY, sector_dot
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.space import Space, sum_of_fields
from hfbcore.method.terms.contract import Interacting, NonLocal, OneBody, Term
from hfbcore.method.terms.kinetic import Kinetic
from hfbcore.results.state import State, expectation, state_of

_VARIANCE_ROUNDING = 1e-12  # of the particle number


class Observation(NamedTuple):
    """This holds one state, its densities, the energy of each term, and the columns that follow."""

    state: State
    parts: dict[str, Density]  # G and A
    energies: dict[Term, float]
    columns: dict[str, float]


def observe(at: Iterate) -> Observation:
    grid, state = at.space.grid, state_of(at)
    parts = {"G": Density(grid, at.state.real), "A": Density(grid, at.state.imag)}
    energies = _energies(at, state, parts)
    columns = {f"{kind.name}_energy": 0.0 for kind in at.space.model.terms}
    for term, energy in energies.items():
        columns[f"{term.name}_energy"] += energy
    columns |= {
        "particles": float(at.populations.sum()),
        "rms_radius": parts["G"].rms_radius(),
        "particle_variance": particle_variance(at),
    }
    return Observation(state, parts, energies, columns)


def _energies(at: Iterate, state: State, parts: dict[str, Density]) -> dict[Term, float]:
    """Return each term's energy.

    Among the terms that read G, and among those that read A, the most costly is not computed. Its
    energy is what remains of their total, which saves building its field.
    """
    pairing = parts["A"].dot(at.field.imag) if at.paired else 0.0
    energies: dict[Term, float] = {}
    for part, total in (("G", at.internal_energy - pairing), ("A", pairing)):
        own = (term for term in at.space.terms if term.reads == part)
        terms = sorted(own, key=lambda term: isinstance(term, NonLocal))
        for term in terms:
            if term is terms[-1] or (part == "A" and not at.paired):
                energies[term] = total
            elif isinstance(term, OneBody):
                energies[term] = expectation(state, term.matrix)
            elif isinstance(term, Interacting):
                energies[term] = term.energy(parts[part])
            total -= energies[term]
    return energies


def virials(space: Space, observations: dict[str, Observation]) -> dict[str, float]:
    """Return each theory's virial check, which is 0 for an exact solution without a wall.

    It is minus the derivative of the energy with respect to the logarithm of the state's size, over
    the kinetic energy. The states lie in one space, and share the integrals that this takes.
    """
    dilated = [replace(term, dilated=True) for term in space.terms if term.scaling is None]

    @cache
    def virial(theory: str) -> float:
        state, parts, energies, columns = observations[theory]
        total = sum((term.scaling or 0) * energy for term, energy in energies.items())
        total += sum(expectation(state, t.matrix) for t in dilated if isinstance(t, OneBody))
        for name, part in parts.items():
            terms = [t for t in dilated if isinstance(t, Interacting) and t.reads == name]
            if terms and part.matrices.any():  # all quadratic, as any other term has a `scaling`
                total += part.dot(sum_of_fields(terms, part, part.held))
        return -total / columns["kinetic_energy"]

    return {t: virial("hf" if o is observations.get("hf") else t) for t, o in observations.items()}


def particle_variance(at: Iterate, members: slice = EVERY) -> float:
    state, particles = at.state[members], float(at.populations[members].sum())
    squares = sector_dot(state.imag, state.imag) - sector_dot(state.real, state.real)
    variance = particles + float(at.space.sectors.weight[members] @ squares)
    return variance if variance > _VARIANCE_ROUNDING * particles else 0.0


def wall_force(at: Iterate, members: slice = EVERY) -> float:
    """Return the force on the wall, -dE/dr_max."""
    space, kinetic = at.space, next(term for term in at.space.terms if isinstance(term, Kinetic))
    held = [index for index in range(len(space.sectors))[members] if at.state[index].any()]
    forces = [kinetic.at_the_wall(i, space.orbitals[i], at.state[i].real) for i in held]
    return abs(float(space.sectors.weight[held] @ forces))

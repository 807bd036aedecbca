"""What a state says beyond its energy."""

from dataclasses import replace

import numpy as np

from hfbcore.discrete.fields import Density
from hfbcore.discrete.matrices import EVERY, sector_dot
from hfbcore.results.state import State, expectation
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.space import Space, sum_of_fields
from hfbcore.terms import TERMS
from hfbcore.terms.contract import Interacting, OneBody, Term
from hfbcore.terms.kinetic import Kinetic

_VARIANCE_ROUNDING = 1e-12  # of the particle number


class Observer:
    """Measures states of one space, sharing the integrals that this takes."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._dilated = [replace(t, dilated=True) for t in space.terms if t.scaling is None]

    def measure(self, at: Iterate, state: State) -> dict[str, float]:
        parts = {
            "G": Density(self.space.grid, at.state.real),
            "A": Density(self.space.grid, at.state.imag),
        }
        energies = self._energies(at, state, parts)
        columns = {f"{kind.name}_energy": 0.0 for kind in TERMS}
        for term, energy in energies.items():
            columns[f"{term.name}_energy"] += energy
        dilation = sum((term.scaling or 0) * energy for term, energy in energies.items())
        dilation += self._dilated_energy(at, state, parts)
        return columns | {
            "particles": float(at.populations.sum()),
            "rms_radius": rms_radius(state),
            "virial": -dilation / columns["kinetic_energy"],
            "particle_variance": particle_variance(at),
        }

    def _energies(self, at: Iterate, state: State, parts: dict[str, Density]) -> dict[Term, float]:
        """The last term to read G or A is what remains of their total, which spares its field."""
        pairing = parts["A"].dot(at.field.imag) if at.paired else 0.0
        energies: dict[Term, float] = {}
        for part, total in (("G", at.internal_energy - pairing), ("A", pairing)):
            terms = [term for term in self.space.terms if term.reads == part]
            for term in terms:
                if term is terms[-1] or (part == "A" and not at.paired):
                    energies[term] = total
                elif isinstance(term, OneBody):
                    energies[term] = expectation(state, term.matrix)
                elif isinstance(term, Interacting):
                    energies[term] = term.energy(parts[part])
                total -= energies[term]
        return energies

    def _dilated_energy(self, at: Iterate, state: State, parts: dict[str, Density]) -> float:
        energy = sum(expectation(state, t.matrix) for t in self._dilated if isinstance(t, OneBody))
        for part in "GA" if at.paired else "G":
            terms = [t for t in self._dilated if isinstance(t, Interacting) and t.reads == part]
            if terms:  # all quadratic, since any other term has a `scaling`
                energy += parts[part].dot(sum_of_fields(terms, parts[part], parts[part].held))
        return energy


def rms_radius(state: State, species: str | None = None) -> float:
    r, weights = state._basis.quadrature
    return float(np.average(r**2, weights=weights * r**2 * state.density(r, species)) ** 0.5)


def particle_variance(at: Iterate, members: slice = EVERY) -> float:
    state, particles = at.state[members], float(at.populations[members].sum())
    squares = sector_dot(state.imag, state.imag) - sector_dot(state.real, state.real)
    variance = particles + float(at.space.sectors.weight[members] @ squares)
    return variance if variance > _VARIANCE_ROUNDING * particles else 0.0


def wall_force(at: Iterate, members: slice = EVERY) -> float:
    """-dE/dr_max."""
    space, kinetic = at.space, next(term for term in at.space.terms if isinstance(term, Kinetic))
    held = [index for index in range(len(space.sectors))[members] if at.state[index].any()]
    forces = [kinetic.at_the_wall(i, space.orbitals[i], at.state[i].real) for i in held]
    return abs(float(space.sectors.weight[held] @ forces))

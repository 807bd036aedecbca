"""What a state says beyond its energy."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from hfbcore.discrete.basis import Basis
from hfbcore.discrete.integrals import STRETCH, external_rule, interaction_tensor
from hfbcore.discrete.interaction import Interaction
from hfbcore.discrete.space import Space, degeneracies, inner, populations
from hfbcore.model.shapes import Coulomb
from hfbcore.scf.iterate import Iterate
from hfbcore.state import State


class Observer:
    """Measures states of one space, sharing the integrals that this takes."""

    def __init__(self, space: Space) -> None:
        self.space = space

    def measure(self, at: Iterate, state: State) -> dict[str, float]:
        space, model, matrices = self.space, self.space.model, at.state
        r, weights = space.basis.quadrature
        density = 2 * np.pi * state.density(r)  # sum_l d_l g^l(r, r)
        external = self._external(state, 1.0)
        kinetic = 2 * inner(space.core, matrices.real) - external
        direct = model.direct_weight * density @ space.interaction.direct_potential(density)
        pairing = inner(at.field.imag, matrices.imag)
        two_body = at.energy - kinetic - external
        stretched = self._external(state, 1 + STRETCH) - self._external(state, 1 - STRETCH)
        dilation = (
            -two_body if self._dilation is None else inner(self._dilation.field(matrices), matrices)
        )
        particles = float(populations(matrices).sum())
        variance = particles - 2 * inner(matrices.real, matrices.real) + 2 * at.pairing_norm**2
        return {
            "particles": particles,
            "kinetic_energy": kinetic,
            "external_energy": external,
            "direct_energy": float(direct),
            "exchange_energy": float(two_body - direct - pairing),
            "pairing_energy": pairing,
            "rms_radius": float(np.sqrt(2 * density @ (weights * r**4) / particles)),
            "virial": (2 * kinetic - stretched / (2 * STRETCH) - dilation) / kinetic,
            "particle_variance": variance if variance > 1e-12 * particles else 0.0,
        }

    def _stretched(self, factor: float) -> Basis:
        return replace(self.space.basis, edges=factor * self.space.basis.edges)

    def _external(self, state: State, factor: float) -> float:
        """The external energy of the state, dilated by a factor."""
        if not self.space.model.external.terms:
            return 0.0
        r, weights = external_rule(self.space.model.external, self._stretched(factor))
        return float(4 * np.pi * weights @ state.density(r / factor) / factor**3)

    @cached_property
    def _dilation(self) -> Interaction | None:
        """The interaction x W'(x); None if that is just -W."""
        space, potential = self.space, self.space.model.interaction
        if all(isinstance(shape, Coulomb) for _, shape in potential.terms):
            return None
        tensor = interaction_tensor(potential, space.basis, 2 * space.sectors - 1, dilated=True)
        return Interaction.assemble(space.model, space.basis, tensor, space.orbitals)


def wall_pressure(at: Iterate) -> float:
    """-r_max dE/dr_max, as a fraction of the kinetic energy."""
    space = at.space
    slopes = space.basis.at(space.basis.edges[-1:], slope=True).toarray() @ space.orbitals
    flux = degeneracies(space.sectors) @ np.vecdot(slopes @ at.state.real, slopes)[:, 0]
    model = space.model
    return float(2 * model.kinetic * space.basis.r_max**3 * flux / (at.scale * model.particles))

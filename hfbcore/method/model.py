"""A model is the physics of one point, before any basis. Its Hamiltonian is the paper's (1):

H = sum_i (-kinetic Laplacian_i + V(r_i)) + sum_{i<j} W(|x_i - x_j|).
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.potential import LADDER, Potential
from hfbcore.method.radial import HUGE, SHORTEST, Coulomb, Gaussian, Yukawa
from hfbcore.method.rule import Aufbau
from hfbcore.method.sectors import Sectors
from hfbcore.method.terms.contract import Term
from hfbcore.method.terms.direct import Direct
from hfbcore.method.terms.exchange import Exchange
from hfbcore.method.terms.external import External
from hfbcore.method.terms.kinetic import Kinetic
from hfbcore.method.terms.pairing import Pairing

if TYPE_CHECKING:
    from hfbcore.method.scf.iterate import Iterate

_IMPENETRABLE = 1e6  # r^2 V / kinetic: the wave function falls by exp(-1000) over r
_WELL_INSIDE = 1e-3  # of a force's shortest length, where it has become a power of r
_DEEPER = 1e3  # times that much: beyond any level that a particle could have


@dataclass(frozen=True)
class Dispersion:
    """A dispersion gives the kinetic energy at each momentum, here as `kinetic` times p^2."""

    kinetic: float
    light_speed: float = np.inf
    term: ClassVar[type[Term]] = Kinetic

    @property
    def rest_momentum(self) -> float:
        """Return m c, with m = 1 / (2 kinetic)."""
        return self.light_speed / (2 * self.kinetic)

    def energy(self, squares: Any) -> Any:
        """Return the kinetic energy at these values of p^2."""
        return self.kinetic * squares

    def slope(self, energy: float) -> float:
        """Return the derivative of the kinetic energy by p^2, where that energy has this value."""
        return self.kinetic

    def collapse(self, at: "Iterate") -> str | None:
        """Return the reason and the remedy, if this state shows that there is no minimum."""
        return None


@dataclass(frozen=True)
class Model:
    """A `Model` holds the particles, their potentials, and the weights in the energy (52).

    The paper's model has the first seven fields. A feature sets the others, or makes a subclass.
    """

    particles: float  # of all species
    interaction: Potential  # W
    external: Potential  # V
    dispersion: Dispersion
    direct_weight: float  # 2 in the paper
    exchange_weight: float  # -1
    pairing_weight: float  # 1
    pairing_interaction: Potential | None = None  # if it is not `interaction`
    spin: float | None = None  # the number up less the number down, which are then two species
    rule: Aufbau = Aufbau()  # noqa: RUF009
    extra_terms: tuple[type[Term], ...] = ()

    @property
    def terms(self) -> tuple[type[Term], ...]:
        """List the terms of the energy, the kinetic one first."""
        return self.dispersion.term, External, Direct, Exchange, Pairing, *self.extra_terms

    @property
    def kinetic(self) -> float:
        return self.dispersion.kinetic

    @property
    def temperature(self) -> float:
        return self.rule.temperature

    @property
    def is_relativistic(self) -> bool:
        return self.dispersion.light_speed < np.inf

    @property
    def numbers(self) -> dict[int, float]:
        """Return the particle number of each species that is present."""
        if self.spin is None:
            return {0: self.particles}
        numbers = (self.particles + self.spin) / 2, (self.particles - self.spin) / 2
        return {species: n for species, n in enumerate(numbers) if n}

    def sectors(self, l_max: int) -> Sectors:
        if self.spin is None:
            return Sectors.spinless(l_max, self.particles)
        return Sectors.of_spins(l_max, self.numbers)

    @property
    def spin_states(self) -> int:
        """Return how many spin states the particles of one species have."""
        return 2 if self.spin is None else 1

    @property
    def most_of_a_species(self) -> float:
        """Return the size of the largest species, counted as if it filled both spins."""
        return max(self.numbers.values()) * (2 / self.spin_states)

    @property
    def ignores_spin(self) -> bool:
        """Say whether the weights are those of a force that does not depend on spin."""
        return self.direct_weight == -2 * self.exchange_weight

    @property
    def spins(self) -> tuple[bool, ...]:
        """List the parts of a density matrix: False is the scalar part, and True the spin part."""
        return (False,)

    def direct(self, like: bool) -> Potential:
        """Return the force of the direct term, between like or between unlike species."""
        return self.interaction

    def exchange(self, like: bool, spin: bool) -> Potential:
        """Return the force of the exchange term, for one part of the density matrix."""
        return self.interaction if like else Potential()

    @property
    def exchange_within(self) -> float:
        """Return the weight of exchange within a species.

        Exchange acts between like spins, so it counts twice in a species that has only one spin.
        """
        return self.exchange_weight * (2 / self.spin_states)

    def pairing(self, spin: bool) -> Potential:
        """Return the force of the pairing term, for one part of the pairing matrix."""
        return self.pairing_forces[0]

    @property
    def forces(self) -> tuple[Potential, ...]:
        """Return the interaction, in each state of spin and isospin."""
        return (self.interaction,)

    @property
    def pairing_forces(self) -> tuple[Potential, ...]:
        """Return the force of the pairing term, in each state of spin and isospin."""
        return (self.interaction if self.pairing_interaction is None else self.pairing_interaction,)

    @property
    def all_forces(self) -> tuple[Potential, ...]:
        return tuple(dict.fromkeys(self.forces + self.pairing_forces))

    def potentials(self, r_max: float) -> list[tuple[str, Potential, float]]:
        """List each potential with its key, and the distance to which it reaches in that box."""
        forces = [
            ("interaction" if force in self.forces else "pairing_interaction", force, 2 * r_max)
            for force in self.all_forces
        ]
        return [*forces, ("external", self.external, r_max)]

    @property
    def interacts(self) -> bool:
        return any(force.terms for force in self.all_forces)

    @property
    def saturates(self) -> bool:
        """Say whether a density-dependent repulsion keeps all its states at about one density."""
        return False

    @property
    def pairs_in_phase(self) -> bool:
        """Say whether every two shells prefer pairing of the same sign.

        They do if the force's Fourier transform is negative.
        """
        return all(
            isinstance(radial, Coulomb | Gaussian | Yukawa) and strength * self.pairing_weight < 0
            for spin in self.spins
            for strength, radial in self.pairing(spin).terms
        )

    def can_pair(self, r_max: float) -> bool:
        """Say whether pairing could lower the energy.

        The pairing energy is the integral of w_p W |a|^2, so that must be negative somewhere.
        """
        for force in map(self.pairing, self.spins):
            inner = np.geomspace(_WELL_INSIDE * min(force.shortest_length, r_max), r_max, LADDER)
            if (self.pairing_weight * force(np.r_[inner, force.samples(2 * r_max)]) < 0).any():
                return True
        return False

    def with_forces(self, forces: tuple[Potential, ...], pairing: tuple[Potential, ...]) -> Self:
        """Return the same model with other `forces` and `pairing_forces`."""
        return replace(self, interaction=forces[0], pairing_interaction=pairing[0])

    def collapse(self, at: "Iterate") -> str | None:
        """Return the reason and the remedy, if only the mesh keeps this state from shrinking."""
        return self.dispersion.collapse(at)

    def known_radius(self) -> float | None:
        """Return the system's radius, if the model knows it better than `size` estimates it."""
        return None

    def extra_ball_energy(self, radii: Array) -> Array | float:
        """Return the energy of the `extra_terms` in a uniform ball of each radius."""
        return 0.0

    def core_radius(self, r_max: float) -> float:
        """Return the radius of the external potential's hard core, or 0 if it has none.

        No particle gets within that radius, so the potential may be taken as flat there.
        """
        if not self.external.has_hard_core:
            return 0.0
        r = np.geomspace(SHORTEST, r_max / 4, LADDER)
        values = np.fmin(self.external(r), HUGE)
        core = np.logical_and.accumulate(np.r_[True, np.diff(values) <= 0])
        closed = np.flatnonzero(core & (values > _IMPENETRABLE * self.kinetic / r**2))
        if not closed.size:
            return SHORTEST
        # A constant may lift the whole potential, so go by the rise.
        rise = values[closed] - values[closed[-1]]
        needed = _DEEPER * max(_IMPENETRABLE * self.kinetic / r[closed[-1]] ** 2, rise[-2:].max())
        return float(r[closed][rise >= needed].max(initial=SHORTEST))

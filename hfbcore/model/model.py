"""The physics of one point, with no discretisation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hfbcore.model.features import SHORTEST
from hfbcore.model.nucleons import Nucleons
from hfbcore.model.potential import LADDER, Potential
from hfbcore.model.shapes import HUGE, Coulomb, Gaussian, Yukawa

_IMPENETRABLE = 1e6  # r^2 V / kinetic: the wave function falls by exp(-1000) over r
_DEEPER = 1e3  # times that much: beyond any level that a particle could have


@dataclass(frozen=True)
class Model:
    particles: float  # of all species
    interaction: Potential  # with nucleons, that of a like pair in the spin singlet
    external: Potential
    kinetic: float
    direct_weight: float
    exchange_weight: float
    pairing_weight: float
    nucleons: Nucleons | None = None
    temperature: float = 0.0
    light_speed: float | None = None
    pairing_interaction: Potential | None = None  # without nucleons, if not `interaction`
    spin: float | None = None  # up less down, which are then two species

    @property
    def rest_momentum(self) -> float:
        """m c, with m = 1 / (2 kinetic)."""
        return np.inf if self.light_speed is None else self.light_speed / (2 * self.kinetic)

    def kinetic_energy(self, squares: Any) -> Any:
        """At these p^2."""
        if self.light_speed is None:
            return self.kinetic * squares
        rest = self.rest_momentum
        return self.light_speed * squares / (np.sqrt(squares + rest**2) + rest)

    def effective_kinetic(self, energy: float) -> float:
        """The kinetic energy's slope with p^2, at that kinetic energy."""
        if self.light_speed is None:
            return self.kinetic
        return self.light_speed / (2 * (self.rest_momentum + energy / self.light_speed))

    @property
    def numbers(self) -> dict[int, float]:
        """Of each species that is there."""
        numbers = self.nucleons.numbers if self.nucleons else (self.particles,)
        if self.spin is not None:
            numbers = (self.particles + self.spin) / 2, (self.particles - self.spin) / 2
        return {species: n for species, n in enumerate(numbers) if n}

    @property
    def spin_states(self) -> int:
        """Of a species."""
        return 2 if self.spin is None else 1

    @property
    def most_of_a_species(self) -> float:
        """As many as would fill the same levels with both spins."""
        return max(self.numbers.values()) * (2 / self.spin_states)

    @property
    def ignores_spin(self) -> bool:
        """Whether the weights are those of such a force."""
        return self.direct_weight == -2 * self.exchange_weight

    @property
    def spins(self) -> tuple[bool, ...]:
        """The parts of a density matrix: the scalar one, and perhaps that with spin."""
        return (False, True) if self.nucleons and self.nucleons.feel_spin else (False,)

    def direct(self, like: bool) -> Potential:
        return self.nucleons.direct(like) if self.nucleons else self.interaction

    def exchange(self, like: bool, spin: bool) -> Potential:
        if self.nucleons:
            return self.nucleons.exchange(like, spin)
        return self.interaction if like else Potential()

    @property
    def exchange_within(self) -> float:
        """The weight of exchange, which acts on half of a species' pairs, or on all of one spin."""
        return self.exchange_weight * (2 / self.spin_states)

    def pairing(self, spin: bool) -> Potential:
        return self.nucleons.pairing(spin) if self.nucleons else self.pairing_forces[0]

    @property
    def forces(self) -> tuple[Potential, ...]:
        """The interaction, in each state of spin and isospin."""
        return self.nucleons.forces if self.nucleons else (self.interaction,)

    @property
    def pairing_forces(self) -> tuple[Potential, ...]:
        """The same in the pairing term."""
        if self.nucleons:
            return self.nucleons.pairing_forces or self.forces
        return (self.interaction if self.pairing_interaction is None else self.pairing_interaction,)

    @property
    def all_forces(self) -> tuple[Potential, ...]:
        return tuple(dict.fromkeys(self.forces + self.pairing_forces))

    def potentials(self, r_max: float) -> list[tuple[str, Potential, float]]:
        """Each with its key, and the distance to which it reaches in that box."""
        forces = [
            ("interaction" if force in self.forces else "pairing_interaction", force, 2 * r_max)
            for force in self.all_forces
        ]
        return [*forces, ("external", self.external, r_max)]

    @property
    def interacts(self) -> bool:
        own = self.nucleons
        return any(force.terms for force in self.all_forces) or bool(
            own and (own.has_zero_range or own.repulsion.terms or own.center_of_mass == "full")
        )

    @property
    def saturates(self) -> bool:
        """Whether a density-dependent repulsion keeps all its states at about one density."""
        return bool(self.nucleons and self.nucleons.density_strength > 0)

    @property
    def pairs_in_phase(self) -> bool:
        """With a negative Fourier transform, every two shells prefer pairing of the same sign."""
        return all(
            isinstance(shape, Coulomb | Gaussian | Yukawa) and strength * self.pairing_weight < 0
            for spin in self.spins
            for strength, shape in self.pairing(spin).terms
        )

    def can_pair(self, r_max: float) -> bool:
        """The pairing energy is the integral of w_p W |a|^2, so that must be negative somewhere."""
        forces = list(map(self.pairing, self.spins))
        if self.nucleons and self.nucleons.exact_coulomb:
            forces.append(self.nucleons.repulsion)
        if self.nucleons and self.nucleons.center_of_mass == "full" and self.pairing_weight:
            return True  # its sign depends on the state
        return any((self.pairing_weight * f(f.samples(2 * r_max)) < 0).any() for f in forces)

    def core_radius(self, r_max: float) -> float:
        """Within it no particle enters a hard core, so the external potential may be cut flat."""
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

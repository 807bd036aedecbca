"""What a model with protons and neutrons has beyond one with a single kind of particle."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

from hfbcore.model.potential import Potential
from hfbcore.model.shapes import Coulomb

NEUTRON, PROTON = 0, 1
LETTERS = "np"
EXCHANGES = tuple(product((1.0, -1.0), repeat=2))  # the values of P_sigma and P_tau


@dataclass(frozen=True)
class Nucleons:
    numbers: tuple[float, float]  # of neutrons and protons
    forces: tuple[Potential, ...]  # at each of EXCHANGES
    coulomb: float = 0.0
    exact_coulomb: bool = False
    center_of_mass: str = "none"
    spin_orbit: float = 0.0
    density_strength: float = 0.0
    density_exchange: float = 1.0
    density_power: float = 1 / 3

    def direct(self, like: bool) -> Potential:
        return self._mixture(1, 1 / 2, -like, -like / 2)

    def exchange(self, like: bool, spin: bool) -> Potential:
        """Between the scalar parts of two density matrices, or between their spin parts."""
        return self._mixture(like, 0, -1, 0) if spin else self._mixture(like, 2 * like, -1, -2)

    def pairing(self, spin: bool) -> Potential:
        """Between like nucleons, in the spin triplet or the singlet."""
        return self._mixture(1, 1, -1, -1) if spin else self._mixture(1, -1, -1, 1)

    @cached_property
    def repulsion(self) -> Potential:
        """Between protons."""
        return Potential(((self.coulomb, Coulomb()),) * bool(self.coulomb and self.numbers[PROTON]))

    @cached_property
    def feel_spin(self) -> bool:
        """If not, their states are taken to be spin-symmetric, as the paper's are."""
        return bool(self.spin_orbit) or self.forces[:2] != self.forces[2:]

    @property
    def has_zero_range(self) -> bool:
        return bool(self.spin_orbit or self.density_strength)

    def _mixture(self, w: float, b: float, h: float, m: float) -> Potential:
        """w W + b B + h H + m M, of the force W + B P_sigma - H P_tau - M P_sigma P_tau."""
        shares: dict[Potential, float] = {}  # so that equal forces cancel exactly
        for (sigma, tau), force in zip(EXCHANGES, self.forces, strict=True):
            shares[force] = shares.get(force, 0) + (w + b * sigma - h * tau - m * sigma * tau) / 4
        total = Potential()
        for force, share in shares.items():
            total = total.plus(share, force)
        return total

"""These classes hold what protons and neutrons add to a model with one kind of particle."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

from hfbcore.method.potential import Potential
from hfbcore.method.radial import Coulomb
from hfbcore.method.sectors import PROTON

EXCHANGES = tuple(product((1.0, -1.0), repeat=2))  # the values of P_sigma and P_tau


class Skyrme(NamedTuple):
    """This class holds the parameters of a Skyrme force.

    Each property returns two couplings: that among all nucleons, and that of each species with
    itself.
    """

    t0: float = 0.0
    t1: float = 0.0
    t2: float = 0.0
    x0: float = 0.0
    x1: float = 0.0
    x2: float = 0.0
    j_squared: float = 0.0

    @property
    def contact(self) -> tuple[float, float]:
        return self.t0 * (2 + self.x0) / 4, -self.t0 * (2 * self.x0 + 1) / 4

    @property
    def mass(self) -> tuple[float, float]:
        _, t1, t2, _, x1, x2, _ = self
        return (t1 * (2 + x1) + t2 * (2 + x2)) / 8, (t2 * (2 * x2 + 1) - t1 * (2 * x1 + 1)) / 8

    @property
    def surface(self) -> tuple[float, float]:
        _, t1, t2, _, x1, x2, _ = self
        whole, own = 3 * t1 * (2 + x1) - t2 * (2 + x2), 3 * t1 * (2 * x1 + 1) + t2 * (2 * x2 + 1)
        return whole / 32, -own / 32

    @property
    def current(self) -> tuple[float, float]:
        _, t1, t2, _, x1, x2, share = self
        return -share * (t1 * x1 + t2 * x2) / 16, share * (t1 - t2) / 16


@dataclass(frozen=True)
class Nucleons:
    """This class holds the numbers of neutrons and protons, and the strengths of their terms."""

    numbers: tuple[float, float]  # of neutrons and protons
    forces: tuple[Potential, ...]  # at each of EXCHANGES
    coulomb: float = 0.0
    exact_coulomb: bool = False
    center_of_mass: str = "none"
    spin_orbit: tuple[float, float] = 0.0, 0.0  # among all nucleons, and within a species
    density_strength: float = 0.0
    density_exchange: float = 1.0
    density_power: float = 1 / 3
    skyrme: Skyrme = Skyrme()  # noqa: RUF009
    pairing_forces: tuple[Potential, ...] | None = None  # if not `forces`

    @cached_property
    def repulsion(self) -> Potential:
        """Return the Coulomb force between protons."""
        is_felt = self.coulomb and self.numbers[PROTON]
        return Potential(((self.coulomb, Coulomb()),)) if is_felt else Potential()

    @cached_property
    def feel_spin(self) -> bool:
        """Say whether any force depends on spin.

        If none does, the nucleons' states are taken to be spin-symmetric, as the paper's are.
        """
        both = self.forces, self.pairing_forces or ()
        return any((*self.spin_orbit, *self.skyrme.current)) or any(f[:2] != f[2:] for f in both)

    @property
    def has_zero_range(self) -> bool:
        return any((*self.spin_orbit, self.density_strength, *self.skyrme[:3]))

    def mixture(
        self, w: float, b: float, h: float, m: float, forces: tuple[Potential, ...] | None = None
    ) -> Potential:
        """Return w W + b B + h H + m M, for the force W + B P_sigma - H P_tau - M P_sigma P_tau."""
        shares: dict[Potential, float] = {}  # so that equal forces cancel exactly
        for (sigma, tau), force in zip(EXCHANGES, forces or self.forces, strict=True):
            shares[force] = shares.get(force, 0) + (w + b * sigma - h * tau - m * sigma * tau) / 4
        total = Potential()
        for force, share in shares.items():
            total = total.plus(share, force)
        return total

"""The nuclear model adds forces that depend on spin and isospin, and the nuclear terms."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from hfbcore.arrays import Array
from hfbcore.features.nuclei import center_of_mass, coulomb
from hfbcore.features.nuclei.collapse import nuclear_collapse
from hfbcore.features.nuclei.density_dependent import DensityDependent
from hfbcore.features.nuclei.nucleons import EXCHANGES, Nucleons, Skyrme
from hfbcore.features.nuclei.skyrme import SkyrmeContact, SkyrmeGradients
from hfbcore.features.nuclei.spin_orbit import SpinOrbit
from hfbcore.input.forces import OPERATORS, build_potential
from hfbcore.input.keys import Point
from hfbcore.method.model import Model
from hfbcore.method.potential import Potential
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.sectors import Sectors
from hfbcore.method.size import ALL_RADII, ball_minima, fermi_number

_ZERO_RANGE = DensityDependent, SpinOrbit, SkyrmeContact, SkyrmeGradients
_TERMS = *_ZERO_RANGE, *coulomb.TERMS, *center_of_mass.TERMS
_SINGLET, _TRIPLET = (1, -1, -1, 1), (1, 1, -1, -1)  # of W, B, H and M, for a like pair
_FINE_STEPS = 2.0 ** (np.arange(-6, 7) / 12)


@dataclass(frozen=True, kw_only=True)
class NuclearModel(Model):
    """A nuclear model describes a system of protons and neutrons.

    Its `interaction` is that of a like pair in the spin singlet.
    """

    nucleons: Nucleons

    @property
    def numbers(self) -> dict[int, float]:
        return {species: n for species, n in enumerate(self.nucleons.numbers) if n}

    def sectors(self, l_max: int) -> Sectors:
        return Sectors.of_nucleons(l_max, self.numbers, self.nucleons.feel_spin)

    @property
    def spins(self) -> tuple[bool, ...]:
        return (False, True) if self.nucleons.feel_spin else (False,)

    def direct(self, like: bool) -> Potential:
        return self.nucleons.mixture(1, 1 / 2, -like, -like / 2)

    def exchange(self, like: bool, spin: bool) -> Potential:
        return self.nucleons.mixture(*((like, 0, -1, 0) if spin else (like, 2 * like, -1, -2)))

    def pairing(self, spin: bool) -> Potential:
        return self.nucleons.mixture(*(_TRIPLET if spin else _SINGLET), self.pairing_forces)

    @property
    def forces(self) -> tuple[Potential, ...]:
        return self.nucleons.forces

    @property
    def pairing_forces(self) -> tuple[Potential, ...]:
        return self.nucleons.pairing_forces or self.forces

    @property
    def interacts(self) -> bool:
        own = self.nucleons
        others = own.has_zero_range or own.repulsion.terms or own.center_of_mass == "full"
        return super().interacts or bool(others)

    @property
    def saturates(self) -> bool:
        return self.nucleons.density_strength > 0

    def can_pair(self, r_max: float) -> bool:
        own = self.nucleons
        if own.center_of_mass == "full" and self.pairing_weight:
            return True  # its sign depends on the state
        by_charge = own.exact_coulomb and own.repulsion.terms and own.coulomb * self.pairing_weight
        return (by_charge or 0) < 0 or super().can_pair(r_max)

    def with_forces(self, forces: tuple[Potential, ...], pairing: tuple[Potential, ...]) -> Self:
        nucleons = replace(self.nucleons, forces=forces, pairing_forces=pairing)
        return replace(self, interaction=forces[0], nucleons=nucleons)

    def collapse(self, at: Iterate) -> str | None:
        if self.nucleons.has_zero_range:
            return nuclear_collapse(at, self.nucleons)
        return super().collapse(at)

    def known_radius(self) -> float:
        return _nuclear_radius(self)

    def extra_ball_energy(self, radii: Array) -> Array:
        return _nuclear_energy(self.nucleons, radii)


def nuclear_model(point: Point, model: Model) -> NuclearModel:
    nucleons = _nucleons(point)
    model = replace(model, interaction=nucleons.mixture(*_SINGLET), extra_terms=_TERMS)
    return NuclearModel(**vars(model), nucleons=nucleons)


def _nucleons(point: Point) -> Nucleons:
    values = point.formula_values

    def forces(key: str) -> tuple[Potential, ...]:
        each = (values | dict(zip(OPERATORS, signs, strict=True)) for signs in EXCHANGES)
        return tuple(build_potential(key, getattr(point, key), own, True) for own in each)

    nucleons = Nucleons(
        (point.neutrons or 0.0, point.protons or 0.0),
        forces("interaction"),
        point.coulomb,
        point.coulomb_exchange == "exact",
        point.center_of_mass,
        (point.spin_orbit, point.spin_orbit),
        point.density_strength,
        point.density_exchange,
        point.density_power,
        pairing_forces=None if point.pairing_interaction is None else forces("pairing_interaction"),
    )
    if not point.is_skyrme:
        return nucleons
    return replace(
        nucleons,
        spin_orbit=(values["W0"], values["W0_prime"]),
        density_strength=values["t3"] / 6,
        density_exchange=values["x3"],
        density_power=values["alpha"],
        skyrme=Skyrme(*(values[name] for name in Skyrme._fields)),
    )


@lru_cache(maxsize=256)
def _nuclear_radius(model: Model) -> float:
    """Estimate the radius of a nucleus from the energy of a uniform ball.

    The estimate must be close, since a nucleus is a local minimum and hard to squeeze.
    """
    rough = ball_minima(model, ALL_RADII)
    return (ball_minima(model, rough[0] * _FINE_STEPS) or rough)[0] if rough else np.inf


def _nuclear_energy(nucleons: Nucleons, radii: Array) -> Array:
    """Return the Coulomb and zero-range energy of a uniform ball, for each radius."""
    volumes, x0 = 4 / 3 * np.pi * radii**3, nucleons.density_exchange
    (neutrons, protons), total = nucleons.numbers, sum(nucleons.numbers)
    pairs = (1 + x0 / 2) * total**2 - (x0 + 1 / 2) * (neutrons**2 + protons**2)
    contact = nucleons.density_strength / 2 * pairs * (total / volumes) ** nucleons.density_power
    numbers, skyrme = np.array(nucleons.numbers), nucleons.skyrme
    motion = 0.6 * numbers * np.array([fermi_number(n) ** 2 for n in numbers])  # tau, times V R^2
    contact = contact + np.dot(skyrme.contact, [total**2, numbers @ numbers])
    contact += np.dot(skyrme.mass, [total * motion.sum(), numbers @ motion]) / radii**2
    return contact / volumes + 0.6 * nucleons.coulomb * protons * max(protons - 1, 0) / radii

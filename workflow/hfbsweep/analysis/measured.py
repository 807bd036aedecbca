"""Measured energies come from AME2020 (Wang et al. 2021), as the periodictable package has it."""

from functools import cache

_MEV_PER_DALTON = 931.49410242
_HYDROGEN_EV = 13.6  # the binding of its electron


def measured_energy(protons: float, neutrons: float) -> float | None:
    """Return the bare nucleus's energy in MeV, or None if its mass is at best an estimate."""
    return _energies().get((protons, neutrons))


def _electron_binding(protons: int) -> float:
    """Return how much more, in MeV, an atom binds its electrons than as many hydrogen atoms do."""
    if protons == 1:
        return 0.0
    return (14.4381 * protons**2.39 + 1.55468e-6 * protons**5.35 - _HYDROGEN_EV * protons) / 1e6


@cache
def _energies() -> dict[tuple[float, float], float]:
    from periodictable import constants, mass

    atoms = {}
    for line in mass.isotope_mass.splitlines():  # only its text says which are estimates
        name, value = line.split(",")[:2]
        protons, _, mass_number = name.split("-")
        if "#" not in value:
            atoms[int(protons), int(mass_number) - int(protons)] = float(value.split("(")[0])
    return {
        (z, n): (atom - z * atoms[1, 0] - n * constants.neutron_mass) * _MEV_PER_DALTON
        + _electron_binding(z)
        for (z, n), atom in atoms.items()
    }

"""This is the density-dependent term of a nuclear force.

Its energy density is (t3/2) rho^alpha ((1 + x0/2) rho^2 - (x0 + 1/2) sum rho_q^2).
"""

from hfbcore.arrays import Array
from hfbcore.features.nuclei.terms import Local


class DensityDependent(Local):
    name, description = "density", "density-dependent term"

    @property
    def present(self) -> bool:
        return bool(self.nucleons.density_strength)

    @property
    def scaling(self) -> float:
        return -3 * (1 + self.nucleons.density_power)

    def energy_density(self, rho: Array) -> Array:
        return (
            rho.sum(axis=0) ** self.nucleons.density_power * (rho * self._felt(rho)).sum(axis=0) / 2
        )

    def potentials(self, rho: Array) -> Array:
        alpha, total = self.nucleons.density_power, rho.sum(axis=0)
        return total**alpha * self._felt(rho) + alpha * self.energy_density(rho) / total

    def change_of_potentials(self, rho: Array, change: Array) -> Array:
        alpha, total, felt = self.nucleons.density_power, rho.sum(axis=0), self._felt(rho)
        relative = change.sum(axis=0) / total
        mixed = relative * felt + (change * felt).sum(axis=0) / total
        of_the_power = alpha * (alpha - 1) * relative * self.energy_density(rho) / total
        return total**alpha * (self._felt(change) + alpha * mixed) + of_the_power

    def _felt(self, rho: Array) -> Array:
        """Return each species' potential without the factor rho^alpha and its derivative."""
        x0 = self.nucleons.density_exchange
        return self.nucleons.density_strength * (
            (1 + x0 / 2) * rho.sum(axis=0) - (x0 + 1 / 2) * rho
        )

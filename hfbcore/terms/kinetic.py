"""The kinetic energy: `kinetic` times minus the Laplacian, or its relativistic form.

That form, sqrt(c^2 p^2 + m^2 c^4) - m c^2, is applied to the eigenvalues of each sector's own p^2.
"""

from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.terms.contract import OneBody


class Kinetic(OneBody):
    name, description = "kinetic", "kinetic term"
    scaling = -2

    @property
    def present(self) -> bool:
        return self.model.light_speed is None

    def matrix(self, sector: int) -> Any:
        return self.model.kinetic * self.operators.laplacian(sector)

    def at_the_wall(self, sector: int, orbitals: Array, state: Array) -> float:
        """Minus the derivative of tr(matrix G) by r_max."""
        slopes = self.operators.wall_slopes @ orbitals
        return float(self.model.kinetic * slopes @ state @ slopes)


class RelativisticKinetic(Kinetic):
    scaling = None  # type: ignore[assignment]

    @property
    def present(self) -> bool:
        return self.model.light_speed is not None

    def matrix(self, sector: int) -> Any:
        momenta, _, weighted = self.operators.momenta(sector)
        values = self.model.kinetic_energy(momenta**2)
        if self.dilated:
            values = -self._light_speed * momenta**2 / self._total(momenta)
        return (weighted * values) @ weighted.T

    def at_the_wall(self, sector: int, orbitals: Array, state: Array) -> float:
        momenta, modes, weighted = self.operators.momenta(sector)
        among_modes = (self.operators.wall_slopes @ modes)[:, None] * (weighted.T @ orbitals)
        quotients = self._light_speed / (self._total(momenta) + self._total(momenta)[:, None])
        return float(np.vdot(quotients, among_modes @ state @ among_modes.T))

    @property
    def _light_speed(self) -> float:
        return self.model.light_speed or np.inf

    def _total(self, momenta: Array) -> Array:
        """The energy with the rest mass, over c."""
        return np.hypot(momenta, self.model.rest_momentum)

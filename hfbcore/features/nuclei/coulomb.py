"""These terms give the Coulomb force between protons, with exact or Slater's exchange."""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.features.nuclei.terms import Local, NuclearTerm
from hfbcore.method.sectors import PROTON
from hfbcore.method.terms.contract import Forces, NonLocal
from hfbcore.method.terms.direct import Direct
from hfbcore.method.terms.pairing import Pairing

_NAME, _DESCRIPTION = "coulomb", "Coulomb term, direct and exchange"


class CoulombDirect(NuclearTerm, Direct):
    name, description, weight = _NAME, _DESCRIPTION, 2.0

    def forces(self) -> Forces:
        return {(PROTON, PROTON, False): self.nucleons.repulsion}


class CoulombExchange(NuclearTerm, NonLocal):
    name, description, weight = _NAME, _DESCRIPTION, -1.0

    def forces(self) -> Forces:
        spins = self.model.spins if self.nucleons.exact_coulomb else ()
        return {(PROTON, PROTON, spin): self.nucleons.repulsion for spin in spins}


class CoulombPairing(NuclearTerm, Pairing):
    forces = CoulombExchange.forces


class SlaterExchange(Local):
    """Slater's local exchange has the energy density -(3/4) e^2 (3/pi)^(1/3) rho_p^(4/3)."""

    name, description, scaling = _NAME, _DESCRIPTION, -1

    @property
    def present(self) -> bool:
        return bool(self.nucleons.repulsion.terms) and not self.nucleons.exact_coulomb

    def energy_density(self, rho: Array) -> Array:
        return 3 / 4 * rho[PROTON] * self.potentials(rho)[PROTON]

    def potentials(self, rho: Array) -> Array:
        potentials = np.zeros_like(rho)
        potentials[PROTON] = -self.nucleons.coulomb * np.cbrt(3 / np.pi * rho[PROTON])
        return potentials

    def change_of_potentials(self, rho: Array, change: Array) -> Array:
        return self.potentials(rho) * change / (3 * rho)


TERMS = CoulombDirect, CoulombExchange, SlaterExchange, CoulombPairing

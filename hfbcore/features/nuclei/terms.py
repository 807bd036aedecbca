"""These base classes give the nuclear terms their strengths, and define a local term."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.features.nuclei.nucleons import Nucleons
from hfbcore.method.discrete.fields import Density, Field
from hfbcore.method.terms.contract import Interacting, Term

_LEAST_DENSITY, _LEAST_IN_SINGLE_PRECISION = 1e-18, 1e-6  # of the highest


class NuclearTerm(Term):
    """A nuclear term takes its strengths from the model's `Nucleons`."""

    @property
    def nucleons(self) -> Nucleons:
        return self.model.nucleons  # type: ignore[attr-defined]

    @cached_property
    def volumes(self) -> Array:
        """Return the quadrature weights for an integral over r^2 dr."""
        r, weights = self.operators.basis.quadrature
        return weights * r**2


class Local(NuclearTerm, Interacting):
    """A local term is the integral of a function of the neutron and proton densities.

    The densities are given as [species, node].
    """

    @abstractmethod
    def energy_density(self, rho: Array) -> Array: ...

    @abstractmethod
    def potentials(self, rho: Array) -> Array:
        """Return the derivative of the energy density with respect to each species' density."""

    @abstractmethod
    def change_of_potentials(self, rho: Array, change: Array) -> Array: ...

    def energy(self, density: Density) -> float:
        return float(4 * np.pi * self.volumes @ self.energy_density(_positive(density)))

    def add_field(self, density: Density, field: Field) -> None:
        field.add_to_species(self.volumes * self.potentials(_positive(density)))

    def add_response(self, density: Density, change: Density, field: Field) -> None:
        potentials = self.change_of_potentials(_positive(density), change.by_species)
        field.add_to_species(self.volumes * potentials)

    def add_shape_response(self, density: Density, change: Any, field: Any) -> None:
        self.add_response(density, change, field)


def _positive(density: Density) -> Array:
    """Return the densities, kept above a floor.

    Powers of the density are singular where it vanishes, and there it is only rounding.
    """
    least = _LEAST_IN_SINGLE_PRECISION if density.grid.dtype == np.float32 else _LEAST_DENSITY
    return np.maximum(density.by_species, least * density.by_species.max())

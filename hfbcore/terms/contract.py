"""What a term of the energy gives: its energy, its field, and its field's response.

A term reads one density matrix, G or A. Its field, a part of h or of p, is defined by

    d energy = sum over sectors of weight * tr(field d density) = 2 <field, d density>,

and its response is the derivative of that field along a change of the density. Its shape
response is the same for a change of rank K, which only `multipole` asks for.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError
from hfbcore.model.model import Model
from hfbcore.model.nucleons import Nucleons
from hfbcore.model.potential import Potential
from hfbcore.model.shapes import Coulomb

if TYPE_CHECKING:  # the list of columns imports the terms, and need not wait for SciPy
    from hfbcore.discrete.fields import Density, Field
    from hfbcore.discrete.grid import Kernel
    from hfbcore.discrete.operators import Operators
    from hfbcore.shape.change import Change, Response

Channel = tuple[int, int, bool]
Forces = dict[Channel, Potential]
_LEAST_DENSITY, _LEAST_IN_SINGLE_PRECISION = 1e-18, 1e-6  # of the highest
_NO_NUCLEONS = Nucleons((0.0, 0.0), ())


@dataclass(frozen=True, eq=False)
class Term(ABC):
    name: ClassVar[str]  # its columns are hf_<name>_energy and hfb_<name>_energy
    description: ClassVar[str]
    reads: ClassVar[Literal["G", "A"]] = "G"

    model: Model
    operators: Operators
    dilated: bool = False  # see `scaling`

    @property
    def nucleons(self) -> Nucleons:
        """Without any, all their strengths are 0."""
        return self.model.nucleons or _NO_NUCLEONS

    @property
    @abstractmethod
    def present(self) -> bool:
        """Whether the model has this term."""

    @property
    @abstractmethod
    def scaling(self) -> float | None:
        """The power of the state's size that the energy goes with, for the virial check.

        If there is none, the `dilated` term's energy is the derivative by the size's logarithm.
        """


class OneBody(Term):
    """Linear in G, so its field is fixed. Together these terms give the space its orbitals."""

    @abstractmethod
    def matrix(self, sector: int) -> Any:
        """The field in the finite-element basis, dense or sparse. It may depend on l alone."""


class Interacting(Term):
    """Any other term."""

    @abstractmethod
    def energy(self, density: Density) -> float: ...

    @abstractmethod
    def add_field(self, density: Density, field: Field) -> None: ...

    @abstractmethod
    def add_response(self, density: Density, change: Density, field: Field) -> None: ...

    def add_shape_response(self, density: Density, change: Change, field: Response) -> None:
        raise InputError(f"multipole does not go with the {self.description}; remove one of them")


class Quadratic(Interacting):
    """Its field is linear in the density, and the rest follows from that."""

    def energy(self, density: Density) -> float:
        field = density.new_field()
        self.add_field(density, field)
        return field.expectation()

    def add_response(self, density: Density, change: Density, field: Field) -> None:
        self.add_field(change, field)


class PairForce(Quadratic):
    """One of the ways in which a force between two particles enters the energy."""

    @property
    @abstractmethod
    def weight(self) -> float: ...

    @abstractmethod
    def forces(self) -> Forces:
        """By the species that feels it, the one that causes it, and whether it acts on spin."""

    @property
    def present(self) -> bool:
        return bool(self.weight and self._acting)

    @property
    def scaling(self) -> float | None:
        shapes = (shape for force in self._acting.values() for _, shape in force.terms)
        return -1 if all(isinstance(shape, Coulomb) for shape in shapes) else None

    @cached_property
    def _acting(self) -> Forces:
        return {channel: force for channel, force in self.forces().items() if force.terms}


class NonLocal(PairForce):
    """The density matrix times the force."""

    def add_field(self, density: Density, field: Field) -> None:
        for channel, kernel in self._kernels.items():
            field.add_exchange(self.weight, kernel, *channel)

    def add_shape_response(self, density: Density, change: Change, field: Response) -> None:
        self.add_field(change, field)

    @cached_property
    def _kernels(self) -> dict[Channel, Kernel]:
        return {
            key: self.operators.kernel(force, self.dilated) for key, force in self._acting.items()
        }


class Local(Interacting):
    """The integral of a function of the two species' densities, as [species, node]."""

    @abstractmethod
    def energy_density(self, rho: Array) -> Array: ...

    @abstractmethod
    def potentials(self, rho: Array) -> Array:
        """Its derivatives by each density."""

    @abstractmethod
    def change_of_potentials(self, rho: Array, change: Array) -> Array: ...

    def energy(self, density: Density) -> float:
        return float(4 * np.pi * self._weights @ self.energy_density(_positive(density)))

    def add_field(self, density: Density, field: Field) -> None:
        field.add_to_species(self._weights * self.potentials(_positive(density)))

    def add_response(self, density: Density, change: Density, field: Field) -> None:
        potentials = self.change_of_potentials(_positive(density), change.by_species)
        field.add_to_species(self._weights * potentials)

    def add_shape_response(self, density: Density, change: Change, field: Response) -> None:
        self.add_response(density, change, field)

    @cached_property
    def _weights(self) -> Array:
        r, weights = self.operators.basis.quadrature
        return weights * r**2


def _positive(density: Density) -> Array:
    """Powers of the density are singular where it vanishes, and there it is only rounding."""
    least = _LEAST_IN_SINGLE_PRECISION if density.grid.dtype == np.float32 else _LEAST_DENSITY
    return np.maximum(density.by_species, least * density.by_species.max())

"""What a term of the energy (52) gives: its energy, its field, and its field's response.

A term reads one density matrix, G or A. Its field, a part of h_G or of p, is defined by

    d energy = sum over sectors of 2 (2l + 1) tr(field d density),

and its response is the derivative of that field along a change of the density.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from hfbcore.errors import InputError
from hfbcore.method.potential import Potential
from hfbcore.method.radial import Coulomb

if TYPE_CHECKING:  # the list of columns imports the terms, and need not wait for SciPy
    from hfbcore.method.discrete.fields import Density, Field
    from hfbcore.method.discrete.operators import AnyKernel, Operators
    from hfbcore.method.model import Model

Channel = tuple[int, int, bool]
Forces = dict[Channel, Potential]


@dataclass(frozen=True, eq=False)
class Term(ABC):
    """One term of the energy, for one model in one basis."""

    name: ClassVar[str]  # its columns are hf_<name>_energy and hfb_<name>_energy
    description: ClassVar[str]
    reads: ClassVar[Literal["G", "A"]] = "G"

    model: Model
    operators: Operators
    dilated: bool = False  # see `scaling`

    @property
    @abstractmethod
    def present(self) -> bool:
        """Say whether the model has this term."""

    @property
    @abstractmethod
    def scaling(self) -> float | None:
        """Return the power of the state's size that the energy goes with, for the virial check.

        If there is none, the `dilated` term's energy is the derivative by the size's logarithm.
        """


class OneBody(Term):
    """A term that is linear in G, so that its field is fixed. Together these give the orbitals."""

    @abstractmethod
    def matrix(self, sector: int) -> Any:
        """Return the field in the finite-element basis, dense or sparse.

        It may depend on l alone.
        """


class Interacting(Term):
    """A term that is not linear in the density matrix."""

    @abstractmethod
    def energy(self, density: Density) -> float:
        """Return the term's energy at this density."""

    @abstractmethod
    def add_field(self, density: Density, field: Field) -> None:
        """Add its field at this density to the sum."""

    @abstractmethod
    def add_response(self, density: Density, change: Density, field: Field) -> None:
        """Add the derivative of its field along a change of the density."""

    def add_shape_response(self, density: Density, change: Any, field: Any) -> None:
        """Add the same for a change that is not spherical, which only `multipole` asks for."""
        raise InputError(f"multipole does not go with the {self.description}; remove one of them")


class Quadratic(Interacting):
    """A term whose field is linear in the density, so that its energy and response follow from
    that.
    """

    def energy(self, density: Density) -> float:
        field = density.new_field()
        self.add_field(density, field)
        return field.expectation()

    def add_response(self, density: Density, change: Density, field: Field) -> None:
        self.add_field(change, field)


class PairForce(Quadratic):
    """A term in which a force between two particles enters the energy."""

    @property
    @abstractmethod
    def weight(self) -> float: ...

    @abstractmethod
    def forces(self) -> Forces:
        """Return the forces by the species that feels it, the one that causes it, and spin."""

    @property
    def present(self) -> bool:
        return bool(self.weight and self._acting)

    @property
    def scaling(self) -> float | None:
        shapes = (radial for force in self._acting.values() for _, radial in force.terms)
        return -1 if all(isinstance(radial, Coulomb) for radial in shapes) else None

    @cached_property
    def _acting(self) -> Forces:
        return {channel: force for channel, force in self.forces().items() if force.terms}


class NonLocal(PairForce):
    """A term whose field is K of (52): the density matrix g(r, s) times the force w(r, s)."""

    def add_field(self, density: Density, field: Field) -> None:
        for channel, kernel in self.kernels.items():
            field.add_exchange(self.weight, kernel, *channel)

    def add_shape_response(self, density: Density, change: Any, field: Any) -> None:
        self.add_field(change, field)

    @cached_property
    def kernels(self) -> dict[Channel, AnyKernel]:
        return {
            key: self.operators.kernel(force, self.dilated) for key, force in self._acting.items()
        }

"""Each term of the energy (52) gives its energy, its field, and its field's response.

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
    """A `Term` is one term of the energy, for one model in one basis."""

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
        """Return the power of the state's size with which the energy scales, for the virial check.

        If there is no such power, return None. The energy of the `dilated` term is then the
        derivative of the energy with respect to the logarithm of the size.
        """


class OneBody(Term):
    """A one-body term is linear in G, so its field is fixed. Together they give the orbitals."""

    @abstractmethod
    def matrix(self, sector: int) -> Any:
        """Return the field in the finite-element basis, dense or sparse.

        It may depend on the sector only through l.
        """


class Interacting(Term):
    """An interacting term is not linear in the density matrix."""

    @abstractmethod
    def energy(self, density: Density) -> float:
        """Return the term's energy at this density."""

    @abstractmethod
    def add_field(self, density: Density, field: Field) -> None:
        """Add the term's field at this density to the sum in `field`."""

    @abstractmethod
    def add_response(self, density: Density, change: Density, field: Field) -> None:
        """Add the derivative of the term's field along a change of the density."""

    def add_shape_response(self, density: Density, change: Any, field: Any) -> None:
        """Add the response to a change that is not spherical, which only `multipole` asks for."""
        raise InputError(f"multipole does not go with the {self.description}; remove one of them")


class Quadratic(Interacting):
    """A quadratic term has a field linear in the density, which gives its energy and response."""

    def energy(self, density: Density) -> float:
        field = density.new_field()
        self.add_field(density, field)
        return field.expectation()

    def add_response(self, density: Density, change: Density, field: Field) -> None:
        self.add_field(change, field)


class PairForce(Quadratic):
    """In this kind of term, a force between two particles enters the energy."""

    @property
    @abstractmethod
    def weight(self) -> float: ...

    @abstractmethod
    def forces(self) -> Forces:
        """Return the force of each channel.

        A channel is the species that feels the force, the species that causes it, and whether it
        acts on the spin part of the density matrix.
        """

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
    """A non-local term has the field K of (52): the density g(r, s) times the force w(r, s)."""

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

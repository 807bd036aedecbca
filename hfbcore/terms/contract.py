"""What a term of the energy gives: its energy, its field, and its field's response.

A term reads one density matrix, G or A. Its field, a part of h or of p, is defined by

    d energy = sum over sectors of weight * tr(field d density) = 2 <field, d density>,

and its response is the derivative of that field along a change of the density.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from hfbcore.model.potential import Model, Potential
from hfbcore.model.shapes import Coulomb

if TYPE_CHECKING:  # the list of columns imports the terms, and need not wait for SciPy
    from hfbcore.discrete.fields import Density, Field
    from hfbcore.discrete.grid import Kernel
    from hfbcore.discrete.operators import Operators


@dataclass(frozen=True, eq=False)
class Term(ABC):
    name: ClassVar[str]  # its columns are hf_<name>_energy and hfb_<name>_energy
    description: ClassVar[str]
    reads: ClassVar[Literal["G", "A"]] = "G"

    model: Model
    operators: Operators
    dilated: bool = False  # see `scaling`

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
        """The field in the finite-element basis, dense or sparse."""


class Interacting(Term):
    """Any other term."""

    @abstractmethod
    def energy(self, density: Density) -> float: ...

    @abstractmethod
    def add_field(self, density: Density, field: Field) -> None: ...

    @abstractmethod
    def add_response(self, density: Density, change: Density, field: Field) -> None: ...


class Quadratic(Interacting):
    """Its field is linear in the density, and the rest follows from that."""

    def energy(self, density: Density) -> float:
        field = density.new_field()
        self.add_field(density, field)
        return density.dot(field.total(density.held))

    def add_response(self, density: Density, change: Density, field: Field) -> None:
        self.add_field(change, field)


class PairForce(Quadratic):
    """One of the ways in which the interaction W enters the energy."""

    @property
    @abstractmethod
    def weight(self) -> float: ...

    @property
    def potential(self) -> Potential:
        return self.model.interaction

    @property
    def present(self) -> bool:
        return bool(self.weight and self.potential.terms)

    @property
    def scaling(self) -> float | None:
        return -1 if all(isinstance(shape, Coulomb) for _, shape in self.potential.terms) else None

    @cached_property
    def kernel(self) -> Kernel:
        return self.operators.kernel(self.potential, self.dilated)

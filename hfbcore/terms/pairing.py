"""The pairing energy: w_p sum d d' tr A K(A')."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hfbcore.terms.contract import PairForce

if TYPE_CHECKING:
    from hfbcore.discrete.fields import Density, Field


class Pairing(PairForce):
    name, description = "pairing", "pairing term"
    reads = "A"

    @property
    def weight(self) -> float:
        return self.model.pairing_weight

    def add_field(self, density: Density, field: Field) -> None:
        field.add_exchange(self.weight, self.kernel)

"""The exchange energy: w_x sum d d' tr G K(G')."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hfbcore.terms.contract import PairForce

if TYPE_CHECKING:
    from hfbcore.discrete.fields import Density, Field


class Exchange(PairForce):
    name, description = "exchange", "exchange term"

    @property
    def weight(self) -> float:
        return self.model.exchange_weight

    def add_field(self, density: Density, field: Field) -> None:
        field.add_exchange(self.weight, self.kernel)

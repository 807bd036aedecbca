"""The external potential V(r)."""

from functools import cached_property
from typing import Any

from hfbcore.terms.contract import OneBody


class External(OneBody):
    name, description = "external", "external term"
    scaling = None

    @property
    def present(self) -> bool:
        return bool(self.model.external.terms)

    def matrix(self, sector: int) -> Any:
        return self._in_every_sector

    @cached_property
    def _in_every_sector(self) -> Any:
        return self.operators.external(self.model, self.dilated)

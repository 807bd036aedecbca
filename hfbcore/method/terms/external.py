"""An external potential adds to h in the energy (52) the matrix

    V_ij = int chi_i(r) chi_j(r) V(r) r^2 dr.

The paper has no such term.
"""

from functools import cached_property
from typing import Any

from hfbcore.method.terms.contract import OneBody


class External(OneBody):
    """The external term is the energy of the particles in the potential V(r)."""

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

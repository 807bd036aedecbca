"""The kinetic energy: `kinetic` times minus the Laplacian."""

from typing import Any

from hfbcore.terms.contract import OneBody


class Kinetic(OneBody):
    name, description = "kinetic", "kinetic term"
    present, scaling = True, -2

    def matrix(self, sector: int) -> Any:
        return self.model.kinetic * self.operators.laplacian(sector)

"""The relativistic kinetic energy is a function of the eigenvalues of p^2 in each sector."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg import cholesky, solve_triangular, svd

from hfbcore.arrays import Array
from hfbcore.features.relativity.collapse import relativistic_collapse
from hfbcore.method.discrete.operators import Operators
from hfbcore.method.model import Dispersion
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.terms.kinetic import Kinetic

_MOMENTA: WeakKeyDictionary[Operators, dict[int, tuple[Array, Array, Array]]] = WeakKeyDictionary()


class RelativisticKinetic(Kinetic):
    """This term is the relativistic kinetic energy."""

    scaling = None  # type: ignore[assignment]

    def matrix(self, sector: int) -> Any:
        momenta, _, weighted = _momenta(self.operators, sector)
        values = self.model.dispersion.energy(momenta**2)
        if self.dilated:
            values = -self._light_speed * momenta**2 / self._total(momenta)
        return (weighted * values) @ weighted.T

    def at_the_wall(self, sector: int, orbitals: Array, state: Array) -> float:
        momenta, modes, weighted = _momenta(self.operators, sector)
        among_modes = (self.operators.wall_slopes @ modes)[:, None] * (weighted.T @ orbitals)
        quotients = self._light_speed / (self._total(momenta) + self._total(momenta)[:, None])
        return float(np.vdot(quotients, among_modes @ state @ among_modes.T))

    @property
    def _light_speed(self) -> float:
        return self.model.dispersion.light_speed

    def _total(self, momenta: Array) -> Array:
        """Return the energy including the rest energy, divided by c."""
        return np.hypot(momenta, self.model.dispersion.rest_momentum)


@dataclass(frozen=True)
class Relativistic(Dispersion):
    """This dispersion is sqrt(c^2 p^2 + m^2 c^4) - m c^2, with m = 1 / (2 kinetic)."""

    term = RelativisticKinetic

    def energy(self, squares: Any) -> Any:
        rest = self.rest_momentum
        return self.light_speed * squares / (np.sqrt(squares + rest**2) + rest)

    def slope(self, energy: float) -> float:
        return self.light_speed / (2 * (self.rest_momentum + energy / self.light_speed))

    def collapse(self, at: Iterate) -> str | None:
        return relativistic_collapse(at)


def _momenta(operators: Operators, sector: int) -> tuple[Array, Array, Array]:
    """Return the eigenvalues of |p|, its orthonormal modes, and the overlap S times the modes.

    They come from singular values, whose rounding is that of the highest |p| and not of its square.
    """
    known = _MOMENTA.setdefault(operators, {})
    if (l := int(operators.sectors.l[sector])) not in known:
        overlap = operators.basis.moment(2).toarray()
        span = np.eye(len(overlap)) if operators.spans is None else operators.spans[l]
        factor = cholesky(span.T @ overlap @ span, lower=True)
        root = cholesky(span.T @ (operators.laplacian(sector) @ span), lower=True)
        vectors, momenta, _ = svd(solve_triangular(factor, root, lower=True))
        modes = span @ solve_triangular(factor, vectors, lower=True, trans="T")
        weighted = factor @ vectors if operators.spans is None else overlap @ modes
        known[l] = momenta, modes, weighted
    return known[l]

"""`hfbcore.problem` gives the paper's matrices and maps to those who try their own algorithms.

Inside, a state is G + iA among orthonormal orbitals O. Here it is the paper's pair (G, A) in the
finite-element basis: G = O g O^T for a density matrix, and h = S O f O^T S for a field.
"""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hfbcore.arrays import Array, transposed
from hfbcore.driver import fixed_space
from hfbcore.errors import InputError, quoted
from hfbcore.method.discrete.grid import legendre_at_angles
from hfbcore.method.rule import Aufbau
from hfbcore.method.scf.chemical_potential import PairedGroup, usable_shift
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.space import Space
from hfbcore.method.terms.contract import OneBody
from hfbcore.points import make_point
from hfbcore.results.state import State

_MOST_FOR_INTEGRALS = 64  # functions, whose (ij|mn) take 134 MB
_ASYMMETRY = 1e-6  # relative: more is no rounding


class Problem:
    """This is the discretised HFB problem of section 3.3 of the paper.

    Each matrix has the sector l on its first axis. `S` is the overlap matrix, `h` is each sector's
    one-body matrix, and `weights` is its 2 (2l + 1).
    """

    def __init__(self, space: Space) -> None:
        self._space, self._operators = space, space.terms[0].operators
        self.S, self.weights = space.basis.moment(2).toarray(), space.sectors.weight.copy()
        self._orbitals, self._duals = space.orbitals, self.S @ space.orbitals
        terms, unit = [t for t in space.terms if isinstance(t, OneBody)], np.eye(len(self.S))
        sectors = range(len(self.weights))
        self.h = np.array([sum(term.matrix(l) @ unit for term in terms) for l in sectors])

    def energy(self, G: ArrayLike, A: ArrayLike | None = None) -> float:
        """Return the energy (52). Without A it is that of Hartree-Fock."""
        return self._space.evaluate(self._inside(self._duals, G=G, A=A))[0]

    def fields(self, G: ArrayLike, A: ArrayLike | None = None) -> tuple[Array, Array]:
        """Return h_G and the pairing field.

        They are the energy's derivatives with respect to G and A, divided by `weights`.
        """
        field = self._space.evaluate(self._inside(self._duals, G=G, A=A))[1] - self._space.core
        field = self._duals @ field @ transposed(self._duals)
        return self.h + field.real, field.imag.copy()

    def fill(
        self, h_G: ArrayLike, pairing: ArrayLike | None = None, mu: float | None = None
    ) -> tuple[Array, Array, float]:
        """Return G, A and mu of the state that these fields hold, as in (58).

        Without `mu`, the chemical potential is the one that gives the point's particle number.
        Levels that lie at mu share the particles that are left.
        """
        field = self._inside(self._orbitals, h_G=h_G, pairing=pairing)
        if mu is None:
            state, spectrum = self._space.filling.fill(field)
        elif isinstance(mu, Real) and np.isfinite(float(mu)):
            group = PairedGroup(self._space.sectors, Aufbau(), field + 0j, usable_shift(0, field))
            state = (spectrum := group.quasiparticles(float(mu))).state()
        else:
            raise InputError(f"mu should be a number, not {quoted(mu)}")
        state = self._orbitals @ state @ transposed(self._orbitals)
        return state.real.copy(), state.imag.copy(), float(spectrum.mu[0])

    def residual(self, G: ArrayLike, A: ArrayLike | None = None) -> float:
        """Return the norm of the commutator [F - mu N, state], at the mu that makes it least."""
        return Iterate.at(self._space, self._inside(self._duals, G=G, A=A)).residual

    def integrals(self, l: int, l2: int) -> Array:
        """Return the paper's (ij|mn) of the `interaction` between two sectors, as [i, j, m, n]."""
        if not all(isinstance(each, Integral) and 0 <= each < len(self.h) for each in (l, l2)):
            raise InputError(
                f"l and l2 should be whole numbers from 0 to l_max = {len(self.h) - 1}"
            )
        if (size := len(self.S)) > _MOST_FOR_INTEGRALS:
            raise InputError(
                f"(ij|mn) of {size} functions is too large; take {_MOST_FOR_INTEGRALS} at most"
            )
        kernel = self._operators.kernel(self._space.model.interaction)
        at_angles = self._space.grid.kernel(kernel).at_angles
        legendre, weights = legendre_at_angles(len(at_angles))
        force = np.tensordot(weights * legendre[:, l] * legendre[:, l2], at_angles, 1)
        values = self._space.basis.at_nodes.toarray()
        products = (values[:, :, None] * values[:, None]).reshape(len(values), -1)
        return (products.T @ force @ products).reshape((size,) * 4)

    def state(self, G: ArrayLike, A: ArrayLike | None = None) -> State:
        """Return G and A as a `State`, which gives densities and can be the `start` of a solve."""
        matrices = self._inside(self._duals, G=G, A=A)
        return State(self._space.basis, self._space.sectors, self._orbitals, matrices)

    def _inside(self, columns: Array, **given: ArrayLike | None) -> Array:
        """Check two matrices, and transform the first plus i times the second to the orbitals.

        The result is real if the second is missing or 0.
        """
        (name, real), (other, imaginary) = given.items()
        matrices = self._checked(name, real)
        if imaginary is not None and (pairing := self._checked(other, imaginary)).any():
            matrices = matrices + 1j * pairing
        return transposed(columns) @ matrices @ columns

    def _checked(self, name: str, given: ArrayLike | None) -> Array:
        wanted = f"{name} should be an array of real numbers, of shape {self.h.shape}"
        try:
            matrices = np.asarray(given).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            raise InputError(wanted) from None
        if matrices.shape != self.h.shape:
            raise InputError(f"{wanted}, one matrix for each l, not {matrices.shape}")
        if not np.isfinite(matrices).all():
            raise InputError(f"{name} has an entry that is not finite")
        if np.abs(matrices - transposed(matrices)).max() > _ASYMMETRY * np.abs(matrices).max():
            raise InputError(f"{name} should be symmetric in each sector")
        return (matrices + transposed(matrices)) / 2


def problem(point: Mapping[str, Any] | None = None, /, **values: Any) -> Problem:
    """Return the matrices and maps of one point, which is given as to `solve`.

    It takes `particles` in a hat or Lobatto basis. Any other point raises `InputError`.

    >>> p = problem(particles=4, interaction="nuclear", a=20, kappa=1, n_b=20, r_max=3, l_max=1)
    >>> G, A, mu = p.fill(p.h)
    >>> G, A, mu = p.fill(*p.fields(G, A))  # one step of Roothaan's algorithm
    """
    checked = make_point({**(point or {}), **values})
    if checked.basis not in ("hat", "lobatto"):
        raise InputError("problem needs a hat or Lobatto basis; give n_b, r_max and l_max")
    if checked.features or checked.filling:
        raise InputError(
            "problem has only the paper's theory: no nucleons, filling, temperature, light_speed, "
            "spin, blocking or multipole; remove that, or use solve"
        )
    return Problem(fixed_space(checked)[0])

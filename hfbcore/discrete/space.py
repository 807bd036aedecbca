"""A model in an orthonormal basis: all that a solver sees.

    energy(state) = <core + field(state), state>,   with gradient 2 field(state),

over states 0 <= [[G, A], [A, 1 - G]] <= 1 with sum_l d_l tr G = N / 2. The basis of each
sector is the eigenvectors of kinetic + external energy, lowest first, so a leading block of a
matrix is a smaller space of the same kind.
"""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
from scipy.linalg import eigh

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.basis import Basis, gram
from hfbcore.discrete.integrals import external_rule, interaction_tensor
from hfbcore.discrete.interaction import Interaction
from hfbcore.model.potential import Model


@cache
def degeneracies(sectors: int) -> Array:
    return 2.0 * np.arange(sectors) + 1


def sector_dot(left: Array, right: Array) -> Array:
    """tr G G' + tr A A' for each sector."""
    flat = len(left), -1
    return np.vecdot(left.reshape(flat), right.reshape(flat)).real


def sector_inner(left: Array, right: Array) -> Array:
    """The same, weighted by d_l."""
    return degeneracies(len(left)) * sector_dot(left, right)


def inner(left: Array, right: Array) -> float:
    return float(sector_inner(left, right).sum())


def norm(matrices: Array) -> float:
    return inner(matrices, matrices) ** 0.5


def populations(state: Array) -> Array:
    """The particles in each sector."""
    return 2 * degeneracies(len(state)) * np.trace(state, axis1=1, axis2=2).real


def shifted(matrices: Array, amount: float | Array) -> Array:
    """matrices + amount * identity; the amount may differ between sectors."""
    result = matrices.copy()
    result.reshape(len(result), -1)[:, :: result.shape[1] + 1] += np.reshape(amount, (-1, 1))
    return result


def resized(matrices: Array, size: int) -> Array:
    """The leading blocks, padded with zeros as needed."""
    result = np.zeros((len(matrices), size, size), matrices.dtype)
    kept = min(size, matrices.shape[1])
    result[:, :kept, :kept] = matrices[:, :kept, :kept]
    return result


@dataclass(frozen=True, eq=False)
class Space:
    model: Model
    basis: Basis
    orbitals: Array  # [sector, basis function, orbital]
    core: Array  # kinetic + external energy
    kinetic_levels: Array  # the kinetic energy of each orbital
    interaction: Interaction
    _subspaces: dict[int, "Space"] = field(default_factory=dict, init=False)

    @classmethod
    def assemble(cls, model: Model, basis: Basis, l_max: int) -> "Space":
        overlap, stiffness = basis.moment(2).toarray(), model.kinetic * basis.stiffness()
        barrier = model.kinetic * basis.moment(0)
        external = None
        if model.external.terms:
            r, weights = external_rule(model.external, basis)
            external = gram(basis.at(r), weights)
        orbitals, core = np.empty((2, l_max + 1, basis.size, basis.size))
        levels = np.empty((l_max + 1, basis.size))
        for l in range(l_max + 1):
            kinetic = stiffness + l * (l + 1) * barrier
            one_body = kinetic if external is None else kinetic + external
            orbitals[l] = eigh(one_body.toarray(), overlap, check_finite=False)[1]
            # Formed again because low eigenvalues carry the rounding error of the highest.
            core[l] = orbitals[l].T @ (one_body @ orbitals[l])
            levels[l] = (orbitals[l] * (kinetic @ orbitals[l])).sum(axis=0)
        tensor = interaction_tensor(model.interaction, basis, 2 * l_max + 1)
        interaction = Interaction.assemble(model, basis, tensor, orbitals)
        return cls(model, basis, orbitals, (core + transposed(core)) / 2, levels, interaction)

    @property
    def size(self) -> int:
        return self.core.shape[1]

    @property
    def sectors(self) -> int:
        return len(self.core)

    @cached_property
    def rounding(self) -> float:
        """About the smallest residual that floating point can show."""
        return float(np.finfo(float).eps * np.linalg.norm(self.core, axis=(1, 2)).sum())

    def field(self, state: Array) -> Array:
        return self.core + self.interaction.field(state)

    def energy(self, state: Array, mean_field: Array) -> float:
        return inner(self.core + mean_field, state)

    def energy_scale(self, state: Array) -> float:
        """Roughly the kinetic energy per particle."""
        weights = degeneracies(self.sectors)[:, None] * state.diagonal(axis1=1, axis2=2).real
        return float((weights * self.kinetic_levels).sum() / weights.sum())

    def leading(self, size: int) -> "Space":
        """The subspace of the lowest orbitals of each sector."""
        if size >= self.size:
            return self
        if size not in self._subspaces:
            orbitals = np.ascontiguousarray(self.orbitals[..., :size])
            self._subspaces[size] = replace(
                self,
                orbitals=orbitals,
                core=resized(self.core, size),
                kinetic_levels=self.kinetic_levels[:, :size],
                interaction=self.interaction.restricted(self.basis, orbitals),
            )
        return self._subspaces[size]

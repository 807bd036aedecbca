"""A space gives the energy (52) of a state and its mean field (41), in an orthonormal basis.

This is all that an algorithm sees of a model. The fields are the energy's derivatives. With
d = 2l + 1 they are

    h_G = h + sum_l' d' (2 J(G') - K(G')),    p = sum_l' d' K(A').

(The printed F drops the weights d', and multiplies mu by d; its numbers follow these formulas.)
The energy is sum_l d (tr (h + h_G) G + tr p A). `evaluate` returns both, as h_G + ip. The
admissible states are those of (50), 0 <= [[G, A], [A, 1 - G]] <= 1, with N particles.

The basis of each sector is the eigenvectors of h, lowest first. So the overlap S is 1, and a
leading block of a matrix belongs to a smaller space of the same kind.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.discrete.fields import Density
from hfbcore.method.discrete.grid import Grid
from hfbcore.method.discrete.operators import Operators
from hfbcore.method.discrete.orbitals import orbitals_of
from hfbcore.method.matrices import EVERY, Selection, diagonals, paired, resized, selection_of
from hfbcore.method.model import Model
from hfbcore.method.scf.filling import Filling
from hfbcore.method.sectors import Sectors
from hfbcore.method.terms.contract import Interacting, OneBody, Quadratic, Term

_SINGLE_ENERGIES = 1e-6, 1e6  # beyond them a field may not fit into single precision


@dataclass(frozen=True, eq=False)
class Space:
    """A `Space` is a model in one basis, with its terms, its orbitals and their filling."""

    model: Model
    terms: Sequence[Term]
    filling: Filling
    grid: Grid
    orbitals: Array  # [sector, basis function, orbital]
    core: Array  # the field of the one-body terms
    kinetic_levels: Array  # the kinetic energy of each orbital
    radius: float  # of the most compact state worth trying
    _subspaces: dict[int, "Space"] = field(default_factory=dict, init=False)

    @classmethod
    def assemble(
        cls,
        model: Model,
        basis: Basis,
        sectors: Sectors,
        radius: float,
        spans: dict[int, Array] | None = None,
        nodes: int | None = None,
    ) -> "Space":
        """Build the terms and the orbitals of a model in a basis.

        With `spans`, each l has only those orthonormal functions. With `nodes` too, the terms act
        on only that many nodes, and no matrix of the whole basis is formed.
        """
        operators = Operators(basis, sectors, spans, in_blocks=bool(nodes))
        terms = [term for kind in model.terms if (term := kind(model, operators)).present]
        radius, parts = min(radius, basis.r_max), []
        overlap = cache(lambda: basis.moment(2).toarray())  # which many hats never need
        ls, firsts, shared = np.unique(sectors.l, return_index=True, return_inverse=True)
        for l, index in zip(ls.tolist(), firsts, strict=True):
            kinetic, *others = (t.matrix(index) for t in terms if isinstance(t, OneBody))
            one_body = sum(others, kinetic)
            if spans is None:
                scale = model.dispersion.energy(radius**-2)
                own = orbitals_of(one_body, kinetic, overlap(), scale)
            else:
                own = spans[l] @ np.linalg.eigh(spans[l].T @ (one_body @ spans[l]))[1]
                own = np.pad(own, ((0, 0), (0, spans[0].shape[1] - own.shape[1])))
            # Formed again because low eigenvalues carry the rounding error of the highest.
            parts.append((own, own.T @ (one_body @ own), (own * (kinetic @ own)).sum(axis=0)))
        size, parts = min(len(part[1]) for part in parts), [parts[index] for index in shared]
        orbitals = np.stack([own[:, :size] for own, _, _ in parts])
        core = np.stack([matrix[:size, :size] for _, matrix, _ in parts])
        levels = np.stack([each[:size] for _, _, each in parts])
        grid, core = Grid.of(basis, sectors, orbitals, nodes), (core + transposed(core)) / 2
        filling = Filling(sectors, model.rule)
        return cls(model, terms, filling, grid, orbitals, core, levels, radius)

    @property
    def basis(self) -> Basis:
        return self.grid.basis

    @property
    def sectors(self) -> Sectors:
        return self.grid.sectors

    @property
    def size(self) -> int:
        return self.core.shape[1]

    @property
    def nodes(self) -> int | None:
        """Return how many nodes the terms act on, or None if they act on all."""
        return None if self.grid.spread is None else self.grid.spread.shape[1]

    @cached_property
    def rounding(self) -> float:
        """Return about the smallest residual that floating point can show."""
        return float(np.finfo(float).eps * np.linalg.norm(self.core, axis=(1, 2)).sum())

    @cached_property
    def single_precision(self) -> "Space":
        """Return the same space with fields to about five digits, enough to steer a step."""
        low, high = _SINGLE_ENERGIES
        grid = (
            self.grid.in_single_precision() if low < self.kinetic_levels[0, 0] < high else self.grid
        )
        return self if grid is self.grid else replace(self, grid=grid)

    @property
    def interacts(self) -> bool:
        return any(isinstance(term, Interacting) for term in self.terms)

    @property
    def is_quadratic(self) -> bool:
        """Say whether the energy is quadratic, so that mixing states mixes their fields alike."""
        return not self._nonlinear

    def evaluate(self, state: Array) -> tuple[float, Array]:
        """Return the energy of a state G + iA, and its field h_G + ip."""
        g = Density(self.grid, state.real)
        mean = self.core + sum_of_fields(self._quadratic["G"], g)
        if paired(state):
            mean = mean + 1j * self.pairing_field(state.imag)
        energy = self.quadratic_energy(state, mean)
        if self._nonlinear:
            energy += sum(term.energy(g) for term in self._nonlinear)
            mean += sum_of_fields(self._nonlinear, g)
        return energy, mean

    def quadratic_energy(self, state: Array, mean_field: Array) -> float:
        """Return the energy of the one-body and quadratic terms, from their field."""
        return self.sectors.inner(self.core + mean_field, state)

    def response(self, state: Array, wanted: Selection = EVERY) -> Callable[[Array], Array]:
        """Return the map from a change of the state to that of its field, in the wanted sectors."""
        g, terms = Density(self.grid, state.real), [*self._quadratic["G"], *self._nonlinear]

        def respond(change: Array) -> Array:
            change_of_g = Density(self.grid, change.real)
            total = change_of_g.new_field()
            for term in terms:
                term.add_response(g, change_of_g, total)
            mean = total.total(wanted)
            return mean + 1j * self.pairing_field(change.imag, wanted) if paired(change) else mean

        return respond

    def pairing_field(self, pairing: Array, wanted: Selection = EVERY) -> Array:
        """Return the pairing field p, which is linear in A."""
        density, species = Density(self.grid, pairing), self.sectors.species
        if len(self.sectors.members) > 1:  # a species without pairs has no field
            chosen = np.zeros(len(species), bool)
            chosen[wanted] = np.isin(species[wanted], species[density.held])
            wanted = selection_of(chosen)
        return sum_of_fields(self._quadratic["A"], density, wanted)

    def energy_scale(self, state: Array) -> float:
        """Return roughly the kinetic energy per particle."""
        weights = self.sectors.d[:, None] * diagonals(state)
        return float((weights * self.kinetic_levels).sum() / weights.sum())

    def leading(self, size: int) -> "Space":
        """Return the subspace of the lowest orbitals of each sector."""
        if size >= self.size:
            return self
        if size not in self._subspaces:
            orbitals = np.ascontiguousarray(self.orbitals[..., :size])
            self._subspaces[size] = replace(
                self,
                grid=self.grid.restricted(orbitals),
                orbitals=orbitals,
                core=resized(self.core, size),
                kinetic_levels=self.kinetic_levels[:, :size],
            )
        return self._subspaces[size]

    def up_to(self, l_max: int) -> "Space":
        """Return the subspace of the sectors with l up to `l_max`."""
        kept, sectors = self.sectors.l <= l_max, self.sectors.up_to(l_max)
        operators = Operators(self.basis, sectors, larger=self.terms[0].operators)
        return replace(
            self,
            terms=[replace(term, operators=operators) for term in self.terms],
            filling=replace(self.filling, sectors=sectors),
            grid=Grid.of(self.basis, sectors, self.orbitals[kept]),
            orbitals=self.orbitals[kept],
            core=self.core[kept],
            kinetic_levels=self.kinetic_levels[kept],
        )

    @cached_property
    def _quadratic(self) -> dict[str, list[Interacting]]:
        terms = [term for term in self.terms if isinstance(term, Quadratic)]
        return {part: [term for term in terms if term.reads == part] for part in "GA"}

    @cached_property
    def _nonlinear(self) -> list[Interacting]:
        """List the terms that are neither linear nor quadratic. They all read G."""
        terms = [term for term in self.terms if isinstance(term, Interacting)]
        return [term for term in terms if not isinstance(term, Quadratic)]


def sum_of_fields(
    terms: Sequence[Interacting], density: Density, wanted: Selection = EVERY
) -> Array:
    total = density.new_field()
    for term in terms:
        term.add_field(density, total)
    return total.total(wanted)

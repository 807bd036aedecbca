"""This module applies the energy's second derivative to the admissible changes of one rank.

Among a state's levels, a change Z of rank K costs sum (E_i + E_j) Z_ij^2, and its interaction with
itself. A vector holds each Z_ij that is allowed once, weighted so that dot products hold.
"""

from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.features.shape.angular import Pairs
from hfbcore.features.shape.change import Change, PairGrid
from hfbcore.method.discrete.fields import Density
from hfbcore.method.matrices import selection_of
from hfbcore.method.rule import Aufbau
from hfbcore.method.scf.chemical_potential import PairedGroup, usable_shift
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.space import Space
from hfbcore.method.terms.contract import Interacting

_WHOLE = 1e-6  # an occupation this close to 0 or 1 is not fractional
_SPARE_SECTORS = 2  # fewer than these are not worth leaving out
_WORTH_SINGLE = 3e5  # pairs times pairs of nodes


class ShapeLevels(NamedTuple):
    """This class holds the levels of a state, as [sector, level].

    In a sector that pairs, the vectors are the quasiparticles W of `bogoliubov`.
    """

    vectors: Array
    energies: Array  # less mu
    excess: Array  # occupation - 1/2
    pairs: Array  # whether each sector does

    @classmethod
    def of(cls, at: Iterate, mu: Array) -> "ShapeLevels":
        parts = []
        for group, members in enumerate(at.space.sectors.groups):
            own = at.space.sectors.of_group(group)
            field = at.field[members]
            state = at.state[members]
            if pairs := state.imag.any():
                group_at_mu = PairedGroup(own, Aufbau(), field, usable_shift(0, field))
                spectrum = group_at_mu.quasiparticles(mu[members][0])
                vectors, energies, excess = spectrum.vectors, spectrum.levels, spectrum.excess
            else:
                energies, vectors = own.eigh(field.real)
                energies = energies - mu[members, None]
                excess = ((state.real @ vectors) * vectors).sum(axis=1) - 0.5
                excess = np.where(np.abs(excess) > 0.5 - _WHOLE, np.sign(excess) / 2, excess)
            parts.append((vectors, energies, excess, np.full(len(own), pairs)))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def form_of(at: Iterate, levels: ShapeLevels, rank: int) -> "Form":
    """Return the energy's second derivative in the changes that an external field can cause.

    Such a field creates no pairs in a species that has none.
    """
    space = at.space
    sectors, held = space.sectors, np.asarray((levels.excess > -0.5).any(axis=1))
    kept = sectors.l <= sectors.l[held].max() + rank
    if sectors.sizes is None and (~kept).sum() > _SPARE_SECTORS:
        low, own = space.up_to(sectors.l[kept].max()), ShapeLevels(*(each[kept] for each in levels))
        return Form(low, at.state[kept], own, rank, held[kept] | held[kept, None], own.pairs)
    return Form(space, at.state, levels, rank, held | held[:, None], levels.pairs)


def _costs(levels: ShapeLevels, left: Array, right: Array, imaginary: Array) -> tuple[Array, Array]:
    """Return the energy cost of each Z_ij, as [pair, i, j], and how far it moves the state.

    The second is 0 for a change that is not admissible.
    """
    signs = np.where(imaginary[left], 1.0, -1.0)[:, None, None]
    partly, is_level = np.abs(levels.excess) < 0.5, np.asarray(levels.vectors.any(axis=1))
    energies, excess = (
        each[left, :, None] + signs * each[right, None] for each in (levels.energies, levels.excess)
    )
    shared = partly[left, :, None] & partly[right, None]  # a level may be filled unevenly for free
    moves = (
        np.where(shared, 1, np.abs(excess) ** 0.5) * is_level[left, :, None] * is_level[right, None]
    )
    return -energies * np.sign(excess) * ~shared, moves


class Form:
    """A form is the energy's second derivative, which acts on vectors as a linear map.

    In the sectors marked in `imaginary` the change is i W Z W^T. In the others it is a change of G.
    """

    def __init__(
        self,
        space: Space,
        state: Array,
        levels: ShapeLevels,
        rank: int,
        wanted: Array,
        imaginary: Array,
    ) -> None:
        self.basis, is_complex = space.basis, imaginary.any()
        pairs = self.pairs = Pairs.joining(space.sectors, rank, wanted)
        is_large = len(pairs) * len(space.basis.quadrature[0]) ** 2 > _WORTH_SINGLE
        grid = space.single_precision.grid if is_large and is_complex else space.grid
        self._grid, self._density = PairGrid.beside(grid, pairs), Density(grid, state.real)

        left, right = pairs.left[pairs.upper], pairs.right[pairs.upper]
        costs, moves = _costs(levels, left, right, imaginary)
        within = (left == right)[:, None, None]
        self._allowed = (moves > 0) & (~within | np.tri(space.size, dtype=bool))
        self.costs = costs[self._allowed]
        removes = np.sign(levels.excess[left, :, None] + levels.excess[right, None])
        self.slopes = 2 * removes[self._allowed]  # of a new pair's cost with mu
        halves = np.where(within & np.eye(space.size, dtype=bool), 0.5, 1)[self._allowed]
        d = np.broadcast_to(pairs.d[pairs.upper, None, None], costs.shape)[self._allowed]
        weights, moves = np.sqrt(2 * halves * d), moves[self._allowed]
        self._to_half, self._from_field = moves * halves / weights, moves * weights

        functions = space.orbitals @ levels.vectors
        units = np.where(imaginary, 1j, 1)[left, None, None]
        self._left, self._right = (
            each.astype(np.result_type(grid.dtype, 1j)) if is_complex else each.real
            for each in (functions[left] * units, functions[right])
        )
        terms = [term for term in space.terms if isinstance(term, Interacting)]
        changing = {"G": (levels.pairs | ~imaginary)[pairs.left], "A": imaginary[pairs.left]}
        changed = {part: selection_of(own) for part, own in changing.items() if own.any()}
        self._parts = {p: ([t for t in terms if t.reads == p], own) for p, own in changed.items()}

    def of_field(self, matrix: Array, factors: Array | float = 1.0) -> Array:
        """Return the vector of a local field that has this radial matrix.

        `factors` multiplies the field in each pair of sectors.
        """
        factors = np.broadcast_to(factors, len(self.pairs))[self.pairs.upper, None, None]
        return self._to_vector(factors * matrix)

    def __call__(self, vector: Array) -> Array:
        upper = self.pairs.upper
        among_levels = np.zeros(self._allowed.shape, self._left.real.dtype)
        among_levels[self._allowed] = vector * self._to_half
        half = np.zeros((len(self.pairs), *[self._left.shape[1]] * 2), self._left.dtype)
        half[upper] = self._left @ among_levels @ transposed(self._right)
        whole, total = half + transposed(half[self.pairs.mirror]), np.zeros_like(half[upper])
        for part, (terms, wanted) in self._parts.items():
            change = Change(self._grid, whole.real if part == "G" else whole.imag)
            field = change.new_field()
            for term in terms:
                term.add_shape_response(self._density, change, field)
            (total.real if part == "G" else total.imag)[:] = field.total(wanted)[upper]
        return self.costs * vector + self._to_vector(total)

    def _to_vector(self, fields: Array) -> Array:
        among_levels = transposed(self._left.conj()) @ fields @ self._right.conj()
        return among_levels.real[self._allowed] * self._from_field

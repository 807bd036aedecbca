"""This module tests whether an infinitesimal pairing lowers the energy of an HF state.

`pairing_stability` is the lowest eigenvalue of A -> |h_G - mu| A + A |h_G - mu| + p(A), maximised
over mu in the gap. It is a lower bound, because it lets A pair a filled level with an empty one,
which 0 <= state <= 1 forbids. `pairing_curvature` respects that constraint: it is the true second
derivative, and vanishes exactly where pairing sets in.

At a temperature mu is that of the HF state, unless the gap is too wide for the heat to cross.

In the eigenbasis of h_G the first part is diagonal and stiff, which makes it the preconditioner of
Davidson's method.
"""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.matrices import resized
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.levels import Levels
from hfbcore.method.scf.space import Space

_MAX_VECTORS = 150
_NEW_DIRECTION = 1e-6  # the least that must remain of a vector, after those already known
_FROZEN = 20  # temperatures from mu, where a level's occupation no longer feels it
_MAX_STEPS, _AT_THE_TOP = 60, 1e-12  # in the search for mu; the second is relative to the gap
_TINY = 1e-300  # keeps a division finite
# The energies below are in units of the kinetic energy per particle.
_FULL_BASIS_GAP = 1e3  # stands for the infinite gap of a basis with no room
PRECISION = 3e-5  # a subspace that adds less is the last
_EIGENVALUE_ERROR = 1e-8
_AT_MU = 1e-3
_CROSSING = 1e-4  # two modes this close are followed together
_GUESS_WIDTH = 0.1


@dataclass(frozen=True, eq=False)
class Stability:
    """This holds the lowest eigenvalues of the pairing operator, with their modes and their mu."""

    bounds: Array  # of each group
    curvatures: Array  # of each group
    mu: Array  # of each sector's group
    modes: Array  # the A that have those curvatures, plus i times those of the bounds
    converged: bool

    @property
    def mode(self) -> Array:
        return self.modes.real

    @property
    def unstable(self) -> bool:
        return bool(self.curvatures.min() < 0)


@dataclass(frozen=True, eq=False)
class _Lowest:
    """This holds the lowest eigenvalue of one operator, at the mu that makes it highest."""

    value: float
    offset: float  # of mu from the middle of the gap
    vectors: list[Array]  # the eigenvector, then others worth starting from
    converged: bool


def pairing_stability(
    hf: Iterate,
    levels: Levels,
    subspace_sizes: list[int],
    tolerance_factor: float = 1.0,
    known: dict[int, Stability] | None = None,
    guess: Array | None = None,
) -> Stability:
    """Return the bound and the curvature of each group, with their modes.

    A `tolerance_factor` above 1 makes both rough. `known` has the groups whose results are taken
    from another state, and `guess` the `modes` of the same state in a like basis.
    """
    sectors, parts = hf.space.sectors, []
    for group, members in enumerate(sectors.groups):
        if old := (known or {}).get(group):
            values = old.bounds[group], old.curvatures[group], old.mu[members][0]
            parts.append((*values, old.modes[members], old.converged))
        else:
            own = levels.of_group(members)
            parts.append(_of_group(hf, members, own, subspace_sizes, tolerance_factor, guess))
    bounds, curvatures, mu, modes, converged = map(list, zip(*parts, strict=True))
    mode = np.concatenate([resized(each, max(m.shape[1] for m in modes)) for each in modes])
    by_sector = np.array(mu)[sectors.group]
    return Stability(np.array(bounds), np.array(curvatures), by_sector, mode, all(converged))


def _of_group(
    hf: Iterate,
    members: slice,
    levels: Levels,
    subspace_sizes: list[int],
    tolerance_factor: float,
    guess: Array | None,
) -> tuple[float, float, float, Array, bool]:
    """Return the fields of `Stability` for one group.

    They are sought in ever larger subspaces, until one adds nothing to the last.
    """
    centre, half_gap = _free_range(hf, members, levels)
    if (rule := hf.rule.of_group(members)).shares.any():
        blocked = rule.blocked_levels(*_levels_and_shares(hf, hf.space, members)[::2])
        centre, half_gap = blocked.mu_range()
        if not blocked.can_pair:
            far = _FULL_BASIS_GAP * hf.scale
            return far, far, centre, np.zeros_like(hf.state[members]), True
    starts: list[list[Array]] = [[], []]
    previous = np.inf
    if guess is not None:
        starts, subspace_sizes = [[guess[members].real], [guess[members].imag]], subspace_sizes[-1:]
    for size in subspace_sizes:
        space = hf.space.leading(size)
        if tolerance_factor > 1 or guess is not None:
            space = space.single_precision
        operator = _Operator(hf, space, members, centre, half_gap, tolerance_factor)
        vectors = ([operator.to_vector(resized(each, size)) for each in own] for own in starts)
        known = list(map(operator.halves, vectors))
        exact = operator.lowest(operator.exact_cost, known[0] or operator.guesses())
        bound = operator.lowest(operator.bounding_cost, known[1] or operator.halves(exact.vectors))
        starts = [list(map(operator.to_matrix, found.vectors)) for found in (exact, bound)]
        if abs(bound.value - previous) < PRECISION * hf.scale:
            break
        previous = bound.value
    modes, converged = starts[0][0] + 1j * starts[1][0], bound.converged and exact.converged
    return bound.value, exact.value, centre + exact.offset, modes, converged


def _free_range(hf: Iterate, members: slice, levels: Levels) -> tuple[float, float]:
    """Return the middle and half width of the range of mu that keeps the particle number fixed."""
    half_gap = max(levels.gap, 0.0) / 2 if np.isfinite(levels.gap) else _FULL_BASIS_GAP * hf.scale
    frozen = half_gap - _FROZEN * hf.space.model.temperature
    if hf.space.model.temperature and frozen <= 0:
        return float(hf.mu[members][0]), 0.0
    return levels.homo + half_gap, frozen


def _levels_and_shares(hf: Iterate, space: Space, members: slice) -> tuple[Array, Array, Array]:
    """Return the energies of a group's levels in a subspace, their vectors, and their fillings."""
    own = space.sectors.of_group(space.sectors.group[members.start])
    energies, orbitals = own.eigh(resized(hf.field[members].real, space.size))
    state = resized(hf.state[members].real, space.size)
    return energies, orbitals, ((state @ orbitals) * orbitals).sum(axis=1)


class _Operator:
    """This is the pairing operator of one group.

    It acts on A in the basis of the levels, flattened and weighted so that the plain dot product of
    two vectors is the inner product of their matrices.
    """

    def __init__(
        self,
        hf: Iterate,
        space: Space,
        members: slice,
        centre: float,
        half_gap: float,
        rough: float,
    ) -> None:
        self.space, self.members, size = space, members, space.size
        self.scale, self.half_gap = hf.scale, half_gap
        self.allowed_error = max(rough, 1.0) * _EIGENVALUE_ERROR * self.scale
        energies, self.orbitals, held = _levels_and_shares(hf, space, members)
        self.weights = np.sqrt(hf.space.sectors.d[members])[:, None, None]
        self.signs = np.where(energies > centre, 1.0, -1.0)
        self.distances = np.abs(energies - centre)
        # Inside the gap the diagonal is linear in mu: cost - (mu - centre) * charge.
        self.charge = (self.signs[:, :, None] + self.signs[:, None]).ravel()
        stiffness = hf.space.filling.rule.stiffness(energies - centre)
        self.bounding_cost = (stiffness[:, :, None] + stiffness[:, None]).ravel()
        costs = hf.rule.pair_costs(energies - centre, held, _AT_MU * self.scale, bool(half_gap))
        self.exact_cost = costs.ravel()
        if (rule := hf.rule.of_group(members)).shares.any():
            usual = (each.reshape(self.orbitals.shape) for each in (self.exact_cost, self.charge))
            costs = rule.blocked_levels(energies, held).pair_costs(centre, *usual)
            self.exact_cost, self.charge = (each.ravel() for each in costs)
            self.bounding_cost = self.exact_cost
        has_level = space.sectors.has_level(size)[members]
        missing = ~(has_level[:, :, None] & has_level[:, None]).ravel()
        self.exact_cost[missing] = self.bounding_cost[missing] = np.inf

    def to_matrix(self, vector: Array) -> Array:
        among_levels = vector.reshape(self.orbitals.shape) / self.weights
        return self.orbitals @ among_levels @ transposed(self.orbitals)

    def to_vector(self, matrices: Array) -> Array:
        among_levels = transposed(self.orbitals) @ matrices @ self.orbitals
        return (self.weights / 2 * (among_levels + transposed(among_levels))).ravel()

    def _interaction(self, vector: Array) -> Array:
        if len(self.orbitals) == len(self.space.sectors):
            return self.to_vector(self.space.pairing_field(self.to_matrix(vector)))
        pairing = np.zeros(self.space.core.shape)
        pairing[self.members] = self.to_matrix(vector)
        return self.to_vector(self.space.pairing_field(pairing, self.members)[self.members])

    def halves(self, vectors: list[Array]) -> list[Array]:
        """Return the start vectors and, if there is a gap, the part of the first that adds a pair.

        In a gap, the modes that add a pair and that remove one go their own ways as mu moves.
        """
        return vectors + [vector * (self.charge > 0) for vector in vectors[: bool(self.half_gap)]]

    def guesses(self) -> list[Array]:
        """Return start vectors: a BCS-like state on either side of mu, and pairs nearest to mu."""
        distances = self.distances
        diagonals = [
            (self.signs == side) / (distances + _GUESS_WIDTH * self.scale) ** 2 for side in (-1, 1)
        ]
        for nearest in np.argsort(distances, axis=None)[:2]:
            diagonals.append((np.arange(distances.size) == nearest).reshape(distances.shape))
        return [
            (diagonal[:, :, None] * np.eye(distances.shape[1])).ravel() for diagonal in diagonals
        ]

    def lowest(self, cost: Array, pending: list[Array]) -> _Lowest:
        """Find the lowest eigenvalue by Davidson's method, starting from the `pending` vectors.

        `cost` is the operator's diagonal part. An infinite cost forbids an amplitude.
        """
        allowed = np.isfinite(cost)
        cost, charge = np.where(allowed, cost, 0), self.charge
        room = np.empty((2, _MAX_VECTORS + len(pending), cost.size))  # untouched, it costs nothing
        vectors, images = room[:, :0]
        converged, offset = False, 0.0
        while len(vectors) < _MAX_VECTORS and not converged:
            known = len(vectors)
            for vector in pending:
                vector = allowed * vector / (np.linalg.norm(vector) or 1)
                for _ in range(2):
                    vector -= (vectors @ vector) @ vectors
                if (length := np.linalg.norm(vector)) > _NEW_DIRECTION:
                    vector /= length
                    image = allowed * self._interaction(vector) + cost * vector
                    room[:, len(vectors)] = vector, image
                    vectors, images = room[:, : len(vectors) + 1]
            offset, values, mixtures = _maximise_lowest(
                vectors @ images.T, (vectors * charge) @ vectors.T, self.half_gap, offset
            )
            # At the maximum two modes may cross, a pair added and a pair removed: follow both.
            followed = 1 + int(len(values) > 1 and values[1] - values[0] < _CROSSING * self.scale)
            modes = mixtures[:, :followed].T @ vectors
            residuals = mixtures[:, :followed].T @ images
            residuals -= (offset * charge + values[:followed, None]) * modes
            diagonal = cost - offset * charge + abs(values[0]) + _AT_MU * self.scale
            corrections = residuals / diagonal
            pending = list(corrections[np.vecdot(residuals, corrections) > self.allowed_error])
            converged = not pending or len(vectors) == known
        return _Lowest(float(values[0]), offset, [*modes], converged)


def _maximise_lowest(
    matrix: Array, charge: Array, half_gap: float, offset: float
) -> tuple[float, Array, Array]:
    """Find the x in [-half_gap, half_gap] that maximises the lowest eigenvalue of M(x).

    M(x) is matrix - x charge. The result is x, with the eigenvalues and eigenvectors there.

    The lowest eigenvalue is concave in x. Newton's method finds a smooth maximum, and the meeting
    point of the tangents at the bracket's ends finds a kink.
    """
    tangents: dict[bool, tuple[float, float, float]] = {}  # by whether the slope is positive
    for _ in range(_MAX_STEPS):
        values, vectors = np.linalg.eigh(matrix - offset * charge)
        couplings = vectors[:, 0] @ charge @ vectors
        slope = -couplings[0]
        bend = 2 * (couplings[1:] ** 2 / np.maximum(values[1:] - values[0], _TINY)).sum()
        tangents[bool(slope > 0)] = offset, values[0], slope
        low = tangents[True][0] if True in tangents else -half_gap
        high = tangents[False][0] if False in tangents else half_gap
        step = slope / max(bend, _TINY)
        target = float(np.clip(offset + step, low, high))
        if len(tangents) == 2 and not low < target < high:
            (x, f, df), (y, g, dg) = tangents[True], tangents[False]
            target = float(np.clip((g - f + df * x - dg * y) / (df - dg), low, high))
        if abs(slope * (target - offset)) <= _AT_THE_TOP * half_gap:
            break
        offset = target
    return offset, values, vectors

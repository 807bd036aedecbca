"""Whether an infinitesimal pairing lowers the energy of an HF state.

`pairing_stability` is the lowest eigenvalue of A -> |h - mu| A + A |h - mu| + p(A), maximised
over mu in the gap. It is a lower bound, because it lets A pair a filled level with an empty
one, which 0 <= state <= 1 forbids. `pairing_curvature` respects that constraint: it is the
true second derivative, and vanishes exactly where pairing sets in.

In the eigenbasis of h the first part is diagonal and stiff, which makes it the preconditioner
of Davidson's method.
"""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.space import degeneracies, resized
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.levels import Levels

_MAX_VECTORS = 150


@dataclass(frozen=True, eq=False)
class Stability:
    bound: float
    curvature: float
    mu: float
    mode: Array  # the pairing matrix that has that curvature
    converged: bool


@dataclass(frozen=True, eq=False)
class _Lowest:
    value: float
    offset: float  # of mu from the middle of the gap
    vectors: list[Array]  # the eigenvector, then others worth starting from
    converged: bool


def pairing_stability(hf: Iterate, levels: Levels, ladder: list[int]) -> Stability:
    """Solved in each subspace of the ladder, until one adds nothing to the last."""
    half_gap = max(levels.gap, 0.0) / 2 if np.isfinite(levels.gap) else 1e3 * hf.scale
    starts: list[list[Array]] = [[], []]
    previous = np.inf
    for size in ladder:
        operator = _Operator(hf, size, levels.homo + half_gap, half_gap)
        known = [[operator.to_vector(resized(each, size)) for each in group] for group in starts]
        exact = operator.lowest(operator.exact_cost, known[0] or operator.guesses())
        bound = operator.lowest(operator.bounding_cost, known[1] or exact.vectors)
        starts = [list(map(operator.to_matrix, found.vectors)) for found in (exact, bound)]
        if abs(bound.value - previous) < 3e-5 * hf.scale:
            break
        previous = bound.value
    mu = levels.homo + half_gap + exact.offset
    return Stability(
        bound.value, exact.value, mu, starts[0][0], bound.converged and exact.converged
    )


class _Operator:
    """Acts on A among the levels, flattened and weighted so that the dot product is the norm's."""

    def __init__(self, hf: Iterate, size: int, centre: float, half_gap: float) -> None:
        self.interaction = hf.space.leading(size).interaction
        self.scale, self.half_gap = hf.scale, half_gap
        energies, self.orbitals = np.linalg.eigh(resized(hf.field, size), UPLO="U")
        self.weights = np.sqrt(degeneracies(len(energies)))[:, None, None]
        self.signs, self.distances = (
            np.where(energies > centre, 1.0, -1.0),
            np.abs(energies - centre),
        )
        # Inside the gap the diagonal is linear in mu: cost - (mu - centre) * charge.
        self.charge = (self.signs[:, :, None] + self.signs[:, None]).ravel()
        self.bounding_cost = (self.distances[:, :, None] + self.distances[:, None]).ravel()
        # An empty level pairs with the empty share of its partner, a full one with the full share.
        held = ((resized(hf.state, size) @ self.orbitals) * self.orbitals).sum(axis=1)
        shares = np.where(self.signs[:, :, None] > 0, 1 - held[:, None], held[:, None])
        shares[(np.minimum(held, 1 - held) > 1e-7) & (self.distances < 1e-3 * self.scale)] = 1
        costs = np.where(
            shares > 1e-7, self.distances[:, :, None] / np.maximum(shares, 1e-7), np.inf
        )
        self.exact_cost = (costs + transposed(costs)).ravel()

    def to_matrix(self, vector: Array) -> Array:
        among_levels = vector.reshape(self.orbitals.shape) / self.weights
        return self.orbitals @ among_levels @ transposed(self.orbitals)

    def to_vector(self, matrices: Array) -> Array:
        among_levels = transposed(self.orbitals) @ matrices @ self.orbitals
        return (self.weights / 2 * (among_levels + transposed(among_levels))).ravel()

    def guesses(self) -> list[Array]:
        """Pairs on the levels nearest to mu, and a BCS-like state on either side of it."""
        distances = self.distances
        diagonals = [(self.signs == side) / (distances + 0.1 * self.scale) ** 2 for side in (-1, 1)]
        for nearest in np.argsort(distances, axis=None)[:2]:
            diagonals.append((np.arange(distances.size) == nearest).reshape(distances.shape))
        return [
            (diagonal[:, :, None] * np.eye(distances.shape[1])).ravel() for diagonal in diagonals
        ]

    def lowest(self, cost: Array, pending: list[Array]) -> _Lowest:
        """Davidson's method from these vectors. An infinite cost forbids."""
        allowed = np.isfinite(cost)
        cost, charge = np.where(allowed, cost, 0), self.charge
        vectors, images = np.empty((2, 0, cost.size))
        converged, offset = False, 0.0
        while len(vectors) < _MAX_VECTORS and not converged:
            known = len(vectors)
            for vector in pending:
                vector = allowed * vector / (np.linalg.norm(vector) or 1)
                for _ in range(2):
                    vector -= (vectors @ vector) @ vectors
                if (length := np.linalg.norm(vector)) > 1e-6:
                    vector /= length
                    image = self.to_vector(self.interaction.pairing_field(self.to_matrix(vector)))
                    vectors = np.vstack([vectors, vector])
                    images = np.vstack([images, allowed * image + cost * vector])
            offset, values, mixtures = _maximise_lowest(
                vectors @ images.T, (vectors * charge) @ vectors.T, self.half_gap, offset
            )
            # At the maximum two modes may cross, a pair added and a pair removed: follow both.
            followed = 1 + int(len(values) > 1 and values[1] - values[0] < 1e-4 * self.scale)
            modes = mixtures[:, :followed].T @ vectors
            residuals = mixtures[:, :followed].T @ images
            residuals -= (offset * charge + values[:followed, None]) * modes
            corrections = residuals / (cost - offset * charge + abs(values[0]) + 1e-3 * self.scale)
            pending = list(corrections[np.vecdot(residuals, corrections) > 1e-8 * self.scale])
            converged = not pending or len(vectors) == known
        kept = [*modes, modes[0] * (charge > 0)] if self.half_gap else [*modes]
        return _Lowest(float(values[0]), offset, kept, converged)


def _maximise_lowest(
    matrix: Array, charge: Array, half_gap: float, offset: float
) -> tuple[float, Array, Array]:
    """The x in [-half_gap, half_gap] that maximises the lowest eigenvalue of matrix - x charge.

    That eigenvalue is concave in x. Newton's method finds a smooth maximum, and the meeting
    point of the tangents at the bracket's ends finds a kink.
    """
    tangents: dict[bool, tuple[float, float, float]] = {}  # by whether the slope is positive
    for _ in range(60):
        values, vectors = np.linalg.eigh(matrix - offset * charge)
        couplings = vectors[:, 0] @ charge @ vectors
        slope = -couplings[0]
        bend = 2 * (couplings[1:] ** 2 / np.maximum(values[1:] - values[0], 1e-300)).sum()
        tangents[bool(slope > 0)] = offset, values[0], slope
        low = tangents[True][0] if True in tangents else -half_gap
        high = tangents[False][0] if False in tangents else half_gap
        step = slope / max(bend, 1e-300)
        target = float(np.clip(offset + step, low, high))
        if len(tangents) == 2 and not low < target < high:
            (x, f, df), (y, g, dg) = tangents[True], tangents[False]
            target = float(np.clip((g - f + df * x - dg * y) / (df - dg), low, high))
        if abs(slope * (target - offset)) <= 1e-12 * half_gap:
            break
        offset = target
    return offset, values, vectors

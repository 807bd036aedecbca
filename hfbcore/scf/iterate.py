"""A state with its mean field, and how far it is from self-consistency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.space import Space, inner, sector_dot, shifted
from hfbcore.scf.aufbau import Filled


@dataclass(eq=False)
class Iterate:
    space: Space
    state: Array
    field: Array
    guess: float | None = None  # of mu, for a state that no filling made
    filled: Filled | None = None
    foreseen: Array | None = None  # a change of the field that the next step will bring

    @cached_property
    def energy(self) -> float:
        return self.space.energy(self.state, self.field)

    @cached_property
    def scale(self) -> float:
        return self.space.energy_scale(self.state)

    @property
    def noise(self) -> float:
        """Energies closer than this cannot be told apart."""
        return 3e-13 * (abs(self.energy) + self.scale * self.space.model.particles)

    @property
    def pairing_norm(self) -> float:
        return inner(self.state.imag, self.state.imag) ** 0.5

    @property
    def mu(self) -> float:
        return self._test[1] if self.guess is None else self.guess

    @property
    def residual(self) -> float:
        """The paper's commutator [F - mu N, state], and any breach of the aufbau principle.

        Frobenius norms, summed over sectors: never less than the paper's operator norms.
        """
        return self._test[0]

    def fermi_block(self) -> tuple[Array, Array, Array]:
        """F - mu N and N among the levels nearest to mu, and their occupations - 1/2."""
        filled = self.filled
        assert filled is not None
        near = filled.nearest(int(filled.fractional.sum(axis=1).max()) + 4)
        block = near.to_levels(self.field) - filled.mu[:, None, None] * near.number
        return block, near.number, near.excess

    @cached_property
    def _test(self) -> tuple[float, float]:
        """The residual at the mu that makes it least, and that mu."""
        filled = self.filled
        mu = np.full(len(self.state), self.guess or 0.0) if filled is None else filled.mu
        # [F - mu N, state] has the singular values of this matrix less its adjoint.
        product = shifted(self.field, -mu).conj() @ shifted(self.state, -0.5)
        errors = [product - transposed(product).conj()]
        slopes = [self.state - self.state.conj()]  # of the errors with mu
        if filled is not None:
            # Commuting is not enough: partly filled levels must also lie at mu.
            block, number, excess = self.fermi_block()
            shared = np.abs(excess) < 0.5
            shared = shared[:, :, None] & shared[:, None]
            errors.append(shared * block)
            slopes.append(shared * number)
        moved = sum(map(sector_dot, slopes, errors), np.zeros(len(mu)))
        weight = sum(map(sector_dot, slopes, slopes), np.zeros(len(mu)))
        if filled is None or not filled.by_sector:
            moved, weight = moved.sum(keepdims=True), weight.sum(keepdims=True)
        shift = np.where(weight > 1e-14, moved / np.maximum(weight, 1e-14), 0.0)[:, None, None]
        errors = [error - shift * slope for error, slope in zip(errors, slopes, strict=True)]
        if filled is not None:
            levels = (block - shift * number).diagonal(axis1=1, axis2=2).real
            errors.append(np.maximum(0, np.sign(excess) * levels) * (np.abs(excess) == 0.5))
        squares = sum(map(sector_dot, errors, errors), np.zeros(len(mu)))
        return float(np.sqrt(squares).sum()), float(mu[0] + shift.flat[0])


def parabola(start: Iterate, end: Iterate) -> tuple[float, float]:
    """(slope, curvature) of E(t) - E(0) = slope t + curvature t^2 from start to end."""
    step = end.state - start.state
    return 2 * inner(shifted(start.field, -end.mu), step), inner(end.field - start.field, step)


def best_damping(slope: float, curvature: float) -> float:
    """The t in [0, 1] at which that parabola is lowest: the weight of the new state."""
    if curvature > 0:
        return float(np.clip(-slope / (2 * curvature), 0, 1))
    return float(slope + curvature <= 0)


def mix(start: Iterate, end: Iterate, t: float) -> Iterate:
    """The field is affine in the state, so a mixture needs no new one built."""
    if t == 1:
        return end
    state = start.state + t * (end.state - start.state)
    return Iterate(start.space, state, start.field + t * (end.field - start.field), end.mu)

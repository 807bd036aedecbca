"""A state with its mean field, and how far it is from self-consistency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.matrices import paired, sector_dot, shifted
from hfbcore.scf.filled import Filled
from hfbcore.scf.space import Space

_ENERGY_ROUNDING = 3e-13  # relative, as measured on the paper's bases
_SPARE_LEVELS = 4  # beside the shared ones, among which a breach of aufbau would lie
_FEELS_MU = 1e-14  # a residual that responds less to mu does not fix it


@dataclass(eq=False)
class Iterate:
    space: Space
    state: Array
    internal_energy: float
    field: Array
    guess: Array | None = None  # of mu, for a state that no filling made
    filled: Filled | None = None
    foreseen: Array | None = None  # a change of the field that the next step will bring
    drive: Array | None = None  # the field that holds it, if Newton's method may go straight on
    admissible: bool = True  # if not, it is only a start, and its energy bounds nothing

    @classmethod
    def at(
        cls, space: Space, state: Array, guess: Array | None = None, filled: Filled | None = None
    ) -> "Iterate":
        return cls(space, state, *space.evaluate(state), guess, filled)

    @cached_property
    def entropy(self) -> float:
        excess = None if self.filled is None else self.filled.excess
        return self.space.filling.rule.entropy(self.state, excess, self.space.sectors.weight)

    @property
    def heat(self) -> float:
        return self.space.model.temperature * self.entropy

    @property
    def energy(self) -> float:
        """What is minimised: E - T S."""
        return self.internal_energy - self.heat

    @property
    def paired(self) -> bool:
        return paired(self.state)

    @cached_property
    def scale(self) -> float:
        return self.space.energy_scale(self.state)

    @property
    def noise(self) -> float:
        """Energies closer than this cannot be told apart."""
        return _ENERGY_ROUNDING * (
            abs(self.energy) + self.heat + self.scale * self.space.model.particles
        )

    @property
    def pairing_norm(self) -> float:
        return self.space.sectors.norm(self.state.imag) if self.paired else 0.0

    @property
    def pairing_norms(self) -> Array:
        """Of each group."""
        sectors, pairing = self.space.sectors, self.state.imag
        return np.bincount(sectors.group, sectors.d * sector_dot(pairing, pairing)) ** 0.5

    @property
    def shares(self) -> Array:
        """Of a blocked quasiparticle, in each sector."""
        return np.zeros(len(self.state)) + (self.filled.rule.shares if self.filled else 0)

    @property
    def populations(self) -> Array:
        return self.space.sectors.populations(self.state)

    @property
    def mu(self) -> Array:
        """Of each sector's group."""
        return self._test[1] if self.guess is None else self.guess

    @property
    def residual(self) -> float:
        """The paper's commutator [F - mu N, state], and any breach of the aufbau principle.

        Frobenius norms, summed over sectors: never less than the paper's operator norms.
        """
        return self._test[0]

    def fermi_block(self) -> tuple[Array, Filled]:
        """F - mu N among the levels nearest to mu, and those levels."""
        filled = self.filled
        assert filled is not None
        near = filled.nearest(int(filled.fractional.sum(axis=1).max()) + _SPARE_LEVELS)
        block = near.to_levels(self.field) - filled.mu[:, None, None] * near.number
        return block, near

    @cached_property
    def _test(self) -> tuple[float, Array]:
        """The residual at the mu that makes it least, and that mu."""
        filled, zeros = self.filled, np.zeros(len(self.state))
        sectors = self.space.sectors if filled is None else filled.sectors
        mu = filled.mu if filled is not None else zeros if self.guess is None else self.guess
        # [F - mu N, state] has the singular values of this matrix less its adjoint.
        product = shifted(self.field, -mu).conj() @ shifted(self.state, -0.5)
        errors = [product - transposed(product).conj()]
        slopes = [self.state - self.state.conj()]  # of the errors with mu
        if filled is not None:
            # Commuting is not enough: partly filled levels must lie where their occupation says.
            block, near = self.fermi_block()
            number, (balanced, shared) = (
                near.number,
                near.rule.balance(near.levels, near.excess, near.width),
            )
            shared = shared[:, :, None] * shared[:, None]
            errors.append(shared * (block - balanced[:, :, None] * np.eye(block.shape[1])))
            slopes.append(shared * number)
        moved = sectors.group_sums(sum(map(sector_dot, slopes, errors), zeros))
        weight = sectors.group_sums(sum(map(sector_dot, slopes, slopes), zeros))
        shift = (moved / np.where(weight > _FEELS_MU, weight, np.inf))[:, None, None]
        errors = [error - shift * slope for error, slope in zip(errors, slopes, strict=True)]
        if filled is not None:
            levels = (block - shift * number).diagonal(axis1=1, axis2=2).real
            errors.append(near.rule.breach(levels, balanced, near.excess) * near.is_level)
        squares = sum(map(sector_dot, errors, errors), zeros)
        return float(np.sqrt(squares).sum()), mu + shift.ravel()


def parabola(start: Iterate, end: Iterate) -> tuple[float, float]:
    """(slope, curvature) of E(t) - E(0) = slope t + curvature t^2 from start to end.

    Exact for a quadratic energy. The entropy is concave, so its chord errs on the safe side.
    """
    inner, step = start.space.sectors.inner, end.state - start.state
    slope = 2 * inner(shifted(start.field, -end.mu), step) - (end.heat - start.heat)
    return slope, inner(end.field - start.field, step)


def best_damping(slope: float, curvature: float) -> float:
    """The t in [0, 1] at which that parabola is lowest: the weight of the new state."""
    if curvature > 0:
        return float(np.clip(-slope / (2 * curvature), 0, 1))
    return float(slope + curvature <= 0)


def mix(start: Iterate, end: Iterate, t: float) -> Iterate:
    if t == 1:
        return end
    space, state = start.space, start.state + t * (end.state - start.state)
    if not space.is_quadratic:
        return Iterate.at(space, state, end.mu)
    field = start.field + t * (end.field - start.field)
    return Iterate(space, state, space.quadratic_energy(state, field), field, end.mu)

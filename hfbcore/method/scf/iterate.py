"""An iterate is a state with its mean field and its distance from self-consistency.

The paper stops on the commutator [F - mu N, state] (section 5.1). The optimal damping algorithm
(ODA) searches the line between two states. The energy is quadratic in the state, so on that line it
is a parabola (section 4.2).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.matrices import paired, sector_dot, shifted
from hfbcore.method.rule import Aufbau
from hfbcore.method.scf.space import Space
from hfbcore.method.scf.spectrum import Spectrum

_ENERGY_ROUNDING = 3e-13  # relative, as measured on the paper's bases
_SPARE_LEVELS = 4  # beside the shared ones, among which a breach of aufbau would lie
_FEELS_MU = 1e-14  # a residual that responds less to mu does not fix it


@dataclass(eq=False)
class Iterate:
    """An `Iterate` holds a state G + iA, its energy and its field h_G + ip."""

    space: Space
    state: Array
    internal_energy: float
    field: Array
    guess: Array | None = None  # of mu, for a state that no filling made
    spectrum: Spectrum | None = None
    predicted: Array | None = None  # a change of the field that the next step will bring
    shifted_field: Array | None = None  # that was filled to make it; set once Newton converges
    admissible: bool = True  # if not, it is only a start, and its energy bounds nothing

    @classmethod
    def at(
        cls,
        space: Space,
        state: Array,
        guess: Array | None = None,
        spectrum: Spectrum | None = None,
    ) -> "Iterate":
        """Evaluate a state, which takes one build of the mean field."""
        return cls(space, state, *space.evaluate(state), guess, spectrum)

    @cached_property
    def entropy(self) -> float:
        excess = None if self.spectrum is None else self.spectrum.excess
        return self.space.filling.rule.entropy(self.state, excess, self.space.sectors.weight)

    @property
    def heat(self) -> float:
        return self.space.model.temperature * self.entropy

    @property
    def energy(self) -> float:
        """Return what is minimised, which at a temperature is the free energy E - T S."""
        return self.internal_energy - self.heat

    @property
    def paired(self) -> bool:
        return paired(self.state)

    @cached_property
    def scale(self) -> float:
        """Return the kinetic energy per particle, roughly. It is the unit of all tolerances."""
        return self.space.energy_scale(self.state)

    @property
    def noise(self) -> float:
        """Return the rounding of the energy, within which two states cannot be told apart."""
        return _ENERGY_ROUNDING * (
            abs(self.energy) + self.heat + self.scale * self.space.model.particles
        )

    @property
    def pairing_norm(self) -> float:
        return self.space.sectors.norm(self.state.imag) if self.paired else 0.0

    @property
    def pairing_norms(self) -> Array:
        """Return the norm of A in each group."""
        sectors, pairing = self.space.sectors, self.state.imag
        return np.bincount(sectors.group, sectors.d * sector_dot(pairing, pairing)) ** 0.5

    @property
    def rule(self) -> Aufbau:
        """Return the rule by which this state was filled."""
        return self.spectrum.rule if self.spectrum else self.space.filling.rule

    @property
    def collapse(self) -> str | None:
        return self.space.model.collapse(self)

    @property
    def shares(self) -> Array:
        """Return the share of a blocked quasiparticle in each sector."""
        return np.zeros(len(self.state)) + (self.spectrum.rule.shares if self.spectrum else 0)

    @property
    def populations(self) -> Array:
        return self.space.sectors.populations(self.state)

    @property
    def mu(self) -> Array:
        """Return the chemical potential of each sector's group."""
        return self._test[1] if self.guess is None else self.guess

    @property
    def residual(self) -> float:
        """Return the norm of the commutator [F - mu N, state] and of any breach of aufbau.

        It is a sum of Frobenius norms over the sectors, so it is never less than the paper's
        operator norms.
        """
        return self._test[0]

    def fermi_block(self) -> tuple[Array, Spectrum]:
        """Return F - mu N among the levels nearest to mu, and those levels."""
        spectrum = self.spectrum
        assert spectrum is not None
        near = spectrum.nearest(int(spectrum.fractional.sum(axis=1).max()) + _SPARE_LEVELS)
        block = near.to_levels(self.field) - spectrum.mu[:, None, None] * near.number
        return block, near

    @cached_property
    def _test(self) -> tuple[float, Array]:
        """Return the residual at the mu that makes it least, and that mu."""
        spectrum, zeros = self.spectrum, np.zeros(len(self.state))
        sectors = self.space.sectors if spectrum is None else spectrum.sectors
        mu = spectrum.mu if spectrum is not None else zeros if self.guess is None else self.guess
        # [F - mu N, state] has the singular values of this matrix less its adjoint.
        product = shifted(self.field, -mu).conj() @ shifted(self.state, -0.5)
        errors = [product - transposed(product).conj()]
        slopes = [self.state - self.state.conj()]  # of the errors with mu
        if spectrum is not None:
            # Commuting is not enough: partly filled levels must lie where their occupation says.
            block, near = self.fermi_block()
            number = near.number
            (balanced, shared) = near.rule.balance(near.levels, near.excess, near.level_shift)
            shared = shared[:, :, None] * shared[:, None]
            errors.append(shared * (block - balanced[:, :, None] * np.eye(block.shape[1])))
            slopes.append(shared * number)
        moved = sectors.group_sums(sum(map(sector_dot, slopes, errors), zeros))
        weight = sectors.group_sums(sum(map(sector_dot, slopes, slopes), zeros))
        shift = (moved / np.where(weight > _FEELS_MU, weight, np.inf))[:, None, None]
        errors = [error - shift * slope for error, slope in zip(errors, slopes, strict=True)]
        if spectrum is not None:
            levels = (block - shift * number).diagonal(axis1=1, axis2=2).real
            errors.append(near.rule.breach(levels, balanced, near.excess) * near.is_level)
        squares = sum(map(sector_dot, errors, errors), zeros)
        return float(np.sqrt(squares).sum()), mu + shift.ravel()


def parabola(start: Iterate, end: Iterate) -> tuple[float, float]:
    """Return the slope and curvature of E(t) - E(0) = slope t + curvature t^2 from start to end.

    The parabola is exact for a quadratic energy. The entropy is concave, so its chord errs on the
    safe side.
    """
    inner, step = start.space.sectors.inner, end.state - start.state
    slope = 2 * inner(shifted(start.field, -end.mu), step) - (end.heat - start.heat)
    return slope, inner(end.field - start.field, step)


def best_damping(slope: float, curvature: float) -> float:
    """Return the t in [0, 1] that minimises slope t + curvature t^2: the new state's weight."""
    if curvature > 0:
        return float(np.clip(-slope / (2 * curvature), 0, 1))
    return float(slope + curvature <= 0)


def mix(start: Iterate, end: Iterate, t: float) -> Iterate:
    """Return (1 - t) start + t end. With a quadratic energy its field takes no new build."""
    if t == 1:
        return end
    space, state = start.space, start.state + t * (end.state - start.state)
    if not space.is_quadratic:
        return Iterate.at(space, state, end.mu)
    field = start.field + t * (end.field - start.field)
    return Iterate(space, state, space.quadratic_energy(state, field), field, end.mu)

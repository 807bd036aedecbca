"""This rule fills the levels at a temperature. A level at e takes the occupation n that solves

    e - mu + level_shift (n - 1/2) + T ln(n / (1 - n)) = 0.

It answers the same questions as `rule.Aufbau`, which it tends to as T falls to 0.
"""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.matrices import paired
from hfbcore.method.rule import EMPTY_SHARE, Aufbau

_EMPTY_LOGIT = 40.0  # exp(-40) is lost beside 1
_MOST_STEPS = 100
_LAST_STEP = 1e-8  # Newton's method leaves its square
_SETTLED = 1e-13  # a change of an occupation
_ROUNDING = 1e-14  # of a state's eigenvalues, which would add up to some entropy
_CLOSE_LEVELS = 3e-5, 1e-9  # of T and of the level shift: the quotient of such is a derivative
_LEAST_RESPONSE = 1e-13  # of the largest
_TINY, _LARGEST_EXPONENT = 1e-300, 100.0


@dataclass(frozen=True)
class FermiDirac(Aufbau):
    """This rule fills the levels by the Fermi-Dirac distribution at a temperature."""

    temperature: float

    def reach(self, level_shift: float) -> float:
        return super().reach(level_shift) + _EMPTY_LOGIT * self.temperature

    def excess(self, levels: Array, level_shift: float) -> Array:
        return np.tanh(self._logits(levels, level_shift) / 2) / 2

    def quotients(self, levels: Array, excess: Array, sign: float, level_shift: float) -> Array:
        rise = excess[:, :, None] + sign * excess[:, None]
        run = -(levels[:, :, None] + sign * levels[:, None])
        close = np.abs(run) < np.dot(_CLOSE_LEVELS, (self.temperature, level_shift))
        slopes = self._slopes(0.25 - excess**2, level_shift)
        steepest = 1 / (level_shift + 4 * self.temperature)
        quotients = np.where(
            close, (slopes[:, :, None] + slopes[:, None]) / 2, rise / np.where(close, 1, run)
        )
        return np.minimum(quotients, steepest) * (
            quotients > _LEAST_RESPONSE * self._slopes(0.25, level_shift + np.abs(run))
        )

    def potential(self, levels: Array, excess: Array, level_shift: float) -> Array:
        return super().potential(levels, excess, level_shift) + self.temperature * _entropy(excess)

    def smooth_range(self, levels: Array, level_shift: float) -> float:
        return max(super().smooth_range(levels, level_shift), self.temperature)

    def entropy(self, state: Array, excess: Array | None, weights: Array) -> float:
        if excess is None:
            used = 1 + np.flatnonzero(state.any(axis=(0, 1))).max(initial=0)
            block = state[:, :used, :used] - np.eye(used) / 2
            excess = np.linalg.svdvals(block) if paired(state) else np.linalg.eigvalsh(block)
            excess = np.where(0.5 - np.abs(excess) < _ROUNDING, 0.5, excess)
        return float(weights @ _entropy(excess).sum(axis=1))

    def balance(self, levels: Array, excess: Array, level_shift: float) -> tuple[Array, Array]:
        return levels + level_shift * excess, np.sqrt(np.maximum(1 - 4 * excess**2, 0))

    def breach(self, levels: Array, balanced: Array, excess: Array) -> Array:
        return np.abs(levels - balanced) * np.abs(
            excess + np.tanh(levels / (2 * self.temperature)) / 2
        )

    def stiffness(self, levels: Array) -> Array:
        x = np.maximum(np.abs(levels) / (2 * self.temperature), _TINY)
        return 2 * self.temperature * x / np.tanh(x)

    def pair_costs(self, levels: Array, held: Array, at_mu: float, in_gap: bool) -> Array:
        """Return 2 (x_i + x_j) / (tanh(x_i / 2T) + tanh(x_j / 2T)), written without its 0 / 0."""
        if in_gap:
            return super().pair_costs(levels, held, at_mu, in_gap)
        temperature = self.temperature
        a = levels / (2 * temperature)
        # In a cold open shell the occupation says more than the level's last digits.
        partly = np.minimum(held, 1 - held) > EMPTY_SHARE
        a[partly] = np.arctanh(1 - 2 * held[partly])
        size = np.abs(a)
        total = np.maximum(np.abs(a[:, :, None] + a[:, None]), np.finfo(float).tiny)
        opposed = 2 * np.minimum(size[:, :, None], size[:, None]) * (a[:, :, None] * a[:, None] < 0)
        cosh = 1 + np.exp(-2 * size)
        costs = 2 * temperature * total / -np.expm1(-2 * total) * cosh[:, :, None] * cosh[:, None]
        costs *= np.exp(np.minimum(opposed, _LARGEST_EXPONENT))
        usual = np.abs(levels)[:, :, None] + np.abs(levels)[:, None] + temperature
        return np.where(costs * EMPTY_SHARE < usual, costs, np.inf)

    def occupy(
        self, energies: Array, capacities: Array, particles: float, level_shift: float
    ) -> tuple[Array, float]:
        """Return the occupations and the chemical potential mu.

        Newton's method is applied to log(particles above mu / holes below), which is nearly linear
        in mu.
        """
        cold, mu = super().occupy(energies, capacities, particles, level_shift)
        below = cold > 0.5
        spare = particles - capacities[below].sum()
        if not particles or (cold == 1).all():
            return cold, mu + (1 if particles else -1) * self.reach(level_shift)
        with np.errstate(divide="ignore"):
            sizes, rests = np.log(capacities), np.log(np.maximum([-spare, spare], 0))
        margin = 2 * self.reach(level_shift)
        low, high = energies.min() - margin, energies.max() + margin
        for _ in range(_MOST_STEPS):
            logits = self._logits(energies - mu, level_shift)
            shares = -np.logaddexp(0, np.where(below, logits, -logits))  # log(1 - n), or log n
            minor = np.exp(shares)
            rates = (1 - minor) / (self.temperature + level_shift * minor * (1 - minor))
            (upper, rise), (lower, fall) = (
                _log_sum((sizes + shares)[side], rates[side], rest)
                for side, rest in zip((~below, below), rests, strict=True)
            )
            miss = upper - lower
            low, high = (low, mu) if miss > 0 else (mu, high)
            step = -miss / max(rise + fall, _TINY)
            if abs(step) * rates.max() < _LAST_STEP or mu + step == mu:
                break
            mu = mu + step if low < mu + step < high else (low + high) / 2
        # The rest of the way to first order, which also removes the rounding of mu.
        occupations, slopes = np.where(below, 1 - minor, minor), minor * rates
        missing = spare - (capacities * np.where(below, -minor, minor)).sum()
        return occupations + slopes * (missing / max((capacities * slopes).sum(), _TINY)), mu + step

    def _logits(self, levels: Array, level_shift: float) -> Array:
        """Return ln(n / (1 - n)) for each level's occupation n.

        The equation for n is concave in the size of this logarithm, so Newton's method reaches the
        root from below.
        """
        size, t = np.abs(levels), self.temperature
        logits = np.maximum(size / (t + level_shift / 4), (size - level_shift / 2) / t)
        near = logits < _EMPTY_LOGIT
        x, size = logits[near], size[near]
        for _ in range(_MOST_STEPS):
            excess = np.tanh(x / 2) / 2
            step = (size - t * x - level_shift * excess) / (t + level_shift * (0.25 - excess**2))
            x += step
            if (np.abs(step) * (0.5 - excess)).max(initial=0) < _SETTLED:
                break
        logits[near] = x
        return -np.sign(levels) * logits

    def _slopes(self, variance: Array | float, level_shift: Array | float) -> Array:
        """Return -dn/de, given the variance n (1 - n) of the occupation."""
        return np.asarray(variance / (self.temperature + level_shift * variance))


def _entropy(excess: Array) -> Array:
    minor = np.clip(0.5 - np.abs(excess), _TINY, 0.5)
    return -minor * np.log(minor) - (1 - minor) * np.log1p(-minor)


def _log_sum(logs: Array, rates: Array, rest: float) -> tuple[float, float]:
    """Return log(sum exp(logs) + exp(rest)), and its derivative if `logs` change at `rates`."""
    top = max(logs.max(initial=-np.inf), rest)
    terms = np.exp(logs - top)
    total = terms.sum() + np.exp(rest - top)
    return float(top + np.log(total)), float(terms @ rates / total)

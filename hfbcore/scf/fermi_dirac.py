"""The filling rule at a temperature: n solves e - mu + width (n - 1/2) + T ln(n / (1 - n)) = 0.

It answers the same questions as `rule.Aufbau`, which it tends to as T falls to 0.
"""

from dataclasses import dataclass

import numpy as np

from hfbcore.arrays import Array
from hfbcore.discrete.matrices import paired
from hfbcore.scf.rule import Aufbau

_EMPTY_LOGIT = 40.0  # exp(-40) is lost beside 1
_MOST_STEPS = 100
_LAST_STEP = 1e-8  # Newton's method leaves its square
_SETTLED = 1e-13  # a change of an occupation
_ROUNDING = 1e-14  # of a state's eigenvalues, which would add up to some entropy
_CLOSE_LEVELS = 3e-5, 1e-9  # of the temperature and of the width: their quotient is a derivative
_LEAST_RESPONSE = 1e-13  # of the largest
_TINY = 1e-300


@dataclass(frozen=True)
class FermiDirac(Aufbau):
    temperature: float

    def reach(self, width: float) -> float:
        return super().reach(width) + _EMPTY_LOGIT * self.temperature

    def excess(self, levels: Array, width: float) -> Array:
        return np.tanh(self._logits(levels, width) / 2) / 2

    def quotients(self, levels: Array, excess: Array, sign: float, width: float) -> Array:
        rise = excess[:, :, None] + sign * excess[:, None]
        run = -(levels[:, :, None] + sign * levels[:, None])
        close = np.abs(run) < np.dot(_CLOSE_LEVELS, (self.temperature, width))
        slopes, steepest = self._slopes(0.25 - excess**2, width), 1 / (width + 4 * self.temperature)
        quotients = np.where(
            close, (slopes[:, :, None] + slopes[:, None]) / 2, rise / np.where(close, 1, run)
        )
        return np.minimum(quotients, steepest) * (
            quotients > _LEAST_RESPONSE * self._slopes(0.25, width + np.abs(run))
        )

    def potential(self, levels: Array, excess: Array, width: float) -> Array:
        return super().potential(levels, excess, width) + self.temperature * _entropy(excess)

    def smooth_range(self, levels: Array, width: float) -> float:
        return max(super().smooth_range(levels, width), self.temperature)

    def entropy(self, state: Array, excess: Array | None, weights: Array) -> float:
        if excess is None:
            used = 1 + np.flatnonzero(state.any(axis=(0, 1))).max(initial=0)
            block = state[:, :used, :used] - np.eye(used) / 2
            excess = np.linalg.svdvals(block) if paired(state) else np.linalg.eigvalsh(block)
            excess = np.where(0.5 - np.abs(excess) < _ROUNDING, 0.5, excess)
        return float(weights @ _entropy(excess).sum(axis=1))

    def balance(self, levels: Array, excess: Array, width: float) -> tuple[Array, Array]:
        return levels + width * excess, np.sqrt(np.maximum(1 - 4 * excess**2, 0))

    def breach(self, levels: Array, balanced: Array, excess: Array) -> Array:
        return np.abs(levels - balanced) * np.abs(
            excess + np.tanh(levels / (2 * self.temperature)) / 2
        )

    def stiffness(self, levels: Array) -> Array:
        x = np.maximum(np.abs(levels) / (2 * self.temperature), _TINY)
        return 2 * self.temperature * x / np.tanh(x)

    def occupy(
        self, energies: Array, capacities: Array, particles: float, width: float
    ) -> tuple[Array, float]:
        """Newton's method on log(particles above mu / holes below), nearly linear in mu."""
        cold, mu = super().occupy(energies, capacities, particles, width)
        below = cold > 0.5
        spare = particles - capacities[below].sum()
        if not particles or (cold == 1).all():
            return cold, mu + (1 if particles else -1) * self.reach(width)
        with np.errstate(divide="ignore"):
            sizes, rests = np.log(capacities), np.log(np.maximum([-spare, spare], 0))
        low, high = energies.min() - 2 * self.reach(width), energies.max() + 2 * self.reach(width)
        for _ in range(_MOST_STEPS):
            logits = self._logits(energies - mu, width)
            shares = -np.logaddexp(0, np.where(below, logits, -logits))  # log(1 - n), or log n
            minor = np.exp(shares)
            rates = (1 - minor) / (self.temperature + width * minor * (1 - minor))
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

    def _logits(self, levels: Array, width: float) -> Array:
        """ln(n / (1 - n)). The equation is concave in its size, so Newton's method rises to it."""
        size, t = np.abs(levels), self.temperature
        logits = np.maximum(size / (t + width / 4), (size - width / 2) / t)
        near = logits < _EMPTY_LOGIT
        x, size = logits[near], size[near]
        for _ in range(_MOST_STEPS):
            excess = np.tanh(x / 2) / 2
            step = (size - t * x - width * excess) / (t + width * (0.25 - excess**2))
            x += step
            if (np.abs(step) * (0.5 - excess)).max(initial=0) < _SETTLED:
                break
        logits[near] = x
        return -np.sign(levels) * logits

    def _slopes(self, variance: Array | float, width: Array | float) -> Array:
        """-dn/de, from n (1 - n)."""
        return np.asarray(variance / (self.temperature + width * variance))


def _entropy(excess: Array) -> Array:
    minor = np.clip(0.5 - np.abs(excess), _TINY, 0.5)
    return -minor * np.log(minor) - (1 - minor) * np.log1p(-minor)


def _log_sum(logs: Array, rates: Array, rest: float) -> tuple[float, float]:
    """log(sum exp(logs) + exp(rest)), and its rate of change if the logs have these."""
    top = max(logs.max(initial=-np.inf), rest)
    terms = np.exp(logs - top)
    total = terms.sum() + np.exp(rest - top)
    return float(top + np.log(total)), float(terms @ rates / total)

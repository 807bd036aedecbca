"""This module estimates the error from the sectors above l_max that a temperature would fill.

The error is measured by a solve with fewer sectors.
"""

import numpy as np
from scipy.special import logsumexp

from hfbcore.arrays import Array
from hfbcore.auto_basis.pair_tail import STEP
from hfbcore.auto_basis.source import Source
from hfbcore.auto_basis.trials import BasisChoice, Trials
from hfbcore.input.limits import MAX_L
from hfbcore.method.scf.iterate import Iterate
from hfbcore.search.theories import Minima

_HEAT_SHARE, _LEAST_STEP = 0.05, 4  # of the tolerance, and in l_max
_MARGIN = 2
_GAS_REACH = 0.6  # of the hottest energy: enough for a gas to show whether it is lower


class Heat(Source):
    """This source of error estimates what a higher l_max would change at a finite temperature."""

    def __init__(self, trials: Trials) -> None:
        super().__init__(trials)
        self._unfilled: dict[BasisChoice, dict[str, Array]] = {}
        self._gas_l_max: dict[BasisChoice, int] = {}
        trials.listeners.append(self._note)

    def propose(self, choice: BasisChoice, wanted: BasisChoice) -> BasisChoice:
        found, l_max = self.trials.solve(choice).found, choice.l_max
        more = max(
            int((self._unfilled[choice][t] > _HEAT_SHARE * found[t].tolerance).sum())
            for t in self.trials.theories
        )
        # The bound is loose far from the present l_max, so go in steps.
        needed = max(l_max + min(more, max(l_max // 2, _LEAST_STEP)), self._gas_l_max[choice])
        return wanted.up_to(max(wanted.l_max, min(needed, max(MAX_L, l_max + 1))))

    def energy_error(self, choice: BasisChoice, theory: str) -> float:
        return float(self._unfilled[choice.finer][theory][0])

    def shrink(self, choice: BasisChoice) -> BasisChoice:
        return self.propose(choice, choice)

    def errors(self, choice: BasisChoice) -> Array:
        tracked, found = self.trials.tracked, self.trials.solve(choice).found
        left = {t: self.energy_error(choice, t) for t in self.trials.theories}
        if all(error < found[t].rounding for t, error in left.items()):
            return super().errors(choice)
        step = np.abs(self.change(choice.up_to(max(choice.l_max - STEP, 0)), choice))
        remainders = {t: left[t] / (step[tracked.energy(t)] + found[t].rounding) for t in left}
        return _MARGIN * step * tracked.by_theory(remainders)

    def _note(self, choice: BasisChoice, minima: Minima) -> None:
        self._unfilled[choice] = {
            theory: _unfilled_free_energy(outcome.final, minima.mu(theory), np.arange(MAX_L))
            for theory, outcome in minima.outcomes.items()
        }
        hottest = self.trials.survey.hottest
        self._gas_l_max[choice] = self.model.interacts and _l_max_for_a_gas(
            minima.hf.final, hottest
        )


def _unfilled_free_energy(at: Iterate, mu: Array, further: Array) -> Array:
    """Return a bound on the free energy of the sectors above l_max + `further`.

    From l_max on, a level rises at least as the centrifugal barrier does at the wall.
    """
    space, temperature = at.space, at.space.model.temperature
    l_max, last = space.sectors.l_max, space.sectors.l == space.sectors.l_max
    levels = np.linalg.eigvalsh(at.field.real[last], UPLO="U") - mu[last, None]
    held = space.sectors.weight[last] @ np.logaddexp(0, -levels / temperature).sum(axis=1)
    lowest = max(float(space.kinetic_levels[last, 0].min()), 0.0)
    rate = space.model.dispersion.slope(lowest) / (space.basis.r_max**2 * temperature)
    rise = (l_max + further) * (l_max + further + 1) - l_max * (l_max + 1)
    return _MARGIN * temperature * held / (2 * l_max + 1) / rate * np.exp(-rate * rise)


def _l_max_for_a_gas(at: Iterate, hottest: float) -> int:
    """Return the l_max that a gas in the box would need, or 0 if no gas can lie lower."""
    model, (r, weights) = at.space.model, at.space.basis.quadrature
    temperature, potential = model.temperature, model.external(r)
    kinetic = model.dispersion.slope(3 * temperature)
    volumes = 4 * np.pi * weights * r**2
    states = model.spin_states * (temperature / (4 * np.pi * kinetic)) ** 1.5 * volumes
    log_sum = logsumexp(-potential / temperature, b=states)
    ideal = -temperature * sum(n * (log_sum - np.log(n) + 1) for n in model.numbers.values())
    # Twice the direct attraction of two particles at the gas's usual distances.
    shares = np.exp(np.log(states) - potential / temperature - log_sum)
    attraction = sum(min(float(shares @ model.direct(like)(r)), 0.0) for like in (False, True))
    if ideal + attraction * abs(model.direct_weight) * model.particles**2 / 4 > at.energy:
        return 0
    room = _GAS_REACH * hottest - (potential - potential[np.argmax(shares)])
    return int((r * np.sqrt(np.maximum(room, 0) / kinetic)).max())

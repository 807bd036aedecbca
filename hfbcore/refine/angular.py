"""The energy of the sectors above l_max, which only pairing reaches, and the error of that."""

from collections.abc import Callable

import numpy as np

from hfbcore.model.potential import core_power
from hfbcore.refine.trials import Setting, Trial, Trials

STEP = 2  # of l_max, since odd and even sectors gain differently
_SLOWEST_POWER, _FASTEST_POWER = 1.0, 3.0
_SECOND_TERM_FROM = 10  # sectors above the last that HF fills
_LEAST_FACTOR = 2.0  # on the last change of the extrapolated energy
_EARLIER_SHARE = 0.25  # of the change before it
# A fitted term is trusted to a 20th, and its error to a fifth of that.
_TAIL_SHARE, _TERM_GAIN = 0.2, 20
_CURVATURE_MARGIN = 3  # times its extrapolated tail
_GAIN_OF_INSTABILITY = 10  # times curvature^2 / kinetic energy per particle


class AngularTail:
    """With a 1/r^p core the sectors above L hold (L + 1)^(2p - 5); with a smoother one, less."""

    def __init__(self, trials: Trials, length: float, active: bool) -> None:
        self.trials, self.active, self.force = trials, active, trials.point.model.interaction
        core = core_power(self.force, min(length, self.force.shortest_length))[0]
        self.power = float(np.clip(round(5 - 2 * core, 2), _SLOWEST_POWER, _FASTEST_POWER))
        self.terms = 1

    def energy(self, setting: Setting, theory: str) -> float:
        if theory == "hf" or not self.active or not self.trials.solve(setting).paired:
            return 0.0
        return min(0.0, self._fit(setting, lambda trial: trial.found[theory].energy))

    def limit(self, setting: Setting, theory: str) -> float:
        """The whole energy, with this tail."""
        return self.trials.solve(setting).found[theory].energy + self.energy(setting, theory)

    def error(self, setting: Setting, theory: str) -> float:
        if theory == "hf" or not self.active:
            return 0.0
        trial = self.trials.solve(setting)
        if not trial.paired:
            scale = trial.found[theory].kinetic / self.trials.point.model.particles
            return _GAIN_OF_INSTABILITY * self.possible_instability(setting) ** 2 / scale
        lower = (setting._replace(l_max=setting.l_max - STEP * steps) for steps in range(3))
        last, before, earlier = (self.limit(each, theory) for each in lower)
        remaining_steps = (setting.l_max + 1) / (STEP * (self.power + 2 * (self.terms - 1)))
        tail = abs(self.energy(setting, theory))
        # Two extrapolations can agree by chance, so the pair before them has a say too.
        return max(
            abs(last - before) * max(_LEAST_FACTOR, remaining_steps),
            abs(before - earlier) * _EARLIER_SHARE,
            tail * _TAIL_SHARE / _TERM_GAIN**self.terms,
            tail * (self._unseen(setting) - 1),
        )

    def possible_instability(self, setting: Setting) -> float:
        """How negative higher sectors could make the pairing curvature of an unpaired state."""
        trial = self.trials.solve(setting)
        if trial.paired or not self.active:
            return 0.0
        tail = self._fit(setting, lambda other: other.curvature) * self._unseen(setting)
        return max(0.0, -trial.curvature - _CURVATURE_MARGIN * tail)

    def choose_terms(self, setting: Setting, enough: float) -> None:
        """A second term helps once the tail follows its power law, and harms before."""
        self.terms = 1
        with_one = self.error(setting, "hfb")
        if (
            with_one > enough
            and setting.l_max >= self.trials.solve(setting).top_sector + _SECOND_TERM_FROM
        ):
            self.terms = 2
            self.terms = 2 if self.error(setting, "hfb") < with_one else 1

    def _unseen(self, setting: Setting) -> float:
        """How many times more a narrow part of the force may give than these sectors show.

        The distances below x give about (int r^2 W)^2 / x, and sector l sees x down to radius / l.
        """
        seen = 2 * self.trials.solve(setting).found["hfb"].radius / (setting.l_max + 1)
        x = self.force.samples(seen)
        gains = np.cumsum(x**2 * np.abs(self.force(x)) * np.gradient(x)) ** 2 / x
        return float(gains.max() / gains[-1]) if gains[-1] else 1.0

    def _fit(self, setting: Setting, value: Callable[[Trial], float]) -> float:
        """c / (L + 1)^power + c' / (L + 1)^(power + 2), through the last few l_max."""
        l_max = setting.l_max - STEP * np.arange(self.terms + 1)
        values = np.array([value(self.trials.solve(setting._replace(l_max=int(l)))) for l in l_max])
        powers = np.r_[0, self.power + 2 * np.arange(self.terms)]
        fit = np.linalg.solve(((l_max[0] + 1) / (l_max[:, None] + 1)) ** powers, values - values[0])
        return float(fit[0])

"""The energy of the sectors above l_max, which only pairing reaches, and the error of that."""

from collections.abc import Callable

import numpy as np

from hfbcore.model.cores import pair_exponent
from hfbcore.model.model import Model
from hfbcore.refine.trials import Setting, Trial, Trials

STEP = 2  # of l_max, since odd and even sectors gain differently
_SLOWEST_POWER, _FASTEST_POWER = 1.0, 3.0
_SECOND_TERM_FROM = 10  # sectors above the last that HF fills
_LEAST_FACTOR = 2.0  # on the last change of the extrapolated energy
_EARLIER_SHARE = 0.25  # of the change before it
# A fitted term is trusted to a 20th, and its error to a fifth of that.
_TAIL_SHARE, _TERM_GAIN = 0.2, 20
_CURVATURE_MARGIN = 3  # times its extrapolated tail
GAIN_OF_INSTABILITY = 10  # times curvature^2 / kinetic energy per particle
_TAILS_MOMENTUM = 2  # times (L + 1) / radius
_SPARE_SECTORS = 6  # above the last filled, for a fit and its error
_SURE_OF_NO_PAIRING = 20  # the l_max up to which a marginal shell closure is followed
_SECTORS_PER_ORDER, _FREE_SECTORS = 2, 8  # high sectors need a mesh as fine as they are
_FIRST_ELEMENTS = 4  # of a first mesh, within twice the state's radius


class AngularTail:
    """What `auto` asks of the sectors above l_max. Here they hold nothing."""

    leeway = 1.0  # on its budget, until the other errors are known

    def __init__(self, trials: Trials) -> None:
        self.trials = trials

    def energy(self, setting: Setting) -> float:
        return 0.0

    def error(self, setting: Setting) -> float:
        return 0.0

    def needed_l_max(self, setting: Setting, budget: float) -> int:
        """The next to try, or the present one if that will do."""
        return setting.l_max

    def least_l_max(self, top_sector: int) -> int:
        """For an estimate, above the last sector that HF fills."""
        return top_sector

    def l_max_for_a_verdict(self, setting: Setting) -> int:
        """With most of the pairing energy, before a paired state is called unbound."""
        return setting.l_max

    def has_mesh_for_more(self, setting: Setting) -> bool:
        return True


class PowerLaw(AngularTail):
    """With a 1/r^p core the sectors above L hold (L + 1)^(2p - 5); with a smoother one, less.

    With relativity the power falls to `last_power`, as the pairs' momenta pass m c.
    """

    def __init__(self, trials: Trials, core: float) -> None:
        super().__init__(trials)
        self.power = float(np.clip(round(5 - 2 * core, 2), _SLOWEST_POWER, _FASTEST_POWER))
        self.terms, model = 1, trials.point.model
        self.last_power = (
            min(self.power, 2 * pair_exponent(model)) if model.light_speed else self.power
        )

    def energy(self, setting: Setting) -> float:
        if not self.trials.solve(setting).paired:
            return 0.0
        return min(0.0, self._fit(setting, lambda trial: trial.found["hfb"].energy))

    def error(self, setting: Setting) -> float:
        trial = self.trials.solve(setting)
        scale = trial.found["hfb"].kinetic / self.trials.point.model.particles
        hidden = GAIN_OF_INSTABILITY * self._possible_instability(setting) ** 2 / scale
        if not trial.paired:
            return hidden
        lower = (setting._replace(l_max=setting.l_max - STEP * steps) for steps in range(3))
        last, before, earlier = (
            self.trials.solve(each).found["hfb"].energy + self.energy(each) for each in lower
        )
        remaining_steps = (setting.l_max + 1) / (
            STEP * (self.last_power + self._spacing * (self.terms - 1))
        )
        tail = abs(self.energy(setting))
        # Two extrapolations can agree by chance, so the pair before them has a say too.
        return hidden + max(
            abs(last - before) * max(_LEAST_FACTOR, remaining_steps),
            abs(before - earlier) * _EARLIER_SHARE,
            tail * _TAIL_SHARE / _TERM_GAIN**self.terms,
            tail * (self._unseen(setting) - 1),
        )

    def needed_l_max(self, setting: Setting, budget: float) -> int:
        self._choose_terms(setting, budget)
        marginal = setting.l_max < _SURE_OF_NO_PAIRING and self._possible_instability(setting)
        return setting.l_max + STEP * (bool(marginal) or self.error(setting) > budget)

    def least_l_max(self, top_sector: int) -> int:
        return top_sector + _SPARE_SECTORS

    def l_max_for_a_verdict(self, setting: Setting) -> int:
        return self.trials.solve(setting).top_sector + _SECOND_TERM_FROM

    def has_mesh_for_more(self, setting: Setting) -> bool:
        radius = self.trials.solve(setting).found["hfb"].radius
        elements = max(int(np.searchsorted(setting.edges, 2 * radius)) / _FIRST_ELEMENTS, 1)
        return setting.l_max < _FREE_SECTORS + _SECTORS_PER_ORDER * setting.order * elements

    def _possible_instability(self, setting: Setting) -> float:
        """How negative higher sectors could make the curvature of a group that does not pair."""
        seeds, worst = self.trials.solve(setting).seeds, 0.0
        for group in np.flatnonzero(seeds.norms == 0):
            tail = self._fit(setting, lambda trial, group=group: trial.seeds.curvatures[group])  # type: ignore[misc]
            worst = max(
                worst, -seeds.curvatures[group] - _CURVATURE_MARGIN * tail * self._unseen(setting)
            )
        return worst

    def _choose_terms(self, setting: Setting, enough: float) -> None:
        """A second term helps once the tail follows its power law, and harms before."""
        self.terms = 1
        with_one = self.error(setting)
        if (
            with_one > enough
            and setting.l_max >= self.trials.solve(setting).top_sector + _SECOND_TERM_FROM
        ):
            self.terms = 2
            self.terms = 2 if self.error(setting) < with_one else 1

    @property
    def _spacing(self) -> int:
        return 2 if self.last_power == self.power else 1

    def _leading_power(self, setting: Setting) -> float:
        model, radius = self.trials.point.model, self.trials.solve(setting).found["hfb"].radius
        fast = 1 - 1 / np.hypot(
            1, _TAILS_MOMENTUM * (setting.l_max + 1) / radius / model.rest_momentum
        )
        return float(self.power + fast * (self.last_power - self.power))

    def _unseen(self, setting: Setting) -> float:
        radius = self.trials.solve(setting).found["hfb"].radius
        return unseen_share(self.trials.point.model, radius, setting.l_max)

    def _fit(self, setting: Setting, value: Callable[[Trial], float]) -> float:
        """c / (L + 1)^power + c' / (L + 1)^(power + spacing), through the last few l_max."""
        l_max = setting.l_max - STEP * np.arange(self.terms + 1)
        values = np.array([value(self.trials.solve(setting._replace(l_max=int(l)))) for l in l_max])
        powers = np.r_[0, self._leading_power(setting) + self._spacing * np.arange(self.terms)]
        fit = np.linalg.solve(((l_max[0] + 1) / (l_max[:, None] + 1)) ** powers, values - values[0])
        return float(fit[0])


def unseen_share(model: Model, radius: float, l_max: int) -> float:
    """How many times more a narrow part of the force may give than these sectors show.

    The distances below x give about (int r^2 W)^2 / x, and sector l sees x down to radius / l.
    """
    shares = [1.0]
    for force in map(model.pairing, model.spins):
        x = force.samples(2 * radius / (l_max + 1))
        gains = np.cumsum(x**2 * np.abs(force(x)) * np.gradient(x)) ** 2 / x
        shares += [float(gains.max() / gains[-1])] if gains[-1] else []
    return max(shares)

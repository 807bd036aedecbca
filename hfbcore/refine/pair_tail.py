"""The error of the sectors above l_max, which only pairing reaches. Its step is to more of them."""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.model.cores import pair_exponent
from hfbcore.model.model import Model
from hfbcore.refine.source import Source
from hfbcore.refine.trials import Setting, Trials
from hfbcore.refine.watched import OF_HF_STABILITY

STEP = 2  # of l_max, since odd and even sectors gain differently
_TAIL_SHARE = 0.4  # of the tolerance
_SLOWEST_POWER, _FASTEST_POWER = 1.0, 3.0
_SECOND_TERM_FROM = 10  # sectors above the last that HF fills
_LEAST_FACTOR = 2.0  # on the last change of the extrapolated value
_EARLIER_SHARE = 0.25  # of the change before it
# A fitted term is trusted to a 20th, and its error to a fifth of that.
_FIT_SHARE, _TERM_GAIN = 0.2, 20
_UNPAIRED_MARGIN = 1.5  # times the shift of a curvature, which may be all wrong
_CURVATURE_MARGIN = 3  # times its extrapolated tail
GAIN_OF_INSTABILITY = 10  # times curvature^2 / kinetic energy per particle
_TAILS_MOMENTUM = 2  # times (L + 1) / radius
_FITTED_STEPS = 3  # above the last filled sector, for a fit and its error
_SURE_OF_NO_PAIRING = 20  # the l_max up to which a marginal shell closure is followed
_SECTORS_PER_ORDER, _FREE_SECTORS = 2, 8  # high sectors need a mesh as fine as they are
_FIRST_ELEMENTS = 4  # of a first mesh, within twice the state's radius


class PairTail(Source):
    """What all ways to extrapolate those sectors share. In this one they hold nothing.

    A state that does not pair stays as it is, and only its stability feels them.
    """

    leeway = 1.0  # on its budget, until the other errors are known
    spare_sectors = STEP  # above the last filled, from the start
    curvature_miss = _UNPAIRED_MARGIN  # the share of its shift by which an unpaired one may be off

    def foresee(self, setting: Setting, wanted: Setting) -> Setting:
        if "hfb" not in self.trials.theories:
            return wanted
        if (l_max := self.least_l_max(setting)) <= setting.l_max:
            fair = 0 < self._energy_error(setting) <= self.leeway * self.budget(setting)
            l_max = setting.l_max if fair and self.leeway > 1 else self.shrink(setting).l_max
        return wanted.up_to(max(l_max, wanted.l_max))

    def energy_error(self, setting: Setting, theory: str) -> float:
        return self._energy_error(setting) if theory == "hfb" else 0.0

    def shrink(self, setting: Setting) -> Setting:
        return self.needed(setting) if "hfb" in self.trials.theories else setting

    def shift(self, setting: Setting, at: Setting) -> Array:
        watched = self.trials.watched
        if "hfb" not in self.trials.theories:
            return np.zeros(len(watched))
        if self.trials.solve(at).paired:
            return np.where(watched.of_hfb, np.nan_to_num(self._paired_shift(setting, at)), 0)
        return np.where(self._of_stability, np.nan_to_num(self._unpaired_shift(setting)), 0)

    def errors(self, setting: Setting) -> Array:
        watched, errors = self.trials.watched, np.abs(self.shift(setting, setting))
        if "hfb" not in self.trials.theories:
            return errors
        if self.trials.solve(setting).paired:
            return np.where(watched.of_hfb, self._paired_errors(setting), 0)
        values = self.trials.solve(setting).values
        for species in watched.suffixes:  # mu lies between a pair added and a pair removed
            moved = errors[watched.of_species("pairing_curvature", species)]
            errors[[watched.of_species(name, species) for name in ("hfb_mu", "hfb_gap")]] += (
                moved / 2
            )
            # The softest shape may be a pair, unless HF's is softer than even a round one.
            hf, hfb = (watched.index[f"{theory}_shape_curvature"] for theory in ("hf", "hfb"))
            pair = (
                values[watched.of_species("pairing_curvature", species)] - _CURVATURE_MARGIN * moved
            )
            errors[hfb] += moved * (values[hf] > pair or not np.isclose(values[hf], values[hfb]))
        margins = np.where(watched.matching("curvature"), self.curvature_miss, _UNPAIRED_MARGIN)
        gain = self._energy_error(setting) * watched.matching("gain")
        return margins * errors * self._unseen(setting) + gain

    def budget(self, setting: Setting) -> float:
        return _TAIL_SHARE * self.trials.solve(setting).found["hfb"].tolerance

    def needed(self, setting: Setting) -> Setting:
        """With the next l_max to try, whether or not the mesh is fine enough for it."""
        return setting

    def least_l_max(self, setting: Setting) -> int:
        """For any estimate."""
        return 0

    def l_max_for_a_verdict(self, setting: Setting) -> int:
        """With most of the pairing energy, before a paired state is called unbound."""
        return 0

    @property
    def _of_stability(self) -> Array:
        return self.trials.watched.matching(f"{OF_HF_STABILITY}|^hfb_(mu|gap)")

    def _energy_error(self, setting: Setting) -> float:
        return 0.0

    def _paired_shift(self, setting: Setting, at: Setting) -> Array:
        return np.zeros(len(self.trials.watched))

    def _paired_errors(self, setting: Setting) -> Array:
        return np.zeros(len(self.trials.watched))

    def _unpaired_shift(self, setting: Setting) -> Array:
        return np.zeros(len(self.trials.watched))

    def _unseen(self, setting: Setting) -> float:
        return 1.0


class NeverPaired(PairTail):
    """With a 1/r^p core the sectors above L hold (L + 1)^(2p - 5); with a smoother one, less.

    With relativity the power falls to `last_power`, as the pairs' momenta pass m c.
    """

    def __init__(self, trials: Trials, core: float) -> None:
        super().__init__(trials)
        self.power = float(np.clip(round(5 - 2 * core, 2), _SLOWEST_POWER, _FASTEST_POWER))
        self.last_power = self.power
        if self.model.light_speed:
            self.last_power = min(self.power, 2 * pair_exponent(self.model))
        self._spacing = 2 if self.last_power == self.power else 1

    def _unpaired_shift(self, setting: Setting) -> Array:
        """The fit must start above the lowest empty level."""
        top = setting.up_to(max(setting.l_max, self.trials.solve(setting).top_sector + 2 * STEP))
        return self._fitted_values(top, 1) + self.change(setting, top)

    def _unseen(self, setting: Setting) -> float:
        return unseen_share(self.model, self._radius(setting), setting.l_max)

    def _radius(self, setting: Setting) -> float:
        return self.trials.solve(setting).found["hfb"].radius

    def _fitted_values(self, setting: Setting, terms: int) -> Array:
        steps = [self.change(setting, lower) for lower in _ladder(setting, terms)]
        return self._weights(setting, terms) @ steps

    def _weights(self, setting: Setting, terms: int) -> Array:
        """For the limit of c / (L + 1)^power + c' / (L + 1)^(power + spacing), on the ladder."""
        momentum = _TAILS_MOMENTUM * (setting.l_max + 1) / self._radius(setting)
        fast = 1 - 1 / np.hypot(1, momentum / self.model.rest_momentum)
        leading = self.power + fast * (self.last_power - self.power)
        powers = np.r_[0, leading + self._spacing * np.arange(terms)]
        sizes = np.array([lower.l_max + 1 for lower in _ladder(setting, terms)])
        return np.linalg.inv((sizes[0] / sizes[:, None]) ** powers)[0]


class PowerLaw(NeverPaired):
    """The same fit for a force that may pair, with a second term where that helps."""

    spare_sectors = 2 * STEP

    def needed(self, setting: Setting) -> Setting:
        marginal = setting.l_max < _SURE_OF_NO_PAIRING and self._possible_instability(setting)
        more = marginal or self._energy_error(setting) > self.budget(setting)
        return setting.up_to(setting.l_max + STEP * bool(more))

    def shrink(self, setting: Setting) -> Setting:
        inside = int(np.searchsorted(setting.edges, 2 * self._radius(setting)))
        most = _FREE_SECTORS + _SECTORS_PER_ORDER * setting.order * max(inside / _FIRST_ELEMENTS, 1)
        return super().shrink(setting) if setting.l_max < most else setting

    def least_l_max(self, setting: Setting) -> int:
        trial = self.trials.solve(setting)
        filled = self.trials.settled_l_max - self.spare_sectors if trial.paired else 0
        return max(trial.top_sector, filled) + _FITTED_STEPS * STEP

    def l_max_for_a_verdict(self, setting: Setting) -> int:
        return self.trials.solve(setting).top_sector + _SECOND_TERM_FROM

    def _energy_error(self, setting: Setting) -> float:
        trial = self.trials.solve(setting)
        scale = trial.found["hfb"].kinetic / self.model.particles
        hidden = GAIN_OF_INSTABILITY * self._possible_instability(setting) ** 2 / scale
        own = self._paired_errors(setting)[self.trials.watched.energy("hfb")] if trial.paired else 0
        return float(hidden + own)

    def _paired_shift(self, setting: Setting, at: Setting) -> Array:
        return self._fitted_values(at, self._terms(setting))

    def _paired_errors(self, setting: Setting) -> Array:
        return self._fit_errors(setting, self._terms(setting))

    def _terms(self, setting: Setting) -> int:
        """A second term helps once the tail follows its power law, and harms before."""
        energy = self.trials.watched.energy("hfb")
        with_one = self._fit_errors(setting, 1)[energy]
        if with_one <= self.budget(setting) or setting.l_max < self.l_max_for_a_verdict(setting):
            return 1
        return 2 if self._fit_errors(setting, 2)[energy] < with_one else 1

    def _fit_errors(self, setting: Setting, terms: int) -> Array:
        last, before, earlier = (
            self.trials.solve(each).values + self._fitted_values(each, terms)
            for each in _ladder(setting, 2)
        )
        tail = np.abs(last - self.trials.solve(setting).values)
        steps = (setting.l_max + 1) / (STEP * (self.last_power + self._spacing * (terms - 1)))
        # Two extrapolations can agree by chance, so the pair before them has a say too.
        estimates = (
            np.abs(last - before) * max(_LEAST_FACTOR, steps),
            np.abs(before - earlier) * _EARLIER_SHARE,
            tail * max(_FIT_SHARE / _TERM_GAIN**terms, self._unseen(setting) - 1),
        )
        return np.max(estimates, axis=0)

    def _possible_instability(self, setting: Setting) -> float:
        """How negative higher sectors could make the curvature of a group that does not pair."""
        seeds = self.trials.solve(setting).seeds
        if seeds.norms.all():
            return 0.0
        steps = [self.trials.solve(each).seeds.curvatures for each in _ladder(setting, 1)]
        tails = self._weights(setting, 1) @ steps - seeds.curvatures
        lowest = seeds.curvatures + _CURVATURE_MARGIN * tails * self._unseen(setting)
        return max(-float(lowest[seeds.norms == 0].min()), 0.0)


def _ladder(setting: Setting, steps: int) -> list[Setting]:
    return [setting.up_to(setting.l_max - STEP * step) for step in range(steps + 1)]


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

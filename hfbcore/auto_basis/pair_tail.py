"""This module estimates the error from the sectors above l_max, which only pairing reaches."""

import math

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.source import Source
from hfbcore.auto_basis.tracked import OF_HF_STABILITY
from hfbcore.auto_basis.trials import BasisChoice, Trials
from hfbcore.method.model import Model

STEP = 2  # of l_max, since odd and even sectors gain differently
SMOOTH_CORE = 0.2  # a weaker power of 1/r is no singularity
_TAIL_SHARE = 0.4  # of the tolerance
_SLOWEST_POWER, _FASTEST_POWER = 1.0, 3.0
_SECOND_TERM_FROM = 10  # sectors above the last that HF fills
_LARGEST_CORRECTION = 0.5  # by a second term, as a share of the first
_POWERS_TRIED = 21
_LEAST_DETUNING = 0.05  # from the strength at which a pair binds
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
    """A pair tail extrapolates the sectors above l_max; in this base class they hold nothing.

    A state that does not pair is not changed by them, and only its pairing stability is.
    """

    leeway = 1.0  # on its budget, until the other errors are known
    spare_sectors = STEP  # above the last filled, from the start
    curvature_miss = _UNPAIRED_MARGIN  # the share of its shift by which an unpaired one may be off

    def propose(self, choice: BasisChoice, wanted: BasisChoice) -> BasisChoice:
        if "hfb" not in self.trials.theories:
            return wanted
        if (l_max := self.least_l_max(choice)) <= choice.l_max:
            fair = 0 < self._energy_error(choice) <= self.leeway * self.budget(choice)
            l_max = choice.l_max if fair and self.leeway > 1 else self.shrink(choice).l_max
        return wanted.up_to(max(l_max, wanted.l_max))

    def energy_error(self, choice: BasisChoice, theory: str) -> float:
        return self._energy_error(choice) if theory == "hfb" else 0.0

    def shrink(self, choice: BasisChoice) -> BasisChoice:
        return self.needed(choice) if "hfb" in self.trials.theories else choice

    def shift(self, choice: BasisChoice, at: BasisChoice) -> Array:
        tracked = self.trials.tracked
        if "hfb" not in self.trials.theories:
            return np.zeros(len(tracked))
        if self.trials.solve(at).paired:
            return np.where(tracked.of_hfb, np.nan_to_num(self._paired_shift(choice, at)), 0)
        return np.where(self._of_stability, np.nan_to_num(self._unpaired_shift(choice)), 0)

    def errors(self, choice: BasisChoice) -> Array:
        tracked, errors = self.trials.tracked, np.abs(self.shift(choice, choice))
        if "hfb" not in self.trials.theories:
            return errors
        if self.trials.solve(choice).paired:
            return np.where(tracked.of_hfb, self._paired_errors(choice), 0)
        values = self.trials.solve(choice).values
        for species in tracked.suffixes:  # mu lies between a pair added and a pair removed
            moved = errors[tracked.of_species("pairing_curvature", species)]
            errors[[tracked.of_species(name, species) for name in ("hfb_mu", "hfb_gap")]] += (
                moved / 2
            )
            # The softest shape may be a pair, unless HF's is softer than even a round one.
            hf, hfb = (tracked.index[f"{theory}_shape_curvature"] for theory in ("hf", "hfb"))
            pair = (
                values[tracked.of_species("pairing_curvature", species)] - _CURVATURE_MARGIN * moved
            )
            errors[hfb] += moved * (values[hf] > pair or not np.isclose(values[hf], values[hfb]))
        margins = np.where(tracked.matching("curvature"), self.curvature_miss, _UNPAIRED_MARGIN)
        gain = self._energy_error(choice) * tracked.matching("gain")
        return margins * errors * self._unseen(choice) + gain

    def budget(self, choice: BasisChoice) -> float:
        return _TAIL_SHARE * self.trials.solve(choice).found["hfb"].tolerance

    def needed(self, choice: BasisChoice) -> BasisChoice:
        """Return the basis with the next l_max to try, whether or not its mesh is fine enough."""
        return choice

    def least_l_max(self, choice: BasisChoice) -> int:
        """Return the lowest l_max from which the pairing tail can be extrapolated."""
        return 0

    def l_max_for_a_verdict(self, choice: BasisChoice) -> int:
        """Return the l_max that a paired state must have before it is called unbound."""
        return 0

    def curvature_doubts(self, choice: BasisChoice) -> Array | float:
        """Return by how much the higher sectors could lower each group's pairing curvature."""
        return 0.0

    @property
    def _of_stability(self) -> Array:
        return self.trials.tracked.matching(f"{OF_HF_STABILITY}|^hfb_(mu|gap)")

    def _energy_error(self, choice: BasisChoice) -> float:
        return 0.0

    def _paired_shift(self, choice: BasisChoice, at: BasisChoice) -> Array:
        return np.zeros(len(self.trials.tracked))

    def _paired_errors(self, choice: BasisChoice) -> Array:
        return np.zeros(len(self.trials.tracked))

    def _unpaired_shift(self, choice: BasisChoice) -> Array:
        return np.zeros(len(self.trials.tracked))

    def _unseen(self, choice: BasisChoice) -> float:
        return 1.0


class NeverPaired(PairTail):
    """This tail fits a power law in l_max to the pairing stability of a force that cannot pair.

    With a 1/r^p core, the sectors above L contribute as (L + 1)^(2p - 5), and with a smoother core
    they contribute less. With relativity the power falls to `last_power`, as the pairs' momenta
    pass m c.
    """

    def __init__(self, trials: Trials, core: float) -> None:
        super().__init__(trials)
        self.power = float(np.clip(round(5 - 2 * core, 2), _SLOWEST_POWER, _FASTEST_POWER))
        self.last_power, self._core = self.power, round(core, 2)
        if self.model.is_relativistic:
            # Only such a point has this feature.
            from hfbcore.features.relativity.collapse import pair_exponent

            self.last_power = min(self.power, 2 * pair_exponent(self.model))
        self._spacing = 2 if self.last_power == self.power else 1

    def _unpaired_shift(self, choice: BasisChoice) -> Array:
        """Return what the higher sectors add to the pairing stability, by extrapolation.

        The fit must start above the sector of the lowest empty level.
        """
        top = choice.up_to(max(choice.l_max, self.trials.solve(choice).top_sector + 2 * STEP))
        return self._fitted_values(top, 1) + self.change(choice, top)

    def _unseen(self, choice: BasisChoice) -> float:
        return unseen_share(self.model, self._radius(choice), choice.l_max)

    def _radius(self, choice: BasisChoice) -> float:
        return self.trials.solve(choice).found["hfb"].radius

    def _fitted_values(self, choice: BasisChoice, terms: int) -> Array:
        steps = [self.change(choice, lower) for lower in _with_fewer_sectors(choice, terms)]
        return self._weights(choice, terms) @ steps

    def _weights(self, choice: BasisChoice, terms: int) -> Array:
        """Return the weights that extrapolate values at the last few l_max to infinite l_max.

        With L for l_max, the fitted tail is c / (L + 1)^power + c' / (L + 1)^(power + spacing).
        """
        momentum = _TAILS_MOMENTUM * (choice.l_max + 1) / self._radius(choice)
        fast = 1 - 1 / np.hypot(1, momentum / self.model.dispersion.rest_momentum)
        leading = self.power + fast * (self.last_power - self.power)
        powers = np.r_[0, leading + self._spacing * np.arange(terms)]
        sizes = np.array([lower.l_max + 1 for lower in _with_fewer_sectors(choice, terms)])
        return np.linalg.inv((sizes[0] / sizes[:, None]) ** powers)[0]


class PowerLaw(NeverPaired):
    """This tail fits a power law in l_max for a force that may pair.

    It adds a second term to the fit where that helps.
    """

    spare_sectors = 2 * STEP

    def needed(self, choice: BasisChoice) -> BasisChoice:
        marginal = choice.l_max < _SURE_OF_NO_PAIRING and self._hidden_gain(choice)
        more = marginal or self._energy_error(choice) > self.budget(choice)
        return choice.up_to(choice.l_max + STEP * bool(more))

    def shrink(self, choice: BasisChoice) -> BasisChoice:
        inside = int(np.searchsorted(choice.edges, 2 * self._radius(choice)))
        most = _FREE_SECTORS + _SECTORS_PER_ORDER * choice.order * max(inside / _FIRST_ELEMENTS, 1)
        return super().shrink(choice) if choice.l_max < most else choice

    def least_l_max(self, choice: BasisChoice) -> int:
        trial = self.trials.solve(choice)
        filled = self.trials.settled_l_max - self.spare_sectors if trial.paired else 0
        return max(trial.top_sector, filled) + _FITTED_STEPS * STEP

    def l_max_for_a_verdict(self, choice: BasisChoice) -> int:
        return self.trials.solve(choice).top_sector + _SECOND_TERM_FROM

    def curvature_doubts(self, choice: BasisChoice) -> Array:
        latest, before, earlier = (
            self.trials.solve(each).seeds.curvatures for each in _with_fewer_sectors(choice, 2)
        )
        steps = before - latest, earlier - before
        rests = [self._steps_to_come(choice, *own) for own in zip(*steps, strict=True)]
        return _CURVATURE_MARGIN * self._unseen(choice) * np.maximum(steps[0], 0) * rests

    def _energy_error(self, choice: BasisChoice) -> float:
        trial = self.trials.solve(choice)
        if unseen_strength(self.model, self._radius(choice), choice.l_max) >= 1:
            return math.inf
        own = self._paired_errors(choice)[self.trials.tracked.energy("hfb")] if trial.paired else 0
        return float(self._hidden_gain(choice) + own)

    def _hidden_gain(self, choice: BasisChoice) -> float:
        return hidden_gain(self.trials, choice, self.curvature_doubts(choice))

    def _paired_shift(self, choice: BasisChoice, at: BasisChoice) -> Array:
        return self._fitted_values(at, self._terms(choice))

    def _paired_errors(self, choice: BasisChoice) -> Array:
        return self._fit_errors(choice, self._terms(choice))

    def _terms(self, choice: BasisChoice) -> int:
        """Return how many terms to fit.

        One term has the sign of the last step, so it can only lower the energy. A second helps once
        the tail follows its power law, where it is a small correction. Before, it can do anything.
        """
        energy = self.trials.tracked.energy("hfb")
        with_one = self._fit_errors(choice, 1)[energy]
        if with_one <= self.budget(choice) or choice.l_max < self.l_max_for_a_verdict(choice):
            return 1
        one, two = (self._fitted_values(choice, terms)[energy] for terms in (1, 2))
        is_correction = abs(two - one) < _LARGEST_CORRECTION * abs(one)
        return 2 if is_correction and self._fit_errors(choice, 2)[energy] < with_one else 1

    def _fit_errors(self, choice: BasisChoice, terms: int) -> Array:
        """Return each column's error after the fit, as the largest of four estimates."""
        last, before, earlier = (
            self.trials.solve(each).values + self._fitted_values(each, terms)
            for each in _with_fewer_sectors(choice, 2)
        )
        tail = np.abs(last - self.trials.solve(choice).values)
        steps = (choice.l_max + 1) / (STEP * (self.last_power + self._spacing * (terms - 1)))
        # Two extrapolations can agree by chance, so the pair before them has a say too.
        estimates = (
            np.abs(last - before) * max(_LEAST_FACTOR, steps),
            np.abs(before - earlier) * _EARLIER_SHARE,
            tail * max(_FIT_SHARE / _TERM_GAIN**terms, self._unseen(choice) - 1),
            self._whole_tail(choice) * self._off_the_power_law(choice) ** terms,
        )
        return np.max(estimates, axis=0)

    def _whole_tail(self, choice: BasisChoice) -> Array:
        """Return the most by which the higher sectors can move each column, without any fit."""
        latest, before, earlier = (
            self.trials.solve(each).values for each in _with_fewer_sectors(choice, 2)
        )
        step, energy = before - latest, self.trials.tracked.energy("hfb")
        return np.abs(step) * self._steps_to_come(choice, step[energy], (earlier - before)[energy])

    def _steps_to_come(self, choice: BasisChoice, last: float, previous: float) -> float:
        """Return a bound on all further steps in l_max together, in units of the last step.

        The steps of a force with a range fall ever faster, so they add no more than if they kept
        their present power. That is never taken above the core's, to which they may return.
        """
        sizes = np.array([[each.l_max + 1.0] for each in _with_fewer_sectors(choice, 2)])
        powers = np.linspace(_SLOWEST_POWER, self.power, _POWERS_TRIED)
        steps = np.diff(sizes**-powers, axis=0)
        ratio = last / previous if last > 0 and previous > 0 else 1.0
        power = np.interp(-ratio, -steps[0] / steps[1], powers)
        return float(1 / ((sizes[0, 0] / sizes[1, 0]) ** power - 1))

    def _off_the_power_law(self, choice: BasisChoice) -> float:
        """Return the share of the fitted tail that the force's own range puts in doubt.

        The sectors above L feel the distances below radius / L, and fall like a power only if the
        force is its singular core there. Any other force pairs like a contact at first, and then
        falls faster than any power. In between, a power fits by chance.
        """
        shares = [0.0]
        for force in (force for force in map(self.model.pairing, self.model.spins) if force.terms):
            x = force.samples(self._radius(choice) / (choice.l_max + 1))
            core = force(x) * x**self._core
            is_singular = self._core > SMOOTH_CORE and core[0]
            shares.append(float(np.abs(core / core[0] - 1).max()) if is_singular else 1.0)
        return min(max(shares), 1.0)


def hidden_gain(trials: Trials, choice: BasisChoice, doubts: Array | float) -> float:
    """Return what pairing could gain, if each group's curvature were lower by its doubt.

    A group that does not pair may then do so. One that has only just begun to pair gains with the
    square of its curvature, which no fit to the gains so far foresees.
    """
    trial = trials.solve(choice)
    curvatures = trial.seeds.curvatures
    margins = np.where(trial.seeds.norms > 0, np.abs(curvatures), curvatures)
    scale = trial.found["hfb"].kinetic / trials.point.model.particles
    return GAIN_OF_INSTABILITY * float(np.max(doubts - margins, initial=0)) ** 2 / scale


def _with_fewer_sectors(choice: BasisChoice, steps: int) -> list[BasisChoice]:
    """List this basis and those whose l_max is lower by up to so many steps."""
    return [choice.up_to(choice.l_max - STEP * step) for step in range(steps + 1)]


def unseen_share(model: Model, radius: float, l_max: int) -> float:
    """Return the factor by which a narrow part of the force may exceed what these sectors show.

    The distances below x give a pairing energy of about (int r^2 W)^2 / x, and sector l resolves x
    down to radius / l. That holds to second order, and the factor grows without limit as those
    distances come near to binding a pair.
    """
    shares = [1.0]
    for force in map(model.pairing, model.spins):
        x = force.samples(2 * radius / (l_max + 1))
        gains = np.cumsum(x**2 * np.abs(force(x)) * np.gradient(x)) ** 2 / x
        shares += [float(gains.max() / gains[-1])] if gains[-1] else []
    return 1 + (max(shares) - 1) / max(1 - unseen_strength(model, radius, l_max), _LEAST_DETUNING)


def unseen_strength(model: Model, radius: float, l_max: int) -> float:
    """Return the strength of the attraction at the distances that these sectors do not resolve.

    It is Bargmann's integral of r |W| / (2 kinetic). Below 1 that part of the force cannot bind a
    pair. Above, it may bind one deeply, and the sectors so far would show no sign of that.
    """
    strengths = []
    for force in map(model.pairing, model.spins):
        x = force.samples(radius / (l_max + 1))
        attraction = np.maximum(-model.pairing_weight * force(x), 0)
        strengths.append(float(np.trapezoid(x * attraction, x)) / (2 * model.kinetic))
    return max(strengths)

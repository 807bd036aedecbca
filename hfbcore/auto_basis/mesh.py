"""This module estimates the error of the mesh.

One part is what a higher order would gain everywhere, and the other comes from a cusp at r = 0.
"""

import math

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis import initial_mesh
from hfbcore.auto_basis.pair_tail import PairTail
from hfbcore.auto_basis.source import TOO_SLOW, Source
from hfbcore.auto_basis.summary import TrialSummary
from hfbcore.auto_basis.trials import BasisChoice, Trials
from hfbcore.method.radial import HUGE

_MESH_SHARE = 0.4  # of the tolerance
_HIGHEST_ORDER = 15
_MOSTLY = 0.5  # of the elements: if more need a cut, a higher order is cheaper
_LEAST_REMAINDER = 0.7  # of the change with the order
_CLEAR_GAIN = 0.3  # of the elements' errors, from one order to the next
_POWERS = np.geomspace(0.05, 30, 100)  # of the order, with which an error may fall
_ONE_STEP = 8  # the most that a higher order alone is hoped to gain
_LEAST_GAIN = 0.3  # that a refinement aims for
_LOOSE_BUDGET = 0.01  # in kinetic / r_max^2: enough to tell a free level from a bound one
_CUSP_GAIN, _CUSP_SHARE = 0.15, 0.01  # a first element with both, of the mesh's error, has a cusp
_CUSP_STEP = 4.0  # from one edge to the next towards it
_CUSP_MARGIN = 2.5  # if the error falls like a logarithm, a geometric series gives half of it


def _cuts_budget(trials: Trials, found: TrialSummary) -> float:
    loose = _LOOSE_BUDGET * trials.point.kinetic / found.r_max**2 * trials.outside.is_loose(found)
    return max(_MESH_SHARE * found.tolerance, found.rounding, loose)


def needs_cuts(trials: Trials, found: TrialSummary) -> bool:
    budget = _cuts_budget(trials, found)
    return found.errors.total > budget and found.errors.too_large(budget).size > 0


def _element_errors(trials: Trials, choice: BasisChoice, theory: str) -> list[Array]:
    return [trials.solve(each).found[theory].errors.errors for each in (choice, choice.finer)]


def _has_cusp(trials: Trials, choice: BasisChoice) -> bool:
    """Say whether the state has a cusp at the origin.

    HF decides, since pairing with a 1/r force is rough in every element.
    """
    coarse, fine = _element_errors(trials, choice, "hf")
    least = max(_CUSP_GAIN * coarse[0], _CUSP_SHARE * fine.sum())
    return bool(fine[0] > max(least, trials.solve(choice).found["hf"].rounding))


class Mesh(Source):
    """This source of error estimates what a finer mesh would change.

    A solve at a higher order measures that, and the elements' own estimates say how much is left.
    """

    def __init__(self, trials: Trials, tail: PairTail) -> None:
        super().__init__(trials)
        self._tail = tail

    def propose(self, choice: BasisChoice, wanted: BasisChoice) -> BasisChoice:
        edges = np.array(wanted.edges)
        for found in self.trials.found(choice):
            if needs_cuts(self.trials, found):
                cuts = found.errors.refined(_cuts_budget(self.trials, found))
                edges = initial_mesh.merged_cuts(edges, cuts)
        return wanted.on(edges)

    def energy_error(self, choice: BasisChoice, theory: str) -> float:
        change = self._step(choice)[self.trials.tracked.energy(theory)]
        coarse, fine = self._own_errors(choice, theory)
        # An element whose error hardly falls holds something that neither order resolves.
        gains = np.minimum(fine / np.maximum(coarse, 1 / HUGE), TOO_SLOW)
        left = float((2 * fine / (1 - gains)).sum())
        return max(float(change) * self._remainder(choice, theory) if change else 0.0, left)

    def errors(self, choice: BasisChoice) -> Array:
        remainders = {t: self._remainder(choice, t) for t in self.trials.theories}
        return self._step(choice) * np.minimum(self.trials.tracked.by_theory(remainders), HUGE)

    def shrink(self, choice: BasisChoice) -> BasisChoice:
        """Cut elements or raise the order, if the mesh's error is too large.

        The mesh is also refined if it is too coarse for the higher sectors that pairing needs.
        """
        more = self._tail.needed(choice)
        crowded = more != choice and self.trials.can_check(more.finer)
        for theory in self.trials.theories:
            found = self.trials.solve(choice.finer).found[theory]
            allowed = max(_MESH_SHARE * found.tolerance, found.rounding)
            if (error := self.energy_error(choice, theory)) <= allowed and not crowded:
                continue
            coarse = self.trials.solve(choice).found[theory].errors
            gain = allowed / max(error, allowed) or _LEAST_GAIN
            budget = coarse.total * min(gain, _LEAST_GAIN)
            # Pairing is rough wherever two particles meet, and a higher order reuses its solves.
            everywhere = crowded or len(coarse.too_large(budget)) > _MOSTLY * len(coarse.errors)
            higher = choice.finer
            if everywhere and higher.order < _HIGHEST_ORDER and self.trials.can_check(higher):
                if error < _ONE_STEP * allowed:
                    return higher
                finer = self.trials.solve(higher).found[theory].errors
                both = higher.on(finer.refined(finer.total * _LEAST_GAIN))
                return both if self.trials.can_check(both) else higher
            return choice.on(coarse.refined(budget))
        return choice

    def _step(self, choice: BasisChoice) -> Array:
        tails = self._tail.shift(choice, choice.finer) - self._tail.shift(choice, choice)
        return np.abs(self.change(choice, choice.finer) + tails)

    def _own_errors(self, choice: BasisChoice, theory: str) -> list[Array]:
        first = int(_has_cusp(self.trials, choice))
        return [each[first:] for each in _element_errors(self.trials, choice, theory)]

    def _remainder(self, choice: BasisChoice, theory: str) -> float:
        """Return the error left at the higher order, in units of the change between the orders.

        Where the elements' errors fall slowly, a solve at a third order decides.
        """
        coarse, fine = map(np.sum, self._own_errors(choice, theory))
        gain = fine / max(coarse + self.trials.solve(choice).found[theory].rounding, 1 / HUGE)
        if gain > _CLEAR_GAIN:
            gain = self._measured_gain(choice, theory)
        return max(_LEAST_REMAINDER, 2 * gain / (1 - gain)) if gain < TOO_SLOW else math.inf

    def _measured_gain(self, choice: BasisChoice, theory: str) -> float:
        """Return the share of the error that remains after a step in the order.

        It comes from a power law through the energies at three orders.
        """
        choices = choice, choice._replace(order=choice.order + 1), choice.finer
        first, second, third = (self.trials.solve(each).found[theory] for each in choices)
        whole = first.energy - third.energy
        if whole < third.rounding:
            return 0.0
        sizes = np.array([each.order + 0.5 for each in choices[1:]]) / (choice.order + 0.5)
        left = sizes[:, None] ** -_POWERS
        share = (first.energy - second.energy) / whole
        return float(np.interp(share, (1 - left[0]) / (1 - left[1]), left[1]))


class Cusp(Source):
    """This source of error estimates what a cusp, a power of r at the origin, costs.

    A higher order hardly helps there, so the error is measured by one more cut of the first
    element.
    """

    def energy_error(self, choice: BasisChoice, theory: str) -> float:
        error = self.errors(choice)[self.trials.tracked.energy(theory)]
        return math.inf if np.isnan(error) else float(error)

    def errors(self, choice: BasisChoice) -> Array:
        if not _has_cusp(self.trials, choice):
            return super().errors(choice)
        step, gain = self._steps(choice)
        return _CUSP_MARGIN * step / (1 - gain if gain < TOO_SLOW else np.nan)

    def shrink(self, choice: BasisChoice) -> BasisChoice:
        found = self.trials.solve(choice).found
        budgets = {t: _MESH_SHARE * found[t].tolerance for t in self.trials.theories}
        excess = max(self.energy_error(choice, t) / budget for t, budget in budgets.items())
        if not 1 < excess < math.inf:
            return choice
        wanted = math.ceil(math.log(excess) / -math.log(self._steps(choice)[1]))
        room = int(math.log(choice.edges[1] / found["hf"].errors.finest, _CUSP_STEP))
        return choice.on(_cut(choice, min(wanted, room)))

    def _steps(self, choice: BasisChoice) -> tuple[Array, float]:
        """Return how much each column changes with one more cut near the origin.

        The second result is the energy that a second cut gains, as a share of the first cut's gain.
        """
        once, twice = (self.trials.probe(choice, _cut(choice, count)) for count in (1, 2))
        if not (once and twice):
            return super().errors(choice), 1.0
        start, first, second = (each.found["hf"] for each in (*once, twice[1]))
        gains = np.abs(np.diff([start.energy, first.energy, second.energy]))
        return np.abs(once[1].values - once[0].values), gains[1] / (gains[0] + second.rounding)


def _cut(choice: BasisChoice, count: int) -> Array:
    cuts = choice.edges[1] / _CUSP_STEP ** np.arange(1, count + 1)
    return np.union1d(choice.edges, [initial_mesh.tidy(cut, cut) for cut in cuts])

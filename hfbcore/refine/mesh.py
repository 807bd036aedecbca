"""The error of the mesh: that of a higher order everywhere, and that of a cusp at the origin."""

import math

import numpy as np

from hfbcore.arrays import Array
from hfbcore.model.shapes import HUGE
from hfbcore.refine import laying
from hfbcore.refine.found import Found
from hfbcore.refine.pair_tail import PairTail
from hfbcore.refine.source import TOO_SLOW, Source
from hfbcore.refine.trials import Setting, Trials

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


def _cuts_budget(trials: Trials, found: Found) -> float:
    loose = _LOOSE_BUDGET * trials.point.kinetic / found.r_max**2 * trials.outside.is_loose(found)
    return max(_MESH_SHARE * found.tolerance, found.rounding, loose)


def needs_cuts(trials: Trials, found: Found) -> bool:
    budget = _cuts_budget(trials, found)
    return found.errors.total > budget and found.errors.too_large(budget).size > 0


def _element_errors(trials: Trials, setting: Setting, theory: str) -> list[Array]:
    return [trials.solve(each).found[theory].errors.errors for each in (setting, setting.finer)]


def _has_cusp(trials: Trials, setting: Setting) -> bool:
    """By HF, since pairing with a 1/r force is rough in every element."""
    coarse, fine = _element_errors(trials, setting, "hf")
    least = max(_CUSP_GAIN * coarse[0], _CUSP_SHARE * fine.sum())
    return bool(fine[0] > max(least, trials.solve(setting).found["hf"].rounding))


class Mesh(Source):
    """Its step is to a higher order. The elements' own estimates say what that leaves."""

    def __init__(self, trials: Trials, tail: PairTail) -> None:
        super().__init__(trials)
        self._tail = tail

    def foresee(self, setting: Setting, wanted: Setting) -> Setting:
        edges = np.array(wanted.edges)
        for found in self.trials.found(setting):
            if needs_cuts(self.trials, found):
                cuts = found.errors.refined(_cuts_budget(self.trials, found))
                edges = laying.merged_cuts(edges, cuts)
        return wanted.on(edges)

    def energy_error(self, setting: Setting, theory: str) -> float:
        change = self._step(setting)[self.trials.watched.energy(theory)]
        coarse, fine = self._own_errors(setting, theory)
        # An element whose error hardly falls holds something that neither order resolves.
        gains = np.minimum(fine / np.maximum(coarse, 1 / HUGE), TOO_SLOW)
        left = float((2 * fine / (1 - gains)).sum())
        return max(float(change) * self._remainder(setting, theory) if change else 0.0, left)

    def errors(self, setting: Setting) -> Array:
        remainders = {t: self._remainder(setting, t) for t in self.trials.theories}
        return self._step(setting) * np.minimum(self.trials.watched.by_theory(remainders), HUGE)

    def shrink(self, setting: Setting) -> Setting:
        """Cut, or raise the order; also if the mesh is too coarse for more sectors."""
        more = self._tail.needed(setting)
        crowded = more != setting and self.trials.can_check(more.finer)
        for theory in self.trials.theories:
            found = self.trials.solve(setting.finer).found[theory]
            allowed = max(_MESH_SHARE * found.tolerance, found.rounding)
            if (error := self.energy_error(setting, theory)) <= allowed and not crowded:
                continue
            coarse = self.trials.solve(setting).found[theory].errors
            gain = allowed / max(error, allowed) or _LEAST_GAIN
            budget = coarse.total * min(gain, _LEAST_GAIN)
            # Pairing is rough wherever two particles meet, and a higher order reuses its solves.
            everywhere = crowded or len(coarse.too_large(budget)) > _MOSTLY * len(coarse.errors)
            higher = setting.finer
            if everywhere and higher.order < _HIGHEST_ORDER and self.trials.can_check(higher):
                if error < _ONE_STEP * allowed:
                    return higher
                finer = self.trials.solve(higher).found[theory].errors
                both = higher.on(finer.refined(finer.total * _LEAST_GAIN))
                return both if self.trials.can_check(both) else higher
            return setting.on(coarse.refined(budget))
        return setting

    def _step(self, setting: Setting) -> Array:
        tails = self._tail.shift(setting, setting.finer) - self._tail.shift(setting, setting)
        return np.abs(self.change(setting, setting.finer) + tails)

    def _own_errors(self, setting: Setting, theory: str) -> list[Array]:
        first = int(_has_cusp(self.trials, setting))
        return [each[first:] for each in _element_errors(self.trials, setting, theory)]

    def _remainder(self, setting: Setting, theory: str) -> float:
        """In units of the step. Where the elements' errors fall slowly, a third order tells."""
        coarse, fine = map(np.sum, self._own_errors(setting, theory))
        gain = fine / max(coarse + self.trials.solve(setting).found[theory].rounding, 1 / HUGE)
        if gain > _CLEAR_GAIN:
            gain = self._measured_gain(setting, theory)
        return max(_LEAST_REMAINDER, 2 * gain / (1 - gain)) if gain < TOO_SLOW else math.inf

    def _measured_gain(self, setting: Setting, theory: str) -> float:
        """Of the power of the order that fits three energies."""
        settings = setting, setting._replace(order=setting.order + 1), setting.finer
        first, second, third = (self.trials.solve(each).found[theory] for each in settings)
        whole = first.energy - third.energy
        if whole < third.rounding:
            return 0.0
        sizes = np.array([each.order + 0.5 for each in settings[1:]]) / (setting.order + 0.5)
        left = sizes[:, None] ** -_POWERS
        return float(
            np.interp(
                (first.energy - second.energy) / whole, (1 - left[0]) / (1 - left[1]), left[1]
            )
        )


class Cusp(Source):
    """A power of r at the origin, which a higher order hardly helps. Its step is one more cut."""

    def energy_error(self, setting: Setting, theory: str) -> float:
        error = self.errors(setting)[self.trials.watched.energy(theory)]
        return math.inf if np.isnan(error) else float(error)

    def errors(self, setting: Setting) -> Array:
        if not _has_cusp(self.trials, setting):
            return super().errors(setting)
        step, gain = self._steps(setting)
        return _CUSP_MARGIN * step / (1 - gain if gain < TOO_SLOW else np.nan)

    def shrink(self, setting: Setting) -> Setting:
        found = self.trials.solve(setting).found
        budgets = {t: _MESH_SHARE * found[t].tolerance for t in self.trials.theories}
        excess = max(self.energy_error(setting, t) / budget for t, budget in budgets.items())
        if not 1 < excess < math.inf:
            return setting
        wanted = math.ceil(math.log(excess) / -math.log(self._steps(setting)[1]))
        room = int(math.log(setting.edges[1] / found["hf"].errors.finest, _CUSP_STEP))
        return setting.on(_cut(setting, min(wanted, room)))

    def _steps(self, setting: Setting) -> tuple[Array, float]:
        """How the columns move with a cut, and what share of the energy's gain a second adds."""
        once, twice = (self.trials.probe(setting, _cut(setting, count)) for count in (1, 2))
        if not (once and twice):
            return super().errors(setting), 1.0
        start, first, second = (each.found["hf"] for each in (*once, twice[1]))
        gains = np.abs(np.diff([start.energy, first.energy, second.energy]))
        return np.abs(once[1].values - once[0].values), gains[1] / (gains[0] + second.rounding)


def _cut(setting: Setting, count: int) -> Array:
    cuts = setting.edges[1] / _CUSP_STEP ** np.arange(1, count + 1)
    return np.union1d(setting.edges, [laying.tidy(cut, cut) for cut in cuts])

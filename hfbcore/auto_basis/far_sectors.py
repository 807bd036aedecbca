"""This module sums the pairs above l_max to second order, for nucleons with a smooth force.

Their energy does not follow a power of l: it dips and rises as the force's ranges take turns. So
it is summed, sector by sector, in the field of the state that has been solved.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.auto_basis.pair_tail import (
    GAIN_OF_INSTABILITY,
    STEP,
    PairTail,
    unseen_share,
    unseen_strength,
)
from hfbcore.auto_basis.summary import Seeds
from hfbcore.auto_basis.trials import BasisChoice, Trials
from hfbcore.input import limits
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.matrices import sector_dot
from hfbcore.method.scf.space import Space
from hfbcore.results.state import project

# The l at which a Gaussian's pairs have died out, in rms radius / range: at 1e-5, and per digit.
_REACH, _REACH_PER_DIGIT = 5.5, 0.6
_MOST_PAIRS = 2.5  # the same for 95% of their energy, in the radius of a uniform ball
_LEAST_SECTORS, _FURTHEST = 8, 90  # above l_max, and in all
_SLOWEST_POWER = 3  # of l, with which the sectors beyond the reach may fall: that of a 1/r force
_LEAST_SHARE, _MEASURED_MARGIN = 0.025, 1.5  # by which second order is off
_CURVATURE_MARGIN = 2  # times its shift
# Higher sectors feel a shorter range of the force, and so move the state unlike the last ones did:
_LEAST_TURN = 0.3  # of a column's own shift
_STRAY = 30  # and of its size, for an energy as large as the kinetic one
_USUAL_SHARE = 0.1  # to plan a first step with
_MOST_STEP = 22  # of l_max, since the estimate improves on the way


class _Sums(NamedTuple):
    """These sums give the second-order energy of one species' pairs above l_max.

    For a species that does not pair, they are those of its softest pairing mode at unit norm.
    """

    above: Array  # the gain from the sectors above each l_max, from the present one on
    beyond: float  # a bound on that of the sectors past the reach
    norm: float  # of the pairing
    curvature: float


class FarSectors(PairTail):
    """This source of error sums the pairing energy above l_max, sector by sector.

    The other columns are taken to go on changing in proportion to the energy, as they did on the
    last step in l_max.
    """

    leeway = 1.4  # a nucleus seldom needs the box's share
    curvature_miss = 0.6  # a sum, not a fit: off by 3% with D1S, and a third with D1M's hard core

    def __init__(self, trials: Trials) -> None:
        super().__init__(trials)
        self._range = min(self.model.pairing(spin).shortest_length for spin in self.model.spins)
        self._done: dict[BasisChoice, list[_Sums]] = {}
        self._of_hf: dict[BasisChoice, list[_Sums]] = {}

    def needed(self, choice: BasisChoice) -> BasisChoice:
        budget = self.budget(choice)
        if self.energy_error(choice, "hfb") <= budget:
            return choice
        errors = self._errors(choice, self._measured_share(choice, _USUAL_SHARE))
        step = int(np.argmax(errors <= max(budget, 2 * errors[-1])))
        # A halo of pairs outruns the forecast, so each step that fell short doubles the least.
        misses = len({each.l_max for each in self._done if each.l_max < choice.l_max}) - 1
        step = min(max(step, STEP << max(misses, 0)), _MOST_STEP)
        return choice.up_to(min(choice.l_max + step, limits.MAX_L))

    def least_l_max(self, choice: BasisChoice) -> int:
        """Return the lowest l_max that shows how a paired state's columns change with l_max.

        That takes one step in l_max. Return 0 if the step has been made, or if nothing pairs.
        """
        unmeasured = self.trials.solve(choice).paired and not self._last_step(choice)
        more = max(self.needed(choice).l_max, choice.l_max + STEP)
        return min(more, limits.MAX_L) if unmeasured else 0

    def l_max_for_a_verdict(self, choice: BasisChoice) -> int:
        return int(min(_MOST_PAIRS * self.trials.survey.radius / self._range, limits.MAX_L))

    def curvature_doubts(self, choice: BasisChoice) -> Array:
        shifts = [0.0 if own.norm else own.above[0] + own.beyond for own in self._sums(choice)]
        return _CURVATURE_MARGIN * np.array(shifts)

    def _energy_error(self, choice: BasisChoice) -> float:
        radius = self.trials.solve(choice).found["hfb"].radius
        if unseen_strength(self.model, radius, _FURTHEST) >= 1:
            return np.inf
        return float(self._errors(choice, self._measured_share(choice, 1.0))[0])

    def _paired_shift(self, choice: BasisChoice, at: BasisChoice) -> Array:
        return self._direction(choice) * self._energy(at)

    def _paired_errors(self, choice: BasisChoice) -> Array:
        trials, direction, turn = self.trials, np.abs(self._direction(choice)), _LEAST_TURN
        if step := self._last_step(choice):  # just past the onset, pairing grows like a root
            before, after = (trials.solve(each).seeds.norms for each in step)
            turn += np.abs(1 - before[after > 0] / after[after > 0]).max()
        stray = _STRAY * trials.sizes(choice) / trials.solve(choice).found["hfb"].kinetic
        unforeseen = (turn * direction + stray) * abs(self._energy(choice))
        return direction * self._energy_error(choice) + unforeseen

    def _unpaired_shift(self, choice: BasisChoice) -> Array:
        tracked = self.trials.tracked
        shift = np.zeros(len(tracked))
        trial, each = self.trials.solve(choice), self._sums(choice)
        if trial.hf_seeds is not trial.seeds:
            if choice not in self._of_hf:
                self._of_hf[choice] = self._second_order(choice, trial.hf_seeds)
            each = self._of_hf[choice]
        for species, sums in zip(tracked.suffixes, each, strict=True):
            for name in ("pairing_curvature", "pairing_stability"):
                shift[tracked.of_species(name, species)] = -sums.above[0]
        return shift

    def _energy(self, choice: BasisChoice) -> float:
        return -sum(sums.above[0] for sums in self._sums(choice) if sums.norm)

    def _last_step(self, choice: BasisChoice) -> tuple[BasisChoice, BasisChoice] | None:
        """Return the two bases of the last step in l_max, or None if there has been none.

        The step may be on any mesh, but the same species must pair at both its ends as in `choice`.
        """
        self._sums(choice)
        pairing = self.trials.solve(choice).pairing
        alike = [each for each in self._done if self.trials.solve(each).pairing == pairing]
        pairs = ((a, b) for a, b in product(alike, repeat=2) if a.has_mesh_of(b))
        steps = [(a, b) for a, b in pairs if a.l_max < b.l_max <= choice.l_max]
        return max(reversed(steps), key=lambda s: (s[1].l_max, s[0].l_max), default=None)

    def _direction(self, choice: BasisChoice) -> Array:
        """Return each column's change per unit change of the energy, as l_max grows.

        Before the first step in l_max, it is NaN for all columns but the energy.
        """
        tracked = self.trials.tracked
        if not (step := self._last_step(choice)):
            return np.where(tracked.matching("^hfb_(free_)?energy$"), 1.0, np.nan)
        change = self.change(*step)
        return change / (change[tracked.energy("hfb")] or np.inf)

    def _measured_share(self, choice: BasisChoice, unknown: float) -> float:
        """Return the relative error of second order on the last step in l_max, with a margin.

        Return `unknown` if there has been no such step.
        """
        if not (self.trials.solve(choice).paired and (ends := self._last_step(choice))):
            return unknown
        low, high = (self.trials.solve(each).found["hfb"] for each in ends)
        predicted = self._energy(ends[1]) - self._energy(ends[0])
        miss = abs(low.energy - high.energy - predicted)
        return _MEASURED_MARGIN * miss / max(predicted, miss, high.rounding)

    def _errors(self, choice: BasisChoice, measured: float) -> Array:
        """Return the energy's error at this l_max, and as predicted for each higher one."""
        found = self.trials.solve(choice).found["hfb"]
        scale, errors = found.kinetic / self.trials.point.model.particles, []
        for above, beyond, norm, curvature in self._sums(choice):
            if norm:
                # The tail shifts the curvature, and the low sectors answer by pairing more.
                answer = above / norm**2 / max(abs(curvature), np.finfo(float).eps * scale)
                errors.append(above * np.maximum(_LEAST_SHARE + answer, measured) + beyond)
            else:
                seen = above[0] - above
                shift = seen + _CURVATURE_MARGIN * (above + beyond)
                gain = GAIN_OF_INSTABILITY * np.maximum(shift - curvature, 0) ** 2 / scale
                errors.append(gain * (seen <= max(curvature, 0)))  # past that, it will have paired
        return np.sum(errors, axis=0)

    def _sums(self, choice: BasisChoice) -> list[_Sums]:
        if choice not in self._done:
            self._done[choice] = self._second_order(choice, self.trials.solve(choice).seeds)
        return self._done[choice]

    def _second_order(self, choice: BasisChoice, seeds: Seeds) -> list[_Sums]:
        """Return each species' second-order sums over the sectors above l_max.

        The mean field of `seeds` is evaluated once, in a space with many more sectors.
        """
        point, trial = self.trials.point, self.trials.solve(choice)
        radius, model = trial.found["hfb"].radius, point.model
        digits = max(-np.log10(self.trials.survey.accuracy) - 5, 0)
        needed = (_REACH + _REACH_PER_DIGIT * digits) * radius / self._range
        reach = max(int(min(needed, _FURTHEST)), choice.l_max + _LEAST_SECTORS)
        basis = Basis(np.array(choice.edges), choice.order)
        space = Space.assemble(model, basis, point.sectors(reach), radius).single_precision
        sectors, high = space.sectors, np.flatnonzero(space.sectors.l > choice.l_max)
        field = space.evaluate(project(seeds.state, space))[1][high]

        energies, orbitals = np.linalg.eigh(field.real, UPLO="U")
        costs = np.abs(energies - seeds.mu[sectors.group[high], None])
        source = transposed(orbitals) @ field.imag @ orbitals
        among_levels = -source / (costs[:, :, None] + costs[:, None])
        gains = -sectors.d[high] * sector_dot(source, among_levels)
        pairs = np.zeros(space.core.shape)
        pairs[high] = orbitals @ among_levels @ transposed(orbitals)
        mutual = sectors.d[high] * sector_dot(space.pairing_field(pairs, high)[high], pairs[high])

        unseen = unseen_share(model, radius, reach)
        result = []
        for group, (norm, curvature) in enumerate(zip(seeds.norms, seeds.curvatures, strict=True)):
            own = sectors.group[high] == group
            by_l = np.bincount(sectors.l[high][own] - choice.l_max - 1, gains[own])
            # The best amplitude for these pairs, with the force among themselves.
            by_l *= by_l.sum() / max(
                by_l.sum() + mutual[own].sum(), by_l.sum() / 2, np.finfo(float).tiny
            )
            beyond = _beyond(by_l, reach, needed < _FURTHEST) + (unseen - 1) * by_l.sum()
            above = np.r_[np.cumsum(by_l[::-1])[::-1], 0]
            result.append(_Sums(above, float(beyond), norm, curvature))
        return result


def _beyond(by_l: Array, reach: int, past_all_ranges: bool) -> float:
    """Bound the pairing energy of the sectors past `reach`, the last l that was summed.

    The bound is twice the geometric series that continues the last sectors. Where the terms may yet
    rise, a power law in l gives the bound instead.
    """
    before, last = by_l[-2 * STEP :].reshape(2, STEP).sum(axis=1)
    slowest = (before + last) / (2 * STEP) * reach / _SLOWEST_POWER
    if past_all_ranges and last < before:
        return min(slowest, 2 * last**2 / (before - last))
    return slowest

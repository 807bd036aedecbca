"""The steps of `basis: auto`, in the order in which docs/method.md describes them."""

import math
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError
from hfbcore.model.potential import core_power
from hfbcore.model.shapes import HUGE
from hfbcore.point.keys import Point
from hfbcore.point.limits import MAX_L
from hfbcore.refine import laying
from hfbcore.refine.angular import AngularTail, PowerLaw
from hfbcore.refine.escape import Verdict, too_weak
from hfbcore.refine.far_sectors import FarSectors
from hfbcore.refine.outside import Outside
from hfbcore.refine.survey import Survey
from hfbcore.refine.trials import Found, Setting, Trial, Trials
from hfbcore.results.state import State
from hfbcore.scf.theories import Progress

_MESH_SHARE, _ANGULAR_SHARE, _BOX_SHARE = 0.4, 0.4, 0.2  # of the tolerance
_FIRST_ORDERS = {1e-6: 6, 1e-8: 7, 1e-10: 8, 0: 9}  # from each accuracy up
_ORDER_STEP, _HIGHEST_ORDER = 3, 15  # the finer basis that checks a mesh, and gives the result
_SMOOTH_ORDER_STEP = 2  # a saturated nucleus gains as much from two orders
_MOSTLY = 0.5  # of the elements: if more need a cut, a higher order is cheaper
_LEAST_CHANGE_SHARE, _SLOWEST_GAIN = 0.7, 0.9
_LEAST_GAIN = 0.3  # that a refinement aims for
_MOST_ROUNDS = 60
_SHELLS_PER_CUBE_ROOT = 0.8  # the l that N particles reach in an oscillator
_SHELLS_WITH_SPIN_ORBIT = 1.27  # the same in a nucleus, whose highest l intrudes from above
_SPARE_FOR_SHELLS, _SPARE_FOR_PAIRS = 2, 4  # sectors above the last filled
_HEAT_SHARE, _LEAST_HEAT_STEP = 0.05, 4  # of the tolerance, and in l_max
_SMOOTH_CORE = 0.2  # the power of 1/r
_LOOSE_BUDGET = 0.01  # in kinetic / r_max^2: enough to tell a free level from a bound one
_STILL_OUTSIDE = 0.2  # of the free particles: with fewer left, the next sectors might bind them
_UNFELT_BARRIER = 0.01  # of the tolerance: a centrifugal energy that does not order the sectors
_PAIR_ACCURACY = 1e-7


class Refinement:
    def __init__(self, point: Point, start: State | None, progress: Progress | None) -> None:
        self.point, self.model, self.accuracy = point, point.model, point.accuracy or 0.0
        self.survey = Survey(self.model, point.r_max, point.l_max)
        self.outside = Outside(self.survey, self.accuracy)
        self.trials = Trials(point, self.survey, start, progress)
        # Those without a verdict so far.
        self.theories = ["hf"] if point.theory == "hf" else ["hf", "hfb"]
        self.verdicts: dict[str, Verdict] = {}
        self.pairs = point.theory == "hfb" and self.model.can_pair(
            point.r_max or 10 * self.survey.size
        )
        self.pairs &= point.l_max is None  # in sectors still to be added
        self.tails = {"hf": AngularTail(self.trials), "hfb": self._pairing_tail()}
        self.order_step = _SMOOTH_ORDER_STEP if self.model.saturates else _ORDER_STEP
        self.setting = self._first_setting()

    def run(self) -> dict[str, Any]:
        settled = self._settle()
        errors = self._converge(settled) if self.theories else {}
        return self._record(errors)

    @property
    def trial(self) -> Trial:
        return self.trials.solve(self.setting)

    @property
    def finer(self) -> Setting:
        return self.setting._replace(order=self.setting.order + self.order_step)

    def _pairing_tail(self) -> AngularTail:
        if not self.pairs:
            return AngularTail(self.trials)
        forces = map(self.model.pairing, self.model.spins)
        core = max(core_power(f, min(self.survey.size, f.shortest_length))[0] for f in forces)
        smooth = self.model.nucleons and core < _SMOOTH_CORE
        return (
            FarSectors(self.trials, self.survey.radius) if smooth else PowerLaw(self.trials, core)
        )

    def _limit(self, setting: Setting, theory: str) -> float:
        """The whole energy, with that of the sectors above l_max."""
        return self.trials.solve(setting).found[theory].energy + self.tails[theory].energy(setting)

    # 1. A first mesh, from the potential alone.

    def _first_setting(self) -> Setting:
        point = self.point
        order = next(order for least, order in _FIRST_ORDERS.items() if self.accuracy >= least)
        shells = _SHELLS_WITH_SPIN_ORBIT if point.spin_orbit else _SHELLS_PER_CUBE_ROOT
        filled = int(shells * self.model.most_of_a_species ** (1 / 3))
        l_max = (
            max(point.lowest_l_max(), filled + self._spare_sectors())
            if point.l_max is None
            else point.l_max
        )
        setting = Setting((), order, l_max).on(self.survey.first_edges(order, self.accuracy))
        sectors = point.sectors(l_max)
        shells = max(
            n / sectors.weight[group].sum()
            for group, n in zip(sectors.groups, sectors.particles, strict=True)
        )
        while self._is_affordable(setting) and setting.size < 3 * shells:
            edges = np.array(setting.edges)
            setting = setting.on(np.union1d(edges, (edges[1:] + edges[:-1]) / 2))
        if not self._is_affordable(setting):
            raise InputError(
                f"the system is too large for basis auto, which would start from {setting.size} "
                f"functions and l_max = {l_max}; lower particles, l_max or r_max, or fix the basis"
            )
        return setting

    def _spare_sectors(self) -> int:
        """Above the highest occupied one: to see rival shells, and for pairs to spread into."""
        if isinstance(self.tails["hfb"], PowerLaw):
            return _SPARE_FOR_PAIRS
        return 0 if self.point.filling else _SPARE_FOR_SHELLS

    # 2. Shells, box and mesh, at the lowest l_max that will do.

    def _settle(self) -> bool:
        """False if a limit came first."""
        afresh = True
        for _ in range(_MOST_ROUNDS):
            trial = self.trials.solve(self.setting, afresh)
            self._take_verdicts(trial)
            if not self.theories:
                return True
            trial = self.trial
            found = [trial.found[theory] for theory in self.theories]
            ready = [each for each in found if not self._awaits_a_verdict(each)]
            edges = self._better_mesh(found, self._needed_box(ready))
            wanted = self.setting.on(edges)._replace(
                l_max=max(self._l_max_for_shells(trial), self._l_max_for_heat(trial))
            )
            if wanted == self.setting:
                return True
            afresh = any(map(self.outside.is_loose, found)) or wanted.l_max > self.setting.l_max
            if not self._adopt(wanted):
                return False
        return False

    def _needed_box(self, found: list[Found]) -> float:
        boxes = (self.outside.needed_box(each, _BOX_SHARE * each.tolerance) for each in found)
        return max(boxes, default=0.0)

    def _awaits_a_verdict(self, found: Found) -> bool:
        """The box may be large enough for one, once the mesh can be trusted."""
        large = found.r_max >= self.outside.verdict_box
        return large and self.outside.is_loose(found) and self._needs_cuts(found)

    def _take_verdicts(self, trial: Trial) -> None:
        if trial.collapse and "hf" in self.theories:
            self.verdicts["hf"] = Verdict("collapsed", f"collapses: {trial.collapse}")
            self.theories.remove("hf")
        for theory in list(self.theories):
            found = trial.found[theory]
            trusted = not self._needs_cuts(found) or self.outside.threshold == -np.inf
            verdict = self.outside.verdict(found) if trusted else None
            if verdict and theory == "hfb" and found.paired and self.outside.threshold > -np.inf:
                verdict = self._with_more_pairs(verdict)
            if verdict:
                self.verdicts[theory] = verdict
                self.theories.remove(theory)

    def _with_more_pairs(self, verdict: Verdict) -> Verdict | None:
        """The higher sectors may yet bind what the lower ones let go."""
        before, l_max = self.trial.found["hfb"], self.tails["hfb"].l_max_for_a_verdict(self.setting)
        if l_max <= self.setting.l_max or not self._adopt(self.setting._replace(l_max=l_max)):
            return verdict
        found = self.trial.found["hfb"]
        again = self.outside.verdict(found)
        if again and found.outer_share < _STILL_OUTSIDE * before.outer_share:
            return too_weak(f"beside the pairs above l_max = {l_max},")
        return again

    def _l_max_for_shells(self, trial: Trial) -> int:
        hf, l_max = trial.found["hf"], self.setting.l_max
        barrier = self.model.particles * self.model.kinetic * ((l_max + 1) / hf.radius) ** 2
        if (
            self.point.l_max is not None
            or any(verdict.status != "collapsed" for verdict in self.verdicts.values())
            or barrier < _UNFELT_BARRIER * hf.tolerance
        ):
            return l_max
        return max(l_max, trial.top_sector + self._spare_sectors())

    def _l_max_for_heat(self, trial: Trial) -> int:
        l_max = self.setting.l_max
        if self.point.l_max is not None or self.point.filling:
            return l_max
        found = [trial.found[theory] for theory in self.theories]
        more = max(int((each.unfilled > _HEAT_SHARE * each.tolerance).sum()) for each in found)
        # The bound is loose far from the present l_max, so go in steps.
        wanted = max(l_max + min(more, max(l_max // 2, _LEAST_HEAT_STEP)), trial.gas_l_max)
        return min(wanted, max(MAX_L, l_max + 1))

    def _mesh_budget(self, found: Found) -> float:
        loose = _LOOSE_BUDGET * self.model.kinetic / found.r_max**2 * self.outside.is_loose(found)
        return max(_MESH_SHARE * found.tolerance, found.rounding, loose)

    def _needs_cuts(self, found: Found) -> bool:
        budget = self._mesh_budget(found)
        return found.errors.total > budget and found.errors.too_large(budget).size > 0

    def _better_mesh(self, found: list[Found], box: float) -> Array:
        """Cut where the errors are, reach to that box, and resolve any well now in play."""
        edges, order = np.array(self.setting.edges), self.setting.order
        r_max = edges[-1]
        for each in filter(self._needs_cuts, found):
            edges = laying.merged_cuts(edges, each.errors.refined(self._mesh_budget(each)))
        if box > r_max:
            edges = laying.with_kinks(self.model, np.r_[edges, laying.tidy(box, box - r_max)])
        if self.model.external.terms:
            level = self.outside.level_within(found[-1], edges[-1])
            edges = laying.with_levels(edges, self.survey.landscape, level, order, sparing=True)
        if box > r_max:
            edges = laying.merged(edges, laying.graded(edges[edges >= r_max][:2]))
            edges = laying.with_features(self.model, edges, self.accuracy)
        return edges

    def _is_affordable(self, setting: Setting) -> bool:
        """With the finer basis that must check it."""
        return self.trials.affordable(setting._replace(order=setting.order + self.order_step))

    def _adopt(self, setting: Setting) -> bool:
        if setting == self.setting or not self._is_affordable(setting):
            return False
        self.setting = setting
        return True

    # 3. and 4. More sectors for the pairs, and a finer basis to check the mesh.

    def _converge(self, settled: bool) -> dict[str, float]:
        """Box and l_max are judged in one basis, and the next finer one gives the result."""
        if "hfb" in self.theories:
            heated = (
                self.setting.l_max - _SPARE_FOR_SHELLS
                if self.model.temperature and self.trial.paired
                else 0
            )
            l_max = self.tails["hfb"].least_l_max(max(self.trial.top_sector, heated))
            settled &= l_max <= self.setting.l_max or self._adopt(
                self.setting._replace(l_max=l_max)
            )
        for _ in range(_MOST_ROUNDS if settled else 0):
            while self._add_sectors(self.tails["hfb"].leeway) or self._widen_box(self.trial):
                pass
            checked = self.trials.solve(self.finer, in_full=True)
            short = [t for t in self.theories if self._error(t) > checked.found[t].tolerance]
            improved = self._widen_box(checked, bool(short)) or (short and self._add_sectors())
            if not (improved or self._refine_mesh(short)):
                break
        else:
            self.tails["hfb"] = self.tails["hf"]
            return dict.fromkeys(self.theories, math.inf)
        errors = {theory: self._error(theory) for theory in self.theories}
        self.setting = self.finer
        return errors

    def _needed_l_max(self, leeway: float = 1.0) -> int:
        if "hfb" not in self.theories:
            return self.setting.l_max
        budget = _ANGULAR_SHARE * self.trial.found["hfb"].tolerance
        if leeway > 1 and self.tails["hfb"].error(self.setting) <= leeway * budget:
            return self.setting.l_max
        return self.tails["hfb"].needed_l_max(self.setting, budget)

    def _add_sectors(self, leeway: float = 1.0) -> bool:
        wanted = self.setting._replace(l_max=self._needed_l_max(leeway))
        return (
            wanted != self.setting
            and self.tails["hfb"].has_mesh_for_more(self.setting)
            and self._adopt(wanted)
        )

    def _widen_box(self, trial: Trial, for_the_tail: bool = True) -> bool:
        """For a deeper place in any case, and for the state's own tail if that is asked."""
        self._take_verdicts(self.trial)
        found = [trial.found[theory] for theory in self.theories]
        box = self._needed_box(
            [each for each in found if for_the_tail or self.outside.is_open(each)]
        )
        own = [self.trial.found[theory] for theory in self.theories]
        return box > self.setting.edges[-1] and self._adopt(
            self.setting.on(self._better_mesh(own, box))
        )

    def _refine_mesh(self, short: list[str]) -> bool:
        """If the mesh falls short, or is too coarse for more sectors: cut, or raise the order."""
        l_max = self._needed_l_max() if short else self.setting.l_max
        crowded = l_max > self.setting.l_max and self._is_affordable(
            self.finer._replace(l_max=l_max)
        )
        for theory in short:
            found, error = self.trials.solve(self.finer).found[theory], self._mesh_error(theory)
            allowed = max(_MESH_SHARE * found.tolerance, found.rounding)
            if error <= allowed and not crowded:
                continue
            coarse = self.trial.found[theory].errors
            budget = coarse.total * min(allowed / max(error, allowed), _LEAST_GAIN)
            # Pairing is rough wherever two particles meet, and a higher order reuses its solves.
            everywhere = crowded or len(coarse.too_large(budget)) > _MOSTLY * len(coarse.errors)
            if everywhere and self.finer.order < _HIGHEST_ORDER and self._adopt(self.finer):
                return True
            return self._adopt(self.setting.on(coarse.refined(budget)))
        return False

    def _error(self, theory: str) -> float:
        found = self.trials.solve(self.finer).found[theory]
        angular = self.tails[theory].error(self.setting) + float(found.unfilled[0])
        return self._mesh_error(theory) + self.outside.error(found) + angular + found.rounding

    def _mesh_error(self, theory: str) -> float:
        """Of the finer basis: its change of the energy, scaled by how fast the errors fall."""
        coarse, fine = (
            self.trials.solve(each).found[theory].errors for each in (self.setting, self.finer)
        )
        change = abs(self._limit(self.finer, theory) - self._limit(self.setting, theory))
        gain = min(fine.total / coarse.total, _SLOWEST_GAIN) if coarse.total else 0.0
        # An element whose error hardly falls holds something that neither order resolves.
        gains = np.minimum(fine.errors / np.maximum(coarse.errors, 1 / HUGE), _SLOWEST_GAIN)
        left = float((2 * fine.errors / (1 - gains)).sum())
        return max(change * max(_LEAST_CHANGE_SHARE, 2 * gain / (1 - gain)), left)

    # 5. The verdict.

    def _record(self, errors: dict[str, float]) -> dict[str, Any]:
        record: dict[str, Any] = {}
        doubts = set()
        for theory, error in errors.items():
            found, energy = self.trial.found[theory], self._limit(self.setting, theory)
            record[f"{theory}_energy_error"] = error
            if theory == "hfb":
                record["hfb_energy_tail"] = energy - found.energy
            verdict = None
            if error < math.inf:
                verdict = self.outside.final_verdict(
                    found, energy, error, self._pair_energy(theory)
                )
            if verdict or error > found.tolerance:
                self.verdicts[theory] = verdict or _out_of_reach(error)
            doubts.add(self.outside.doubt(found))
        record["warnings"] = list(filter(None, doubts))
        for theory, (status, reason) in self.verdicts.items():
            record[f"{theory}_status"] = status
            record["warnings"].append(f"in {theory.upper()} the system {reason}")
            if status == "unbound":
                record[f"{theory}_energy_error"] = None
        return record

    def _pair_energy(self, theory: str) -> float:
        """Of one pair alone; 0 unless it is bound, and could leave."""
        if theory == "hf" or not self.pairs or not self.outside.comes_apart:
            return 0.0
        pair = self.point.for_model(
            self.outside.pair_model(), theory="hf", l_max=0, accuracy=_PAIR_ACCURACY
        )
        refinement = Refinement(pair, None, None)
        if refinement.survey.fermi_level is None or refinement.run().get("hf_status"):
            return 0.0
        return refinement.trial.found["hf"].energy / 2 - refinement.outside.threshold


def _out_of_reach(error: float) -> Verdict:
    left = f"an error of {error:.1e}" if error < math.inf else "an unknown error"
    remedy = "ask for less accuracy, or fix l_max or r_max"
    return Verdict("stalled", f"keeps {left} in the largest affordable basis; {remedy}")

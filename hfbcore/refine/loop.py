"""First the box and the shells, on the coarsest mesh; then whichever error is too large."""

import math
from typing import Any

from hfbcore.errors import InputError
from hfbcore.model.size import estimate_size
from hfbcore.point.keys import Point
from hfbcore.refine.binding import LARGEST_BOX, is_unbound, looks_bound
from hfbcore.refine.estimates import Estimates
from hfbcore.refine.trials import MESHES, NotConverged, Setting, Trials
from hfbcore.results.state import State
from hfbcore.scf.theories import Minima, Progress

_SURE_OF_NO_PAIRING = 20  # the l_max up to which a marginal shell closure is followed


def refine(
    point: Point, start: State | None, progress: Progress | None
) -> tuple[Minima, dict[str, Any]]:
    """The minima in the basis chosen, and what that adds to the record."""
    trials = Trials(point, start, progress)
    refinement = _Refinement(trials)
    try:
        record = refinement.run()
        minima = trials.minimise(refinement.setting)
    except NotConverged as failure:
        minima = failure.minima
        record = {"warnings": ["the basis was not converged, because a solve on the way was not"]}
        record |= {
            f"{t}_status": "stalled" for t, o in minima.outcomes.items() if o.status == "converged"
        }
    space = minima.hf.final.space
    record |= {"elements": space.basis.elements, "order": space.basis.order}
    record |= {"r_max": space.basis.r_max, "l_max": space.sectors.l_max}
    return minima, record | {
        f"{theory}_iterations": trials.builds[theory] for theory in minima.outcomes
    }


class _Refinement:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.point, self.model = trials, trials.point, trials.point.model
        radius = estimate_size(self.model).radius
        self.size = radius if math.isfinite(radius) else trials.length
        self.theories = ["hf"] if self.point.theory == "hf" else ["hf", "hfb"]
        self.unbound: list[str] = []
        pairs = self.point.theory == "hfb" and self.model.can_pair(
            self.point.r_max or 10 * self.size
        )
        self.estimates = Estimates(trials, pairs and self.point.l_max is None)
        self.setting = self._first_setting()

    def run(self) -> dict[str, Any]:
        self._find_box_and_shells()
        record: dict[str, Any] = {"warnings": []}
        errors = self._converge() if self.theories else {}
        for theory in self.unbound:
            record[f"{theory}_status"] = "unbound"
            record["warnings"].append(
                f"the system is unbound in {theory.upper()}: in a box of r_max = "
                f"{self.trials.r_max(self.setting):.4g} it still loses particles or energy to the "
                "outside; strengthen the attraction, or give r_max to confine it"
            )
        for theory, error in errors.items():
            record[f"{theory}_energy_error"] = error
            if theory == "hfb":
                record["hfb_energy_tail"] = self.estimates.tail(self.setting, theory)
            if error > self._tolerance(theory):
                record[f"{theory}_status"] = "stalled"
                record["warnings"].append(
                    f"the largest affordable basis leaves an error of {error:.1e} in the "
                    f"{theory.upper()} energy; ask for less accuracy, or fix l_max or r_max"
                )
        return record

    def _first_setting(self) -> Setting:
        point = self.point
        box = self.trials.box_for(point.r_max or 3.5 * self.size) + (point.r_max is None)
        l_max = point.l_max
        if l_max is None:
            l_max = max(
                point.lowest_l_max(), self._spare_sectors() + int(0.8 * point.particles ** (1 / 3))
            )
        while 6 * (l_max + 1) ** 2 * box < point.particles * 2:
            box += 1
            if point.r_max is None and box > 40:
                break
        setting = Setting(box, 0, l_max)
        if (
            not self.trials.affordable(setting._replace(mesh=1))
            or point.particles > 12 * box * (l_max + 1) ** 2
        ):
            raise InputError(
                "the system is too large for basis auto; lower particles or l_max, or fix the basis"
            )
        return setting

    def _spare_sectors(self) -> int:
        """Above the highest occupied one: to see rival shells, and for pairs to spread into."""
        return 4 if self.estimates.extrapolating else 0 if self.point.filling else 2

    def _tolerance(self, theory: str) -> float:
        """Relative to the energy, unless that nearly cancels."""
        found = self.trials.solve(self.setting._replace(mesh=0)).found[theory]
        return (self.point.accuracy or 0) * max(abs(found.energy), 0.05 * found.kinetic)

    def _grow(self, **steps: int) -> bool:
        """Enlarge the setting, if the finer mesh that must check it stays affordable."""
        grown = self.setting._replace(**{k: getattr(self.setting, k) + n for k, n in steps.items()})
        too_wide = "box" in steps and self.trials.r_max(grown) > LARGEST_BOX * self.size
        if too_wide or not self.trials.affordable(grown._replace(mesh=grown.mesh + 1)):
            return False
        self.setting = grown
        return True

    def _find_box_and_shells(self) -> None:
        afresh = True
        while True:
            trial = self.trials.solve(self.setting, afresh)
            loose = []
            if self.point.r_max is None:
                r_max = self.trials.r_max(self.setting)
                loose = [
                    t
                    for t in self.theories
                    if not looks_bound(self.model, trial.found[t], self.size)
                ]
                self.unbound = [
                    t
                    for t in self.theories
                    if is_unbound(self.model, trial.found[t], self.size, r_max)
                ]
            missing = trial.top_sector + self._spare_sectors() - self.setting.l_max
            wanted = self.point.l_max is None and missing > 0 and not self.unbound
            if afresh := wanted and self._grow(l_max=missing):
                continue
            open_theories = [theory for theory in self.theories if theory not in self.unbound]
            afresh = bool(set(loose) & set(open_theories))
            cramped = afresh or any(
                self._exceeds(self.estimates.box_error, t, 0.2) for t in open_theories
            )
            if cramped and self._grow(box=2 if afresh else 1):
                continue
            self.theories, self.top_sector = open_theories, trial.top_sector
            return

    def _exceeds(self, error: Any, theory: str, share: float) -> bool:
        return error(self.setting, theory) > share * self._tolerance(theory)

    def _converge(self) -> dict[str, float]:
        """Errors of box and l_max are measured on one mesh, and the next finer gives the result."""
        estimates = self.estimates
        estimates.extrapolating &= "hfb" in self.theories
        if estimates.extrapolating:
            self._grow(l_max=max(0, self.top_sector + 6 - self.setting.l_max))
        while True:
            if estimates.extrapolating:
                estimates.choose_terms(self.setting, self.top_sector, 0.4 * self._tolerance("hfb"))
            angular = any(self._exceeds(estimates.angular_error, t, 0.4) for t in self.theories)
            marginal = self.setting.l_max < _SURE_OF_NO_PAIRING and estimates.possible_instability(
                self.setting
            )
            # High sectors need a mesh as fine as they are.
            resolved = self.setting.l_max < 8 + 2 * math.prod(MESHES[self.setting.mesh])
            if (angular or marginal) and resolved and self._grow(l_max=2):
                continue
            if any(
                self._exceeds(estimates.box_error, t, 0.2) for t in self.theories
            ) and self._grow(box=1):
                continue
            errors = {theory: self._error(theory) for theory in self.theories}
            short = [theory for theory in errors if errors[theory] > self._tolerance(theory)]
            if not any(self._mesh_may_help(theory, angular) for theory in short) or not self._grow(
                mesh=1
            ):
                self.setting = self.setting._replace(mesh=self.setting.mesh + 1)
                return errors

    def _mesh_may_help(self, theory: str, angular: bool) -> bool:
        finer = self.setting._replace(mesh=self.setting.mesh + 1)
        error = self.estimates.mesh_error(finer, theory)
        if angular and self.trials.affordable(
            finer._replace(mesh=finer.mesh + 1, l_max=finer.l_max + 2)
        ):
            return True
        return error > max(0.3 * self._tolerance(theory), self._rounding(theory))

    def _rounding(self, theory: str) -> float:
        found = self.trials.solve(self.setting).found[theory]
        return 5e-13 * (abs(found.energy) + found.kinetic)

    def _error(self, theory: str) -> float:
        estimates, setting = self.estimates, self.setting
        mesh = estimates.mesh_error(setting._replace(mesh=setting.mesh + 1), theory)
        return (
            mesh
            + estimates.box_error(setting, theory)
            + estimates.angular_error(setting, theory)
            + self._rounding(theory)
        )

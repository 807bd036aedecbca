"""The errors from box, mesh and l_max, each from the change that its last refinement made."""

from collections.abc import Callable

import numpy as np

from hfbcore.model.potential import core_power
from hfbcore.refine.trials import Setting, Trial, Trials


class Estimates:
    def __init__(self, trials: Trials, extrapolating: bool) -> None:
        self.trials, self.extrapolating = trials, extrapolating
        # The sectors above L of a 1/r^p core hold (L + 1)^(2p - 5); smoother ones hold less.
        core = core_power(trials.point.model.interaction, trials.length)[0]
        self.power = min(3.0, max(1.0, round(5 - 2 * core, 2)))
        self.terms = 1
        # A core stronger than 1/r slows the mesh's convergence by the same power.
        core = max(core, core_power(trials.point.model.external, trials.length)[0])
        self.least_ratio = 1.4 ** -max(1.0, 5 - 2 * core) if core > 1.01 else 0.0

    def energy(self, setting: Setting, theory: str) -> float:
        return self.trials.solve(setting).found[theory].energy

    def tail(self, setting: Setting, theory: str) -> float:
        """The energy of the sectors above l_max."""
        if theory == "hf" or not self.extrapolating or not self.trials.solve(setting).paired:
            return 0.0
        return min(0.0, self._tail(setting, lambda trial: trial.found[theory].energy))

    def limit(self, setting: Setting, theory: str) -> float:
        return self.energy(setting, theory) + self.tail(setting, theory)

    def box_error(self, setting: Setting, theory: str) -> float:
        if self.trials.point.r_max is not None:
            return 0.0
        # The two boxes share their inner elements, whose error cancels: the coarsest mesh will do.
        larger = setting._replace(mesh=0)
        return abs(
            self.energy(larger, theory) - self.energy(larger._replace(box=setting.box - 1), theory)
        )

    def mesh_error(self, setting: Setting, theory: str) -> float:
        meshes = range(max(0, setting.mesh - 2), setting.mesh + 1)
        *coarser, fine = (self.limit(setting._replace(mesh=mesh), theory) for mesh in meshes)
        change = abs(fine - coarser[-1])
        before = abs(coarser[-1] - coarser[0])
        # Changes that shrink slowly leave more than the last one still to come.
        ratio = min(change / before, 0.8) if before else 1 / 3
        ratio = max(ratio, self.least_ratio)
        return change * max(0.7, 2 * ratio / (1 - ratio))

    def angular_error(self, setting: Setting, theory: str) -> float:
        if theory == "hf" or not self.extrapolating:
            return 0.0
        trial = self.trials.solve(setting)
        if not trial.paired:
            scale = trial.found[theory].kinetic / self.trials.point.particles
            return 10 * self.possible_instability(setting) ** 2 / scale
        lower = (setting._replace(l_max=setting.l_max - step) for step in (0, 2, 4))
        last, before, earlier = (self.limit(each, theory) for each in lower)
        # Two extrapolations can agree by chance, so the pair before them has a say too.
        return max(
            abs(last - before)
            * max(2.0, (setting.l_max + 1) / (2 * self.power + 4 * (self.terms - 1))),
            abs(before - earlier) / 4,
            abs(self.tail(setting, theory)) / 20**self.terms / 5,
        )

    def possible_instability(self, setting: Setting) -> float:
        """How negative higher sectors could make the pairing curvature of an unpaired state."""
        trial = self.trials.solve(setting)
        if trial.paired or not self.extrapolating:
            return 0.0
        return max(0.0, -trial.curvature - 3 * self._tail(setting, lambda other: other.curvature))

    def choose_terms(self, setting: Setting, top_sector: int, enough: float) -> None:
        """A second term helps once the tail follows its power law, and harms before."""
        self.terms = 1
        with_one = self.angular_error(setting, "hfb")
        if with_one > enough and setting.l_max >= top_sector + 10:
            self.terms = 2
            self.terms = 2 if self.angular_error(setting, "hfb") < with_one else 1

    def _tail(self, setting: Setting, value: Callable[[Trial], float]) -> float:
        """Fit c / (L + 1)^power + c' / (L + 1)^(power + 2) to the last few l_max."""
        l_max = setting.l_max - 2 * np.arange(self.terms + 1)
        values = np.array([value(self.trials.solve(setting._replace(l_max=int(l)))) for l in l_max])
        powers = np.r_[0, self.power + 2 * np.arange(self.terms)]
        fit = np.linalg.solve(((l_max[0] + 1) / (l_max[:, None] + 1)) ** powers, values - values[0])
        return float(fit[0])

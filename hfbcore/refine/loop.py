"""The loop of `basis: auto`. It knows the sources of error only by their contract."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from hfbcore.refine.source import Source, Sources
from hfbcore.refine.trials import NotConverged, Setting, Trials
from hfbcore.refine.verdicts import Verdicts

_MOST_ROUNDS = 60
_PATIENCE = 6  # checks in a row that are no better than an earlier one


class Check(NamedTuple):
    """A setting whose finer twin has been solved. Each mapping is by theory."""

    setting: Setting
    energies: dict[str, float]  # with all that can be extrapolated
    errors: dict[str, float]


class Refinement(NamedTuple):
    trials: Trials
    sources: Sources
    verdicts: Verdicts

    def run(self, setting: Setting) -> tuple[Setting, Check | None]:
        """The last setting, and the best check; none if a verdict or a limit came first."""
        self.trials.solve(setting, afresh=True)
        setting, settled = self._foresee(setting, self.sources.first, searching=True)
        checks: list[Check] = []
        try:
            for _ in range(_MOST_ROUNDS if settled else 0):
                setting, _ = self._foresee(setting, self.sources.later)
                if not self.trials.theories:
                    return setting, None
                checks.append(self._check(setting))
                if self._shortfall(checks[-1]) <= 1:
                    return setting, checks[-1]
                shortfalls = list(map(self._shortfall, checks))
                if shortfalls.index(min(shortfalls)) < len(checks) - _PATIENCE:
                    break
                smaller = (source.shrink(setting) for source in self.sources.every)
                if not (wanted := self._first_affordable(smaller, setting)):
                    break
                setting = wanted
        except NotConverged as failure:
            if not checks or any(outcome.reason for outcome in failure.minima.outcomes.values()):
                raise
        return setting, self._best(checks)

    def _foresee(
        self, setting: Setting, sources: list[Source], searching: bool = False
    ) -> tuple[Setting, bool]:
        """Until these sources want nothing more; False if a limit came first."""
        for _ in range(_MOST_ROUNDS):
            wanted = setting = self.verdicts.take(setting)
            for source in sources if self.trials.theories else ():
                wanted = source.foresee(setting, wanted)
            if not self._first_affordable([wanted], setting):
                return setting, wanted == setting
            loose = any(map(self.trials.outside.is_loose, self.trials.found(setting)))
            self.trials.solve(wanted, afresh=searching and (loose or wanted.l_max > setting.l_max))
            setting = wanted
        return setting, False

    def _first_affordable(self, settings: Iterable[Setting], now: Setting) -> Setting | None:
        return next((s for s in settings if s != now and self.trials.can_check(s)), None)

    def _check(self, setting: Setting) -> Check:
        trials, sources = self.trials, self.sources.every
        values = trials.solve(setting.finer, in_full=True).values
        values = values + sum(source.shift(setting, setting.finer) for source in sources)
        return Check(
            setting,
            {t: float(values[trials.watched.energy(t)]) for t in trials.theories},
            {
                t: sum(source.energy_error(setting, t) for source in sources)
                for t in trials.theories
            },
        )

    def _shortfall(self, check: Check) -> float:
        found = self.trials.solve(check.setting.finer).found
        return max(check.errors[t] / found[t].tolerance for t in self.trials.theories)

    def _best(self, checks: list[Check]) -> Check | None:
        """Past some point a finer basis only adds rounding, so the last need not be the best."""
        if not checks:
            return None
        lowest = {t: min(check.energies[t] for check in checks) for t in self.trials.theories}
        known = [
            check._replace(
                errors={t: max(check.errors[t], check.energies[t] - lowest[t]) for t in lowest}
            )
            for check in checks
        ]
        return min(known, key=lambda c: (self._shortfall(c), math.fsum(c.energies.values())))

"""This module holds the loop of `basis: auto`, which refines a basis until it is accurate.

The loop knows the sources of error only through the methods of `Source`.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from hfbcore.auto_basis.source import Source, Sources
from hfbcore.auto_basis.termination import Termination
from hfbcore.auto_basis.trials import BasisChoice, NotConverged, Trials

_MOST_ROUNDS = 60
_PATIENCE = 6  # checks in a row that are no better than an earlier one


class Check(NamedTuple):
    """A check holds the energies and errors of a basis, from a solve at a higher order.

    Each mapping has one entry for each theory.
    """

    choice: BasisChoice
    energies: dict[str, float]  # with all that can be extrapolated
    errors: dict[str, float]


class Refinement(NamedTuple):
    """A refinement searches for a basis in which every source's error is small enough."""

    trials: Trials
    sources: Sources
    termination: Termination

    def run(self, choice: BasisChoice) -> tuple[BasisChoice, Check | None]:
        """Refine the basis, and return the last one with the best check.

        The check is None if a verdict or a limit ended the refinement before any check.
        """
        self.trials.solve(choice, afresh=True)
        choice, settled = self._propose(choice, self.sources.first, searching=True)
        checks: list[Check] = []
        try:
            for _ in range(_MOST_ROUNDS if settled else 0):
                choice, _ = self._propose(choice, self.sources.later)
                if not self.trials.theories:
                    return choice, None
                checks.append(self._check(choice))
                if self._shortfall(checks[-1]) <= 1:
                    return choice, checks[-1]
                shortfalls = list(map(self._shortfall, checks))
                if shortfalls.index(min(shortfalls)) < len(checks) - _PATIENCE:
                    break
                smaller = (source.shrink(choice) for source in self.sources.every)
                if not (wanted := self._first_affordable(smaller, choice)):
                    break
                choice = wanted
        except NotConverged as failure:
            if not checks or any(outcome.reason for outcome in failure.minima.outcomes.values()):
                raise
        return choice, self._best(checks)

    def _propose(
        self, choice: BasisChoice, sources: list[Source], searching: bool = False
    ) -> tuple[BasisChoice, bool]:
        """Enlarge the basis until these sources ask for nothing more, and return it.

        The second result is False if a limit was reached first.
        """
        for _ in range(_MOST_ROUNDS):
            wanted = choice = self.termination.take(choice)
            for source in sources if self.trials.theories else ():
                wanted = source.propose(choice, wanted)
            if not self._first_affordable([wanted], choice):
                return choice, wanted == choice
            loose = any(map(self.trials.outside.is_loose, self.trials.found(choice)))
            self.trials.solve(wanted, afresh=searching and (loose or wanted.l_max > choice.l_max))
            choice = wanted
        return choice, False

    def _first_affordable(
        self, choices: Iterable[BasisChoice], now: BasisChoice
    ) -> BasisChoice | None:
        return next((s for s in choices if s != now and self.trials.can_check(s)), None)

    def _check(self, choice: BasisChoice) -> Check:
        trials, sources = self.trials, self.sources.every
        values = trials.solve(choice.finer, in_full=True).values
        values = values + sum(source.shift(choice, choice.finer) for source in sources)
        return Check(
            choice,
            {t: float(values[trials.tracked.energy(t)]) for t in trials.theories},
            {t: sum(source.energy_error(choice, t) for source in sources) for t in trials.theories},
        )

    def _shortfall(self, check: Check) -> float:
        found = self.trials.solve(check.choice.finer).found
        return max(check.errors[t] / found[t].tolerance for t in self.trials.theories)

    def _best(self, checks: list[Check]) -> Check | None:
        """Return the check with the least error.

        Past some point a finer basis only adds rounding, so the last need not be the best.
        """
        if not checks:
            return None
        lowest = {t: min(check.energies[t] for check in checks) for t in self.trials.theories}
        errors = ({t: max(c.errors[t], c.energies[t] - lowest[t]) for t in lowest} for c in checks)
        known = [check._replace(errors=own) for check, own in zip(checks, errors, strict=True)]
        return min(known, key=lambda c: (self._shortfall(c), math.fsum(c.energies.values())))

"""This module ends a refinement with a status other than `converged`, such as `unbound`.

These are the outcomes that only a refinement can detect, and a single solve cannot.
"""

import math
from collections.abc import Callable

from hfbcore.auto_basis.escape import Verdict, too_weak
from hfbcore.auto_basis.mesh import needs_cuts
from hfbcore.auto_basis.pair_tail import PairTail
from hfbcore.auto_basis.trials import BasisChoice, Trials

_STILL_OUTSIDE = 0.2  # of the free particles: with fewer left, the next sectors might bind them
_STILL_TO_GAIN = 0.5  # by a compact state, of what the sectors up to a verdict's have given


class Termination:
    """This class gives and keeps the verdicts that end the refinement of a theory."""

    def __init__(self, trials: Trials, tail: PairTail, pair_energy: Callable[[], float]) -> None:
        self.trials, self._tail, self.pair_energy = trials, tail, pair_energy
        self.given: dict[str, Verdict] = {}

    def take(self, choice: BasisChoice) -> BasisChoice:
        """Give each theory its verdict if one is due, and return the basis to go on with.

        A theory with a verdict is refined no further. Reaching a verdict may take a higher l_max.
        """
        trials, outside = self.trials, self.trials.outside
        for theory in list(trials.theories):
            trial, falls = trials.solve(choice), outside.threshold == -math.inf
            found = trial.found[theory]
            is_clear = falls or outside.sheds(found) or not needs_cuts(trials, found)
            verdict = outside.verdict(found) if is_clear else None
            if theory == "hf" and trial.collapse:
                verdict = Verdict("collapsed", f"collapses: {trial.collapse}")
            if verdict and found.paired and not falls:
                choice, verdict = self._with_more_pairs(choice, verdict)
            elif found.paired and "hf" in self.given and not verdict:
                verdict = self._as_separate_pairs(choice)
            if verdict:
                self.given[theory] = verdict
                trials.theories.remove(theory)
        return choice

    def _as_separate_pairs(self, choice: BasisChoice) -> Verdict | None:
        """Return a verdict if separate pairs lie lower.

        A gas of them needs ever higher sectors, so its energy would never converge.
        """
        trials, pair = self.trials, self.pair_energy()
        apart = trials.outside.apart(pair)
        fewer = choice.up_to(trials.settled_l_max)
        more = choice.up_to(max(self._tail.l_max_for_a_verdict(choice), choice.l_max))
        if not pair or trials.solve(choice).found["hfb"].energy < apart or more == fewer:
            return None
        before, found = (trials.solve(each).found["hfb"] for each in (fewer, more))
        error = _STILL_TO_GAIN * (before.energy - found.energy)
        error += trials.outside.error(found) + found.errors.total
        if found.energy - error < apart:
            return None
        return trials.outside.final_verdict(found, found.energy, error, pair)

    def _with_more_pairs(
        self, choice: BasisChoice, verdict: Verdict
    ) -> tuple[BasisChoice, Verdict | None]:
        """Test a verdict again with a higher l_max, and return the basis and the new verdict.

        Pairing in the higher sectors may yet bind the particles that the lower ones let go.
        """
        more = choice.up_to(self._tail.l_max_for_a_verdict(choice))
        if more.l_max <= choice.l_max or not self.trials.can_check(more):
            return choice, verdict
        before, found = (self.trials.solve(each).found["hfb"] for each in (choice, more))
        again = self.trials.outside.verdict(found)
        if again and found.outer_share < _STILL_OUTSIDE * before.outer_share:
            return more, too_weak(f"beside the pairs above l_max = {more.l_max},")
        return more, again


def out_of_reach(error: float) -> Verdict:
    left = "converges too slowly for its error to be told"
    if error < math.inf:
        left = f"keeps an error of {error:.1e}"
    remedy = "ask for less accuracy, or fix l_max or r_max"
    return Verdict("stalled", f"{left} in the best affordable basis; {remedy}")

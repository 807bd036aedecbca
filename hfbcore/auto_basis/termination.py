"""This module decides how a theory's refinement ends, if not as `converged`.

Each theory is asked these questions, in this order.

While the basis still grows:
1. Does some species fill a large box? Then the state has dissolved; verdicts.py has the signs.
2. Does the state lie above a gas of pairs, and gain by losing a pair, or swell ever faster with
   l_max? Then it dissolves too, as higher sectors let pairs move out. Refining it would never end.

Once its energy has an error:
3. Does it gain by losing a pair? Then it dissolves, although it lies below all its pieces.
4. Does it lie above its pieces? Then it is compact but unbound, and keeps its numbers.
5. Is the error above the tolerance? Then its protons leak, or the budget has run out.
"""

import math
from itertools import pairwise

from hfbcore.auto_basis import verdicts
from hfbcore.auto_basis.mesh import needs_cuts
from hfbcore.auto_basis.pair_tail import PairTail
from hfbcore.auto_basis.pieces import Energy, Pieces
from hfbcore.auto_basis.summary import TrialSummary
from hfbcore.auto_basis.trials import BasisChoice, Trials
from hfbcore.auto_basis.verdicts import Verdict

_STILL_OUTSIDE = 0.2  # of the free particles: with fewer left, the next sectors might bind them
_STILL_TO_GAIN = 0.5  # by a compact state, of what the upper half of its sectors has given
_SWELLING = 0.01  # of the radius, for each sector: far more than a finer mesh could add
_LEVEL_MARGIN = 3  # times the error of the energy


class Termination:
    """This class gives and keeps the verdicts that end the refinement of a theory."""

    def __init__(self, trials: Trials, tail: PairTail, pieces: Pieces) -> None:
        self.trials, self._tail, self.pieces = trials, tail, pieces
        self.given: dict[str, Verdict] = {}

    def take(self, choice: BasisChoice) -> BasisChoice:
        """Ask questions 1 and 2, and return the basis to go on with.

        A theory with a verdict is refined no further. Reaching a verdict may take a higher l_max.
        """
        trials, had_hf = self.trials, "hf" in self.trials.theories
        for theory in list(trials.theories):
            trial = trials.solve(choice)
            found = trial.found[theory]
            verdict = self._by_the_box(found) if self._can_be_judged(found) else None
            if theory == "hf" and trial.collapse:
                verdict = Verdict("collapsed", f"collapses: {trial.collapse}", has_numbers=False)
            if verdict and found.paired and trials.outside.threshold > -math.inf:
                choice, verdict = self._with_more_pairs(choice, verdict)
            elif found.paired and not verdict:
                verdict = self._as_a_gas_of_pairs(choice)
            if verdict:
                self.given[theory] = verdict
                trials.theories.remove(theory)
        if had_hf and trials.theories == ["hfb"] and self.given["hf"].status == "unbound":
            return self._without_the_room_for_hf(choice)
        return choice

    def conclude(self, theory: str, found: TrialSummary, energy: Energy, leak: float) -> None:
        """Ask questions 3 to 5. `leak` is the part of the error that escaping protons give."""
        verdict = None
        if energy.error < math.inf and self.pieces.can_part:
            verdict = self._by_its_pieces(theory, found, energy)
        if energy.error > found.tolerance and leak > energy.error - leak:
            verdict = verdicts.leaking(leak)
        if verdict or energy.error > found.tolerance:
            self.given[theory] = verdict or verdicts.out_of_reach(energy.error)
        if verdict and not verdict.has_numbers:
            self.trials.theories.remove(theory)

    def _can_be_judged(self, found: TrialSummary) -> bool:
        """Say whether the mesh is fine enough to trust the last level, or that does not matter."""
        outside = self.trials.outside
        sheds = any(verdicts.sheds_nucleons(escape, found) for escape in outside.escapes)
        return outside.threshold == -math.inf or sheds or not needs_cuts(self.trials, found)

    def _by_the_box(self, found: TrialSummary) -> Verdict | None:
        each = (verdicts.by_the_box(escape, found) for escape in self.trials.outside.escapes)
        return next(filter(None, each), None)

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
        again = self._by_the_box(found)
        if again and found.outer_share < _STILL_OUTSIDE * before.outer_share:
            return more, verdicts.too_weak(f"beside the pairs above l_max = {more.l_max},")
        return more, again

    def _as_a_gas_of_pairs(self, choice: BasisChoice) -> Verdict | None:
        """Return a verdict if pairs move out, and higher sectors cannot make up for that."""
        trials, pieces = self.trials, self.pieces
        if "hf" not in self.given or not pieces.are_pairs("hfb"):
            return None
        apart, now = pieces.energy("hfb").value, trials.solve(choice).found["hfb"]
        fewer = choice.up_to(max(trials.settled_l_max, choice.l_max // 2))
        more = choice.up_to(max(self._tail.l_max_for_a_verdict(choice), choice.l_max))
        if now.energy < apart or more == fewer or not self._lets_pairs_go(now):
            return None
        before, found = (trials.solve(each).found["hfb"] for each in (fewer, more))
        error = _STILL_TO_GAIN * (before.energy - found.energy)
        error += trials.outside.error(found) + found.errors.total
        if found.energy - error < apart or not self._lets_pairs_go(found):
            return None
        return verdicts.unbound(f"it dissolves into separate pairs, whose energy is {apart:.6g}")

    def _lets_pairs_go(self, found: TrialSummary) -> bool:
        return bool(self._loses_a_pair(found, 0)) or self._swells()

    def _swells(self) -> bool:
        """Say whether the HFB radius grows ever faster with l_max. A compact state's settles."""
        radii = {
            choice.l_max: trial.found["hfb"].radius for choice, trial in self.trials.done.items()
        }
        steps = [(radii[b] - radii[a]) / (b - a) for a, b in pairwise(sorted(radii))][-3:]
        is_large = len(steps) == 3 and steps[0] > _SWELLING * radii[max(radii)]
        return is_large and steps == sorted(steps)

    def _without_the_room_for_hf(self, choice: BasisChoice) -> BasisChoice:
        """Go back to the first box that held the HFB state, now that HF needs no wide one."""
        for earlier, trial in self.trials.done.items():
            is_narrower = earlier.edges[-1] < choice.edges[-1]
            if is_narrower and not self.trials.outside.is_open(trial.found["hfb"]):
                return earlier.up_to(choice.l_max)
        return choice

    def _by_its_pieces(self, theory: str, found: TrialSummary, energy: Energy) -> Verdict | None:
        pieces = self.pieces
        doubt = energy.error + abs(energy.value - found.energy)
        margin = _LEVEL_MARGIN * doubt / min(1.0, self.trials.point.particles)
        if pieces.are_pairs(theory) and (pair := self._loses_a_pair(found, margin)):
            return verdicts.unbound(f"it gains by losing a pair, whose energy is {pair:.6g}")
        if pieces.binding(theory, energy).value < 0:
            kind = "pairs" if pieces.are_pairs(theory) else "particles"
            reason = f"separate {kind} have a lower energy, {pieces.energy(theory).value:.6g}"
            return verdicts.unbound(reason, is_compact=True)
        return None

    def _loses_a_pair(self, found: TrialSummary, margin: float) -> float | None:
        """Return the energy of a pair that would leave, since it lies below twice its species' mu.

        Protons are held by their Coulomb barrier, and a long-range attraction holds any pair.
        """
        outside = self.trials.outside
        for escape in (each for each in outside.escapes if not each.repulsion):
            pair = self.pieces.pairs[escape.species].value
            level = found.tails[escape.species].in_pairs - margin
            if pair and level > escape.threshold + pair / 2 and outside.has_room:
                return pair
        return None

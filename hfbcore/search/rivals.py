"""Rival minima are found in a small subspace, and then converged in the whole basis."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.linalg import norm

from hfbcore.arrays import Array
from hfbcore.method.matrices import diagonals, resized
from hfbcore.method.scf.filling import Filling
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.run import History, Outcome, Run
from hfbcore.method.scf.space import Space
from hfbcore.search.newton import Minimiser

ROUGH = 1e3  # times the tolerance: enough to rank minima
_OTHER_SIZE = 0.7  # in the logarithm of the kinetic energy: a factor of 2
_SAME_STATE = 0.03  # a distance within which a descent ends in the minimum next to it
# The energies below are in units of the kinetic energy per particle.
_SAME_ENERGY = 1e-9
_LEAST_DOUBT = 1e-7  # of a subspace, from its compressed integrals
_DOUBT = 10  # times the kinetic energy in the subspace's top quarter
_SETTLED = 1e-6  # a subspace that gains less is followed by the whole
_ON_THE_WAY = 0.3  # times the tolerance, so that the whole basis needs only one step
_CLIMBING_SHIFT = 0.01  # more would slow the new levels down, so close to the minimum
_SETTLED_SHIFT = 0.1  # a state whose shells are settled can take longer steps
_TAIL_REACH, _TAIL_START = 6, 3  # times and parts of the last subspace's size


@dataclass
class Candidate:
    """A candidate is a minimum that was found, with the minimiser that can take it further."""

    at: Iterate
    status: str
    minimiser: Minimiser


@dataclass
class Search:
    """A search collects the minima of one theory, HF or HFB, that have been found so far."""

    space: Space
    subspace_sizes: list[int]  # the sizes of the subspaces
    run: Run
    branch: str
    has_rivals: bool = True  # if not, nothing is ranked, and a descent goes all the way
    found: list[Candidate] = field(default_factory=list)
    rejected: float = np.inf  # the lowest energy among the rivals that were given up
    collapsed: Outcome | None = None  # the first descent that did

    @property
    def small(self) -> Space:
        return self.space.leading(self.subspace_sizes[0])

    @property
    def best(self) -> Candidate:
        return min(self.found, key=lambda candidate: candidate.at.energy)

    def descend(
        self,
        start: Array,
        mu: Array | None = None,
        hopeless: Callable[[Iterate], bool] = lambda at: False,
        filling: Filling | None = None,
        admissible: bool = True,
    ) -> None:
        """Go downhill from a start, and keep the minimum if it is a new one."""
        if (self.found and self.run.exhausted) or self.is_unbounded:
            return
        filling = filling or self.space.filling
        minimiser = Minimiser(self.run, filling, History(self.run.report))
        at = self.run.visit(self.space.leading(start.shape[1]), start, mu=mu)
        at.admissible = admissible and not filling.rule.shares.any()
        if not self.has_rivals:
            minimiser.relative_shift = _SETTLED_SHIFT
        tighten = ROUGH if self.has_rivals or at.space is not self.space else 1.0
        at, status = minimiser.minimise(at, tighten, lambda at, _: self._known(at) or hopeless(at))
        if status == "collapsed":
            self.note_collapse(at, minimiser)
        elif status != "abandoned" and not self._strayed(at) and not self._known(at):
            self.found.append(Candidate(at, status, minimiser))

    def note_collapse(self, at: Iterate, minimiser: Minimiser) -> None:
        steps = minimiser.history.steps
        self.collapsed = self.collapsed or Outcome(at, "collapsed", steps, reason=at.collapse)

    @property
    def is_unbounded(self) -> bool:
        """Say whether a collapse has proved that the energy has no lower bound.

        A relativistic collapse proves that, but the collapse of a nucleus is only local.
        """
        return bool(self.collapsed) and self.space.model.is_relativistic

    def doubt(self, at: Iterate) -> float:
        """Return by how much the subspace may misjudge one minimum against another."""
        return subspace_doubt(at.space, at.state, self.space)

    def finish(self) -> Outcome:
        """Converge, in the whole basis, every minimum that may still be the lowest."""
        if self.collapsed and (self.is_unbounded or not self.found):
            return self.collapsed
        rivals = sorted(self.found, key=lambda candidate: candidate.at.energy)
        best = self._climb(rivals[0])
        for rival in rivals[1:]:
            if rival.at.energy - self.doubt(rival.at) < best.at.energy and not self.run.exhausted:
                rival = self._climb(rival)
                counts = rival.status != "collapsed" or self.space.model.is_relativistic
                if counts and rival.at.energy < best.at.energy - best.at.noise:
                    best = rival
        status = "max_iterations" if self.run.exhausted else best.status
        runner_up = min([self.rejected, *(rival.at.energy for rival in rivals[1:2])])
        lead = runner_up - rivals[0].at.energy
        reason = best.at.collapse if status == "collapsed" else None
        steps, filling = best.minimiser.history.steps, best.minimiser.filling
        losers = [rival.at for rival in rivals if rival.minimiser is not best.minimiser]
        return Outcome(
            best.at, status, steps, lead=lead, reason=reason, filling=filling, losers=losers
        )

    def _strayed(self, at: Iterate) -> bool:
        """Say whether a descent has left the chosen branch, for a minimum of quite another size."""
        if self.branch == "lowest" or not self.found:
            return False
        return bool(abs(np.log(at.scale / self.found[0].at.scale)) > _OTHER_SIZE)

    def _known(self, at: Iterate) -> bool:
        """Say whether a descent is about to end in a minimum that has already been found.

        States that differ only in the sign of a group's A count as the same.
        """
        for other in (candidate.at for candidate in self.found):
            state = resized(at.state, other.space.size)
            reach = _SAME_STATE * min(1.0, float(norm(state)))
            pairs = ((state[group], other.state[group]) for group in self.space.sectors.groups)
            squares = sum(min(norm(a - b), norm(a.conj() - b)) ** 2 for a, b in pairs)
            if squares < reach**2 and at.energy > other.energy - _SAME_ENERGY * at.scale:
                return True
        return False

    def _climb(self, candidate: Candidate) -> Candidate:
        """Converge a minimum in ever larger subspaces, up to the whole basis."""
        at, status, settled = candidate.at, candidate.status, False
        minimiser = candidate.minimiser
        for size in (size for size in self.subspace_sizes if size >= candidate.at.space.size):
            whole, before = size == self.space.size, at
            if not whole and (settled or size == at.space.size or self.run.exhausted):
                continue
            if size > at.space.size:
                minimiser.relative_shift = min(minimiser.relative_shift, _CLIMBING_SHIFT)
                at = self.run.visit(self.space.leading(size), resized(at.state, size), mu=at.mu)
                if at.paired and not self.run.exhausted:
                    self.run.builds += 1
                    at.predicted = _tail_field(at, before.space.size)
            at, status = minimiser.minimise(at, 1.0 if whole else _ON_THE_WAY)
            if status == "collapsed":
                break
            settled = before.energy - at.energy < _SETTLED * at.scale
        return replace(candidate, at=at, status=status)


def subspace_doubt(space: Space, state: Array, whole: Space) -> float:
    """Return by how much a state's energy in a subspace may fall in the whole basis."""
    scale = space.energy_scale(state)
    if space is whole:
        return _SAME_ENERGY * scale
    kinetic = diagonals(state) * space.kinetic_levels
    top = kinetic[:, -space.size // 4 :].sum(axis=1) @ space.sectors.d
    return float(_DOUBT * top + _LEAST_DOUBT * scale)


def _tail_field(at: Iterate, known: int) -> Array:
    """Return the pairing field of the pairs that the new high levels are about to hold.

    Their amplitudes are taken to first order, and `known` is the size of the previous subspace.
    With this field, the first step in a larger space is usually the last.
    """
    near = resized(at.field, min(_TAIL_REACH * known, at.space.size))  # the pairs fall off steeply
    cost = np.abs(diagonals(near) - at.mu[:, None]) + at.scale
    tail = -near.imag / (cost[:, :, None] + cost[:, None])
    low = known // _TAIL_START  # too low for first order
    tail[:, :known, :known], tail[:, :low], tail[:, :, :low] = 0, 0, 0
    return 1j * at.space.pairing_field(resized(tail, at.space.size))

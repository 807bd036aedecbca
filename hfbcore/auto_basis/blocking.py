"""This module finds the best sector to block, for `blocking: lowest` with `basis: auto`.

It ranks the sectors in a cheap basis, and refines the basis for each one that may be the lowest.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hfbcore.auto_basis.escape import FREE
from hfbcore.auto_basis.kinds import refinement_for
from hfbcore.auto_basis.trials import BasisChoice, NotConverged, Trials
from hfbcore.features.odd.reading import blocking_text
from hfbcore.input.keys import Point
from hfbcore.results.observables import wall_force
from hfbcore.search.theories import Minima

if TYPE_CHECKING:
    from hfbcore.auto_basis.auto import Refined

# What a larger basis gives a rival beyond what it gives the first:
_UNLIKE_GAINS = 0.05  # of that gain
_TAIL_SHARE, _TAIL_MARGIN = 0.3, 2  # of any more pairing energy; or times the first's own share


class _Rival(NamedTuple):
    """A rival is one choice of blocked sectors, as it is ranked in a cheap basis."""

    energy: float
    pairing: float  # the size of its pairing energy
    squeezed: float  # the most that a wider box, or a finer mesh, could lower it
    blocking: str


def refine_lowest(trials: Trials, refine: Callable[[Point], "Refined"]) -> "Refined":
    """Refine the basis for each blocked sector that may be the lowest, and return the best."""
    choice = refinement_for(trials)[1]
    if not (rivals := _ranked(trials, choice)):
        return refine(trials.point)
    results: dict[str, Refined] = {}

    def refined(rival: _Rival) -> "Refined":
        if (name := rival.blocking) not in results:
            results[name] = refine(trials.point.model_copy(update={"blocking": name}))
        return results[name]

    first = refined(rivals[0])
    edges = first.minima.hf.final.space.basis.edges
    if first.record.get("hfb_status") == "unbound" and not _has_a_held_level(trials, first.minima):
        rivals = []
    elif edges[-1] > choice.edges[-1]:
        rivals = _ranked(trials, choice.on(edges)) or rivals
    for rival in rivals:
        may_win = rival is rivals[0] or _may_win(rival, rivals[0], refined(rivals[0]))
        if may_win and _escaping(trials, refined(rival)):  # all higher ones tend to the same
            break
    return _lowest(trials, results)


def _ranked(trials: Trials, choice: BasisChoice) -> list[_Rival]:
    seen: list[Minima] = []
    trials.listeners.append(lambda _, minima: seen.append(minima))
    try:
        mesh = trials.solve(choice, afresh=not trials.done).found["hfb"].errors.total
    except NotConverged:
        return []
    rivals = (
        _Rival(
            at.energy,
            abs(at.space.sectors.inner(at.field.imag, at.state.imag)),
            wall_force(at) * at.space.basis.r_max + mesh,
            blocking_text(at.space.sectors, np.flatnonzero(filling.rule.shares).tolist()),
        )
        for filling, at in seen[-1].outcomes["hfb"].rivals
    )
    return sorted({rival.blocking: rival for rival in sorted(rivals, reverse=True)}.values())


def _has_a_held_level(trials: Trials, minima: Minima) -> bool:
    """Say whether an odd particle that escapes would be bound in another sector."""
    at, mu, levels = minima.outcomes["hfb"].final, minima.mu("hfb"), minima.last_levels("hfb")
    sectors, free = at.space.sectors, FREE * at.space.model.kinetic / at.space.basis.r_max**2
    lowest = mu + sectors.quasiparticle_energies(at.field, mu)[:, 0]
    return any(
        lowest[sectors.members[each.species]].min() < each.threshold + free < levels[each.species]
        for each in trials.outside.escapes
        if each.species in trials.point.blocked
    )


def _may_win(rival: _Rival, first: _Rival, refined: "Refined") -> bool:
    """Say whether a larger basis could bring a rival below the sector that was ranked first."""
    gain = abs(first.energy - _energy(refined))
    share = max(_TAIL_SHARE, _TAIL_MARGIN * gain / (first.pairing + gain or 1))
    more = _UNLIKE_GAINS * gain + share * max(rival.pairing - first.pairing, 0)
    return rival.energy - rival.squeezed - more < first.energy + _error(refined)


def _lowest(trials: Trials, results: dict[str, "Refined"]) -> "Refined":
    energies = {name: _energy(each) - _escaping(trials, each) for name, each in results.items()}
    lowest = min(energies, key=energies.__getitem__)
    best = results[lowest]
    for theory, builds in trials.builds.items():
        column = f"{theory}_iterations"
        best.record[column] = builds + sum(each.record.get(column, 0) for each in results.values())
    for name, other in results.items():
        if name != lowest and energies[name] - energies[lowest] < _error(other) + _error(best):
            best.record.setdefault("warnings", []).append(
                f"blocking {name} has the same energy within the errors, and may be the lowest; "
                "ask for more accuracy, or name the sector"
            )
    return best


def _escaping(trials: Trials, refined: "Refined") -> float:
    """Return the energy that a particle would gain by leaving, if only the box holds it."""
    if refined.record.get("hfb_status") != "unbound":
        return 0.0
    levels, escapes = refined.minima.last_levels("hfb"), trials.outside.escapes
    return max([0.0, *(levels[e.species] - e.threshold for e in escapes if not e.repulsion)])


def _energy(refined: "Refined") -> float:
    outcome = refined.minima.outcomes["hfb"]
    return np.inf if outcome.reason else refined.record.get("hfb_energy", outcome.final.energy)


def _error(refined: "Refined") -> float:
    return float(np.nan_to_num(refined.record.get("hfb_energy_error", 0.0)))

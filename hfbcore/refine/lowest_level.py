"""`blocking: lowest` with `basis: auto`: rank the sectors once, then refine all that may win."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hfbcore.point.blocking import blocking_text
from hfbcore.point.keys import Point
from hfbcore.refine.kinds import refinement_for
from hfbcore.refine.trials import NotConverged, Setting, Trials
from hfbcore.results.observables import wall_force
from hfbcore.scf.theories import Minima

if TYPE_CHECKING:
    from hfbcore.refine.auto import Refined

# What a larger basis gives a rival beyond what it gives the first:
_UNLIKE_GAINS = 0.05  # of that gain
_TAIL_SHARE, _TAIL_MARGIN = 0.3, 2  # of any more pairing energy; or times the first's own share


class _Rival(NamedTuple):
    energy: float
    pairing: float  # the size of its pairing energy
    squeezed: float  # the most that a wider box could lower it
    blocking: str


def refine_lowest(trials: Trials, refine: Callable[[Point], "Refined"]) -> "Refined":
    point, rivals = trials.point, _ranked(trials)
    if not rivals:
        return refine(point)
    results: dict[str, Refined] = {}
    for rival in rivals:
        if not results or _may_win(rival, rivals[0], results[rivals[0].blocking]):
            named = point.model_copy(update={"blocking": rival.blocking})
            results[rival.blocking] = refine(named)
            if _escaping(trials, results[rival.blocking]):  # all higher ones tend to the same
                break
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


def _may_win(rival: _Rival, first: _Rival, refined: "Refined") -> bool:
    gain = abs(first.energy - _energy(refined))
    share = max(_TAIL_SHARE, _TAIL_MARGIN * gain / (first.pairing + gain or 1))
    more = _UNLIKE_GAINS * gain + share * max(rival.pairing - first.pairing, 0)
    return rival.energy - rival.squeezed - more < first.energy + _error(refined)


def _escaping(trials: Trials, refined: "Refined") -> float:
    """What an odd particle that only the box holds would gain by leaving."""
    if refined.record.get("hfb_status") != "unbound":
        return 0.0
    levels, escapes = refined.minima.last_levels("hfb"), trials.outside.escapes
    return max([0.0, *(levels[e.species] - e.threshold for e in escapes if not e.repulsion)])


def _ranked(trials: Trials) -> list[_Rival]:
    """In the first basis that holds the state, before pairing adds sectors."""
    seen: dict[Setting, list[_Rival]] = {}

    def note(setting: Setting, minima: Minima) -> None:
        seen[setting] = sorted(
            _Rival(
                at.energy,
                abs(at.space.sectors.inner(at.field.imag, at.state.imag)),
                wall_force(at) * at.space.basis.r_max,
                blocking_text(at.space.sectors, np.flatnonzero(filling.rule.shares).tolist()),
            )
            for filling, at in minima.outcomes["hfb"].rivals
        )

    trials.listeners.append(note)
    refinement, setting = refinement_for(trials)
    try:
        rivals = seen[refinement.settle(setting)[0]]
    except NotConverged:
        return []
    return sorted({rival.blocking: rival for rival in reversed(rivals)}.values())


def _energy(refined: "Refined") -> float:
    outcome = refined.minima.outcomes["hfb"]
    return np.inf if outcome.reason else refined.record.get("hfb_energy", outcome.final.energy)


def _error(refined: "Refined") -> float:
    return float(np.nan_to_num(refined.record.get("hfb_energy_error", 0.0)))

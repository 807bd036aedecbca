"""`basis: auto` from a point to its minima, with the endings that cut a refinement short."""

from dataclasses import replace
from typing import Any

from hfbcore.model.cores import certain_collapse, massless
from hfbcore.point.keys import BASIS_KEYS, Point
from hfbcore.point.mesh import mesh_text
from hfbcore.refine.loop import Refinement
from hfbcore.refine.trials import NotConverged
from hfbcore.results.state import State
from hfbcore.scf.collapse import WEAKEN, pressure_margin
from hfbcore.scf.theories import Minima, Progress

Refined = tuple[Minima, dict[str, Any]]
_WOULD_SHRINK = 0.1  # a virial check below this share of what the attraction leaves of c|p|
_ARBITERS_ACCURACY = 1e-4


def refine(point: Point, start: State | None, progress: Progress | None) -> Refined:
    """The minima in the basis chosen, and what that adds to the record."""
    if point.theory == "hfb" and (reason := certain_collapse(point.model, point.l_max is None)):
        return _hf_alone(point, start, progress, f"{reason}; {WEAKEN}")
    refinement = Refinement(point, start, progress)
    try:
        record = refinement.run()
        minima = refinement.trials.result(refinement.setting)
    except NotConverged as failure:
        minima, record = failure.minima, {}
        if minima.hfb and minima.hfb.reason and minima.hf.status == "converged":
            return _hf_alone(point, start, progress, minima.hfb.reason)
        for theory, outcome in minima.outcomes.items():
            if outcome.status != "collapsed":
                record["warnings"] = [
                    "the basis was not converged, because a solve on the way was not"
                ]
            if outcome.status == "converged":
                record[f"{theory}_status"] = "stalled"
    space, builds = minima.hf.final.space, refinement.trials.builds
    basis = space.basis
    record |= {"elements": basis.elements, "order": basis.order, "mesh": mesh_text(basis.edges)}
    record |= {"r_max": basis.r_max, "l_max": space.sectors.l_max}
    return minima, record | {f"{theory}_iterations": builds[theory] for theory in minima.outcomes}


def _hf_alone(point: Point, start: State | None, progress: Progress | None, reason: str) -> Refined:
    """HFB collapses, but HF may have a result of its own."""
    minima, record = refine(point.model_copy(update={"theory": "hf"}), start, progress)
    minima.hfb, minima.builds["hfb"] = replace(minima.hf, status="collapsed", reason=reason), 0
    return minima, record


def held_by_the_mesh(point: Point, minima: Minima, record: dict[str, Any]) -> dict[str, Any]:
    """For a fixed basis near a relativistic collapse: the statuses that a free mesh would give."""
    doubtful = [
        theory
        for theory, outcome in minima.outcomes.items()
        if outcome.status == "converged"
        and record[f"{theory}_virial"] < -_WOULD_SHRINK * pressure_margin(outcome.final)
    ]
    if not doubtful or massless(point.model) is None:
        return {}
    fixed = dict.fromkeys(key for keys in BASIS_KEYS.values() for key in keys)
    free = fixed | {
        "basis": "auto",
        "accuracy": _ARBITERS_ACCURACY,
        "algorithm": "auto",
        "tolerance": None,
        "max_iterations": None,
    }
    finer, refined = refine(point.model_copy(update=free | {"theory": doubtful[-1]}), None, None)
    verdict: dict[str, Any] = {}
    for theory in doubtful:
        outcome = finer.outcomes[theory]
        if outcome.reason:
            status, words = "collapsed", f"collapses on a finer mesh: {outcome.reason}"
        elif refined.get(f"{theory}_status", outcome.status) != "converged":
            status, words = (
                "stalled",
                f"may be held up by the mesh alone, so close to a collapse; {WEAKEN}",
            )
        else:
            continue
        verdict[f"{theory}_status"] = status
        verdict.setdefault("warnings", []).append(f"in {theory.upper()} the system {words}")
    return verdict

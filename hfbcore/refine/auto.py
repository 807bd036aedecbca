"""`basis: auto` from a point to its minima, with the endings that cut a refinement short."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from hfbcore.model.cores import certain_collapse, massless
from hfbcore.point.keys import BASIS_KEYS, Point
from hfbcore.point.mesh import mesh_text
from hfbcore.refine.box import Box
from hfbcore.refine.escape import leaking
from hfbcore.refine.estimate import estimate
from hfbcore.refine.kinds import refinement_for
from hfbcore.refine.loop import Check, Refinement
from hfbcore.refine.lowest_level import refine_lowest
from hfbcore.refine.trials import NotConverged, Trials
from hfbcore.refine.verdicts import out_of_reach
from hfbcore.results.measurement import Measurement, measure
from hfbcore.results.state import State
from hfbcore.scf.collapse import WEAKEN, pressure_margin
from hfbcore.scf.theories import Minima, Progress

_WOULD_SHRINK = 0.1  # a virial check below this share of what the attraction leaves of c|p|
_ARBITERS_ACCURACY = 1e-4


class Refined(NamedTuple):
    minima: Minima  # in the basis chosen
    measurement: Measurement
    record: dict[str, Any]  # what the refinement adds to the record, or changes in it


def refine(point: Point, start: State | None, progress: Progress | None) -> Refined:
    if point.theory == "hfb" and (reason := certain_collapse(point.model, point.l_max is None)):
        return _hf_alone(point, start, progress, f"{reason}; {WEAKEN}")
    if None in point.blocked.values():
        return refine_lowest(
            Trials(point, start, progress), lambda named: _refine(named, start, progress)
        )
    return _refine(point, start, progress)


def _refine(point: Point, start: State | None, progress: Progress | None) -> Refined:
    trials = Trials(point, start, progress)
    refinement, setting = refinement_for(trials)
    try:
        setting, check = refinement.run(setting)
        minima, measurement = trials.result(check.setting.finer if check else setting)
        record = _record(refinement, check)
    except NotConverged as failure:
        minima, record = failure.minima, {}
        if minima.hfb and minima.hfb.reason and minima.hf.status == "converged":
            return _hf_alone(point, start, progress, minima.hfb.reason)
        measurement = measure(point, minima)
        for theory, outcome in minima.outcomes.items():
            if outcome.status != "collapsed":
                record["warnings"] = [
                    "the basis was not converged, because a solve on the way was not"
                ]
            if outcome.status == "converged":
                record[f"{theory}_status"] = "stalled"
    space = minima.hf.final.space
    basis = space.basis
    record |= {"elements": basis.elements, "order": basis.order, "mesh": mesh_text(basis.edges)}
    record |= {"r_max": basis.r_max, "l_max": space.sectors.l_max}
    record |= {f"{theory}_iterations": trials.builds[theory] for theory in minima.outcomes}
    return Refined(minima, measurement, record)


def _record(refinement: Refinement, check: Check | None) -> dict[str, Any]:
    trials, verdicts = refinement.trials, refinement.verdicts.given
    record: dict[str, Any] = {}
    doubts = set()
    for theory in list(trials.theories):
        if not check:
            verdicts[theory] = out_of_reach(math.inf)
            continue
        found = trials.solve(check.setting.finer).found[theory]
        energy, error = check.energies[theory], check.errors[theory]
        if theory == "hfb":
            record["hfb_energy_tail"] = energy - found.energy
        verdict = None
        if error < math.inf:
            pair = refinement.verdicts.pair_energy() if theory == "hfb" else 0.0
            verdict = trials.outside.final_verdict(found, energy, error, pair)
        if error > found.tolerance and trials.outside.emits(found):
            leak = Box(trials).energy_error(check.setting, theory)
            verdict = leaking(leak) if leak > error - leak else verdict
        if verdict or error > found.tolerance:
            verdicts[theory] = verdict or out_of_reach(error)
        if verdict and verdict.status == "unbound":
            trials.theories.remove(theory)
        doubts.add(trials.outside.doubt(found))
    if check:
        for name, value, error in zip(
            trials.watched.names, *estimate(refinement, check), strict=True
        ):
            if not math.isnan(value):
                record |= {name: float(value), f"{name}_error": float(error)}
    record["warnings"] = list(filter(None, doubts))
    for theory, (status, reason) in verdicts.items():
        record[f"{theory}_status"] = status
        record["warnings"].append(f"in {theory.upper()} the system {reason}")
    return record


def _hf_alone(point: Point, start: State | None, progress: Progress | None, reason: str) -> Refined:
    """HFB collapses, but HF may have a result of its own."""
    refined = refine(point.model_copy(update={"theory": "hf"}), start, progress)
    minima = refined.minima
    minima.hfb, minima.builds["hfb"] = replace(minima.hf, status="collapsed", reason=reason), 0
    return refined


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
    finer, _, refined = refine(point.model_copy(update=free | {"theory": doubtful[-1]}), None, None)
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

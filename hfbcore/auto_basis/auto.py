"""`basis: auto` starts here, and leads from a point to its minima.

This module also handles the cases that cut a refinement short, such as a collapse.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from hfbcore.auto_basis.box import Box
from hfbcore.auto_basis.escape import leaking
from hfbcore.auto_basis.estimate import estimate
from hfbcore.auto_basis.kinds import refinement_for
from hfbcore.auto_basis.loop import Check, Refinement
from hfbcore.auto_basis.named_levels import without_unbound_levels
from hfbcore.auto_basis.termination import out_of_reach
from hfbcore.auto_basis.trials import NotConverged, Trials
from hfbcore.input.keys import Point
from hfbcore.input.values import mesh_text
from hfbcore.results.measurement import Measurement, measure
from hfbcore.results.state import State
from hfbcore.search.theories import Minima, Progress


class Refined(NamedTuple):
    """A refined result holds the minima in the basis that was chosen, with their errors."""

    minima: Minima  # in the basis chosen
    measurement: Measurement
    record: dict[str, Any]  # what the refinement adds to the record, or changes in it


def refine(point: Point, start: State | None, progress: Progress | None) -> Refined:
    # What rests on a feature is imported only for a point that has it.
    if point.theory == "hfb" and point.light_speed:
        from hfbcore.features.relativity.collapse import WEAKEN, certain_collapse

        if reason := certain_collapse(point.model, point.l_max is None):
            return _hf_alone(point, start, progress, f"{reason}; {WEAKEN}")
    if None in point.blocked.values():
        from hfbcore.auto_basis.blocking import refine_lowest

        return refine_lowest(
            Trials(point, start, progress), lambda named: _refine(named, start, progress)
        )
    return _refine(point, start, progress)


def _refine(point: Point, start: State | None, progress: Progress | None) -> Refined:
    """Refine the basis of a point, and return its minima with the record of the refinement.

    If a solve on the way does not converge, its minima are returned with a status that says so.
    """
    trials = Trials(point, start, progress)
    refinement, choice = refinement_for(trials)
    try:
        choice, check = refinement.run(choice)
        minima, measurement = trials.result(check.choice.finer if check else choice)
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
    record |= without_unbound_levels(trials, measurement.values | record)
    space = minima.hf.final.space
    basis = space.basis
    record |= {"elements": basis.elements, "order": basis.order, "mesh": mesh_text(basis.edges)}
    record |= {"r_max": basis.r_max, "l_max": space.sectors.l_max}
    record |= {f"{theory}_iterations": trials.builds[theory] for theory in minima.outcomes}
    return Refined(minima, measurement, record)


def _record(refinement: Refinement, check: Check | None) -> dict[str, Any]:
    """Return the extrapolated columns with their errors, and each theory's status and warnings."""
    trials, verdicts = refinement.trials, refinement.termination.given
    record: dict[str, Any] = {}
    doubts = set()
    for theory in list(trials.theories):
        if not check:
            verdicts[theory] = out_of_reach(math.inf)
            continue
        found = trials.solve(check.choice.finer).found[theory]
        energy, error = check.energies[theory], check.errors[theory]
        if theory == "hfb":
            record["hfb_energy_tail"] = energy - found.energy
        verdict = None
        if error < math.inf:
            pair = refinement.termination.pair_energy() if theory == "hfb" else 0.0
            verdict = trials.outside.final_verdict(found, energy, error, pair)
        if error > found.tolerance and trials.outside.emits(found):
            leak = Box(trials).energy_error(check.choice, theory)
            verdict = leaking(leak) if leak > error - leak else verdict
        if verdict or error > found.tolerance:
            verdicts[theory] = verdict or out_of_reach(error)
        if verdict and verdict.status == "unbound":
            trials.theories.remove(theory)
        doubts.add(trials.outside.doubt(found))
    if check:
        for name, value, error in zip(
            trials.tracked.names, *estimate(refinement, check), strict=True
        ):
            if not math.isnan(value):
                record |= {name: float(value), f"{name}_error": float(error)}
    record["warnings"] = list(filter(None, doubts))
    for theory, (status, reason) in verdicts.items():
        record[f"{theory}_status"] = status
        record["warnings"].append(f"in {theory.upper()} the system {reason}")
    return record


def _hf_alone(point: Point, start: State | None, progress: Progress | None, reason: str) -> Refined:
    """Refine the basis for HF alone, and report that HFB collapses for the given reason."""
    refined = refine(point.model_copy(update={"theory": "hf"}), start, progress)
    minima = refined.minima
    minima.hfb, minima.builds["hfb"] = replace(minima.hf, status="collapsed", reason=reason), 0
    return refined

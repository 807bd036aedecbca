"""`basis: auto` starts here, and leads from a point to its minima.

This module also handles the cases that cut a refinement short, such as a collapse.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from hfbcore.auto_basis.box import Box
from hfbcore.auto_basis.estimate import estimate
from hfbcore.auto_basis.kinds import refinement_for
from hfbcore.auto_basis.loop import Check, Refinement
from hfbcore.auto_basis.named_levels import without_unbound_levels
from hfbcore.auto_basis.pieces import Energy
from hfbcore.auto_basis.termination import Termination
from hfbcore.auto_basis.trials import NotConverged, Trials
from hfbcore.auto_basis.verdicts import out_of_reach
from hfbcore.input.keys import Point
from hfbcore.input.values import mesh_text
from hfbcore.results.measurement import Measurement, measure
from hfbcore.results.result import WITHOUT_NUMBERS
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
    trials, termination = refinement.trials, refinement.termination
    record: dict[str, Any] = {"warnings": []}
    for theory in list(trials.theories):
        if not check:
            termination.given[theory] = out_of_reach(math.inf)
            continue
        found = trials.solve(check.choice.finer).found[theory]
        energy, leak = Energy(check.energies[theory], check.errors[theory]), 0.0
        if theory == "hfb":
            record["hfb_energy_tail"] = energy.value - found.energy
        if energy.error > found.tolerance and trials.outside.emits(found):
            leak = Box(trials).energy_error(check.choice, theory)
        termination.conclude(theory, found, energy, leak)
        if doubt := trials.outside.doubt(found):
            record["warnings"].append(doubt)
    if check:
        estimates = zip(trials.tracked.names, *estimate(refinement, check), strict=True)
        for name, value, error in estimates:
            if not math.isnan(value):
                record |= {name: float(value), f"{name}_error": float(error)}
    if termination.pieces.can_part:
        _add_the_binding(record, termination, check)
    for theory, (status, reason, has_numbers) in termination.given.items():
        record[f"{theory}_status"] = status
        record["warnings"].append(f"in {theory.upper()} the system {reason}")
        if not has_numbers:
            record.setdefault(WITHOUT_NUMBERS, []).append(theory)
    return record


def _add_the_binding(record: dict[str, Any], termination: Termination, check: Check | None) -> None:
    """Add the two-body energy, and the binding of each theory whose energy has an error."""
    pieces, trials = termination.pieces, termination.trials
    if trials.point.theory == "hfb":
        pair = min(pieces.pairs.values())
        record["two_body_energy"] = pair.value
        record["two_body_energy_error"] = pair.error or math.ulp(1.0)  # 0 would mean unknown
    if not check:
        return
    for theory, error in check.errors.items():
        if theory in trials.theories and error < math.inf:
            binding = pieces.binding(theory, Energy(check.energies[theory], error))
            record[f"{theory}_binding"], record[f"{theory}_binding_error"] = binding
            if abs(binding.value) < binding.error:
                record["warnings"].append(
                    f"in {theory.upper()} the binding is 0 within its error, so the system may or "
                    "may not be bound; ask for more accuracy"
                )


def _hf_alone(point: Point, start: State | None, progress: Progress | None, reason: str) -> Refined:
    """Refine the basis for HF alone, and report that HFB collapses for the given reason."""
    refined = refine(point.model_copy(update={"theory": "hf"}), start, progress)
    minima = refined.minima
    minima.hfb, minima.builds["hfb"] = replace(minima.hf, status="collapsed", reason=reason), 0
    return refined

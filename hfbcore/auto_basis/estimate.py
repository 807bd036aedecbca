"""This module extrapolates every tracked column, and adds up its errors from all sources."""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.loop import Check, Refinement
from hfbcore.auto_basis.tracked import OF_HF_STABILITY
from hfbcore.auto_basis.trials import BasisChoice, Trials

_ENERGIES = "^hfb?_(free_)?energy(_per_nucleon)?$|^pairing_gain"


def estimate(refinement: Refinement, check: Check) -> tuple[Array, Array]:
    """Return the extrapolated columns and their errors; an error that is not known is NaN."""
    trials, sources, choice = refinement.trials, refinement.sources.every, check.choice
    tracked, trial = trials.tracked, trials.solve(choice.finer)
    values = trial.values + sum(source.shift(choice, choice.finer) for source in sources)
    known = {t: check.errors[t] for t in trials.theories if check.errors[t] < np.inf}
    # One column may stand still by chance while the state moves, so each gets a share of that.
    shares = tracked.by_theory({t: error / trial.found[t].kinetic for t, error in known.items()})
    errors = shares * trials.sizes(choice.finer)
    if known:
        errors += sum(source.errors(choice) for source in sources)
    if "hf" not in known:
        errors[tracked.matching(f"{OF_HF_STABILITY}|gain")] = np.nan
    if "hfb" in known and _may_pair_otherwise(trials, choice.finer, values, errors):
        errors[tracked.of_hfb & ~tracked.matching(f"{_ENERGIES}|{OF_HF_STABILITY}")] = np.nan
    for theory, error in known.items():  # minima are ranked without what is extrapolated
        if trials.leads[theory] < error + abs(check.energies[theory] - trial.found[theory].energy):
            errors[(tracked.of_hfb == (theory == "hfb")) & ~tracked.matching(_ENERGIES)] = np.nan
    for theory in known:  # it grows without limit as a shape gives way
        own, response = (
            tracked.index[f"{theory}_{n}"] for n in ("shape_curvature", "polarizability")
        )
        if values[own] < errors[own] and not trials.point.may_translate:
            errors[response] = np.nan
    _give_the_energies_theirs(trials, known, errors)
    tracked.take_least(values, errors)
    return values, errors


def _may_pair_otherwise(trials: Trials, choice: BasisChoice, values: Array, errors: Array) -> bool:
    """Say whether a species is so near the onset of pairing that a larger basis may cross it."""
    trial, errors = trials.solve(choice), errors - trials.continuum.beyond_a_barrier(values)
    for group, species in enumerate(trials.tracked.suffixes if trials.survey.can_pair else ()):
        column = trials.tracked.of_species("pairing_curvature", species)
        curvature = trial.seeds.curvatures[group] + values[column] - trial.values[column]
        if (abs(curvature) if trial.seeds.norms[group] else curvature) < errors[column]:
            return True
    return False


def _give_the_energies_theirs(trials: Trials, known: dict[str, float], errors: Array) -> None:
    """Set the energies' errors to the sharper estimates that steered the refinement."""
    index, model = trials.tracked.index, trials.point.model
    for theory, error in known.items():
        own = index[f"{theory}_energy"]
        errors[index[f"{theory}_free_energy"]] = error
        errors[own] = max(errors[own], error) if model.temperature else error
        if trials.point.has_nucleons:
            errors[index[f"{theory}_energy_per_nucleon"]] = errors[own] / model.particles
    if len(known) == 2:
        errors[index["pairing_gain"]] = np.fmin(errors[index["pairing_gain"]], sum(known.values()))

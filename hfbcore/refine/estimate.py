"""Every watched column at its limit, with the sum of the sources' errors."""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.refine.loop import Check, Refinement
from hfbcore.refine.trials import Setting, Trials
from hfbcore.refine.watched import OF_HF_STABILITY

_ENERGIES = "^hfb?_(free_)?energy(_per_nucleon)?$|^pairing_gain"


def estimate(refinement: Refinement, check: Check) -> tuple[Array, Array]:
    """The values and their errors, which are NaN where they cannot be told."""
    trials, sources, setting = refinement.trials, refinement.sources.every, check.setting
    watched, trial = trials.watched, trials.solve(setting.finer)
    values = trial.values + sum(source.shift(setting, setting.finer) for source in sources)
    known = {t: check.errors[t] for t in trials.theories if check.errors[t] < np.inf}
    # One column may stand still by chance while the state moves, so each gets a share of that.
    shares = watched.by_theory({t: error / trial.found[t].kinetic for t, error in known.items()})
    errors = shares * trials.sizes(setting.finer)
    if known:
        errors += sum(source.errors(setting) for source in sources)
    if "hf" not in known:
        errors[watched.matching(f"{OF_HF_STABILITY}|gain")] = np.nan
    if "hfb" in known and _may_pair_otherwise(trials, setting.finer, values, errors):
        errors[watched.of_hfb & ~watched.matching(f"{_ENERGIES}|{OF_HF_STABILITY}")] = np.nan
    for theory, error in known.items():  # minima are ranked without what is extrapolated
        if trials.leads[theory] < error + abs(check.energies[theory] - trial.found[theory].energy):
            errors[(watched.of_hfb == (theory == "hfb")) & ~watched.matching(_ENERGIES)] = np.nan
    for theory in known:  # it grows without limit as a shape gives way
        own, response = (
            watched.index[f"{theory}_{n}"] for n in ("shape_curvature", "polarizability")
        )
        if values[own] < errors[own] and not trials.point.may_translate:
            errors[response] = np.nan
    _give_the_energies_theirs(trials, known, errors)
    watched.take_least(values, errors)
    return values, errors


def _may_pair_otherwise(trials: Trials, setting: Setting, values: Array, errors: Array) -> bool:
    """Whether a species is so close to the onset of pairing that the limit may lie across it."""
    trial, errors = trials.solve(setting), errors - trials.continuum.beyond_a_barrier(values)
    for group, species in enumerate(trials.watched.suffixes if trials.survey.can_pair else ()):
        column = trials.watched.of_species("pairing_curvature", species)
        curvature = trial.seeds.curvatures[group] + values[column] - trial.values[column]
        if (abs(curvature) if trial.seeds.norms[group] else curvature) < errors[column]:
            return True
    return False


def _give_the_energies_theirs(trials: Trials, known: dict[str, float], errors: Array) -> None:
    """What is minimised has the sharper estimate that the loop went by."""
    index, model = trials.watched.index, trials.point.model
    for theory, error in known.items():
        own = index[f"{theory}_energy"]
        errors[index[f"{theory}_free_energy"]] = error
        errors[own] = max(errors[own], error) if model.temperature else error
        if model.nucleons:
            errors[index[f"{theory}_energy_per_nucleon"]] = errors[own] / model.particles
    if len(known) == 2:
        errors[index["pairing_gain"]] = np.fmin(errors[index["pairing_gain"]], sum(known.values()))

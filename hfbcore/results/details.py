"""The details of a result are kept beside its record, for the plots.

They never hold a whole state.
"""

import math
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.results.result import Result, Solution

_SPARE_LEVELS, _HELD = 6, 0.01
_REACH, _NUCLEAR_REACH = 3.5, 2.6  # times the rms radius


def details_of(result: Result) -> dict[str, Any]:
    """Return the radii, and for each theory its densities, levels and history, as plain data."""
    radius = max(result.hf_rms_radius or 0, result.hfb_rms_radius or 0)
    if not radius:  # it collapsed
        return {}
    species = list(dict.fromkeys(s.species for s in result.state.sectors if s.species))
    reach = (_NUCLEAR_REACH if result.state._sectors.nuclear else _REACH) * radius
    r = np.linspace(0, 1, 81) ** 1.5 * min(result.state._basis.r_max, reach)
    details: dict[str, Any] = {"r": _short(r)}
    for theory, solution in (("hf", result.hf), ("hfb", result.hfb)):
        if not solution or (species and result.record[f"{theory}_energy"] is None):
            continue
        own: dict[str, Any] = {each: _of_species(solution, each, r) for each in species}
        own = own or _of_one_kind(solution, theory, r, with_steps=result.algorithm != "auto")
        residuals = np.nan_to_num([step.residual for step in solution.history])
        details[theory] = own | {"residuals": _short(residuals)}
    return details


def _of_one_kind(solution: Solution, theory: str, r: Array, with_steps: bool) -> dict[str, Any]:
    steps = [step._asdict() for step in solution.history] if with_steps else []
    return _levels(solution, theory == "hf") | {
        "density": _short(solution.state.density(r)),
        "pair_density": _short(solution.state.pair_density(r)),
        "history": [{k: x if math.isfinite(x) else None for k, x in s.items()} for s in steps],
        "partner": solution.partner and _levels(solution.partner, theory == "hf"),
    }


def _of_species(solution: Solution, species: str, r: Array) -> dict[str, Any]:
    levels = [level for level in solution.canonical_levels if level.species == species]
    held = [
        index for index, level in enumerate(levels) if level.occupation > _HELD * level.capacity
    ]
    return {
        "density": _short(solution.state.density(r, species)),
        "pair_density": _short(solution.state.pair_density(r, species)),
        "levels": [
            [level.name, *_short(np.array(level[2:]))]
            for level in levels[: max(held, default=0) + 3]
        ],
    }


def _levels(solution: Solution, with_energies: bool) -> dict[str, Any]:
    occupations = solution.state.occupations
    count = int((occupations > 0.01 * occupations.max()).sum(axis=1).max()) + _SPARE_LEVELS
    details = {}
    if with_energies:
        lowest = solution._kept_levels[:, :count]
        details["levels"] = [own[np.isfinite(own)].tolist() for own in lowest]
    return details | {"occupations": occupations[:, :count].tolist()}


def _short(values: Array) -> list[float]:
    return [float(f"{value:.6g}") for value in values]

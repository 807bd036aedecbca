"""What is kept of a result beside its record: enough for the plots, and never a whole state."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from hfbcore import Result
from hfbcore.for_sweeps import Array

if TYPE_CHECKING:
    from hfbcore.for_sweeps import Solution

_SPARE_LEVELS, _HELD = 6, 0.01
_REACH, _NUCLEAR_REACH = 3.5, 2.6  # times the rms radius


def details_of(result: Result) -> dict[str, Any]:
    radius = max(result.hf_rms_radius or 0, result.hfb_rms_radius or 0)
    if not radius:  # it collapsed
        return {}
    species = list(dict.fromkeys(s.species for s in result.state.sectors if s.species))
    r = np.linspace(0, 1, 81) ** 1.5 * min(
        result.state._basis.r_max,
        (_NUCLEAR_REACH if result.state._sectors.nuclear else _REACH) * radius,
    )
    details: dict[str, Any] = {"r": _short(r)}
    for theory, solution in (("hf", result.hf), ("hfb", result.hfb)):
        if species and solution and result.record[f"{theory}_energy"] is not None:
            details[theory] = {each: _of_species(solution, each, r) for each in species}
        elif solution and not species:
            details[theory] = _levels(solution, theory == "hf") | {
                "density": _short(solution.state.density(r)),
                "pair_density": _short(solution.state.pair_density(r)),
                "history": [
                    {
                        name: value if math.isfinite(value) else None
                        for name, value in step._asdict().items()
                    }
                    for step in solution.history * (result.algorithm != "auto")
                ],
                "partner": solution.partner and _levels(solution.partner, theory == "hf"),
            }
        if solution and theory in details:
            details[theory]["residuals"] = _short(
                np.nan_to_num([s.residual for s in solution.history])
            )
    return details


def _of_species(solution: "Solution", species: str, r: Array) -> dict[str, Any]:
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


def _levels(solution: "Solution", with_energies: bool) -> dict[str, Any]:
    occupations = solution.state.occupations
    count = int((occupations > 0.01 * occupations.max()).sum(axis=1).max()) + _SPARE_LEVELS
    details = {}
    if with_energies:  # not `solution.levels`, which would work out those of every hat
        lowest = solution.state._sectors.levels(solution._field)[:, :count]
        details["levels"] = [own[np.isfinite(own)].tolist() for own in lowest]
    return details | {"occupations": occupations[:, :count].tolist()}


def _short(values: Array) -> list[float]:
    return [float(f"{value:.6g}") for value in values]

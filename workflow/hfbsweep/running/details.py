"""What is kept of a result beside its record: enough for the plots, and never a whole state."""

import math
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.results.result import Result, Solution

_SPARE_LEVELS = 6


def details_of(result: Result) -> dict[str, Any]:
    r = np.linspace(0, 1, 81) ** 1.5 * min(
        result.r_max, 3.5 * max(result.hf_rms_radius, result.hfb_rms_radius or 0)
    )
    details: dict[str, Any] = {"r": _short(r)}
    for theory, solution in (("hf", result.hf), ("hfb", result.hfb)):
        if solution is not None:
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
    return details


def _levels(solution: Solution, with_energies: bool) -> dict[str, Any]:
    occupations = solution.state.occupations
    count = int((occupations > 0.01 * occupations.max()).sum(axis=1).max()) + _SPARE_LEVELS
    levels = {"levels": solution.levels[:, :count].tolist()} if with_energies else {}
    return levels | {"occupations": occupations[:, :count].tolist()}


def _short(values: Array) -> list[float]:
    return [float(f"{value:.6g}") for value in values]

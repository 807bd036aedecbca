"""Do the error bars of `basis: auto` hold? Each model is solved again in a much finer basis.

python -m benchmarks.error_bars [--jobs 2]
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import hfbcore
from hfbcore.model.cores import pair_exponent
from hfbcore.point.checks import make_point

ATOM = {"interaction": "1/r", "kinetic": 0.5, "theory": "hf"}
DROP = {
    "interaction": "200*exp(-1.487*r^2) - 91.85*exp(-0.465*r^2)",
    "external": "1.2056*r^2",
    "kinetic": 20.7362,
    "direct_weight": 0.5,
    "exchange_weight": 0.5,
}
MODELS: list[dict[str, Any]] = [
    *({"particles": n, "interaction": "gravity"} for n in (6, 10, 16, 27.5, 58)),
    {"particles": 3, "interaction": "gravity", "accuracy": 1e-3},
    {"particles": 20, "interaction": "gravity", "accuracy": 1e-6},
    {"particles": 16, "interaction": "gravity", "l_max": 1, "accuracy": 1e-8},
    {"particles": 16, "interaction": "gravity", "r_max": 5},
    {"particles": 0.7, "interaction": "gravity", "theory": "hf", "accuracy": 1e-8},
    {"particles": 12, "interaction": "-50/r", "kinetic": 0.1, "accuracy": 1e-4},
    {"particles": 4, "interaction": "nuclear", "a": 22, "kappa": 1},
    {"particles": 8, "interaction": "nuclear", "a": 18, "kappa": 0},
    {"particles": 20, "interaction": "nuclear", "a": 15, "kappa": 0.5, "accuracy": 1e-6},
    {"particles": 8, "interaction": "-6*exp(-0.5*r)/r", "accuracy": 1e-4},
    {"particles": 20, "interaction": "-2*exp(-0.2*r)/r + 3*exp(-2*r)/r"},
    {"particles": 6, "interaction": "-8*exp(-r^2/2)", "accuracy": 1e-7},
    {"particles": 8, "interaction": "-6*step(1.5 - r)"},
    {"particles": 10, "interaction": "-5/(1 + exp((r - 1.5)/0.3))"},
    {"particles": 8, "interaction": "6*((1 - exp(-(r - 1)))^2 - 1)"},
    {"particles": 6, "interaction": "-1/sqrt(r)", "accuracy": 1e-6},
    {"particles": 8, "interaction": "-1/sqrt(1 + r^2)", "accuracy": 1e-7},
    {"particles": 8, "interaction": "-erf(2*r)/r"},
    {"particles": 5, "interaction": "0.2*r", "theory": "hf", "accuracy": 1e-8},
    {"particles": 10, "interaction": "-1/r^1.5", "theory": "hf", "accuracy": 1e-7},
    *(DROP | {"particles": n} for n in (4, 8, 14)),
    ATOM | {"particles": 2, "external": "-1/r"},
    ATOM | {"particles": 3, "external": "-3/r", "accuracy": 1e-8},
    ATOM | {"particles": 12, "external": "-12/r"},
    ATOM | {"particles": 30, "external": "-30/r", "accuracy": 1e-9},
    ATOM | {"particles": 6, "external": "r^2/8", "accuracy": 1e-9},
    ATOM | {"particles": 8, "external": "-8*step(2 - r)", "accuracy": 1e-7},
    ATOM | {"particles": 2, "external": "-2/r^1.3"},
    ATOM | {"particles": 2, "external": "-1/r^1.6", "accuracy": 1e-2},
    {"particles": 9, "interaction": "-2*exp(-r)", "external": "-10/(1 + exp((r - 3)/0.5))"},
    {"particles": 4, "interaction": "-1/r", "external": "(r - 3)^2", "accuracy": 1e-4},
    ATOM | {"particles": 2, "external": "r^2/2", "temperature": 0.2, "accuracy": 1e-8},
    ATOM | {"particles": 9, "external": "r", "temperature": 0.3},
    ATOM | {"particles": 10, "external": "-10/r", "r_max": 4, "temperature": 2},
    {"particles": 6, "interaction": "gravity", "r_max": 15, "temperature": 0.05, "accuracy": 1e-4},
    {"particles": 4, "interaction": "nuclear", "a": 25, "kappa": 1, "r_max": 3, "temperature": 0.7},
    DROP | {"particles": 12, "temperature": 1.5},
    ATOM | {"particles": 10, "external": "-10/r", "light_speed": 30, "accuracy": 1e-6},
    {"particles": 20, "interaction": "gravity", "light_speed": 3.5, "theory": "hf"},
    {"particles": 8, "interaction": "gravity", "light_speed": 3, "accuracy": 1e-3},
    {"particles": 6, "interaction": "-8*exp(-r^2/2)", "light_speed": 2},
]


def finer_energies(model: dict[str, Any], result: hfbcore.Result) -> dict[str, float]:
    """A larger box, every element halved at a higher order, and more sectors with a new tail."""
    point = {key: value for key, value in model.items() if key != "accuracy"}
    edges = np.array(result.mesh.split(), float)
    if "r_max" not in model:
        edges = np.r_[edges, 1.4 * edges[-1]]
    halves = np.r_[
        edges[1] * np.array([0.01, 0.1]) if "^1." in str(model) or "light_speed" in model else [],
        (edges[1:] + edges[:-1]) / 2,
    ]
    finest = {"mesh": np.union1d(edges, halves), "order": result.order + 1}
    if "l_max" in model or not result.pairing_norm:
        fine = hfbcore.solve(point | finest, l_max=model.get("l_max", result.l_max + 3))
        return {"hf": fine.hf_free_energy, "hfb": fine.hfb_free_energy}
    fine = hfbcore.solve(point | finest, l_max=result.l_max, start=result.state)
    # The further sectors hold little, so a higher order will do for them.
    point |= {"mesh": result.mesh, "order": result.order + 2}
    l_max, energies, state = result.l_max + np.array([10, 7, 4, 0]), [], result.state
    for each in l_max:
        more = hfbcore.solve(point, l_max=each, start=state)
        state = more.state
        energies.append(more.hfb_free_energy)
    slowest = 2 * pair_exponent(make_point(model).model)
    powers = [0, -slowest, -slowest - 1] if "light_speed" in model else [0, -3, -5]
    limit = np.linalg.solve((l_max[:3, None] + 1.0) ** powers, energies[:3])[0]
    return {"hf": fine.hf_free_energy, "hfb": fine.hfb_free_energy + limit - energies[3]}


def distances(model: dict[str, Any]) -> dict[str, float]:
    """The distance to the finer solve, as a fraction of the stated error."""
    result = hfbcore.solve(model)
    if not result.converged:
        return {"not converged": np.inf}
    return {
        theory: abs(result.record[f"{theory}_free_energy"] - energy)
        / result.record[f"{theory}_energy_error"]
        for theory, energy in finer_energies(model, result).items()
        if energy is not None
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2)
    worst = []
    with ProcessPoolExecutor(parser.parse_args().jobs) as pool:
        for model, found in zip(MODELS, pool.map(distances, MODELS), strict=True):
            print(
                {theory: round(float(ratio), 2) for theory, ratio in found.items()},
                model,
                flush=True,
            )
            worst.append(max(found.values()))
    held = sum(ratio <= 1 for ratio in worst)
    print(
        f"{held} of {len(MODELS)} hold; distance / error: "
        f"median {np.median(worst):.2f}, most {max(worst):.2f}"
    )
    return int(held < len(MODELS))


if __name__ == "__main__":
    sys.exit(main())

"""A seeded campaign of random points: does `auto` converge, and to ODA's best or lower?

python -m benchmarks.validation.campaign [--points 1000] [--first 0] [--jobs 2]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import hfbcore
from benchmarks.markdown import heading, row
from benchmarks.validation.options import campaign_options
from hfbcore.driver import fixed_space
from hfbcore.method.scf import algorithms
from hfbcore.method.scf.run import Outcome, Run
from hfbcore.method.size import estimate_size
from hfbcore.points import make_point

CLASSIC_ITERATIONS = 200
THEORIES = ("hf", "hfb")
_HIGHER = 1e-7


def random_point(seed: int) -> dict[str, Any]:
    rng = np.random.default_rng([2014, seed])
    l_max, n_b = int(rng.integers(0, 5)), int(rng.integers(20, 81))
    most = min(60, n_b * (l_max + 1) ** 2)  # half of what the basis holds
    particles = rng.uniform(0.5, most) if rng.random() < 0.5 else 0.5 * (2 * most) ** rng.random()
    point: dict[str, Any] = {
        "particles": float(np.ceil(particles)) if rng.random() < 0.7 else round(particles, 3),
        "interaction": "gravity",
        "n_b": n_b,
        "l_max": l_max,
    }
    size = 1.5 * estimate_size(make_point(point | {"r_max": 1}).model).radius
    if rng.random() < 0.5:
        point |= {"interaction": "nuclear", "a": round(rng.uniform(0, 50), 2)}
        point["kappa"] = round(max(0.0, rng.uniform(-0.2, 2)), 2)
        size = 2.5
    return point | {"r_max": round(size / 3 * 15 ** rng.random(), 3)}


def classic_runs(point: dict[str, Any], seed: int, iterations: int) -> dict[str, list[Outcome]]:
    """Roothaan from the paper's starts, and ODA from those and from others."""
    space = fixed_space(make_point(point))[0]
    fill = space.filling.fill

    def run(start: Any, damped: bool, mu: Any = None) -> Outcome:
        return algorithms.iterate(space, start, Run(iterations), damped, mu)

    rng = np.random.default_rng(seed)
    uniform, (free, levels) = algorithms.uniform_start(space), fill(space.core)
    noise = rng.normal(size=space.core.shape) * space.energy_scale(free)
    shaken = fill(space.core + noise + noise.swapaxes(1, 2))[0]
    hf = [run(start, True) for start in (uniform, free, shaken)]
    first, lowest = hf[0].final, min(hf, key=lambda outcome: outcome.final.energy).final
    gentle, strong = (
        algorithms.valence_start(first, 1, 0.95),
        algorithms.valence_start(lowest, 2, 0.6),
    )
    return {
        "hf_oda": hf,
        "hfb_oda": [run(gentle, True, first.mu), run(strong, True, lowest.mu)],
        "hf_roothaan": [run(uniform, False, levels.mu)],
        "hfb_roothaan": [run(gentle, False, first.mu)],
    }


def baseline(seed: int, iterations: int = CLASSIC_ITERATIONS) -> dict[str, Any]:
    runs: dict[str, Any] = {}
    for name, outcomes in classic_runs(random_point(seed), seed, iterations).items():
        runs[f"{name}_status"], runs[f"{name}_iterations"] = (
            outcomes[0].status,
            len(outcomes[0].steps) - 1,
        )
        runs[f"{name}_energy"] = min(outcome.final.energy for outcome in outcomes)
    return runs


def faults(record: dict[str, Any], runs: dict[str, Any]) -> list[str]:
    found = ["hfb above hf"] if record["hfb_energy"] > record["hf_energy"] else []
    for theory in THEORIES:
        if record[f"{theory}_status"] != "converged":
            found.append(f"{theory} {record[f'{theory}_status']}")
        if abs(record[f"{theory}_particles"] - record["particles"]) > 1e-9:
            found.append(f"{theory} lost particles")
        if (excess := record[f"{theory}_energy"] - runs[f"{theory}_oda_energy"]) > _HIGHER:
            found.append(f"{theory} is {excess:.1e} above ODA")
    return found


def compare(seed: int) -> dict[str, Any]:
    with threadpool_limits(1):
        record, runs = hfbcore.solve(random_point(seed)).record, baseline(seed)
    for theory in THEORIES:
        runs |= {
            f"{theory}_auto_{name}": record[f"{theory}_{name}"]
            for name in ("status", "iterations", "energy")
        }
    return runs | {"seed": seed, "faults": faults(record, runs)}


def summarise(found: list[dict[str, Any]]) -> None:
    heading(
        "theory", "algorithm", "converged", "oscillating", "median builds", "90%", "most", "higher"
    )
    table = pd.DataFrame(found)
    for theory, algorithm in product(THEORIES, ("roothaan", "oda", "auto")):
        status, builds, energy = (
            table[f"{theory}_{algorithm}_{name}"] for name in ("status", "iterations", "energy")
        )
        row(
            theory.upper(),
            algorithm,
            *(f"{np.mean(status == each):.1%}" for each in ("converged", "oscillating")),
            *(f"{each:.0f}" for each in builds[status == "converged"].quantile([0.5, 0.9, 1])),
            f"{np.mean(energy > table[f'{theory}_auto_energy'] + _HIGHER):.1%}",
        )


def main() -> int:
    options = campaign_options(__doc__, 1000)
    with ProcessPoolExecutor(options.jobs) as pool:
        found = list(pool.map(compare, range(options.first, options.first + options.points)))
    summarise(found)
    failed = [runs for runs in found if runs["faults"]]
    for runs in failed:
        print(runs["seed"], random_point(runs["seed"]), runs["faults"])
    print(f"{len(failed)} of {len(found)} points have a fault")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())

"""The campaign's points again, at a temperature or with a finite speed of light.

python -m benchmarks.validation.critical [--points 300] [--first 0] [--jobs 2]

Each must converge, no higher than ODA does, or else be shown to collapse by a state whose energy
falls without limit as it shrinks.
"""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

import hfbcore
from benchmarks.validation.campaign import THEORIES, random_point
from benchmarks.validation.options import campaign_options
from hfbcore.driver import fixed_space
from hfbcore.points import make_point
from hfbcore.search import starts

_ODA_BUILDS = 100


class Outcome(NamedTuple):
    seed: int
    kind: str  # warm or relativistic
    status: str
    faults: list[str]
    cost: float  # over that of the point without either


def timed(point: dict[str, Any]) -> tuple[hfbcore.Result, float]:
    began = time.process_time()
    return hfbcore.solve(point), time.process_time() - began


def varied(seed: int, cold: hfbcore.Result) -> dict[str, float]:
    rng = np.random.default_rng([1957, seed])
    if seed % 3:
        levels = np.sort(cold.hf.levels.ravel())
        last = int(np.argmin(np.abs(levels - cold.hf_homo)))
        spacing = np.ptp(levels[max(last - 2, 0) :][:5]) / 4
        return {"temperature": float(f"{spacing * 10 ** rng.uniform(-4, 1):.3g}")}
    speed = 2 * (cold.hf_kinetic_energy / cold.particles) ** 0.5
    return {"light_speed": float(f"{speed * 10 ** rng.uniform(-0.4, 1):.3g}")}


def truly_collapses(point: dict[str, Any], theory: str) -> bool:
    """For gravity, E + N m c^2 < 0 proves it. Plain mixing in a tiny box must reach that."""
    if point["interaction"] != "gravity":
        return False
    c, mesh = point["light_speed"], {"n_b": None, "r_max": None, "order": 8}
    # Of the same shapes, with p far above m c.
    space = fixed_space(
        make_point(point | mesh | {"mesh": np.r_[0, np.geomspace(1e-6, 1e-4, 7)] / c})
    )[0]
    start = starts.strongly_paired_start if theory == "hfb" else starts.unpaired_start
    state = start(space, 1e-5 / c)
    for _ in range(_ODA_BUILDS):
        energy, field = space.evaluate(state)
        if energy + point["particles"] * c**2 / 2 < 0:
            return True
        state += (space.filling.fill(field)[0] - state) / 2
    return False


def judge(seed: int) -> Outcome:
    point = random_point(seed)
    timed(point)  # for the tensors
    cold, cold_seconds = timed(point)
    point |= varied(seed, cold)
    result, seconds = timed(point)
    oda = hfbcore.solve(point, algorithm="oda", max_iterations=_ODA_BUILDS).record
    record, faults = result.record, []
    for theory in THEORIES:
        status, energy = record[f"{theory}_status"], f"{theory}_free_energy"
        if status == "collapsed":
            faults += [f"{theory} may not collapse"] * (not truly_collapses(point, theory))
        elif status != "converged" or oda[energy] is None:
            faults.append(f"{theory} {status}, but ODA {oda[f'{theory}_status']}")
        elif (excess := record[energy] - oda[energy]) > 1e-7:
            faults.append(f"{theory} is {excess:.1e} above ODA")
        elif abs(record[f"{theory}_particles"] - point["particles"]) > 1e-9:
            faults.append(f"{theory} lost particles")
    kind = "warm" if "temperature" in point else "relativistic"
    return Outcome(seed, kind, result.hfb_status, faults, seconds / cold_seconds)


def main() -> int:
    options, outcomes = campaign_options(__doc__, 300), []
    with ProcessPoolExecutor(options.jobs) as pool:
        for outcome in pool.map(judge, range(options.first, options.first + options.points)):
            outcomes.append(outcome)
            if outcome.faults:
                print(outcome, flush=True)
    print(dict(Counter((outcome.kind, outcome.status) for outcome in outcomes)))
    costs = [outcome.cost for outcome in outcomes if outcome.kind == "warm"]
    print(
        "warm over cold: median {:.2f}, 90% {:.2f}, most {:.2f}".format(
            *np.percentile(costs, [50, 90, 100])
        )
    )
    failed = sum(bool(outcome.faults) for outcome in outcomes)
    print(f"{failed} of {len(outcomes)} points have a fault")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())

"""A seeded campaign of even-even nuclei with D1S, from helium to Z = 126.

python -m benchmarks.validation.nuclei [--points 200] [--first 0] [--jobs 2]

Each is solved from a cold start with `basis: auto`. In a smaller basis, its state is then compared
with that reached from a neighbour's. Every tenth is also solved in much finer bases. One that
turns out to lie past a drip line is listed, and does not count.
"""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import hfbcore
from benchmarks.validation.limits import Limit
from benchmarks.validation.options import campaign_options
from hfbcore.arrays import Array
from hfbcore.input.columns import PHYSICAL

_INSIDE = 1.0  # MeV: how well the liquid drop must bind the last pair of each species
_NEIGHBOURS_L_MAX = 9  # enough to tell two minima apart
_PAIRS_REACH = 9  # in l, per fm of the radius
_HF_ENDINGS = "converged", "unbound", "collapsed"  # pairing may hold what HF does not
_HIGHER = 1e-6  # MeV
_SLACK = 10  # on the residual, whose square the energy feels


class Outcome(NamedTuple):
    protons: int
    neutrons: int
    hf_status: str
    hfb_status: str
    number_error: float = np.nan
    above_neighbours_start: float = np.nan
    distance: float = np.nan  # to the finer solve, over the error bar
    seconds: float = np.nan

    @property
    def holds(self) -> bool:
        wrong = (
            self.number_error > 1e-9 or self.above_neighbours_start > _HIGHER or self.distance > 1
        )
        ended = self.hfb_status == "converged" and self.hf_status in _HF_ENDINGS
        return ended and not wrong


def liquid_drop(protons: int, neutrons: int) -> float:
    """The binding energy, with a surface term in the symmetry energy as light nuclei need."""
    mass, excess = protons + neutrons, neutrons - protons
    symmetry = 31.0 / (1 + 2.0 / mass ** (1 / 3)) * excess**2 / mass
    return (
        15.6 * mass
        - 17.6 * mass ** (2 / 3)
        - 0.7 * protons * (protons - 1) / mass ** (1 / 3)
        - symmetry
    )


@cache
def chart() -> list[tuple[int, int]]:
    """Between the liquid drop's drip lines, in a seeded order that gives each element alike."""
    rng, nuclei = np.random.default_rng(1980), []
    for z in range(2, 127, 2):
        own = [
            (z, n)
            for n in range(2, 2 * z + 3, 2)
            if liquid_drop(z, n) - _INSIDE > max(liquid_drop(z, n - 2), liquid_drop(z - 2, n))
        ]
        nuclei += [
            (rank + rng.random(), own[i]) for rank, i in enumerate(rng.permutation(len(own)))
        ]
    return [nucleus for _, nucleus in sorted(nuclei)]


def finer_energy(point: dict[str, Any], result: hfbcore.Result) -> float:
    """With the gains of a wider box two orders higher, and of all the sectors that pairs reach."""
    limit, coarse = Limit(point, result, _SLACK), result.order - 2
    edges = limit.edges

    def energy(mesh: Array, order: int, l_max: int) -> float:
        return float(limit.solve(mesh, order, l_max)[PHYSICAL.index("hfb_energy")])

    l_max = min(max(result.l_max + 8, round(_PAIRS_REACH * result.hfb_rms_radius)), 60)
    sectors = energy(edges, coarse, l_max) - energy(edges, coarse, result.l_max)
    return energy(np.r_[edges, 1.3 * edges[-1]], result.order + 2, result.l_max) + sectors


def judge(index: int) -> Outcome:
    protons, neutrons = chart()[index]
    point, began = (
        {"protons": protons, "neutrons": neutrons, "interaction": "D1S"},
        time.process_time(),
    )
    result = hfbcore.solve(point)
    seconds = time.process_time() - began
    statuses = result.hf_status, result.hfb_status
    if result.hfb_status != "converged":
        return Outcome(protons, neutrons, *statuses)
    number_error = max(
        abs(result.record[f"{theory}_particles_{species}"] - number)
        for theory in ("hf", "hfb")[not result.converged :]
        for species, number in (("p", protons), ("n", neutrons))
    )
    step = 2 if index % 4 < 2 or min(protons, neutrons) == 2 else -2
    neighbour = {"protons": protons + step} if index % 2 else {"neutrons": neutrons + step}
    small = point | {"mesh": result.mesh, "order": 5, "l_max": min(result.l_max, _NEIGHBOURS_L_MAX)}
    other = hfbcore.solve(small, start=hfbcore.solve(small | neighbour).state)
    hfb = hfbcore.solve(small, start=result.state)
    above = hfb.hfb_energy - other.hfb_energy
    if result.converged and other.converged:
        hf = hfbcore.solve(small, start=result.hf.state, theory="hf")
        above = max(above, hf.hf_energy - other.hf_energy)
    distance = np.nan
    if index % 10 == 0:
        distance = abs(finer_energy(point, result) - result.hfb_energy) / result.hfb_energy_error
    return Outcome(protons, neutrons, *statuses, number_error, above, distance, seconds)


def main() -> int:
    options, outcomes = campaign_options(__doc__, 200), []
    with ProcessPoolExecutor(options.jobs) as pool:
        for outcome in pool.map(judge, range(options.first, len(chart()))):
            if outcome.hfb_status != "unbound":
                outcomes.append(outcome)
            print(
                *outcome,
                "" if outcome.holds or outcome.hfb_status == "unbound" else "FAILS",
                flush=True,
            )
            if len(outcomes) == options.points:
                pool.shutdown(cancel_futures=True)
                break
    *_, numbers, above, distances, seconds = zip(*outcomes, strict=True)
    print("HF ends as", dict(Counter(outcome.hf_status for outcome in outcomes)))
    held = sum(outcome.holds for outcome in outcomes)
    print(
        f"{held} of {len(outcomes)} hold; Z and N to {np.nanmax(numbers):.0e}; at most "
        f"{np.nanmax(above):.0e} MeV above a neighbour's start; distance / error at most "
        f"{np.nanmax(distances):.2f} in {np.isfinite(distances).sum()}; "
        f"median {np.nanmedian(seconds):.1f} s, most {np.nanmax(seconds):.0f} s"
    )
    return int(held < len(outcomes))


if __name__ == "__main__":
    sys.exit(main())

"""Skyrme's sets across the chart, and every light nucleus: does each end rightly?

python -m benchmarks.validation.endings [--points N] [--first 0] [--jobs 2]

A converged energy is compared with much finer bases. What is called unbound is solved again in a
wide box, where a level must lie above 0, or the energy above that of a lighter nucleus. After
a collapse, the remedy that the warning names must help.
"""

import re
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

import hfbcore
from benchmarks.markdown import heading, row
from benchmarks.validation.nuclei import chart, finer_energy
from benchmarks.validation.options import campaign_options

_SETS = "SLy4", "SLy5", "SkM*", "SIII"
_LIGHT_FORCES, _LIGHT = ("D1S", "SLy4", "Minnesota"), 12
_WIDE_BOX = {"mesh": "0 1.5 3 5 8 13 20 32", "order": 6, "l_max": 10}
_OF_THE_CHART = 60
POINTS: list[dict[str, Any]] = [
    {"protons": z, "neutrons": n, "interaction": _SETS[index % len(_SETS)]}
    for index, (z, n) in enumerate(chart()[:_OF_THE_CHART])
] + [
    {"protons": z, "neutrons": mass - z, "interaction": force, "blocking": "none"}
    for force in _LIGHT_FORCES
    for mass in range(2, _LIGHT + 1)
    for z in range(mass + 1)
]


class Ending(NamedTuple):
    status: str
    seconds: float
    holds: bool
    distance: float = np.nan  # over the error bar


def is_unbound(point: dict[str, Any], reasons: str) -> bool:
    result = hfbcore.solve(point | _WIDE_BOX)
    words = "positive energy", "Coulomb barrier", "by losing", "collapses"
    levels = (result.record.get(f"hfb_mu_{species}") or 0 for species in "np")
    if any(word in warning for word in words for warning in result.warnings) or max(levels) > 0:
        return True
    pairs = re.search(
        r"HFB .* separate pairs(?: have a lower energy,|, whose energy is) ([^;]+)", reasons
    )
    if result.hfb_energy > (float(pairs[1]) if pairs else 0):
        return True
    lighter = (point | {key: point[key] - 1} for key in ("neutrons", "protons") if point[key])
    return any(
        (hfbcore.solve(each | _WIDE_BOX).hfb_energy or 0) < result.hfb_energy
        for each in lighter
        if result.particles > 2
    )


def has_remedy(point: dict[str, Any], reasons: str) -> bool:
    remedy = {"center_of_mass": "one_body"} if "center_of_mass" in reasons else {"shells": 10}
    return bool(hfbcore.solve(point | remedy).hfb_status != "collapsed")


def judge(point: dict[str, Any]) -> Ending:
    began = time.process_time()
    result = hfbcore.solve(point)
    status, seconds = result.hfb_status, time.process_time() - began
    if status == "converged":
        distance = abs(finer_energy(point, result) - result.hfb_energy) / result.hfb_energy_error
        return Ending(status, seconds, distance <= 1, distance)
    check = {"unbound": is_unbound, "collapsed": has_remedy}.get(status)
    return Ending(status, seconds, bool(check and check(point, " ".join(result.warnings))))


def main() -> int:
    options, groups = campaign_options(__doc__, len(POINTS)), defaultdict(list)
    points = POINTS[options.first :][: options.points]
    with ProcessPoolExecutor(options.jobs) as pool:
        for point, ending in zip(points, pool.map(judge, points), strict=True):
            print(*point.values(), *ending, "" if ending.holds else "FAILS", flush=True)
            is_light = POINTS.index(point) >= _OF_THE_CHART
            groups[f"A <= {_LIGHT}, " * is_light + point["interaction"]].append(ending)
    heading("nuclei", "HFB ends as", "rightly", "most distance / error", "median s", "most s")
    for name, endings in groups.items():
        statuses, seconds, holds, distances = zip(*endings, strict=True)
        counts = ", ".join(f"{count} {status}" for status, count in Counter(statuses).items())
        times = (f"{each(seconds):.1f}" for each in (np.median, np.max))
        row(name, counts, sum(holds), f"{np.nanmax([0, *distances]):.2f}", *times)
    return int(not all(ending.holds for endings in groups.values() for ending in endings))


if __name__ == "__main__":
    sys.exit(main())

"""A seeded campaign of odd numbers with `blocking: lowest`: nuclei, then the paper's models.

python -m benchmarks.validation.odd [--points 200] [--first 0] [--jobs 2]

Nuclei have `basis: auto`, and so has every fifth of the others. For some points every sector up to
l = 7 is also blocked by name.
"""

import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

import hfbcore
from benchmarks.markdown import heading, row
from benchmarks.validation.nuclei import chart, liquid_drop
from benchmarks.validation.options import campaign_options
from hfbcore.input.nucleus import MAGIC_NUMBERS

_EACH = 100
_HEAVIEST, _HEAVIEST_AT_A_DRIP_LINE = 132, 70  # mass numbers
_ACCURACY = 1e-4
_AUTO_EVERY = 5
_NAMED_EVERY = 13, 3  # of the nuclei, and of the others
_NAMED_L_MAX = 7
_LOWER = 1e-7  # relative


def nuclei() -> list[dict[str, Any]]:
    """A quarter anywhere, half beside a closed shell, and a quarter at a drip line."""
    rng = np.random.default_rng(2014)
    points: list[dict[str, Any]] = []
    even = [(z, n) for z, n in chart() if z + n <= _HEAVIEST]
    closed = [(z, n) for z, n in even if z in MAGIC_NUMBERS or n in MAGIC_NUMBERS]
    last = [(z, n) for z, n in even if (z, n + 2) not in chart() or (z, n - 2) not in chart()]
    last = [(z, n) for z, n in last if z + n <= _HEAVIEST_AT_A_DRIP_LINE]
    while len(points) < _EACH:
        among = (even, closed, last, closed)[len(points) % 4]
        steps = [(1, 0), (0, 1), (1, 1)][rng.integers(3)] * rng.choice([-1, 1], 2)
        z, n = np.add(among[rng.integers(len(among))], steps).tolist()
        point = {"protons": z, "neutrons": n, "interaction": "D1S", "accuracy": _ACCURACY}
        if point not in points and liquid_drop(z, n) > 0:
            points.append(point)
    return points


def particles() -> list[dict[str, Any]]:
    rng, points = np.random.default_rng(2013), []
    for index in range(_EACH):
        count = 2 * int(rng.integers(20 if index % 2 else 6)) + 1
        point: dict[str, Any] = {"particles": count, "interaction": "gravity"}
        size = 60 / (count + 2)
        if not index % 2:
            strengths = {"a": round(rng.uniform(8, 40), 1), "kappa": round(rng.uniform(0, 1.5), 1)}
            point, size = point | {"interaction": "nuclear"} | strengths, 2.5
        fixed = {
            "n_b": int(rng.integers(20, 60)),
            "r_max": round(size * rng.uniform(0.6, 3), 1),
            "l_max": int(rng.integers(1, 6)),
        }
        points.append(point | (fixed if index % _AUTO_EVERY else {"accuracy": _ACCURACY}))
    return points


POINTS = nuclei() + particles()


class Outcome(NamedTuple):
    status: str
    seconds: float
    number_error: float
    above_named: float = np.nan  # relative
    is_unbound: bool = False

    @property
    def holds(self) -> bool:
        ended = self.status == "converged" or (self.status == "unbound" and self.is_unbound)
        wrong = self.number_error > 1e-9 or self.above_named > _LOWER
        return ended and not wrong


def same_basis(point: dict[str, Any], result: hfbcore.Result) -> dict[str, Any]:
    if "accuracy" not in point:
        return point
    l_max = min(result.l_max, _NAMED_L_MAX + 1)
    return point | {"accuracy": None, "mesh": result.mesh, "order": 6, "l_max": l_max}


def blocking_of(result: hfbcore.Result) -> dict[str, str]:
    """The sector of each blocked species, by its prefix."""
    names = {"": "hfb_blocked", "n:": "hfb_blocked_n", "p:": "hfb_blocked_p"}
    levels = {prefix: result.record.get(name) for prefix, name in names.items()}
    return {prefix: level.lstrip("0123456789") for prefix, level in levels.items() if level}


def _text(blocking: dict[str, str]) -> str:
    return " ".join(prefix + name for prefix, name in blocking.items())


def above_named(point: dict[str, Any], result: hfbcore.Result) -> float:
    """In one basis, with each other sector in the place of a species' own."""
    fixed, own = same_basis(point, result), blocking_of(result)
    lowest = hfbcore.solve(fixed, blocking="lowest")
    sectors = lowest.state._sectors
    names = {
        (f"{sectors.species_name(index)}:" * sectors.nuclear, sectors.name(index))
        for index in np.flatnonzero(sectors.l <= _NAMED_L_MAX).tolist()
    }
    others = (own | {prefix: name} for prefix, name in sorted(names) if prefix in own)
    energies = [
        hfbcore.solve(fixed, blocking=_text(each), start=lowest.state).hfb_energy for each in others
    ]
    return float((lowest.hfb_energy - min(filter(None, energies))) / abs(lowest.hfb_energy))


def is_unbound(point: dict[str, Any], result: hfbcore.Result) -> bool:
    """In one basis, it lies above the system with one or two particles fewer."""
    fixed = same_basis(point, result) | {"blocking": "lowest"}
    energy = hfbcore.solve(fixed).hfb_energy
    keys = [key for key in ("particles", "neutrons", "protons") if key in point]
    lighter = (fixed | {k: point[k] - lost} for lost in (1, 2) for k in keys if point[k] > lost)
    pairs = "pair" in " ".join(result.warnings)
    return energy > 0 or pairs or any((hfbcore.solve(p).hfb_energy or 0) < energy for p in lighter)


def judge(index: int) -> Outcome:
    point, began = POINTS[index], time.process_time()
    result = hfbcore.solve(point, blocking="lowest")
    seconds, record = time.process_time() - began, result.record
    counts = {"particles": "", "neutrons": "_n", "protons": "_p"}
    misses = (
        abs((record[f"hfb_particles{s}"] or 0) - point[k]) for k, s in counts.items() if k in point
    )
    if result.hfb_status == "unbound":  # it may have no numbers to miss
        return Outcome("unbound", seconds, 0.0)._replace(is_unbound=is_unbound(point, result))
    outcome = Outcome(result.hfb_status, seconds, max(misses))
    if result.hfb_status == "converged" and not index % _NAMED_EVERY[index >= _EACH]:
        outcome = outcome._replace(above_named=above_named(point, result))
    return outcome


def main() -> int:
    options, groups = campaign_options(__doc__, len(POINTS)), defaultdict(list)
    indices = range(len(POINTS))[options.first :][: options.points]
    with ProcessPoolExecutor(options.jobs) as pool:
        for index, outcome in zip(indices, pool.map(judge, indices), strict=True):
            point = POINTS[index]
            print(index, *point.values(), *outcome, "" if outcome.holds else "FAILS", flush=True)
            groups[point["interaction"]].append(outcome)
    heading(
        *("force", "HFB ends as", "rightly", "numbers held to", "tried by name"),
        *("most above a named sector", "median s", "most s"),
    )
    for name, outcomes in groups.items():
        statuses, seconds, misses, above, _ = zip(*outcomes, strict=True)
        row(
            name,
            ", ".join(f"{count} {status}" for status, count in Counter(statuses).items()),
            *(sum(each.holds for each in outcomes), f"{max(misses):.0e}", np.isfinite(above).sum()),
            f"{np.nanmax([0, *above]):.0e}",
            *(f"{each(seconds):.1f}" for each in (np.median, np.max)),
        )
    return int(not all(each.holds for outcomes in groups.values() for each in outcomes))


if __name__ == "__main__":
    sys.exit(main())

"""Do a few levels of many hats give the result of all? Seeded points are solved in both ways.

python -m benchmarks.validation.many_hats [--points N] [--first 0] [--jobs 2]
"""

import os
import random
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unittest import mock

from threadpoolctl import threadpool_limits

import hfbcore
from benchmarks.markdown import heading, row
from benchmarks.validation.options import campaign_options
from hfbcore.input.columns import COLUMNS
from hfbcore.input.keys import Point
from hfbcore.points import make_point

Values = dict[str, Any]
_POINTS, _SAME_ENERGY, _SAME_COLUMN = 130, 1e-9, 1e-6
_FORCES = "gravity", "-6*exp(-r^2)", "-4*exp(-r/2)/r", "-5/(1 + r^2)", "-3*step(1.3 - r)"
_MOST_HATS = 850
_GRAVITY = {"particles": 16, "interaction": "gravity", "l_max": 1}
_ONSET = 6.512  # the r_max at which those begin to pair, in many hats


def _drop(draw: random.Random) -> Values:
    point = {"particles": draw.choice([2, 4, 7.5, 8, 12]), "interaction": draw.choice(_FORCES)}
    return point | {"r_max": draw.uniform(4, 7), "l_max": draw.choice([0, 1, 1, 2])}


def _protons(draw: random.Random) -> Values:
    point = {"particles": 4, "interaction": "nuclear", "r_max": 3, "l_max": 1}
    return point | {"a": draw.uniform(10, 30), "kappa": draw.choice([0, 1])}


def _wide(draw: random.Random) -> Values:
    own = {"theory": draw.choice(["hf", "hfb"]), "particles": draw.choice([2, 4]), "r_max": 60}
    return _drop(draw) | draw.choice([own, own | {"external": "r^2/2", "r_max": 40}])


def _walled(draw: random.Random) -> Values:
    walls = "1e6*step(r - 3.3)", "(r/3)^24", "exp(8*(r - 3))", "1e14*step(r - 3.5)"
    return _drop(draw) | {"external": draw.choice(walls)}


def _well(draw: random.Random) -> Values:
    place, width = draw.choice([0, 1.5, 3]), draw.choice([0.02, 0.1])
    return _drop(draw) | {"external": f"-{3 / width}*exp(-((r - {place})/{width})^2)"}


def _atom(draw: random.Random) -> Values:
    particles, spin = draw.choice([(2, None), (3, 1), (4, None), (7, 3), (10, None)])
    point = {"particles": particles, "external": f"-{particles}/r", "spin": spin, "theory": "hf"}
    return point | {"interaction": "1/r", "kinetic": 0.5, "r_max": 10, "l_max": 1}


def _many_sectors(draw: random.Random) -> Values:
    point = draw.choice([_drop, _protons])(draw) | {"r_max": draw.uniform(8, 16)}
    return point | {"l_max": draw.randint(3, 6), "n_b": draw.randint(500, 600)}


def _filling(draw: random.Random) -> Values:
    """Draw particles that repel, that attract too weakly to bind, or that are pushed outwards."""
    causes: list[Values] = [
        {"interaction": "1/r"},
        {"interaction": "-0.5*exp(-r)/r"},
        {"interaction": "-2*exp(-r^2)"},
        {"external": "-r^2/20"},
    ]
    return _drop(draw) | {"r_max": draw.uniform(8, 30)} | draw.choice(causes)


def _two_wells(draw: random.Random) -> Values:
    outer = f"{draw.uniform(3, 6):.2f}*exp(-(r - {draw.uniform(6, 12):.1f})^2/2)"
    return _drop(draw) | {"r_max": 15, "external": f"-6*exp(-r^2/2) - {outer}"}


FAMILIES: dict[str, Callable[[random.Random], Values]] = {
    "gravity": lambda draw: _GRAVITY | {"particles": draw.randint(2, 20), "r_max": 10},
    "nuclear": _protons,
    "other forces": _drop,
    "box ten times too wide": _wide,
    "steep wall": _walled,
    "narrow well": _well,
    "temperature": lambda draw: _drop(draw) | {"temperature": 10 ** draw.uniform(-2, 0.7)},
    "onset of pairing": lambda draw: _GRAVITY | {"r_max": _ONSET + 10 ** draw.uniform(-3, -1)},
    "blocking": lambda draw: _drop(draw) | {"particles": 5, "blocking": "lowest"},
    "atom": _atom,
    "l_max from 3 to 6": _many_sectors,
    "filling the box": _filling,
    "two wells": _two_wells,
}


class Comparison(NamedTuple):
    levels: int | None  # that were kept, unless all were
    energy: float  # the largest difference, relative
    column: float  # of any other, relative where it is above 1
    same_endings: bool
    cost: float  # over that of the solve in all hats

    @property
    def holds(self) -> bool:
        return self.energy <= _SAME_ENERGY and self.column <= _SAME_COLUMN and self.same_endings


def point_of(seed: int) -> tuple[str, Values]:
    draw, family = random.Random(seed), list(FAMILIES)[seed % len(FAMILIES)]
    point = {"n_b": draw.randint(350, 650)} | FAMILIES[family](draw)
    while "external" in point and not make_point(point).first_levels and point["n_b"] < _MOST_HATS:
        point["n_b"] += 50  # with a potential, levels are left out only from more hats on
    return family, point


def in_every_level(point: Values) -> hfbcore.Result:
    with mock.patch.object(Point, "first_levels", None):
        return hfbcore.solve(point)


def _timed(
    solve: Callable[[Values], hfbcore.Result], point: Values
) -> tuple[hfbcore.Result, float]:
    """Return the result and its CPU seconds, with an empty cache."""
    with TemporaryDirectory() as cache, mock.patch.dict(os.environ, HFBCORE_CACHE=cache):
        start = time.process_time()
        return solve(point), time.process_time() - start


def compare(point: Values) -> Comparison:
    with threadpool_limits(1):
        few, seconds = _timed(hfbcore.solve, point)
        if not make_point(point).first_levels:
            return Comparison(None, 0.0, 0.0, True, 1.0)
        whole, in_all = _timed(in_every_level, point)
    one, other = few.record, whole.record
    numbers = [
        name
        for name in one
        if name in COLUMNS and isinstance(one[name], float) and isinstance(other[name], float)
    ]
    energies = [name for name in numbers if name.endswith("free_energy")]
    columns = [name for name in numbers if not name.endswith("residual")]
    endings = [
        [(each[name] if name.endswith("status") else each[name] is None) for name in one]
        for each in (one, other)
    ]
    return Comparison(
        few.state._orbitals.shape[2] if few.hf._model else None,
        max(abs(one[name] / other[name] - 1) for name in energies),
        max(abs(one[name] - other[name]) / max(abs(other[name]), 1) for name in columns),
        endings[0] == endings[1],
        seconds / in_all,
    )


def main() -> int:
    options, found = campaign_options(__doc__, _POINTS), defaultdict[str, list[Comparison]](list)
    cases = [point_of(options.first + seed) for seed in range(options.points)]
    with ProcessPoolExecutor(options.jobs) as pool:
        results = pool.map(compare, [point for _, point in cases])
        for (family, point), result in zip(cases, results, strict=True):
            print("" if result.holds else "WRONG", *result, point, flush=True)
            found[family].append(result)
    heading("family", "points", "with levels left out", "energies differ by", "other columns by")
    for family, own in found.items():
        worst = (f"{max(getattr(e, name) for e in own):.0e}" for name in ("energy", "column"))
        row(family, len(own), sum(each.levels is not None for each in own), *worst)
    return int(not all(each.holds for own in found.values() for each in own))


if __name__ == "__main__":
    sys.exit(main())

"""Do the limits of `extrapolate` hold? Random sequences of bases, against a far finer solve.

python -m benchmarks.validation.extrapolation [--points N] [--first 0] [--jobs 2]

The finer solve is none of those by which a limit is confirmed. Along n_b it is the lowest state on
an even Lobatto mesh; along l_max it is a fit to the three highest l_max that the solver takes.
"""

import json
import random
import sys
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from threadpoolctl import threadpool_limits

import hfbcore
from benchmarks.markdown import heading, row
from benchmarks.validation.options import campaign_options
from benchmarks.validation.varied_models import ONSETS
from hfbsweep.analysis.limits import find_limits
from hfbsweep.analysis.lines import lines_of
from hfbsweep.spec.draft import Draft
from hfbsweep.spec.expansion import expand
from hfbsweep.spec.study import Extrapolation

Values = dict[str, Any]
_COLUMNS = ("hf_energy", "hf_homo", "hf_rms_radius", "hfb_energy", "hfb_mu", "pairing_gain")
_LENGTHS = {"n_b": (3, 3, 4, 5), "l_max": (4, 4, 5)}  # of the sequences that are drawn
_NOISE = 3e-8  # relative, of the finer solve


class Case(NamedTuple):
    """A model, the sizes from which its sequences are drawn, and perhaps a zero to follow."""

    model: Values
    along: str
    sizes: list[int]
    strengths: tuple[float, float] | None = None  # between which hf_homo passes 0


def _between(rng: random.Random, low: float, high: float) -> float:
    return round(rng.uniform(low, high), 3)


def _hats(rng: random.Random) -> list[int]:
    return rng.sample(range(8, 90), 7)


def _plain_model(rng: random.Random) -> Values:
    a, kappa, depth = _between(rng, 12, 30), _between(rng, 0, 1.5), _between(rng, 2, 6)
    models: list[Values] = [
        {"interaction": "gravity", "r_max": _between(rng, 8, 20)},
        {"interaction": "nuclear", "a": a, "kappa": kappa, "r_max": 3.5},
        {"interaction": f"-{depth}*exp(-r^2)", "external": "r^2", "r_max": _between(rng, 3, 6)},
        {"interaction": f"-{depth / 2}*exp(-r/2)/r", "r_max": _between(rng, 4, 9)},
        {"interaction": "1/r", "external": f"-{depth + 4}/r", "r_max": 5, "theory": "hf"},
    ]
    return rng.choice(models) | {"particles": rng.choice([2, 4, 6, 8])}


def plain(rng: random.Random) -> Case:
    return Case(_plain_model(rng) | {"l_max": rng.choice([0, 1, 2])}, "n_b", _hats(rng))


def close_sizes(rng: random.Random) -> Case:
    model, first = (
        plain(rng).model | {"tolerance": rng.choice([1e-3, 1e-4, 1e-7])},
        rng.randint(30, 110),
    )
    return Case(model, "n_b", list(range(first, first + 6)))


def two_wells(rng: random.Random) -> Case:
    inner, outer, place = _between(rng, 4, 8), _between(rng, 3, 7), _between(rng, 5, 10)
    wells = f"-{inner}*exp(-r^2/{_between(rng, 0.5, 2)}) - {outer}*exp(-(r - {place})^2/2)"
    model = {"particles": rng.choice([2, 4, 6]), "interaction": "gravity", "external": wells}
    return Case(model | {"r_max": 15, "l_max": rng.choice([1, 2])}, "n_b", _hats(rng))


def wide_boxes_near_binding(rng: random.Random) -> Case:
    kappa = rng.choice([0, 1])
    model = {"particles": 4, "interaction": "nuclear", "kappa": kappa, "theory": "hf", "l_max": 1}
    model |= {"a": 13.4 + 5.5 * kappa + _between(rng, -0.5, 1), "r_max": _between(rng, 12, 45)}
    return Case(model, "n_b", rng.sample(range(15, 160), 7))


def features_narrower_than_a_hat(rng: random.Random) -> Case:
    shell = f"exp(-((r - {_between(rng, 0.8, 2.5)})/{_between(rng, 0.02, 0.1)})^2)"
    external = rng.choice(
        [f"-{_between(rng, 10, 40)}*{shell}", f"r^2 + {_between(rng, 5, 40)}*{shell}"]
    )
    model = {"particles": 2, "interaction": rng.choice(["0", "1/r"]), "external": external}
    return Case(model | {"kinetic": 0.5, "theory": "hf", "r_max": 6, "l_max": 1}, "n_b", _hats(rng))


def critical_strengths(rng: random.Random) -> Case:
    model = {
        "particles": rng.choice([4, 6]),
        "interaction": "nuclear",
        "kappa": _between(rng, 0, 1),
    }
    model |= {"theory": "hf", "l_max": 1, "r_max": _between(rng, 3, 12)}
    return Case(model, "n_b", _hats(rng), (6, 24))


def plain_along_l_max(rng: random.Random) -> Case:
    model = _plain_model(rng) | {"theory": "hfb", "elements": 4, "order": 6}
    return Case(model, "l_max", list(range(1, 11)))


def closed_shells_near_the_onset(rng: random.Random) -> Case:
    particles, force, b, onset = rng.choice(ONSETS)
    model = {"particles": particles, "interaction": force, "b": b, "external": "r^2", "r_max": 5}
    model |= {"V": onset * _between(rng, 0.9, 1.15), "elements": 5, "order": 7}
    first = rng.choice([1, 2, 2, 8])
    return Case(model, "l_max", list(range(first, first + 8)))


FAMILIES: tuple[Callable[[random.Random], Case], ...] = (
    plain,
    close_sizes,
    two_wells,
    wide_boxes_near_binding,
    features_narrower_than_a_hat,
    critical_strengths,
    plain_along_l_max,
    closed_shells_near_the_onset,
)


@cache
def _record(values: str) -> Values:
    return hfbcore.solve(json.loads(values)).record


def record(values: Values) -> Values:
    return _record(json.dumps(values, sort_keys=True))


def finer(case: Case, model: Values, column: str) -> tuple[float, float]:
    """Return a column's value in a far finer basis, and the error of that."""
    model = {key: value for key, value in model.items() if key != "tolerance"}
    if case.along == "l_max":
        sizes = np.array([52, 56, 60])
        values = [record(model | {"l_max": size})[column] for size in sizes.tolist()]
        rest = (values[2] - values[1]) / ((61 / 57) ** 3 - 1)
        return values[2] + rest / 2, abs(rest) + abs(values[1] - values[0]) + _NOISE * abs(
            values[2]
        )
    mesh = np.linspace(0, model["r_max"], 41 if model.get("theory") == "hf" else 17).tolist()
    energy = "hf_energy" if column.startswith("hf_") else "hfb_energy"
    coarse, fine = (
        min(
            (
                record(model | {"mesh": mesh, "order": order, "branch": b})
                for b in ("lowest", "compact")
            ),
            key=lambda each: each[energy],
        )[column]
        for order in (7, 10)
    )
    return fine, abs(fine - coarse) + _NOISE * abs(fine)


def _finer_zero(case: Case, near: float) -> tuple[float, float]:
    def level(a: float) -> float:
        return float(record(case.model | {"a": a, "elements": 10, "order": 8})["hf_homo"])

    assert case.strengths
    return brentq(level, *case.strengths, rtol=1e-7), 2e-7 * near


def distances(seed: int) -> tuple[str, list[float | None]]:
    """Return a case's family, and by how many errors each limit is off, or None for no limit."""
    rng, family = random.Random(seed), FAMILIES[seed % len(FAMILIES)]
    case = family(rng)
    columns = [c for c in _COLUMNS if c.startswith("hf_") or case.model.get("theory") != "hf"]
    study: Values = case.model | {"extrapolate": {"of": columns, "along": case.along}}
    if case.strengths:
        study |= {"a": list(case.strengths), "find": {"zero_of": "hf_homo", "along": "a"}}
        study["extrapolate"]["of"] = "a"
    found: list[float | None] = []
    with threadpool_limits(1):
        for length in _LENGTHS[case.along]:
            sizes = sorted(rng.sample(case.sizes, length))
            for limit in _limits(study | {case.along: sizes}):
                if limit["limit"] is None:
                    found.append(None)
                    continue
                value, error = (
                    _finer_zero(case, limit["limit"])
                    if case.strengths
                    else finer(case, case.model, limit["of"])
                )
                found.append(abs(limit["limit"] - value) / (limit["error"] + error))
    _record.cache_clear()
    return family.__name__.replace("_", " ").replace("l max", "l_max"), found


def _limits(config: Values) -> list[Values]:
    lines = lines_of(expand(Draft("campaign", config, Path())))
    return [
        limit._asdict() | {"of": line.request.of}
        for line in lines
        if isinstance(line.request, Extrapolation)
        for limit in find_limits(line, record)
    ]


def main() -> int:
    options = campaign_options(__doc__, 12 * len(FAMILIES))
    seeds = range(options.first, options.first + options.points)
    by_family: dict[str, list[float | None]] = defaultdict(list)
    with ProcessPoolExecutor(options.jobs) as pool:
        for seed, (family, found) in zip(seeds, pool.map(distances, seeds), strict=True):
            print(f"{max(filter(None, found), default=0):.2f} seed {seed}, {family}", flush=True)
            by_family[family] += found
    by_family["all"] = [each for found in by_family.values() for each in found]
    heading("family", "sequences", "with a limit", "largest distance, in errors")
    for family, found in by_family.items():
        given = [each for each in found if each is not None]
        row(family, len(found), f"{len(given) / len(found):.0%}", f"{max(given, default=0):.2f}")
    return int(max(given) > 1)


if __name__ == "__main__":
    sys.exit(main())

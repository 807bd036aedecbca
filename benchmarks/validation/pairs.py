"""Every two capabilities together, in every basis and with every algorithm, on small seeded points.

Each ends in a result or a refusal, other ways to its state agree, and its remedies are accepted.

python -m benchmarks.validation.pairs [--points N] [--first 0] [--jobs 2]
"""

import random
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations_with_replacement, product
from pathlib import Path

from threadpoolctl import threadpool_limits

import hfbcore
from benchmarks.markdown import heading, row
from benchmarks.validation.options import campaign_options
from benchmarks.validation.remedies import Values, dead_ends, refusal
from hfbcore.input.columns import declared

_CHARGE = {"table": str(Path(__file__).with_name("screened_charge.csv")), "times": "-6/r"}
_FORCES = "gravity", "-6*exp(-r^2)", "-4*exp(-r/2)/r", "1/r + 9*(1.5*exp(-4*r^2) - exp(-r^2))"
_SAME_ENERGY, _SAME_COLUMN = 1e-7, 3e-4  # relative, in a fixed basis
_NEARLY_COLD, _HUGE_SPEED = 1e-9, 1e6


def _nucleus(draw: random.Random, *forces: str) -> Values:
    numbers = draw.choice([(2, 2), (8, 8), (8, 10)])
    own = dict(zip(("protons", "neutrons"), numbers, strict=True))
    return own | {"particles": None, "external": None, "interaction": draw.choice(forces)}


def _one_more(point: Values) -> Values:
    key = "particles" if point["particles"] else "neutrons"
    return {key: point[key] + 1}


# Each changes a point, in this order.
CAPABILITIES: dict[str, Callable[[random.Random, Values], Values]] = {
    "repulsion": lambda draw, point: {"interaction": "1/r", "external": "r^2/2", "kinetic": 0.5},
    "singlet": lambda draw, point: {"direct_weight": 0.5, "exchange_weight": 0.5},
    "table": lambda draw, point: {"external": _CHARGE},
    "two species": lambda draw, point: {"particles": None, "protons": 2, "neutrons": 4},
    "Gogny": lambda draw, point: _nucleus(draw, "D1S", "B1") | {"kinetic": None},
    "Skyrme": lambda draw, point: _nucleus(draw, "SLy4", "SLy5") | {"kinetic": None},
    "odd": lambda draw, point: _one_more(point) | {"blocking": "none"},
    "fraction": lambda draw, point: {k: n - 0.7 for k, n in _one_more(point).items()},
    "blocking": lambda draw, point: _one_more(point) | {"blocking": draw.choice(["lowest", "s"])},
    "spin": lambda draw, point: {
        "spin": (point["particles"] or 0) % 2 + draw.choice([0, 2]),
        "theory": draw.choice(["hf", "hf", "hfb"]),
    },
    "filling": lambda draw, point: {
        "filling": f"s2 p{(point['particles'] or 2) - 2:g}",
        "theory": "hf",
    },
    "pairing force": lambda draw, point: {"pairing_interaction": draw.choice(["-4*exp(-r^2)", 0])},
    "temperature": lambda draw, point: {"temperature": draw.choice([0.1, 0.4])},
    "relativity": lambda draw, point: {"light_speed": draw.choice([15, 40])},
    "multipole": lambda draw, point: {"multipole": draw.choice([0, 1, 2, 3])},
    "levels": lambda draw, point: {"levels": "1s 2s"},
    "projection": lambda draw, point: {"projection": draw.choice(["pav", "pav", "vap"])},
    "branch": lambda draw, point: {"branch": draw.choice(["compact", "spread"])},
}
BASES: dict[str, Values] = {
    "hat": {"n_b": 10, "r_max": 6, "l_max": 2},
    "lobatto": {"elements": 2, "order": 5, "r_max": 7, "l_max": 2},
    "oscillator": {"shells": 3, "oscillator_length": 1.3},
    "auto": {"accuracy": 3e-3},
}
CASES = list(product(combinations_with_replacement(CAPABILITIES, 2), BASES))
random.Random(0).shuffle(CASES)


def point_of(pair: tuple[str, str], basis: str) -> Values:
    draw = random.Random(repr((pair, basis)))
    point: Values = {"particles": draw.choice([2, 4, 8]), "interaction": draw.choice(_FORCES)}
    point |= {"external": "r^2/2"} | BASES[basis]
    for name in dict.fromkeys(pair):
        point |= CAPABILITIES[name](draw, point)
    return {key: value for key, value in point.items() if value is not None}


def _other_ways(point: Values) -> Iterator[tuple[Values, bool]]:
    """Changes that lead to the same state; and whether they may end in a higher or a lower one."""
    yield from (({"algorithm": name}, True) for name in ("oda", "roothaan"))
    if "accuracy" in point:
        yield {"accuracy": 10 * point["accuracy"]}, False
    for key, value in (("spin", 0), ("temperature", _NEARLY_COLD), ("light_speed", _HUGE_SPEED)):
        if key not in point:
            yield {key: value}, key == "spin"


def disagreements(one: Values, other: Values, may_differ: bool) -> Iterator[str]:
    scale = (one["hf_kinetic_energy"] or 0) / one["particles"]

    def differs(name: str, share: float) -> bool:
        errors = [each.get(f"{name}_error") for each in (one, other)]
        if None in (one[name], other.get(name)) or (one["basis"] == "auto" and None in errors):
            return False
        allowed = sum(filter(None, errors)) + share * max(abs(one[name]), scale, 1)
        return bool(abs(one[name] - other[name]) > allowed)

    for theory in ("hf", "hfb"):
        if {one[f"{theory}_status"], other[f"{theory}_status"]} != {"converged"}:
            return
        energy = f"{theory}_free_energy"
        if differs(energy, _SAME_ENERGY):
            # Another algorithm may stop in a higher minimum, and unlike spins may find a lower.
            is_lower = other[energy] < one[energy]
            expected = is_lower == (other["algorithm"] == "auto") or one["branch"] != "lowest"
            if not (may_differ and expected):
                yield f"{energy}: {one[energy]} against {other[energy]}"
            return
        for name, column in ((name, own) for name in one if (own := declared(name))):
            is_own = name.startswith("hf_") == (theory == "hf")
            # At a temperature an open shell has an entropy, however cold it is.
            if (
                is_own
                and column.dimension
                and "entropy" not in name
                and differs(name, _SAME_COLUMN)
            ):
                yield f"{name}: {one[name]} against {other[name]}"


def check(case: tuple[tuple[str, str], str]) -> tuple[Counter[str], list[str]]:
    """How the point and its other ways ended, and all that was wrong."""
    point, endings, faults = point_of(*case), Counter[str](), list[str]()

    def solved(values: Values) -> Values | None:
        if message := refusal(values):
            endings["refused"] += 1
            faults.extend(dead_ends(values, message))
            return None
        record = hfbcore.solve(values).record
        endings[record[f"{record['theory']}_status"]] += 1
        faults.extend(fault for each in record["warnings"] for fault in dead_ends(values, each))
        return record

    change: Values = {}
    try:
        with threadpool_limits(1):
            first = solved(point)
            for change, may_differ in _other_ways(point) if first else ():
                if first and (other := solved(point | change)):
                    faults += (f"{change}: {f}" for f in disagreements(first, other, may_differ))
    except Exception:
        faults.append(f"{change}: {traceback.format_exc(-3)}")
    return endings, faults


def _timed(case: tuple[tuple[str, str], str]) -> tuple[Counter[str], list[str], float]:
    start = time.perf_counter()
    return *check(case), time.perf_counter() - start


def main() -> int:
    options = campaign_options(__doc__, len(CASES))
    cases, total, faulty = CASES[options.first :][: options.points], Counter[str](), 0
    with ProcessPoolExecutor(options.jobs) as pool:
        for case, (endings, faults, seconds) in zip(cases, pool.map(_timed, cases), strict=True):
            total, faulty = total + endings, faulty + bool(faults)
            print(f"{seconds:.1f} s", *case, *[point_of(*case)] * bool(faults), flush=True)
            print("".join(f"    {fault}\n" for fault in dict.fromkeys(faults)), end="")
    heading("points", "solves", *total, "points with a fault")
    row(len(cases), total.total(), *total.values(), faulty)
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main())

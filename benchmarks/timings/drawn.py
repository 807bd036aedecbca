"""These parts of `make bench` time inputs that nobody has tuned to, since a seed draws them.

`make bench ONLY=interfaces SEED=7` draws others.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.markdown import heading, row
from benchmarks.timings.solves import GRAVITY, measure
from benchmarks.validation import many_hats

Values = dict[str, Any]
Draw = random.Random
_SEED = int(os.environ.get("SEED", "0"))
_FORCES = "gravity", "-12*exp(-r^2)", "-6*exp(-r/2)/r", "-5/(1 + r^2)"
_LEAST_HATS, _MOST_HATS, _POINTS_PER_FAMILY = 260, 1000, 3  # fewer hats are always all kept
_SUSPECT, _CLIFF = 1.05, 1.25  # times the solve in all hats; a suspect is timed twice more
_RUN = "import hfbsweep; hfbsweep.run('s.yaml', cores=2)"


def _drop(draw: Draw, large: bool) -> Values:
    particles = 2 * (draw.randint(8, 20) if large else draw.randint(3, 6))
    return {"particles": particles, "interaction": draw.choice(_FORCES)}


def _box(draw: Draw, large: bool) -> Values:
    l_max = draw.randint(4, 6) if large else draw.randint(1, 2)
    return _drop(draw, large) | {"r_max": round(draw.uniform(6, 14), 1), "l_max": l_max}


def _hats(draw: Draw, large: bool) -> Values:
    return _box(draw, large) | {"n_b": draw.randint(80, 140) if large else draw.randint(20, 40)}


def _nucleus(draw: Draw, large: bool, odd: int = 0) -> Values:
    protons = draw.choice([50, 82] if large else [8, 20])
    neutrons = 2 * round(protons * draw.uniform(*((1.3, 1.5) if large else (1, 1.3))) / 2) + odd
    return {"protons": protons, "neutrons": neutrons, "interaction": "D1S"}


def _atom(draw: Draw, large: bool) -> Values:
    charge, spin = draw.choice([(25, 5), (33, 3)] if large else [(3, 1), (7, 3)])
    point = {"particles": charge, "spin": spin, "external": f"-{charge}/r", "interaction": "1/r"}
    return point | {"kinetic": 0.5, "theory": "hf"}


def _many_hats(draw: Draw, large: bool) -> Values:
    return _box(draw, large) | {"n_b": draw.randint(*((1500, 3000) if large else (400, 800)))}


def _star(draw: Draw, large: bool) -> Values:
    point = _drop(draw, large) | {"interaction": "gravity", "theory": "hf"}
    return point | {"light_speed": point["particles"] * draw.randint(2, 5)}


FEATURES: dict[str, Callable[[Draw, bool], Values]] = {
    "hats": _hats,
    "many hats": _many_hats,
    "ODA": lambda draw, large: _hats(draw, large) | {"algorithm": "oda", "l_max": 2},
    "Lobatto": lambda draw, large: _box(draw, large) | {"elements": 4 + 6 * large, "order": 10},
    "basis auto": _drop,
    "temperature": lambda draw, large: (
        _hats(draw, large) | {"temperature": round(10 ** draw.uniform(-2, 0), 3)}
    ),
    "spin": _atom,
    "light_speed": _star,
    "multipole": lambda draw, large: _hats(draw, large) | {"multipole": draw.randint(2, 3)},
    "pav": lambda draw, large: _hats(draw, large) | {"projection": "pav"},
    "vap": lambda draw, large: _hats(draw, large) | {"projection": "vap"},
    "Gogny": _nucleus,
    "Skyrme": lambda draw, large: _nucleus(draw, large) | {"interaction": "SLy4", "theory": "hf"},
    "blocking": lambda draw, large: _nucleus(draw, large, odd=1),
    "oscillator": lambda draw, large: _nucleus(draw, large) | {"shells": 8 + 8 * large},
}


def _wall_seconds(point: Values, program: str, *arguments: str) -> float:
    """Time a program from cold, in a folder that holds the point as p.yaml and as s.yaml."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "p.yaml").write_text(json.dumps(point))
        Path(folder, "s.yaml").write_text(json.dumps({"studies": {"s": point}}))
        command = [str(Path(sys.executable).with_name(program)), *arguments]
        environment, start = os.environ | {"HFBCORE_CACHE": folder}, time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - start


def interfaces(u: float) -> None:
    """Time each feature, small and large, by each way to ask for it. A short one is a median."""
    ways = (
        ("hfbcore", "solve", "p.yaml"),
        ("hfbsweep", "s.yaml", "--cores", "2"),
        ("python", "-c", _RUN),
    )
    heading("feature", "point", "`solve`, U", "`hfbcore`, U", "`hfbsweep`, U", "`run`, U")
    for name, feature in FEATURES.items():
        for large in (False, True):
            point = feature(Draw(f"{_SEED} {name} {large}"), large)
            repeat = 1 if large else 3
            seconds = [measure(point, repeat)[0]]
            seconds += [median(_wall_seconds(point, *way) for _ in range(repeat)) for way in ways]
            words = " ".join(f"{key}={value}" for key, value in point.items())
            row(name, f"`{words}`", *(f"{each / u:.3g}" for each in seconds))


def cliffs(u: float) -> None:
    """Hold the cost of a solve in many hats against that of the same solve in all of them."""
    heading("family", "hats", "times the solve in all hats")
    many_hats.compare(GRAVITY | {"particles": 2, "l_max": 0, "n_b": 400})  # finishes the imports
    worst = 0.0
    for name, family in many_hats.FAMILIES.items():
        draw, costs = Draw(f"{_SEED} {name}"), {}
        for step in range(_POINTS_PER_FAMILY):  # one in each part of the range
            share = (step + draw.random()) / _POINTS_PER_FAMILY
            hats = round(_LEAST_HATS * (_MOST_HATS / _LEAST_HATS) ** share)
            point = family(draw) | {"n_b": hats}
            runs = [many_hats.compare(point).cost]
            runs += [many_hats.compare(point).cost for _ in range(2 * (runs[0] > _SUSPECT))]
            costs[hats] = median(runs)
        row(name, ", ".join(map(str, costs)), ", ".join(f"{c:.2f}" for c in costs.values()))
        worst = max(worst, *costs.values())
    print(f"\nThe worst is {worst:.2f}, which is {'a' if worst > _CLIFF else 'no'} cliff.")

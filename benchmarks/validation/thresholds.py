"""Thresholds of binding for seeded random forces, held against `edge_of` and finite differences.

Run it with `make thresholds`. It ends with an error if anything disagrees.
"""

import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import eigh_tridiagonal

import hfbsweep
from benchmarks.markdown import heading, row
from hfbcore.arrays import Array

FORCES = 30
_STEPS_PER_RANGE, _DECAY_LENGTHS, _RANGES = 200, 15, 100


class Shape(NamedTuple):
    formula: str  # of the strength s and the range b
    values: Callable[[Array], Array]  # at s = 1, against r / b
    binds_from: float  # s b^2, for one particle with kinetic = 1


SHAPES = {
    "Yukawa": Shape("-s*b*exp(-r/b)/r", lambda x: -np.exp(-x) / x, 1.680),
    "square": Shape("-s*step(b - r)", lambda x: -np.heaviside(1 - x, 0.5), 2.467),
    "Gaussian": Shape("-s*exp(-(r/b)^2)", lambda x: -np.exp(-(x**2)), 2.684),
}
FAMILIES = ("force, HF", "force, HFB", "shallow well", "two species, HF", "two species, HFB")


def study(seed: int) -> tuple[str, Shape, dict[str, Any]]:
    """Return a family, a shape, and a study whose grid of strengths spans its threshold."""
    random = np.random.default_rng(seed)
    family, shape = FAMILIES[seed % len(FAMILIES)], list(SHAPES.values())[seed % len(SHAPES)]
    theory, b = "hfb" if "HFB" in family else "hf", round(random.uniform(0.5, 2), 2)
    keys: dict[str, Any] = {"interaction": shape.formula, "b": b, "theory": theory}
    shares = [0.3, 1.3, 2.6]
    if family == "shallow well":
        keys |= {"particles": 2, "external": shape.formula, "interaction": "0.2*exp(-r^2)"}
    elif family.startswith("two species"):
        keys |= {"protons": 2, "neutrons": int(random.choice([2, 4])), "coulomb": 0}
    else:
        keys["particles"] = int(random.choice([6, 8] if theory == "hfb" else [2, 4, 8]))
        shares.append(4 if theory == "hfb" else 7)  # a few particles need more
    searches = {"zero_of": f"{theory}_binding"}, {"edge_of": f"{theory}_status"}
    keys |= {"s": [round(share * shape.binds_from / b**2, 3) for share in shares]}
    keys |= {"find": [each | {"along": "s"} for each in searches], "plot": f"{theory}_binding"}
    return family, shape, keys | {"accuracy": 1e-3 if theory == "hfb" else 1e-5}


def pair_energy(shape: Shape, s: float, b: float) -> tuple[float, float]:
    """Return the lowest level of -2 u'' + W u by finite differences, or 0, and its error."""

    def level(steps: int, ranges: int) -> float:
        x, hop = np.arange(1, steps * ranges) / steps, 2 * (steps / b) ** 2
        diagonal, beside = 2 * hop + s * shape.values(x), np.full(len(x) - 1, -hop)
        return float(eigh_tridiagonal(diagonal, beside, True, "i", (0, 0))[0])

    if (rough := level(_STEPS_PER_RANGE // 4, _RANGES)) > 0:
        return 0.0, 0.0
    ranges = math.ceil(_DECAY_LENGTHS / math.sqrt(-rough / 2) / b) + _DECAY_LENGTHS
    coarse, fine = (level(steps * _STEPS_PER_RANGE, ranges) for steps in (1, 2))
    return fine + (fine - coarse) / 3, abs(fine - coarse) / 3


def _over_errors(folder: Path, shape: Shape, theory: str) -> Iterator[tuple[str, float]]:
    """Yield each comparison's name, and its distance over the sum of the errors."""
    points, found = hfbsweep.load(folder), pd.read_csv(folder / "crossings.csv")
    converged = points[points[f"{theory}_status"] == "converged"]
    assert not (converged[f"{theory}_binding"] < 0).any(), f"{folder.name} converges unbound"
    zero, edge = (
        found[(found.zero_of == f"{theory}_{end}") & found.kind.str.contains("zero|converged")]
        for end in ("binding", "status")
    )
    assert len(zero) == len(edge) == 1, f"{folder.name} has not one threshold:\n{found}"
    yield (
        zero.kind.item(),
        abs(zero.s.item() - edge.s.item()) / (zero.error.sum() + edge.error.sum()),
    )
    for point in points.itertuples() if theory == "hfb" else ():
        level, error = pair_energy(shape, point.s, point.b)
        distance = abs(point.two_body_energy - level)
        yield "two-body energy", distance and distance / (error + point.two_body_energy_error)


def main() -> None:
    cases, rows = {f"seed_{seed}": study(seed) for seed in range(FORCES)}, []
    with tempfile.TemporaryDirectory() as folder:
        studies = {name: keys for name, (_, _, keys) in cases.items()}
        Path(folder, "s.yaml").write_text(str({"studies": studies}))
        subprocess.run(
            [Path(sys.executable).with_name("hfbsweep"), "s.yaml"], cwd=folder, check=True
        )
        for name, (family, shape, keys) in cases.items():
            own = _over_errors(Path(folder, "reports", name), shape, keys["theory"])
            rows += [(family, *each) for each in own]
    table = pd.DataFrame(rows, columns=["family", "what", "ratio"])
    heading("family", "compared", "cases", "most distance / errors")
    for (family, what), own in table.groupby(["family", "what"]):
        row(family, what, len(own), f"{own.ratio.max():.2f}")
    sys.exit(int(not (table.ratio <= 1).all()))


if __name__ == "__main__":
    main()

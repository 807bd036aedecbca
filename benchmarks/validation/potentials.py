"""A seeded campaign of random potentials in random units: is `basis: auto` right, or honest?

python -m benchmarks.validation.potentials [--points 500] [--first 0] [--jobs 2]

Particles that do not interact are judged by finite differences. Those that do are judged in
natural units, on a fine mesh laid from the potential's own parameters, from a start in each well.
"""

import re
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import hfbcore
from benchmarks.markdown import heading, row
from benchmarks.validation import wells
from benchmarks.validation.options import campaign_options

FORCES = ["0.5/r", "0.1/r", "2*exp(-r**2)", "-0.3/r", "-2*exp(-r**2)", "-exp(-r)/r"]


class Case(NamedTuple):
    family: str
    well: wells.Well
    point: dict[str, Any]  # in natural units
    length: float
    energy: float


class Outcome(NamedTuple):
    seed: int
    family: str
    verdict: str  # right, rightly unbound, not converged, WRONG or FALSELY UNBOUND
    ratio: float  # of the distance from the reference to the error bar
    seconds: float


def random_case(seed: int) -> Case:
    rng = np.random.default_rng([1928, seed])
    family = wells.FAMILIES[seed % len(wells.FAMILIES)]
    well = family(rng)
    point = {"particles": int(rng.choice([2, 2, 2, 3, 8, 14])), "interaction": "0", "theory": "hf"}
    point["accuracy"] = rng.choice([1e-5, 1e-5, 1e-7])
    if seed // len(wells.FAMILIES) % 5 == 4:
        force = str(rng.choice(FORCES[3:] if family is wells.halo else FORCES))
        point |= {
            "particles": int(rng.choice([2, 2, 4])),
            "interaction": force,
            "l_max": 1,
            "accuracy": 1e-5,
        }
        point["theory"] = "hfb" if force.startswith("-") and rng.random() < 0.6 else "hf"
    elif family is wells.halo:
        point["particles"] = 2
    length, energy = (float(f"{10 ** rng.uniform(-15, 15):.3g}") for _ in range(2))
    return Case(family.__name__, well, point, length, energy)


def in_its_units(case: Case, folder: Path) -> dict[str, Any]:
    def scaled(formula: str) -> str:
        return f"{case.energy}*({re.sub(r'(?<![a-z])r(?![a-z])', f'(r/{case.length})', formula)})"

    external: Any = scaled(case.well.formula)
    if (rows := case.well.rows) is not None:
        np.savetxt(folder / "v.dat", np.c_[case.length * rows, case.energy * case.well(rows)])
        external = {"table": folder / "v.dat"}
    units = {
        "kinetic": case.energy * case.length**2,
        "interaction": scaled(case.point["interaction"]),
    }
    return case.point | units | {"external": external}


def reference(case: Case, result: hfbcore.Result) -> tuple[float | None, float]:
    """The energy in natural units and its error; None if the particles are not bound."""
    if case.point["interaction"] == "0":
        return wells.free_energy(case.well, case.point["particles"])
    well, theory = case.well, case.point["theory"]
    well.start = 0.0
    well.end = min(
        well.end, max(2 * result.r_max / case.length, 1.2 * max(b for _, b, _ in well.windows))
    )
    point = case.point | {"accuracy": None, "mesh": well.edges(7, 2), "external": well.formula}
    starts: list[Any] = [None]
    for part in well.parts[: len(well.parts) * (not well.confines and len(well.parts) > 1)]:
        starts.append(hfbcore.solve(point, external=part, order=4, theory="hf").state)
    best = min(
        (hfbcore.solve(point, order=5, start=start) for start in starts),
        key=lambda r: r.record[f"{theory}_energy"],
    )
    rough, fine = (hfbcore.solve(point, order=order, start=best.state) for order in (7, 9))
    energy, level = (
        fine.record[f"{theory}_energy"],
        fine.hfb_mu if theory == "hfb" else fine.hf_homo,
    )
    bound = well.confines or (level < 0 and energy < 0)
    return energy if bound else None, 2 * abs(energy - rough.record[f"{theory}_energy"])


def judge(seed: int) -> Outcome:
    case, began = random_case(seed), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        result = hfbcore.solve(in_its_units(case, Path(folder)))
    seconds, theory = time.perf_counter() - began, case.point["theory"]
    status, ratio = result.record[f"{theory}_status"], np.nan
    expected, doubt = reference(case, result)
    verdict = "not converged"
    if status == "unbound":
        verdict = "rightly unbound" if expected is None else "FALSELY UNBOUND"
    elif status == "converged":
        energy, bar = (
            result.record[f"{theory}_{name}"] / case.energy for name in ("energy", "energy_error")
        )
        ratio = np.inf if expected is None else max(abs(energy - expected) - doubt, 0) / bar
        verdict = "right" if ratio <= 1 else "WRONG"
    return Outcome(seed, case.family, verdict, ratio, seconds)


def main() -> int:
    options, outcomes = campaign_options(__doc__, 500), []
    with ProcessPoolExecutor(options.jobs) as pool:
        for outcome in pool.map(judge, range(options.first, options.first + options.points)):
            outcomes.append(outcome)
            if not outcome.verdict.startswith("right"):
                print(outcome, flush=True)
    heading("family", "right", "unbound", "not converged", "wrong", "distance / bar", "seconds")
    for family in [*(each.__name__ for each in wells.FAMILIES), "all"]:
        own = [outcome for outcome in outcomes if family in (outcome.family, "all")]
        counts = Counter(outcome.verdict for outcome in own)
        cells = [counts[name] for name in ("right", "rightly unbound", "not converged")]
        worst = np.nanmax([0, *(outcome.ratio for outcome in own)])
        seconds = np.median([outcome.seconds for outcome in own])
        row(
            family.replace("_", " "),
            *cells,
            len(own) - sum(cells),
            f"{worst:.2f}",
            f"{seconds:.2f}",
        )
    return int(any(outcome.verdict.isupper() for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())

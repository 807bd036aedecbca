"""These parts of `make bench` time today's code beside that of release 1.3.0, taken from git.

The machine's speed drifts, so the two take turns, and each figure is the median of its runs.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.markdown import heading, row
from benchmarks.timings.solves import GRAVITY, LITERATURE, NUCLEAR

_ROOT, _RELEASE, _RUNS = Path(__file__).parents[2], "1997cb0", 3
_STAR, _PROTONS = GRAVITY | {"particles": 14, "r_max": 14}, NUCLEAR | {"particles": 6, "a": 17}
_SOLVES: dict[str, dict[str, Any]] = {
    "gravity, N = 14, r_max 14, l_max 3, n_b 600": _STAR | {"l_max": 3, "n_b": 600},
    "the same, l_max 6, n_b 2000": _STAR | {"l_max": 6, "n_b": 2000},
    "six protons, a = 17, r_max 12, l_max 3, n_b 2000": (
        _PROTONS | {"r_max": 12, "l_max": 3, "n_b": 2000}
    ),
    "the same, l_max 1": _PROTONS | {"r_max": 12, "n_b": 2000},
    **{f"gravity, n_b = {n}": GRAVITY | {"n_b": n} for n in (200, 500, 2000, 10_000)},
    **{f"nuclear, n_b = {n}": NUCLEAR | {"a": 20, "n_b": n} for n in (50, 1000)},
    "gravity, N = 16, basis auto": {"particles": 16, "interaction": "gravity"},
    "krypton, basis auto": LITERATURE["Kr"]["point"],
    "120Sn, D1S": {"nucleus": "120Sn", "interaction": "D1S"},
    "208Pb, D1S": {"nucleus": "208Pb", "interaction": "D1S"},
}
_ONE_SOLVE = """
import json, sys, time, hfbcore, hfbcore.auto_basis.auto
hfbcore.solve(particles=2, interaction="gravity", r_max=5, l_max=0, n_b=5)
start = time.perf_counter()
assert hfbcore.solve(json.loads(sys.argv[1])).converged
print(time.perf_counter() - start)
"""
_SWEEP = "import sys, hfbsweep.cli; sys.exit(hfbsweep.cli.main())"


def _cold(code: Path, *arguments: str, **variables: str) -> str:
    """Run Python on the code of a checkout, in an empty folder, and return what it prints."""
    with tempfile.TemporaryDirectory() as folder:
        variables |= {"PYTHONPATH": f"{code}:{code / 'workflow'}", "HFBCORE_CACHE": folder}
        command, environment = [sys.executable, *arguments], os.environ | variables
        return subprocess.check_output(
            command, cwd=folder, env=environment, stderr=subprocess.DEVNULL, text=True
        )


def _in_turns(u: float, works: Mapping[str, Any], seconds: Callable[[Path, Any], float]) -> None:
    heading("cold", "1.3.0, U", "today, U", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for code in (codes := [Path(folder), _ROOT]):  # as an install does
            _cold(code, "-m", "compileall", "-q", str(code / "hfbcore"), str(code / "workflow"))
        for name, work in works.items():
            runs = [[seconds(code, work) for code in codes] for _ in range(_RUNS)]
            then, now = (median(own) / u for own in zip(*runs, strict=True))
            row(name, f"{then:.3g}", f"{now:.3g}", f"{now / then:.2f}")


def solves_beside_the_release(u: float) -> None:
    def seconds(code: Path, point: dict[str, Any]) -> float:
        return float(_cold(code, "-c", _ONE_SOLVE, json.dumps(point), OPENBLAS_NUM_THREADS="1"))

    _in_turns(u, _SOLVES, seconds)


def sweeps_beside_the_release(u: float) -> None:
    def seconds(code: Path, files: list[str]) -> float:
        start = time.perf_counter()
        _cold(code, "-c", _SWEEP, *(str(code / name) for name in files), "--cores", "2")
        return time.perf_counter() - start

    _in_turns(u, {"config/config.yaml": ["config/config.yaml"], "the whole paper": []}, seconds)

"""Times in the unit U: one dense 1000 x 1000 eigenproblem on one thread, timed in this run.

python -m benchmarks.timings.speed [PART ...], of those in PARTS
"""

import json
import multiprocessing
import os
import pkgutil
import re
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg
import yaml
from threadpoolctl import threadpool_limits

import hfbcore
from benchmarks.markdown import heading, row
from benchmarks.timings import peer
from benchmarks.timings.page import has_browser, page_seconds
from hfbcore import solve

GRAVITY = {"particles": 16, "interaction": "gravity", "r_max": 11, "l_max": 1}
NUCLEAR = {"particles": 4, "interaction": "nuclear", "kappa": 1, "r_max": 3, "l_max": 1}
_REFERENCES = Path(__file__).parents[2] / "tests" / "reference" / "literature.json"
LITERATURE = {case["name"]: case for case in json.loads(_REFERENCES.read_text())["literature"]}
_NUCLEI = Path(__file__).parents[2] / "config" / "nuclei.yaml"
_HFBSWEEP = str(Path(sys.executable).with_name("hfbsweep"))
_STOP_BEFORE_SOLVING = """
import os, sys
if "hfbsweep.running.jobs" in sys.orig_argv:
    os.fork = lambda: (open("reached", "w"), os._exit(1))
"""


def unit() -> float:
    matrix = np.random.default_rng(0).normal(size=(1000, 1000))
    matrix += matrix.T
    with threadpool_limits(1):
        return min(
            timeit.repeat(lambda: scipy.linalg.eigh(matrix, driver="evd"), number=1, repeat=7)
        )


def _measure(point: dict[str, Any], cached: bool) -> tuple[float, float, dict[str, Any]]:
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        os.environ["HFBCORE_CACHE"] = folder
        for module in pkgutil.walk_packages(hfbcore.__path__, "hfbcore."):
            if "features" in module.name or "auto_basis" in module.name:
                import_module(module.name)
        solve(point if cached else GRAVITY | {"n_b": 5})  # finishes the imports
        start = time.perf_counter()
        result = solve(point)
        seconds = time.perf_counter() - start
    assert result.converged
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9, result.record


def measure(
    point: dict[str, Any], repeat: int = 3, cached: bool = False
) -> tuple[float, float, dict[str, Any]]:
    """The median of some runs, each in a new process with a new cache: seconds, GB, the record."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        runs = [pool.submit(_measure, point, cached).result() for _ in range(repeat)]
    return sorted(runs, key=lambda run: run[0])[repeat // 2]


def solver(u: float) -> None:
    heading(
        "HF, stability and HFB",
        "auto, U",
        "dense ODA, U",
        "HFB energies differ by",
        "GB",
    )
    for name, point in (
        ("gravity, n_b = 200", GRAVITY | {"n_b": 200}),
        ("gravity, n_b = 500", GRAVITY | {"n_b": 500}),
        ("gravity, n_b = 2000", GRAVITY | {"n_b": 2000}),
        ("gravity, n_b = 10,000", GRAVITY | {"n_b": 10_000}),
        ("nuclear, n_b = 1000", NUCLEAR | {"a": 20, "n_b": 1000}),
        ("nuclear, n_b = 50, cached tensors", NUCLEAR | {"a": 20, "n_b": 50}),
    ):
        huge, cached = point["n_b"] in (1000, 2000, 10_000), point["n_b"] == 50
        seconds, memory, record = measure(point, 3 if huge else 5, cached)
        dense = ["not run", ""]
        if not huge:
            slow, _, reference = measure(point | {"algorithm": "oda"}, 1, cached)
            dense = [
                f"{slow / u:.3g}",
                f"{abs(reference['hfb_energy'] - record['hfb_energy']):.0e}",
            ]
        row(name, f"{seconds / u:.3g}", *dense, f"{memory:.2f}")


def atom(name: str) -> dict[str, Any]:
    return LITERATURE[name]["point"] | {"accuracy": None, "r_max": 14, "elements": 6, "order": 11}


def bases(u: float) -> None:
    heading("work", "U", "error")
    lobatto = GRAVITY | {"r_max": 20, "elements": 4, "order": 9}
    krypton, star = LITERATURE["Kr"]["expect"], {"particles": 16, "interaction": "gravity"}
    for name, point, exact in (
        ("gravity, l_max = 1, r_max = 20, 4 elements of order 9", lobatto, -19.2441698),
        ("krypton, 6 elements of order 11", atom("Kr"), krypton["hf_energy"]),
        ("gravity, N = 16, basis auto", star, -23.50690),
    ):
        seconds, _, record = measure(point)
        error = abs(record[f"{record['theory']}_energy"] - exact)
        row(name, f"{seconds / u:.3g}", f"{error:.0e}")


def new_meshes(u: float) -> None:
    heading("with an empty cache", "U")
    for name, point in (
        ("nuclear, n_b = 50", NUCLEAR | {"a": 20, "n_b": 50}),
        (
            "nuclear, N = 8, basis auto",
            NUCLEAR | {"particles": 8, "a": 20, "r_max": None, "l_max": None},
        ),
        ("krypton to 1e-9, basis auto", LITERATURE["Kr"]["point"] | {"accuracy": 1e-9}),
    ):
        row(name, f"{measure(point, 5)[0] / u:.3g}")


def literature(u: float) -> None:
    heading(
        "system",
        "published energy",
        "ours, less that",
        "our error bar",
        "last level, less published",
        "U",
    )
    for case in LITERATURE.values():
        seconds, _, record = measure(case["point"], 1)
        off = {name: f"{record[name] - value:.0e}" for name, value in case["expect"].items()}
        bar = f"{record['hf_energy_error']:.0e}"
        row(
            case["name"],
            case["expect"]["hf_energy"],
            off["hf_energy"],
            bar,
            off.get("hf_homo", ""),
            f"{seconds / u:.1f}",
        )


def atoms(u: float) -> None:
    if not find_spec("pyscf"):
        print("\nFor the comparison with PySCF: .venv/bin/pip install pyscf")
        return
    from pyscf import gto, lib, scf

    lib.num_threads(1)
    heading("atom", "hfbcore, U", "error", "PySCF RHF/cc-pV5Z, U", "error")
    for name in ("Ne", "Ar", "Kr"):
        exact = LITERATURE[name]["expect"]["hf_energy"]
        seconds, _, record = measure(atom(name))
        runs = []
        with threadpool_limits(1):
            for _ in range(3):
                start = time.perf_counter()
                energy = scf.RHF(gto.M(atom=name, basis="cc-pv5z", verbose=0)).kernel()
                runs.append(time.perf_counter() - start)
        row(
            name,
            f"{seconds / u:.2f}",
            f"{abs(record['hf_energy'] - exact):.0e}",
            f"{min(runs) / u:.2f}",
            f"{abs(energy - exact):.0e}",
        )


def nuclei(u: float) -> None:
    heading("cold", "U", "GB", "energy, MeV", "error bar")
    for name, extra in (
        ("16O", {}),
        ("48Ca", {}),
        ("120Sn", {}),
        ("160Sn", {}),
        ("200Pb", {}),
        ("208Pb", {}),
        ("120Sn", {"shells": 12}),
        ("208Pb", {"interaction": "SLy4", "theory": "hf"}),
    ):
        point = {"nucleus": name, "interaction": "D1S"} | extra
        seconds, memory, record = measure(point)
        energy, bar = (record[f"{record['theory']}_energy{each}"] for each in ("", "_error"))
        row(
            " ".join(f"{key}={value}" for key, value in point.items()),
            *(f"{seconds / u:.3g}", f"{memory:.2f}", f"{energy:.4f}"),
            f"{bar:.0e}" if bar else "",
        )


def chains(u: float) -> None:
    """The five of `make nuclei`, in one process."""
    # It is imported here, or pandas would count in every solve's memory.
    from benchmarks.findings.chains import CHAINS

    studies = yaml.safe_load(_NUCLEI.read_text())["studies"]
    start, count = time.perf_counter(), 0
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        os.environ["HFBCORE_CACHE"] = folder
        for study in (studies[name] for name in CHAINS):
            axis = study["neutrons"]
            for neutrons in range(axis["from"], axis["to"] + 1, axis["step"]):
                solve(study, neutrons=neutrons)
                count += 1
    heading("work", "U")
    row(f"the five chains, {count} nuclei", f"{(time.perf_counter() - start) / u:.0f}")


def few_particles(u: float) -> None:
    heading("gravity, cold", "U", "GB", "energy", "error bar")
    for particles, accuracy in ((4, 1e-5), (6, 1e-6), (2, 1e-5)):
        point = {"particles": particles, "interaction": "gravity", "accuracy": accuracy}
        seconds, memory, record = measure(point, 3 if particles == 6 else 1)
        row(
            f"N = {particles}, accuracy {accuracy:g}",
            *(f"{seconds / u:.3g}", f"{memory:.2f}"),
            *(f"{record['hfb_energy']:.7f}", f"{record['hfb_energy_error']:.0e}"),
        )


def extras(u: float) -> None:
    heading("with", "U", "times the plain solve")
    tin: dict[str, Any] = {"nucleus": "120Sn", "interaction": "D1S"}
    star: dict[str, Any] = {"particles": 16, "interaction": "gravity"}
    for plain, odd in ((tin, tin | {"nucleus": "119Sn"}), (star, star | {"particles": 15})):
        base = measure(plain)[0]
        for point in (odd | {"blocking": "lowest"}, plain | {"multipole": 2}):
            seconds = measure(point)[0]
            words = " ".join(f"{key}={value}" for key, value in point.items())
            row(words, f"{seconds / u:.3g}", f"{seconds / base:.1f}")


def projection(u: float) -> None:
    heading("projected", "HFB alone, U", "times that with pav", "with vap")
    for name, point in (
        ("gravity, n_b = 30", GRAVITY | {"n_b": 30}),
        ("gravity, n_b = 200", GRAVITY | {"n_b": 200}),
        ("nuclear, n_b = 50", NUCLEAR | {"a": 20, "n_b": 50}),
    ):
        plain, *others = (measure(point | {"projection": p})[0] for p in ("none", "pav", "vap"))
        row(name, f"{plain / u:.3g}", *(f"{seconds / plain:.2f}" for seconds in others))


def beside_hfb3(u: float) -> None:
    if not find_spec("hfb3"):
        print("\nFor the comparison with hfb3: .venv/bin/pip install hfb3")
        return
    heading("12 shells", "length, fm", "hfbcore, MeV", "hfb3, MeV", "hfbcore, U", "hfb3, U")
    for name, length in (("16O", 1.5), ("48Ca", 1.7), ("120Sn", 1.95)):
        point = peer.ITS_CONVENTIONS | {"nucleus": name, "shells": 12, "oscillator_length": length}
        ours, result = measure(point)[0], solve(point)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            numbers = int(result.protons), int(result.neutrons), result.shells
            seconds, energy = pool.submit(peer.solve_with_hfb3, *numbers, length).result()
        energies = (f"{each:.4f}" for each in (peer.energy_with_its_masses(result), energy))
        row(name, length, *energies, f"{ours / u:.2g}", f"{seconds / u:.0f}")


def _wall_time(folder: str, *arguments: str) -> float:
    start = time.perf_counter()
    command = [_HFBSWEEP, *arguments, "--cores", "2"]
    environment = {key: value for key, value in os.environ.items() if key != "HFBCORE_CACHE"}
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def paper(u: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        seconds = _wall_time(folder)
    heading("work", "seconds", "U")
    row("the whole paper from cold, two cores", f"{seconds:.0f}", f"{seconds / u:.0f}")


def thresholds(u: float) -> None:
    """Time twelve thresholds of binding from cold, with their grid."""
    grid = {"particles": [4, 6, 8], "kappa": [0, 1], "a": {"from": 6, "to": 21, "step": 3}}
    find = [{"zero_of": f"{theory}_binding", "along": "a"} for theory in ("hf", "hfb")]
    heading("work", "seconds", "U")
    with tempfile.TemporaryDirectory() as folder:
        study = grid | {"interaction": "nuclear", "find": find}
        Path(folder, "s.yaml").write_text(str({"studies": {"s": study}}))
        seconds = _wall_time(folder, "s.yaml")
    row("12 thresholds of binding, from 36 points", f"{seconds:.0f}", f"{seconds / u:.0f}")


def _bare(strengths: list[float]) -> None:
    for a in strengths:
        solve(NUCLEAR, n_b=20, a=a)


def sweeps(u: float) -> None:
    heading("points, n_b = 20", "bare solves on two cores, s", "sweep, s", "dry run, s")
    for count in (500, 5000):
        strengths = np.linspace(8, 30, count).tolist()
        with tempfile.TemporaryDirectory() as folder:
            os.environ["HFBCORE_CACHE"] = f"{folder}/bare"
            start = time.perf_counter()
            with ProcessPoolExecutor(2) as pool:
                list(pool.map(_bare, [strengths[::2], strengths[1::2]]))
            bare = time.perf_counter() - start
            study = NUCLEAR | {"n_b": 20, "a": {"from": 8, "to": 30, "count": count}}
            Path(folder, "s.yaml").write_text(str({"studies": {"s": study}}))
            dry, real = _wall_time(folder, "s.yaml", "-n"), _wall_time(folder, "s.yaml")
            page = Path(folder, "reports", "s", "index.html")
            megabytes, answers = page.stat().st_size / 1e6, has_browser() and page_seconds(page)
        row(count, *(f"{seconds:.1f}" for seconds in (bare, real, dry)))
    if not answers:
        print("\nFor the page's times: install chromium, and .venv/bin/pip install playwright")
        return
    heading("page", "MB", "opens, s", "plots another column, s", "shows a point, s")
    row(f"{count} points", *(f"{number:.1f}" for number in (megabytes, *answers)))


def _cpu_seconds(command: list[str], folder: str, **extra: str) -> float:
    before = sum(os.times()[2:4])
    subprocess.run(command, cwd=folder, env=os.environ | extra, capture_output=True)
    return sum(os.times()[2:4]) - before


def jobs(u: float) -> None:
    """A cluster's job as Snakemake writes it, up to the moment that it would solve."""
    heading("points in the sweep", "a job's start-up, CPU seconds", "U")
    for count in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as folder:
            study = NUCLEAR | {"n_b": 20, "a": {"from": 8, "to": 30, "count": count}}
            Path(folder, "s.yaml").write_text(str({"studies": {"s": study}}))
            Path(folder, "submit").write_text('cp "$1" job.sh; exit 1')
            Path(folder, "sitecustomize.py").write_text(_STOP_BEFORE_SOLVING)
            options = "--profile cluster-generic --retries 0 --jobs 1 --cluster-generic-submit-cmd"
            _cpu_seconds([_HFBSWEEP, "s.yaml", *options.split(), "sh submit"], folder)
            script = Path(folder, "job.sh")  # waits for a folder that the run has since removed
            script.write_text(re.sub(r"--wait-for-files \S+", "", script.read_text()))
            seconds = min(_cpu_seconds(["sh", "job.sh"], folder, PYTHONPATH=folder) for _ in "123")
            assert Path(folder, "reached").exists()
        row(f"{count:,}", f"{seconds:.1f}", f"{seconds / u:.0f}")


def _usage(folder: str, *arguments: str) -> tuple[float, float]:
    """Return the CPU seconds and the peak MB of the median of three runs of `hfbsweep`."""
    runs = []
    for _ in range(3):
        run = subprocess.Popen([_HFBSWEEP, *arguments], cwd=folder, stderr=subprocess.DEVNULL)
        usage = os.wait4(run.pid, 0)[2]
        runs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return sorted(runs)[1]


def stored(u: float) -> None:
    """Time runs that solve nothing, beside a store of 50,000 points."""
    grid = {"a": {"from": 8, "to": 30, "count": 10_000}, "kappa": [0, 0.25, 0.5, 0.75, 1]}
    study = NUCLEAR | grid | {"n_b": 4, "l_max": 0, "theory": "hf"}
    heading("with 50,000 stored points", "CPU seconds", "U", "MB")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.yaml").write_text(str({"studies": {"s": study}}))
        _wall_time(folder, "s.yaml")
        for work, arguments in {
            "a run with nothing to do": ["s.yaml"],
            "refusing a misspelt plot column": ["s.yaml", "--config", "studies={s: {plot: gap}}"],
            "refusing a paper of 220,004 points": [
                "--config",
                "paper={strength: {a: {step: 4e-4}}}",
            ],
        }.items():
            seconds, megabytes = _usage(folder, *arguments)
            row(work, f"{seconds:.1f}", f"{seconds / u:.0f}", f"{megabytes:.0f}")


# A child inherits its parent's peak memory, so the parts that report it come before PySCF.
PARTS: dict[str, Callable[[float], None]] = {
    part.__name__: part
    for part in (
        solver,
        bases,
        new_meshes,
        literature,
        nuclei,
        few_particles,
        extras,
        projection,
        beside_hfb3,
        atoms,
        chains,
        paper,
        thresholds,
        sweeps,
        jobs,
        stored,
    )
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"the parts are {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        seconds = unit()  # for each part, because a shared machine's speed drifts
        print(f"\nU = {seconds:.3f} s")
        PARTS[part](seconds)

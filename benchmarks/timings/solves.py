"""These parts of `make bench` time single solves. Each takes the unit U in seconds."""

import json
import multiprocessing
import os
import pkgutil
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml
from threadpoolctl import threadpool_limits

import hfbcore
from benchmarks.markdown import heading, row
from benchmarks.timings import peer
from hfbcore import solve

GRAVITY = {"particles": 16, "interaction": "gravity", "r_max": 11, "l_max": 1}
NUCLEAR = {"particles": 4, "interaction": "nuclear", "kappa": 1, "r_max": 3, "l_max": 1}
_REFERENCES = Path(__file__).parents[2] / "tests" / "reference" / "literature.json"
LITERATURE = {case["name"]: case for case in json.loads(_REFERENCES.read_text())["literature"]}
_NUCLEI = Path(__file__).parents[2] / "config" / "nuclei.yaml"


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

"""These parts of `make bench` time whole sweeps. Each takes the unit U in seconds."""

import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.markdown import heading, row
from benchmarks.timings.page import has_browser, page_seconds
from benchmarks.timings.solves import NUCLEAR
from hfbcore import solve

_HFBSWEEP = str(Path(sys.executable).with_name("hfbsweep"))
_STOP_BEFORE_SOLVING = """
import os, sys
if "hfbsweep.running.jobs" in sys.orig_argv:
    os.fork = lambda: (open("reached", "w"), os._exit(1))
"""


def _wall_time(folder: str, *arguments: str) -> float:
    start = time.perf_counter()
    command = [_HFBSWEEP, *arguments, "--cores", "2"]
    environment = {key: value for key, value in os.environ.items() if key != "HFBCORE_CACHE"}
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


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

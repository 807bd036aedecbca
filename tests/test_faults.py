"""Nothing is lost: crashes, kills, damaged files, a full disk, two runs at once."""

import errno
import json
import os
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

import hfbcore
from hfbcore.point import make_point
from hfbsweep import solving, store
from tests.support import DATA, ROOT, command, environment, run, table
from tests.test_workflow import SMALL, counts, write

# Python runs this at start-up in every job, and so lets a test plant faults in the solver.
SABOTAGE = """
import os, sys
if "solve" in sys.orig_argv:
    import hfbcore
    real = hfbcore.solve
    def solve(values):
        if values["a"] == 11: raise RuntimeError("planted")
        if values["a"] == 12: os.kill(os.getpid(), 9)
        return real(values)
    hfbcore.solve = solve
"""


def records(folder):
    return sorted((folder / "results/records").rglob("*.json"))


def start(folder, *arguments, **options):
    return subprocess.Popen(
        command("hfbsweep", *arguments),
        cwd=folder,
        env=environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )


def test_failed_points_are_flagged_and_crashed_ones_tried_again(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SABOTAGE)
    (tmp_path / "p.csv").write_text("a,max_iterations\n10,\n11,\n12,\n13,3\n14,\n")
    write(tmp_path / "s.yaml", s=SMALL | {"points": "p.csv", "plot": "hf_energy"})
    output = run("hfbsweep", "s.yaml", cwd=tmp_path, PYTHONPATH=str(tmp_path))
    assert "3 of 5 points are not converged (2 failed, 1 max_iterations)" in output
    rows = table(tmp_path, "s")
    assert rows.hf_status.tolist() == [
        "converged",
        "failed",
        "failed",
        "max_iterations",
        "converged",
    ]
    assert "planted" in rows.warnings[1] and (tmp_path / "reports/s/hf_energy.png").exists()
    assert counts(run("hfbsweep", "s.yaml", cwd=tmp_path)) == (2, 3)
    assert table(tmp_path, "s").hf_status.tolist().count("converged") == 4


def test_a_killed_run_and_damaged_files_cost_nothing_finished(tmp_path):
    strengths = list(range(10, 50))
    write(tmp_path / "s.yaml", s=SMALL | {"a": strengths, "plot": "hf_energy"})
    process = start(tmp_path, "s.yaml", "--cores", 1, start_new_session=True)
    while len(records(tmp_path)) < 3 and process.poll() is None:
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    kept = {path: path.stat().st_mtime_ns for path in records(tmp_path)}
    assert 3 <= len(kept) < 40
    assert counts(run("hfbsweep", "s.yaml", "--cores", 1, cwd=tmp_path)) == (
        40 - len(kept),
        len(kept),
    )
    assert all(path.stat().st_mtime_ns == time for path, time in kept.items())
    whole = table(tmp_path, "s")
    assert whole.hfb_energy.tolist() == [hfbcore.solve(SMALL, a=a).hfb_energy for a in strengths]

    others = [
        path
        for name in ("cache", "jobs", "studies")
        for path in (tmp_path / "results" / name).iterdir()
    ]
    for path in records(tmp_path)[:2] + others:
        os.truncate(path, path.stat().st_size // 2)
    assert counts(run("hfbsweep", "s.yaml", cwd=tmp_path)) == (2, 38)
    assert table(tmp_path, "s").equals(whole)


def test_two_runs_share_one_cache(tmp_path):
    for name, strengths in (("x", range(10, 20)), ("y", range(15, 25))):
        write(tmp_path / f"{name}.yaml", **{name: SMALL | {"a": list(strengths), "plot": "hf_gap"}})
    for process in [start(tmp_path, f"{name}.yaml", "--cores", 1) for name in "xy"]:
        output = process.communicate()[0]
        assert process.returncode == 0, output
    assert (
        table(tmp_path, "x").hfb_energy[5:].tolist() == table(tmp_path, "y").hfb_energy[:5].tolist()
    )
    assert len(records(tmp_path)) == 15


def test_a_full_disk_gives_a_clear_error_and_no_partial_file(tmp_path):
    def no_room():  # a write past this size fails, as it does on a full disk
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    write(tmp_path / "s.yaml", s=SMALL | {"n_b": 50})
    process = start(tmp_path, "s.yaml", preexec_fn=no_room)
    output = process.communicate()[0]
    assert process.returncode == 1 and "the disk is full" in output and "Traceback" not in output
    assert not list(tmp_path.rglob("*.partial")) and not records(tmp_path)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    state = hfbcore.solve(SMALL).state
    state.save(tmp_path / "state")
    before = (tmp_path / "state").read_bytes()

    def full(stream, **arrays):
        stream.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("numpy.savez", full)
    with pytest.raises(hfbcore.StorageError, match="the disk is full"):
        state.save(tmp_path / "state")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_editing_the_solver_recomputes_and_restyling_does_not(tmp_path):
    for name in ("hfbcore", "workflow", "envs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    write(tmp_path / "s.yaml", s=SMALL | {"a": [20, 21], "plot": "hf_gap"})
    options = ["--cores", 2, "--configfile", "s.yaml"]
    run("snakemake", *options, cwd=tmp_path)
    for file, rules in (
        ("workflow/hfbsweep/style.py", {"plots"}),
        ("hfbcore/scf/newton.py", {"solve", "gather", "tables", "plots"}),
    ):
        with (tmp_path / file).open("a") as stream:
            stream.write("# edited\n")
        planned = run("snakemake", "-n", *options, cwd=tmp_path)
        assert {
            rule for rule in ("solve", "gather", "tables", "plots") if f"\n{rule}" in planned
        } == rules


def test_a_record_of_format_1_still_opens(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    key = store.point_key(make_point(SMALL))
    today = solving.solve_point(key, SMALL)["record"]
    shutil.copy(DATA / "record_format_1.json", store.record_path(key))
    stored = store.load(key)
    assert stored == json.loads(Path(DATA / "record_format_1.json").read_text())
    assert stored["record"]["hfb_energy"] == pytest.approx(today["hfb_energy"], abs=1e-9)

"""Nothing is lost: crashes, kills, damaged files, a full disk, two runs at once."""

import errno
import json
import os
import queue
import re
import resource
import shutil
import signal
import subprocess
import threading
import time

import pytest

import hfbcore
import hfbsweep
from hfbcore.points import make_point
from hfbsweep.running.plan import Plan
from hfbsweep.running.solving import solve_point
from hfbsweep.snakemake_internals import gentle_stop, stop_gently
from hfbsweep.store.keys import point_key
from hfbsweep.store.store import Store
from tests.hfbsweep.cluster.mock_cluster import as_in_a_terminal
from tests.hfbsweep.running.test_workflow import SMALL, counts, write
from tests.support import ROOT, carry_out, command, draft_of, environment, expanded, run, table


def plant(folder, *faults):
    """Faults in the solver, by the file that Python runs at the start of every job."""
    lines = [
        "import os, sys",
        'if "solve" in sys.orig_argv:',
        "    import hfbcore",
        "    real, attempt = hfbcore.solve, sys.orig_argv[-1]",
        "    def solve(values):",
        *(f"        {fault}" for fault in faults),
        "        return real(values)",
        "    hfbcore.solve = solve",
    ]
    (folder / "sitecustomize.py").write_text("\n".join(lines))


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
    plant(
        tmp_path,
        'if values["a"] == 11: raise RuntimeError("planted")',
        'if values["a"] == 12: os.kill(os.getpid(), 9)',
    )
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


def test_searches_share_a_process_until_a_solve_kills_it(tmp_path):
    plant(
        tmp_path,
        'print(os.getpid(), values["theory"], values["a"], file=open("solves", "a"))',
        'if values["kappa"] == 0.5 and values["a"] % 1: os.kill(os.getpid(), 9)',
    )
    search = {"a": [6, 20], "kappa": [0, 0.5, 1], "find": {"zero_of": "hf_homo", "along": "a"}}
    write(tmp_path / "s.yaml", s=SMALL | search)
    options = "reports/s/table.csv", "--cores", 1, "--retries", 0
    output = run("hfbsweep", "s.yaml", *options, cwd=tmp_path, PYTHONPATH=str(tmp_path))
    assert table(tmp_path, "s", "crossings").kappa.tolist() == [0, 1], output
    steps = [line.split() for line in (tmp_path / "solves").read_text().splitlines()[6:]]
    # The step that has died is tried once more, with HFB.
    assert len(steps) > 10 and len({pid for pid, _, _ in steps}) == 3
    assert [theory for _, theory, _ in steps].count("hfb") == 1


@pytest.mark.faults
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
        for path in (tmp_path / "results" / name).rglob("*")
        if path.is_file()
    ]
    for path in records(tmp_path)[:2] + others:
        os.truncate(path, path.stat().st_size // 2)
    assert counts(run("hfbsweep", "s.yaml", cwd=tmp_path)) == (2, 38)
    assert table(tmp_path, "s").equals(whole)


@pytest.mark.faults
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


@pytest.mark.faults
def test_two_runs_with_one_study_name_take_turns(tmp_path):
    strengths = {"x.yaml": [10, 11], "y.yaml": [12, 13, 14]}
    for name, values in strengths.items():
        write(tmp_path / name, s=SMALL | {"a": values, "plot": "hf_gap"})
    processes = [start(tmp_path, name, "--cores", 1) for name in strengths]
    output = "".join(process.communicate()[0] for process in processes)
    assert [process.returncode for process in processes] == [0, 0], output
    assert "waiting for another run that makes reports/s" in output and "a copy stays" in output
    for folder in (tmp_path / "reports/s", tmp_path / "results/replaced/s"):
        source = json.loads((folder / ".source").read_text())["file"]
        assert hfbsweep.load(folder).a.tolist() == strengths.pop(source)
        assert (folder / "index.html").exists()


@pytest.mark.faults
def test_two_fresh_runs_that_share_points_both_get_them(tmp_path):
    for name in "xy":
        write(
            tmp_path / f"{name}.yaml",
            **{name: SMALL | {"a": list(range(10, 40)), "plot": "hf_gap"}},
        )
    for process in [start(tmp_path, f"{name}.yaml", "--fresh", "--cores", 1) for name in "xy"]:
        output = process.communicate()[0]
        assert process.returncode == 0 and counts(output) == (30, 0), output
    assert table(tmp_path, "x").equals(table(tmp_path, "y"))
    assert set(table(tmp_path, "x").hf_status) == {"converged"}
    assert not list(tmp_path.rglob("*.receipt"))


def test_a_fresh_run_keeps_its_records_when_another_writes_them_again(here):
    key = point_key(make_point(SMALL))
    first, second, plain = Store.open(fresh=True), Store.open(fresh=True), Store.open()
    solve_point(first, key, SMALL)
    assert not second.is_solved(key)
    for other in (second, plain):
        solve_point(other, key, SMALL)
        assert first.is_solved(key) and other.is_solved(key)


@pytest.mark.parametrize("moment", ["before the plan", "before the jobs"])
def test_a_table_that_is_saved_anew_does_not_change_a_run_that_has_read_it(here, moment):
    def save(depth):
        (here / "v.csv").write_text("".join(f"{r},{depth * (r - 4)}\n" for r in range(5)))

    point = SMALL | {"external": {"table": str(here / "v.csv")}}
    save(1)
    expected, study = hfbcore.solve(point).hf_energy, draft_of(json.dumps(point))
    [entry] = expanded(study).entries
    if moment == "before the plan":
        save(2)
        with pytest.raises(hfbcore.InputError, match="has changed while it was being read"):
            Plan([study], Store.open())
        return
    plan = Plan([study], Store.open())
    save(2)
    plan.write_manifests(0, 0, True)
    carry_out(plan)
    assert plan.store.load(entry.key).record["hf_energy"] == expected
    assert Plan([draft_of(json.dumps(point))], Store.open()).missing


def test_a_job_solves_only_the_table_that_its_key_names(here):
    point = SMALL | {"external": {"table": "v.csv"}}
    (here / "v.csv").write_text("0,-4\n1,-3\n2,-1\n4,0\n")
    store, key = Store.open(), point_key(make_point(point))
    (here / "v.csv").write_text("0,-8\n1,-3.5\n2,-1\n4,0\n")
    solve_point(store, key, point)
    assert not store.is_solved(key) and "run again" in store.load(key).record["warnings"][0]


def test_a_record_under_the_name_of_another_does_not_pass(here):
    store, (own, other) = Store.open(), (point_key(make_point(SMALL | {"a": a})) for a in (10, 11))
    solve_point(store, own, SMALL | {"a": 10})
    store.path(other).parent.mkdir(exist_ok=True)
    shutil.copy(store.path(own), store.path(other))
    assert store.is_solved(own) and store.load(other) is None


@pytest.mark.faults
@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_a_local_run_ends_on_sigterm_in_one_line(tmp_path, send):
    write(tmp_path / "s.yaml", s=SMALL | {"a": {"from": 9, "to": 20, "count": 3000}})
    process = start(tmp_path, "s.yaml", start_new_session=True)
    while not records(tmp_path) and process.poll() is None:
        time.sleep(0.1)
    send(process.pid, signal.SIGTERM)
    output = process.communicate(timeout=60)[0]
    [_plan, line] = output.splitlines()
    assert process.returncode == 143 and line.startswith("hfbsweep: interrupted (solved")
    assert len(records(tmp_path)) < 100, "the running batches went on"


def test_a_full_disk_gives_a_clear_error_and_no_partial_file(tmp_path):
    def no_room():  # a write past this size fails, as it does on a full disk
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    write(tmp_path / "s.yaml", s=SMALL | {"n_b": 50})
    process = start(tmp_path, "s.yaml", preexec_fn=no_room)
    output = process.communicate()[0]
    [_plan, line] = output.splitlines()
    assert process.returncode == 1 and line.startswith("hfbsweep: the disk is full; free some")
    assert not list(tmp_path.rglob("*.partial")) and not records(tmp_path)


def test_a_full_disk_stops_a_scheduler_that_is_holding_its_lock():
    lock, got_the_lock = threading.Lock(), queue.Queue()
    before = signal.signal(signal.SIGTERM, lambda *_: got_the_lock.put(lock.acquire(timeout=20)))
    try:
        gentle_stop.cache_clear()
        with lock:
            stop_gently()
        assert got_the_lock.get(timeout=60)
    finally:
        signal.signal(signal.SIGTERM, before)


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


@pytest.mark.faults
def test_editing_the_solver_recomputes_and_restyling_does_not(tmp_path):
    for name in ("hfbcore", "workflow", "envs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    write(tmp_path / "s.yaml", s=SMALL | {"a": [20, 21], "plot": "hf_gap"})
    options = ["--cores", 2, "--configfile", "s.yaml"]
    run("snakemake", *options, cwd=tmp_path)
    for file, rules in (
        ("workflow/hfbsweep/plots/style.py", {"plot"}),
        ("hfbcore/search/newton.py", {"solve", "gather", "tables", "plot"}),
    ):
        with (tmp_path / file).open("a") as stream:
            stream.write("# edited\n")
        planned = run("snakemake", "-n", *options, cwd=tmp_path)
        assert {
            rule for rule in ("solve", "gather", "tables", "plot") if f"\n{rule}" in planned
        } == rules


def test_ctrl_c_says_what_was_solved(tmp_path):
    write(tmp_path / "s.yaml", s=SMALL | {"a": {"from": 10, "to": 30, "count": 600}})
    process = start(tmp_path, "s.yaml", "--cores", 2, preexec_fn=as_in_a_terminal)
    while len(records(tmp_path)) < 5 and process.poll() is None:
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate()[0]
    [_plan, line] = output.splitlines()
    assert process.returncode == 130 and line.startswith("hfbsweep: interrupted")
    assert counts(output) == (len(records(tmp_path)), 0) and "left for the next run" in output


@pytest.mark.faults
@pytest.mark.parametrize("death", ["os.kill(os.getpid(), 9)", "raise MemoryError"])
def test_a_solver_that_lacks_memory_is_tried_again_with_more(tmp_path, death):
    plant(tmp_path, f'if values["a"] == 12 or (values["a"], attempt) == (11, "1"): {death}')
    write(tmp_path / "s.yaml", s=SMALL | {"a": [10, 11, 12], "plot": "hf_gap"})
    output = run(
        "hfbsweep", "s.yaml", "--log", "--retries", 1, cwd=tmp_path, PYTHONPATH=str(tmp_path)
    )
    first, second = sorted(set(map(int, re.findall(r"mem_mb=(\d+)", output))))
    assert second == pytest.approx(2 * first, abs=1)
    rows = table(tmp_path, "s")
    assert rows.hf_status.tolist() == ["converged", "converged", "failed"]
    assert "memory" in rows.warnings[2]


@pytest.mark.faults
def test_a_failed_row_goes_once_another_study_has_solved_its_point(tmp_path):
    plant(tmp_path, 'if values["a"] == 11: raise RuntimeError')
    write(tmp_path / "x.yaml", x=SMALL | {"a": [10, 11], "plot": "hf_gap"})
    write(tmp_path / "y.yaml", y=SMALL | {"a": [11, 12], "plot": "hf_gap"})
    run("hfbsweep", "x.yaml", "reports/x/table.csv", cwd=tmp_path, PYTHONPATH=str(tmp_path))
    assert table(tmp_path, "x").hf_status.tolist() == ["converged", "failed"]
    run("hfbsweep", "y.yaml", "reports/y/table.csv", cwd=tmp_path)
    assert counts(run("hfbsweep", "x.yaml", "reports/x/table.csv", cwd=tmp_path)) == (0, 2)
    assert table(tmp_path, "x").hf_status.tolist() == ["converged"] * 2


@pytest.mark.faults
def test_a_record_that_shows_late_reaches_the_table(tmp_path):
    """As on NFS: the job's marker is there, and its record is not yet."""
    hide = """
if "gather" in sys.orig_argv:
    import pathlib, threading
    [record] = pathlib.Path("results/records").rglob("*.json")
    record.rename("hidden")
    if os.environ["DELAY"]: threading.Timer(3, os.rename, ["hidden", record]).start()
"""
    for delay, status in (("", "failed"), ("3", "converged")):
        folder = write(tmp_path / status / "s.yaml", s=SMALL).parent
        (folder / "sitecustomize.py").write_text("import os, sys" + hide)
        words = ["s.yaml", "reports/s/table.csv", "--latency-wait", 30 if delay else 0]
        run("hfbsweep", *words, cwd=folder, PYTHONPATH=str(folder), DELAY=delay)
        assert table(folder, "s").hf_status.tolist() == [status]
    [solved] = records(folder)
    shutil.copy(solved, tmp_path / "failed" / solved.relative_to(folder))
    run("hfbsweep", "s.yaml", "reports/s/table.csv", cwd=tmp_path / "failed")
    assert table(tmp_path / "failed", "s").equals(table(folder, "s"))

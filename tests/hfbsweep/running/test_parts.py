"""The parts of a run, each without starting one."""

import errno
import fcntl
import json
import re
import shutil
import time

import pytest

import hfbcore
import hfbsweep
from hfbcore.cli import main
from hfbsweep import paths
from hfbsweep.analysis.results import Gathered
from hfbsweep.analysis.saving import write_folder
from hfbsweep.files import read_json, write_json
from hfbsweep.running import jobs
from hfbsweep.running.locks import lock_reports
from hfbsweep.running.owners import claim
from hfbsweep.running.plan import Plan
from hfbsweep.running.progress import Progress
from hfbsweep.spec.sweep_file import read_drafts
from hfbsweep.store.store import Store
from tests.hfbsweep.running.test_workflow import SMALL
from tests.support import arguments, carry_out, expanded, gathered, planned

SEARCH = {"a": [10, 30], "find": {"zero_of": "hf_homo", "along": "a"}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "run").mkdir()
    monkeypatch.chdir(tmp_path / "run")
    return tmp_path / "run"


def study_of(**changes):
    return read_drafts({"studies": {"s": SMALL | changes}}, paths.RESULTS)[0]


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: data[:900] + b"?" * 9 + data[909:]]
)
def test_a_damaged_state_is_made_again(damage):
    study = study_of(a=[20, 21], keep_states=True)
    carry_out(planned(study))
    assert not planned(study).jobs
    path = Store.open().kept_state(expanded(study).entries[0].key)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(hfbcore.InputError):
        hfbcore.State.load(path)
    plan = planned(study)
    assert list(plan.missing) == [expanded(study).entries[0].key.name]
    carry_out(plan)
    assert hfbcore.State.load(path).occupations.sum() == pytest.approx(4)


def test_a_record_with_any_digit_changed_is_solved_again():
    study = study_of()
    carry_out(planned(study))
    store, key = Store.open(), expanded(study).entries[0].key
    text = store.path(key).read_text()
    digits = [found.start() for found in re.finditer(r"\d", text)]
    for at in digits[:300] + digits[-30:]:
        store.path(key).write_text(text[:at] + str((int(text[at]) + 1) % 10) + text[at + 1 :])
        stored = store.load(key)
        # The last of a number's 17 digits may not change its value.
        assert stored is None or json.loads(store.path(key).read_text()) == json.loads(text)
    assert planned(study).missing
    store.path(key).write_text(json.dumps(json.loads(text), indent=2))
    assert store.is_solved(key)


@pytest.mark.parametrize("shows", [True, False])
def test_the_records_of_a_search_are_awaited(monkeypatch, shows):
    study = study_of(**SEARCH)
    plan = planned(study, latency=5)
    batch, search, gather = plan.jobs
    jobs.solve(batch, "1")
    of_the_grid = set(paths.RECORDS.rglob("*.json"))
    jobs.solve(search, "1")
    late = set(paths.RECORDS.rglob("*.json")) - of_the_grid
    hidden = [path.rename(path.with_suffix(".late")) for path in late]

    def pause(seconds):
        if shows:
            path = hidden.pop()
            path.rename(path.with_suffix(".json"))

    monkeypatch.setattr(time, "sleep", pause)
    jobs.gather(gather)
    assert (Gathered.read(paths.gathered("s")).searches.kind[0] == "zero") == shows
    assert any("--latency-wait" in note for note in plan.stamped("s")["notes"]) != shows


def test_states_are_found_through_links(folder, tmp_path):
    real = tmp_path / "scratch/deep/pages"
    real.mkdir(parents=True)
    paths.REPORTS.symlink_to(real)
    (tmp_path / "latest").symlink_to(real / "s")
    claim({"s": folder / "s.yaml"})
    [results] = gathered(study := study_of(keep_states=True))
    write_folder(results, results.folder)
    state = folder / Store.open().kept_state(expanded(study).entries[0].key)
    for way in ("reports/s", real / "s", tmp_path / "latest", "reports/s/table.csv"):
        assert hfbsweep.load(way).state_file[0].samefile(state)
    (real / "s/.source").unlink()  # as an earlier release left it
    assert hfbsweep.load("reports/s").state_file[0].samefile(state)
    shutil.rmtree(paths.RESULTS)
    assert hfbsweep.load("reports/s").state_file[0] == state


def test_the_end_of_a_run_counts_the_warnings():
    carry_out(
        plan := planned(study_of(a=30, particles=2, n_b=30, r_max=[0.7, 0.8, 5], theory="hf"))
    )
    assert Gathered.read(paths.gathered("s")).points.warnings.map(bool).tolist() == [1, 1, 0]
    [note] = plan.stamped("s")["notes"]
    assert note.startswith("2 of 3 points converged with a warning") and "wall" in note


def test_the_bar_counts_searches_and_leaves_them_out_of_the_time():
    plan = planned(study_of(**SEARCH))
    batch, search, _gather = plan.jobs
    bar = Progress(plan.jobs)
    bar.stop()
    write_json(paths.progress(batch), {"done": 1, "solves": 0})
    assert re.fullmatch(r"1 of 2 points; about \S+ left, plus searches", bar.state()[1])
    jobs.solve(batch, "1")
    write_json(paths.progress(search), {"done": 0, "solves": 3})
    share, words = bar.state()
    assert share < 0.5 and words == "0 of 1 searches; 3 solves so far"
    jobs.solve(search, "1")
    assert bar.state()[0] == 1
    assert read_json(paths.progress(search))["solves"] == read_json(paths.marker(search))["solved"]


def test_a_folder_of_reports_has_one_run_at_a_time():
    lock_reports(["s"], pytest.fail)
    lock_reports(["S"], pytest.fail)  # this process has it already
    [path] = paths.JOBS.glob("*.lock")
    with path.open() as other, pytest.raises(BlockingIOError):
        fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_one_file_knows_the_inside_of_snakemake():
    inside = re.compile(r"\bworkflow\.\w+|(from|import) snakemake\b")
    users = [path.name for path in paths.PACKAGE.rglob("*.py") if inside.search(path.read_text())]
    assert users == ["snakemake_internals.py"]


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        (MemoryError(), 1, "out of memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (OSError(errno.ENOSPC, "No space left on device"), 1, "the disk is full"),
    ],
)
def test_a_solve_that_is_cut_short_gets_one_line(monkeypatch, capsys, fault, status, words):
    def solve(*values, **options):
        raise fault

    monkeypatch.setattr(hfbcore, "solve", solve)
    with open("printed", "w") as printed, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", printed)
        assert main(arguments(SMALL)) == status
    [line] = capsys.readouterr().err.splitlines()
    assert words in line


def test_few_cores_get_fewer_batches_but_stay_busy():
    study = study_of(n_b=100, a={"from": 8, "to": 30, "count": 400})
    batches = {}
    for cores in (2, 8, None):
        jobs_ = Plan([study], Store.open(), cores).jobs.values()
        batches[cores] = [len(job.points) for job in jobs_ if job.points]
        assert sum(batches[cores]) == 400
    assert 4 <= len(batches[2]) < len(batches[8]) < len(batches[None])
    assert not any(len(batches[cores]) % cores for cores in (2, 8))
    assert all(max(sizes) - min(sizes) <= 1 for sizes in batches.values())


def test_a_study_whose_stamp_holds_is_not_expanded_and_a_search_is_not_followed_again(monkeypatch):
    [first] = gathered(study_of(**SEARCH))
    with monkeypatch.context() as patch:
        patch.setattr("hfbsweep.running.plan.expand", pytest.fail)
        plan = planned(study_of(**SEARCH))
    assert not plan.jobs and len(plan.points) == 2 and "hf_homo" in plan.plots["s"]
    monkeypatch.setattr("hfbsweep.analysis.following.find_crossings", pytest.fail)
    [second] = gathered(study_of(**SEARCH, plot="hf_gap"))
    assert second.searches.equals(first.searches) and second.study.plot


def test_a_lost_record_of_a_search_is_solved_again():
    gathered(study := study_of(**SEARCH))
    of_the_grid = {Store.open().path(entry.key) for entry in expanded(study).entries}
    (lost := min(set(paths.RECORDS.rglob("*.json")) - of_the_grid)).unlink()
    gathered(study)
    assert lost.exists()


@pytest.mark.parametrize(
    ("keys", "name", "text"),
    [
        ({"points": "p.csv"}, "p.csv", "a\n1{}\n"),
        ({"points": "p.csv"}, "p.csv", "a,published\n12,{}\n"),
        ({"external": [{"table": "v.csv"}]}, "v.csv", "0,-{}\n1,-2\n2,-1\n4,0\n"),
        ({"style": "s.mplstyle"}, "s.mplstyle", "font.size: {}\n"),
    ],
)
def test_an_edit_of_any_file_that_a_study_names_is_seen(keys, name, text):
    paths.RESULTS.mkdir()
    (paths.RESULTS / name).write_text(text.format(8))
    gathered(study_of(**keys))
    assert not planned(study_of(**keys)).jobs
    (paths.RESULTS / name).write_text(text.format(9))
    assert planned(study_of(**keys)).gathering

"""`hfbsweep.run`, and the folder that a run leaves."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hfbcore
import hfbsweep
from hfbsweep.spec.inputs import Inputs
from hfbsweep.spec.python_values import as_written
from hfbsweep.spec.sweep_file import as_yaml, read_sweep_file
from tests.support import DATA, environment

pytestmark = pytest.mark.usefixtures("here")
MODEL = {"particles": 4, "interaction": "nuclear", "r_max": 3, "l_max": 1, "n_b": 8, "kappa": 0}


def test_a_mapping_runs_and_its_folder_travels(here, capsys, monkeypatch):
    (here / "data").mkdir()
    r = np.linspace(0, 3, 31)
    np.savetxt(here / "data/well.csv", np.c_[r, -np.exp(-(r**2)) * (9 - r**2) / 9], delimiter=",")
    Path("rows.csv").write_text("label,kappa\nneutrons,0\n50% & more,1\n")
    Path("mine.mplstyle").write_text("savefig.dpi: 30\n")
    # Neither of these may fail a job.
    Path("matplotlibrc").write_text("text.usetex: True\nbackend: module://none_such\n")
    monkeypatch.setenv("MPLBACKEND", "none_such")
    study = {key: value for key, value in MODEL.items() if key != "kappa"} | {
        "external": {"table": here / "data/well.csv"},
        "points": here / "rows.csv",
        "style": "mine.mplstyle",
        "a": np.linspace(2, 20, 3),
        "n_b": range(8, 9),
        "find": {"zero_of": "hf_homo", "along": "a"},
        "plot": {"y": "hf_energy", "title": "核"},
    }
    first = hfbsweep.run({"studies": {"a/b": study}}, cores=1)["a/b"]
    said = capsys.readouterr().err
    assert "solved 6 points" in said and "no glyph for U+6838" in said
    assert first.crossings.label.tolist() == ["neutrons", "50% & more"]
    assert set(first.points.external) == {"table well.csv"}
    assert r"50\% \& more" in (first.folder / "crossings.tex").read_text()
    for path in (path for path in first.folder.rglob("*") if path.is_file()):
        assert os.fsencode(here) not in path.read_bytes(), path

    hfbsweep.run({"studies": {"a/b": study}})
    assert "solved 0 points" in capsys.readouterr().err

    # A co-author has the folder alone, and is then given the records too.
    shutil.copytree(first.folder, "elsewhere/sent")
    shutil.copytree("results/records", "elsewhere/results/records")
    for name in ("data", "reports", "results"):
        shutil.rmtree(name)
    monkeypatch.chdir("elsewhere")
    monkeypatch.delenv("MPLBACKEND")
    with pytest.warns(UserWarning, match="Glyph"):
        assert hfbsweep.Results("sent").plot().axes[0].get_title() == "核"
    again = hfbsweep.run("sent/study.yaml")["a/b"]
    assert "solved 0 points" in capsys.readouterr().err
    pd.testing.assert_frame_equal(again.points, first.points)
    pd.testing.assert_frame_equal(again.crossings, first.crossings)


@pytest.mark.parametrize(
    ("sweep", "options", "words"),
    [
        (
            {"studies": {"s": MODEL | {"a": [9, "nine"]}}},
            {},
            r"^study 's': a should be a number.*\(at a = nine\)$",
        ),
        ({"studies": {"s": MODEL | {"a": np.ones((2, 2))}}}, {}, "s: a is a ndarray"),
        ({"studies": {"s": MODEL | {"a": {1, 2}}}}, {}, "is a set"),
        ({"studies": {"s": MODEL | {"a": range(10**12)}}}, {}, "above the limit"),
        ({"studies": {"s": MODEL | {"external": np.exp}}}, {}, "is a ufunc"),
        ("none.yaml", {}, "cannot read"),
        ([MODEL], {}, "give a sweep file"),
        ({"studies": {"s": MODEL | {"a": 9}}}, {"cores": 0}, "cores"),
    ],
)
def test_bad_input_raises(sweep, options, words):
    with pytest.raises(hfbcore.InputError, match=words):
        hfbsweep.run(sweep, **options)


@pytest.mark.faults
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_run_stops_with_its_caller_and_keeps_what_was_solved(here, number):
    study = MODEL | {"a": {"from": 9, "to": 20, "count": 3000}}
    script = f"import hfbsweep; hfbsweep.run({ {'studies': {'s': study}} }, cores=1)"
    caller = subprocess.Popen(
        [sys.executable, "-c", script],
        env=environment(),
        stderr=subprocess.PIPE,
        # Tests that run in the background would pass on their deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )

    def records():
        return len(list(here.glob("results/records/*/*/*.json")))

    while not records():
        assert caller.poll() is None
        time.sleep(0.1)
    caller.send_signal(number)
    said = caller.communicate(timeout=60)[1].decode()
    assert number == signal.SIGKILL or (
        "interrupted (solved" in said and "KeyboardInterrupt" in said
    )
    time.sleep(2)
    kept = records()
    time.sleep(2)
    assert 0 < kept == records() < 3000


@pytest.mark.parametrize("version", ["1_0_0", "1_1_0", "1_2_0", "1_3_0"])
def test_the_reports_of_each_release_open(version):
    for folder in (DATA / f"release_{version}/reports").iterdir():
        results = hfbsweep.Results(folder)
        pd.testing.assert_frame_equal(results.points, hfbsweep.load(folder))
        assert results.table("hf_energy").size == len(results.points)
        for name in ("crossings", "limits"):
            if len(getattr(results, name)):
                assert results.table(name, rows=list(getattr(results, name))[:4]).size
        with pytest.raises(hfbcore.InputError, match="run its sweep again"):
            results.plot("hf_energy")


def test_a_study_is_written_as_it_is_read(here):
    content = as_written(
        {"studies": {"1.0": {"label": ["null", "~", "a: b", "#1", "1e-8", ""], "x": None}}}
    )
    (here / "s.yaml").write_text(as_yaml(content))
    assert read_sweep_file(here / "s.yaml") == content


def test_files_of_one_name_stay_apart(here):
    written = ["v.csv", "inputs/v.csv", "../a/v.csv", "../b/v.csv", "../b/w.csv", "deep/w2.csv"]
    (home := here / "home").mkdir()
    for name in written:
        (home / name).parent.mkdir(exist_ok=True)
        (home / name).write_text(name)
    inputs = Inputs(written, home)
    assert [inputs.contents[inputs.name(name)].decode() for name in written] == written
    assert [*map(inputs.name, written[2:])] == ["a/v.csv", "b/v.csv", "w.csv", "deep/w2.csv"]

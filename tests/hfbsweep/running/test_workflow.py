"""Whole runs under Snakemake."""

import re
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml

import hfbcore
import hfbsweep
from tests.support import NUCLEAR, ROOT, run, table

SMALL = NUCLEAR | {"n_b": 8}


def write(path, encoding="utf-8", **studies):
    path.parent.mkdir(exist_ok=True)
    path.write_text(
        yaml.safe_dump({"studies": studies}, sort_keys=False, allow_unicode=True), encoding
    )
    return path


def counts(output):
    return tuple(map(int, re.search(r"solved (\d+) points?, reused (\d+)", output).groups()))


def test_a_point_is_solved_once(tmp_path):
    def sweep(**studies):
        return run(
            "snakemake",
            "-s",
            ROOT / "Snakefile",
            "-d",
            tmp_path,
            "--cores",
            2,
            "--configfile",
            write(tmp_path / "s.yaml", **studies),
            cwd=ROOT,
        )

    find = [{"zero_of": "hf_homo", "along": "a"}, {"zero_of": "hf_rms_radius", "along": "a"}]
    study = SMALL | {"a": [10, 20, 30], "find": find, "plot": "hf_homo"}
    output = sweep(one=study)
    assert counts(output) == (3, 0) and "hf_rms_radius along a: no sign change" in output
    assert sorted(path.name for path in (tmp_path / "reports").iterdir()) == ["one"]
    assert table(tmp_path, "one").hfb_energy[1] == pytest.approx(
        hfbcore.solve(SMALL).hfb_energy, abs=1e-12
    )
    [zero] = table(tmp_path, "one", "crossings").a
    assert hfbcore.solve(SMALL, a=zero).hf_homo == pytest.approx(0, abs=1e-6)
    assert "Nothing to be done" in sweep(one=study)

    edited = dict(reversed((SMALL | {"a": [10.0, "15", 30], "plot": "hf_gap"}).items()))
    assert counts(sweep(one=edited, two=SMALL | {"a": [15, 20], "plot": "hf_gap"})) == (1, 3)
    assert table(tmp_path, "one").a.tolist() == [10, 15, 30]
    assert [path.name for path in (tmp_path / "reports/one").glob("*.png")] == ["hf_gap.png"]


@pytest.mark.heavy
def test_a_run_says_little_but_errors_stay_whole(tmp_path):
    write(tmp_path / "s.yaml", s=SMALL | {"a": [10, 20], "plot": "hf_homo"})
    lines = run("hfbsweep", "s.yaml", cwd=tmp_path).splitlines()
    assert len(lines) <= 5 and all(line.startswith("hfbsweep: ") for line in lines)
    [log] = (tmp_path / ".snakemake/log").iterdir()
    assert "rule solve:" in log.read_text()
    shutil.rmtree(tmp_path / "reports")
    assert "localrule" in run("hfbsweep", "s.yaml", "--log", cwd=tmp_path)
    (tmp_path / "reports/s/table.csv").unlink()
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nif 'tables' in sys.orig_argv: sys.modules['pandas'] = None"
    )
    output = run("hfbsweep", "s.yaml", cwd=tmp_path, expect=1, PYTHONPATH=str(tmp_path))
    assert "Error in rule" in output and "import of pandas halted" in output


def test_names_and_formulas_stay_text(tmp_path):
    name = "é <b>x</b> $(touch gotcha) '{y}' `id`"
    folder = tmp_path / "my work"
    folder.mkdir()
    (folder / "pts.csv").write_text('label,g\n=1+1,1\n"$\\bad{$",2\n')
    study = {
        "particles": 2,
        "interaction": "-g/r",
        "points": "pts.csv",
        "n_b": 6,
        "r_max": 9,
        "l_max": 0,
        "plot": "hf_energy",
    }
    write(folder / "mes études.yaml", "utf-16", **{name: study, "../up": SMALL})
    run(
        "hfbsweep",
        "my work/mes études.yaml",
        "--cores",
        2,
        "--config",
        "studies={../up: {a: 25}}",
        cwd=tmp_path,
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        ".snakemake",
        "my work",
        "reports",
        "results",
    ]
    own = name.translate(str.maketrans("/{}<>", "_____"))
    assert table(tmp_path, own)[["label", "interaction"]].iloc[0].tolist() == ["'=1+1", "'-g/r"]
    page = (tmp_path / "reports" / own / "index.html").read_text()
    assert "&lt;b&gt;x" in page and "<b>x" not in page and "data:image/png" in page
    assert table(tmp_path, "_._up").a.tolist() == [25]
    assert {path.name for path in (tmp_path / "reports/_._up").glob("*.pdf")} == {
        "density.pdf",
        "levels.pdf",
    }


def test_bad_input_stops_the_run_before_any_job(tmp_path):
    write(tmp_path / "s.yaml", good=SMALL, bad=SMALL | {"rmax": 3})
    output = run("hfbsweep", "s.yaml", cwd=tmp_path, expect=2)
    assert "study 'bad'" in output and "Traceback" not in output
    assert not (tmp_path / "results/records").exists()


@pytest.mark.heavy
@pytest.mark.parametrize("triggers", [[], ["--rerun-triggers", "mtime"]], ids=["copied", "mtime"])
def test_what_is_current_follows_from_content(tmp_path, triggers):
    def sweep(*strengths, options=()):
        write(tmp_path / "s.yaml", s=SMALL | {"a": list(strengths), "plot": "hf_gap"})
        if not triggers:
            shutil.rmtree(tmp_path / ".snakemake", ignore_errors=True)
        return run("hfbsweep", "s.yaml", *options, *triggers, cwd=tmp_path)

    sweep(10, 20, 30)
    assert "gather" in sweep(10, 20, options=["-n"]) and len(table(tmp_path, "s")) == 3
    sweep(10, 20, options=["reports/s/table.csv"])
    assert table(tmp_path, "s").a.tolist() == [10, 20]
    (tmp_path / "reports/s/table.csv").write_text("a\n1\n")
    sweep(10, 20)
    assert table(tmp_path, "s").a.tolist() == [10, 20]
    assert "2 points" in (tmp_path / "reports/s/index.html").read_text()
    assert "Nothing to be done" in sweep(10, 20)


@pytest.mark.heavy
def test_a_study_of_the_same_name_is_not_replaced_in_silence(tmp_path):
    for name, a in (("first", 10), ("second", 20)):
        write(tmp_path / f"{name}.yaml", s=SMALL | {"a": a})
        output = run("hfbsweep", f"{name}.yaml", "reports/s/table.csv", cwd=tmp_path)
        assert ("same name in first.yaml" in output) == (name == "second")
    assert table(tmp_path, "s").a.tolist() == [20]
    assert pd.read_csv(tmp_path / "results/replaced/s/table.csv").a.tolist() == [10]
    assert "both have a study" in run("hfbsweep", "first.yaml", "second.yaml", "-n", cwd=tmp_path)


@pytest.mark.parametrize("name", ["sweep.txt", "results/old.yaml", "reports/mine", "all"])
def test_a_sweep_file_may_have_any_name(tmp_path, name):
    write(tmp_path / name, s=SMALL)
    assert "1 points: 1 to solve" in run("hfbsweep", "-n", name, "--cores", 1, cwd=tmp_path)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--config", "studies:s:n_b=40"], "write 'studies={s: {n_b: 40}}'"),
        (["-n", "missing.txt"], "check the path"),
    ],
)
def test_bad_arguments_get_one_line(tmp_path, arguments, words):
    [line] = run("hfbsweep", *arguments, cwd=tmp_path, expect=2).splitlines()
    assert words in line


@pytest.mark.heavy
def test_use_as_a_module(tmp_path):
    write(tmp_path / "s.yaml", one=SMALL | {"a": [20, 21], "plot": "hf_gap"})
    (tmp_path / "Snakefile").write_text(
        f'configfile: "s.yaml"\nmodule hfb:\n'
        f'    snakefile: "{ROOT}/workflow/Snakefile"\n    config: config\n'
        "use rule * from hfb as hfb_*\n"
    )
    run("snakemake", "--cores", 2, cwd=tmp_path)
    assert table(tmp_path, "one").hfb_status.tolist() == ["converged"] * 2


def test_one_file_of_the_paper_solves_only_what_it_needs(tmp_path):
    changes = "paper={mesh: {n_b: [8, 10], r_max: 9}}"
    run("hfbsweep", "reports/paper/table_4.tex", "--config", changes, cwd=tmp_path)
    report = tmp_path / "reports/paper"
    assert sorted(path.name for path in report.iterdir()) == ["table_4.csv", "table_4.tex"]
    assert table(tmp_path, "paper", "table_4").n_b.tolist() == [8, 10]
    assert len(list((tmp_path / "results/records").rglob("*.json"))) == 2
    changes = "paper={mesh: {n_b: 8, r_max: 3}}"
    output = run("hfbsweep", "reports/paper/mesh/table.csv", "--config", changes, cwd=tmp_path)
    assert "reports/paper is mixed" in output and "out of date: table_4.csv;" in output
    assert "mesh: 1 of 1 points converged with a warning" in output


def test_no_stale_report_passes_for_current(tmp_path):
    def sweep(*options, expect=0, **studies):
        write(tmp_path / "s.yaml", **studies)
        return run("hfbsweep", "s.yaml", *options, cwd=tmp_path, expect=expect)

    sweep(kept=SMALL, gone=SMALL)
    page = (tmp_path / "reports/gone/index.html").read_text()
    assert "reports/gone is of a study that is no longer in s.yaml" in sweep(kept=SMALL)
    assert "no longer in s.yaml" in (tmp_path / "reports/gone/index.html").read_text()
    output = sweep("--report", "r.html", expect=2, kept=SMALL | {"a": 21})
    assert "--report would pack stale results" in output and not (tmp_path / "r.html").exists()
    sweep(kept=SMALL, gone=SMALL)
    assert (tmp_path / "reports/gone/index.html").read_text() == page


@pytest.mark.heavy
def test_the_papers_page_makes_all_that_it_links_to(tmp_path):
    names = yaml.safe_load((ROOT / "config/paper.yaml").read_text())["studies"]
    changes = {name: {"n_b": 12, "max_iterations": 150} for name in names}
    changes["box"]["r_max"], changes["strength"]["a"] = [5, 9, 11], [8, 30]
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"paper": changes}))
    options = ["-s", ROOT / "Snakefile", "--cores", 2, "--configfile", "mine.yaml"]
    report = tmp_path / "reports/paper"

    run("snakemake", "reports/paper/index.html", *options, cwd=tmp_path)
    page = (report / "index.html").read_text()
    links = set(re.findall(r'href="([^"]+)"', page))
    files = {link for link in links if not link.startswith(("#", "data:"))}
    assert len(files) == 2 * 12 + 2 * 4 + 2 * 8 + 1
    assert all((report / link).is_file() for link in files)
    assert all(f'id="{link[1:]}"' in page for link in links if link.startswith("#"))
    assert hfbsweep.load(report / "box").r_max.tolist() == [5, 9, 11]
    assert "0 fail; 85 are not computed on this grid" in run("snakemake", *options, cwd=tmp_path)

    run("snakemake", "reports/paper/index.html", *options, "--report", "report.html", cwd=tmp_path)
    assert "One real step of optimal damping" in (tmp_path / "report.html").read_text()


@pytest.mark.heavy
def test_the_tutorial_runs(tmp_path, monkeypatch):
    """Its Python, its sweep file and its local commands, against the numbers that it quotes."""
    text = (ROOT / "docs/tutorial.md").read_text()
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            subprocess.run([sys.executable, "-c", block], check=True)
        elif language == "yaml":
            (tmp_path / block.split()[1]).write_text(block)
        elif language == "sh":
            for line in block.splitlines():
                # `make test-slurm` has a cluster to submit to; here Snakemake only plans.
                printed = run(*shlex.split(line), *["-n"] * ("--profile" in line), cwd=tmp_path)
        else:
            for line in block.splitlines():
                assert line.rstrip(".") in printed or line == "..."
    assert "$18.06173(2)$" in (tmp_path / "table.tex").read_text()
    assert table(tmp_path, "box", "crossings").a.iloc[-1] == pytest.approx(15.1765, abs=1e-4)
    for name in ("sweep.yaml", "figure.py"):  # the page shows the example's own files
        assert (ROOT / "docs/examples/follow_up" / name).read_text().split("\n", 2)[2] in text

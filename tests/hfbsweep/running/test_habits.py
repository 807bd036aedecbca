"""What those who know Snakemake expect: graphs, forcing, profiles and modules."""

import re
import shutil
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

import hfbsweep
from hfbsweep import cli
from hfbsweep.running import job_names
from tests.hfbsweep.running.test_workflow import SMALL, counts, write
from tests.support import ROOT, run, table

heavy = pytest.mark.heavy
TABLE = "reports/s/table.csv"


@pytest.fixture(autouse=True)
def sweep_file(tmp_path):
    write(tmp_path / "s.yaml", s=SMALL | {"a": [10, 20], "kappa": [0, 1], "plot": "hf_gap"})


def test_the_graph_shows_the_solving_after_a_run_and_forcing_repeats_it(tmp_path):
    run("hfbsweep", "s.yaml", TABLE, cwd=tmp_path)
    assert (tmp_path / "results/logs/s/solve_a_10..20+kappa_0..1.log").exists()
    graph = run("hfbsweep", "s.yaml", TABLE, "--dag", cwd=tmp_path)
    [solve] = [line for line in graph.splitlines() if '"solve' in line]
    assert "a_10..20+kappa_0..1" in solve and "study: s" in solve
    assert graph.count("label =") == graph.count("dashed") == 3
    assert counts(run("hfbsweep", "s.yaml", TABLE, "-R", "solve", cwd=tmp_path)) == (4, 0)


@heavy
def test_forcing_touching_and_the_graph_of_rules(tmp_path):
    options = ["-s", ROOT / "Snakefile", "--cores", 2, "--configfile", "s.yaml"]
    run("snakemake", *options, cwd=tmp_path)
    assert '"solve"' in run("snakemake", *options, "--rulegraph", cwd=tmp_path)
    assert counts(run("snakemake", *options, "-F", cwd=tmp_path)) == (4, 0)
    again = run("snakemake", *options, "-R", "gather", cwd=tmp_path)
    assert counts(again) == (0, 4) and "rule gather" in again
    write(tmp_path / "s.yaml", s=SMALL | {"a": [10, 30], "plot": "hf_gap"})
    touched = run("snakemake", *options, "--touch", cwd=tmp_path)
    assert "out of date" in touched and "see reports" not in touched
    assert counts(run("snakemake", *options, cwd=tmp_path)) == (1, 1)
    assert table(tmp_path, "s").a.tolist() == [10, 30]


@pytest.mark.parametrize("text", ["$(touch x) `y`", "é/{z}", "a" * 300, "../..", "1"])
def test_a_users_text_leaves_only_plain_signs_in_a_name(text):
    study = job_names.study_name(text)
    part = job_names.part_name([{"label": text, "g": -1e-9}, {"label": "b", "g": 1e20}], [text])
    assert re.fullmatch(job_names.STUDY, study) and re.fullmatch(job_names.PART, part)
    assert re.fullmatch(r"[A-Za-z][\w.+-]{1,200}", job_names.for_scheduler(f"{study}/{part}"))
    assert study != job_names.study_name(text + "!")


@heavy
@pytest.mark.parametrize("way", ["--workflow-profile", "--profile", "variable", "folder"])
def test_a_profile_sets_the_cores(tmp_path, way):
    profile = tmp_path / ("profiles/default" if way == "folder" else "mine")
    profile.mkdir(parents=True)
    (profile / "config.yaml").write_text("cores: 1\n")
    options = [way, profile] if way.startswith("--") else []
    variables = {"SNAKEMAKE_PROFILE": str(profile)} if way == "variable" else {}
    said = run("hfbsweep", "s.yaml", TABLE, "--log", *options, cwd=tmp_path, **variables)
    assert "Provided cores: 1" in said


def test_a_folder_named_default_is_no_profile(tmp_path):
    (tmp_path / "default").mkdir()
    assert "4 to solve" in run("hfbsweep", "s.yaml", "-n", cwd=tmp_path)


@pytest.mark.parametrize("way", ["--profile", "--profile=", "variable"])
def test_our_defaults_yield_to_a_users_profile_key_by_key(tmp_path, monkeypatch, way):
    from snakemake.cli import parse_args

    (tmp_path / "config.yaml").write_text("keep-going: false\nscheduler: ilp\n")
    words = {"--profile": [way, str(tmp_path)], "--profile=": [f"{way}{tmp_path}"]}.get(way, [])
    if not words:
        monkeypatch.setenv("SNAKEMAKE_PROFILE", str(tmp_path))
    monkeypatch.setattr(sys, "argv", ["snakemake", "-s", str(ROOT / "Snakefile"), *words])
    _, options = parse_args(sys.argv[1:])
    assert (options.keep_going, options.scheduler, options.show_failed_logs) == (False, "ilp", True)


def test_both_commands_have_the_same_defaults():
    from snakemake.profiles import ProfileConfigFileParser

    def settings(name):
        with (ROOT / "profiles" / name / "config.yaml").open() as stream:
            return dict(ProfileConfigFileParser().parse(stream))

    assert settings("default") == settings("base")


@pytest.mark.parametrize(
    ("names", "variable", "expected"),
    [
        (["slurm", "site"], "", ("slurm", 7, False)),
        (["site", "slurm"], "", ("slurm", 100, False)),
        (["grid-engine"], "site", ("dryrun", 3, True)),  # the user's own, of the name of ours
        (None, "site", (None, 7, False)),
        (None, "slurm", ("slurm", 100, True)),
        (["none"], "slurm", (None, None, True)),
    ],
)
def test_profiles_are_found_and_merged_as_by_snakemake(
    here, monkeypatch, names, variable, expected
):
    from snakemake.cli import parse_args

    profiles = {"site": "jobs: 7\nkeep-going: false", "grid-engine": "executor: dryrun\njobs: 3"}
    for name, text in profiles.items():
        (here / "config/snakemake" / name).mkdir(parents=True)
        (here / "config/snakemake" / name / "config.yaml").write_text(text)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(here / "config"))
    monkeypatch.setenv("SNAKEMAKE_PROFILE", variable)
    _, options = parse_args(["-s", str(ROOT / "Snakefile"), *cli._profiles(names, [])])
    assert (options.executor, options.jobs, options.keep_going) == expected


def test_a_profile_that_is_not_there_is_refused(tmp_path):
    said = run("hfbsweep", "s.yaml", "--profile", "mine/slurm", cwd=tmp_path, expect=2)
    assert "has no config.yaml" in said and not (tmp_path / "results/records").exists()


def module(folder, *directives, snakefile=ROOT / "workflow/Snakefile"):
    lines = ['configfile: "s.yaml"']
    for n, directive in enumerate(directives):
        lines += [f"module m{n}:", f'    snakefile: "{snakefile}"', "    config: config"]
        lines += [f"    {directive}", f"use rule * from m{n} as m{n}_*"]
    (folder / "Snakefile").write_text("\n".join([*lines, ""]))


@pytest.mark.parametrize(
    "directive",
    [
        'prefix: "my work"',
        pytest.param(
            'replace_prefix: {"results/": "my work/results/", "reports/": "my work/reports/"}',
            marks=heavy,
        ),
    ],
)
def test_a_module_with_a_prefix(tmp_path, directive):
    write(tmp_path / "s.yaml", s=SMALL | {"a": [10, 20], "plot": "hf_gap", "keep_states": True})
    module(tmp_path, directive)
    assert "see my work/reports/s/index.html" in run("snakemake", "--cores", 2, cwd=tmp_path)
    assert hfbsweep.load(tmp_path / "my work/reports/s").state_file[1].exists()
    assert not (tmp_path / "results").exists() and not (tmp_path / "reports").exists()
    assert "Nothing to be done" in run("snakemake", "-n", cwd=tmp_path)


@heavy
def test_two_deployed_modules_keep_apart(tmp_path):
    """As Snakedeploy has it: the rules come without the package, which is installed."""
    shutil.copytree(ROOT / "envs", tmp_path / "far/envs")
    shutil.copytree(
        ROOT / "workflow", tmp_path / "far/workflow", ignore=shutil.ignore_patterns("hfbsweep")
    )
    module(tmp_path, 'prefix: "x"', 'prefix: "y"', snakefile=tmp_path / "far/workflow/Snakefile")
    run("snakemake", f"x/{TABLE}", f"y/{TABLE}", "--cores", 2, cwd=tmp_path)
    assert len(table(tmp_path / "x", "s")) == len(table(tmp_path / "y", "s")) == 4
    planned = run("snakemake", f"x/{TABLE}", f"y/{TABLE}", "-n", "-R", "m1_solve", cwd=tmp_path)
    assert "rule m1_solve" in planned and "rule m0_solve" not in planned


def test_a_module_that_parts_results_from_reports_is_refused(tmp_path):
    module(tmp_path, 'replace_prefix: {"results/": "elsewhere/"}')
    assert 'write prefix: "FOLDER"' in run("snakemake", "--cores", 1, cwd=tmp_path, expect=2)
    assert not (tmp_path / "elsewhere").exists()


def test_a_snakemake_that_no_longer_fits_gets_one_line(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import snakemake.api, snakemake.workflow\ndel snakemake.workflow.Workflow.main_snakefile"
    )
    said = run("hfbsweep", "s.yaml", cwd=tmp_path, expect=2, PYTHONPATH=str(tmp_path))
    [line] = said.splitlines()
    assert "does not fit Snakemake" in line and "pip install" in line


def test_all_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    sources = [*(ROOT / "hfbcore").rglob("*.py"), *(ROOT / "workflow").rglob("*.py")]
    statement = re.compile(
        r"^ *(?:from (\w+)[\w.]* import |import (\w+)[\w.]*( as \w+)?(  #|$))", re.M
    )
    imported = {m[1] or m[2] for path in sources for m in statement.finditer(path.read_text())}
    owners = packages_distributions()
    for name in imported - sys.stdlib_module_names - {"hfbcore", "hfbsweep"}:
        assert {each.lower().replace("_", "-") for each in owners[name]} & declared, name
    assert {"numpy", "openpyxl"} <= imported

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hfbcore
from hfbcore.driver import fixed_space
from hfbcore.input.tables.yaml_file import parse_yaml
from hfbcore.points import make_point
from hfbsweep import paths
from hfbsweep.analysis.lines import lines_of
from hfbsweep.analysis.results import Gathered, Results
from hfbsweep.analysis.saving import write_folder
from hfbsweep.analysis.searches import find_crossings
from hfbsweep.analysis.table import Table
from hfbsweep.plots.layout import plan_plots
from hfbsweep.running import jobs
from hfbsweep.running.plan import Plan
from hfbsweep.spec.expansion import expand
from hfbsweep.spec.sweep_file import naming, read_drafts
from hfbsweep.store.store import Store

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
FREE = {"particles": 2, "interaction": 0, "theory": "hf"}
GRAVITY = {"particles": 16, "interaction": "gravity", "n_b": 30, "r_max": 9, "l_max": 1}
NUCLEAR = {
    "particles": 4,
    "interaction": "nuclear",
    "a": 20,
    "kappa": 1,
    "n_b": 20,
    "r_max": 3,
    "l_max": 1,
}


def references(file, group):
    cases = json.loads((ROOT / "tests" / "reference" / f"{file}.json").read_text())[group]
    return [pytest.param(case, id=case["name"]) for case in cases]


def assert_nuclear_reference(case):
    result = hfbcore.solve(case["point"])
    assert result.converged
    for name, value in case["expect"].items():
        allowed = case["tolerance"] if "energy" in name else 3e-4 if "radius" in name else 2e-3
        assert result.record[name] == pytest.approx(value, abs=allowed)


def space_of(point):
    return fixed_space(make_point(point))[0]


def symmetric(rng, shape, paired=True):
    matrices = rng.normal(size=shape) + (1j * rng.normal(size=shape) if paired else 0)
    return matrices + matrices.swapaxes(-1, -2)


def random_state(space, seed):
    noise = symmetric(np.random.default_rng(seed), space.core.shape)
    return space.filling.fill(space.core + noise)[0]


def generalised_occupations(state):
    g, a = state.real, state.imag
    return np.linalg.eigvalsh(np.block([[g, a], [a, np.eye(g.shape[1]) - g]]))


def environment(**extra):
    """As a user has it: no cache chosen, bytecode kept, the virtual environment not activated."""
    own = {
        key: value
        for key, value in os.environ.items()
        if key not in ("HFBCORE_CACHE", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    }
    return own | {"PATH": os.defpath} | extra


def command(name, *arguments):
    return [str(Path(sys.executable).with_name(name)), *map(str, arguments)]


def run(name, *arguments, cwd, expect=0, **extra):
    done = subprocess.run(
        command(name, *arguments), cwd=cwd, env=environment(**extra), capture_output=True, text=True
    )
    output = done.stdout + done.stderr
    assert done.returncode == expect, output
    return output


def table(folder, study, name="table"):
    return pd.read_csv(folder / "reports" / study / f"{name}.csv")


def arguments(point):
    return ["solve", *(f"{key}={value}" for key, value in point.items())]


def expanded(draft):
    """With every check that a run makes."""
    with naming(draft.name):
        plan_plots(study := expand(draft))
    return study


def load_studies(config, folder):
    return list(map(expanded, read_drafts(config, folder)))


def draft_of(config):
    """A study, from the YAML that stands under its name."""
    [draft] = read_drafts({"studies": {"s": parse_yaml(config, "sweep.yaml")}}, ROOT)
    return draft


def study_of(config):
    return expanded(draft_of(config))


def solved(config, records=lambda values: hfbcore.solve(values).record):
    """A study's rows and crossings, without the workflow or the store."""
    study = study_of(config)
    table, rows = Table(study.entries, study.columns, lambda entry: records(entry.values)), []
    for place in map(table.visit, study.entries):
        rows.append(dict(table.row(place)))
        for name in study.columns:
            rows[-1][name], error = table.cell(place, name)
            if name in study.errors:
                rows[-1][study.errors[name]] = error or None
    found = [
        line.request._asdict()
        | line.entries[0].place
        | each._asdict()
        | {line.request.along: each.place}
        for line in lines_of(study)
        for each in find_crossings(line, records)
    ]
    return rows, found


def carry_out(plan):
    """Run a plan's jobs in their order, here in the current folder."""
    for name in plan.jobs:
        if name in plan.gathering.values():
            jobs.gather(name)
        else:
            jobs.solve(name, "1")


def planned(*drafts, latency=0):
    plan = Plan(list(drafts), Store.open())
    plan.write_manifests(0, latency, True)
    return plan


def gathered(*drafts):
    """The `Results` of some studies, by the workflow's own jobs."""
    carry_out(planned(*drafts))
    return [Gathered.read(paths.gathered(draft.folder)) for draft in drafts]


def reported(config):
    """The `Results` of a study, as a user opens them from its folder."""
    [results] = gathered(draft_of(config))
    write_folder(results, results.folder)
    return Results(results.folder)

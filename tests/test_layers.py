"""The order of imports, and that a point pays only for what it uses."""

import json
import shutil
import subprocess
import sys

import pytest

import hfbcore
from hfbcore.input.combinations import CONFLICTS
from hfbcore.points import FEATURES
from hfbcore.version import source_digest
from tests.support import GRAVITY, NUCLEAR, ROOT, environment, run

PLAIN = {"particles": 2, "interaction": "-3*exp(-r^2)", "external": "r^2", "accuracy": 1e-2}
USING = {
    "nuclei": {"nucleus": "4He", "interaction": "Minnesota", "theory": "hf", "accuracy": 1e-2},
    "odd": PLAIN | {"particles": 3, "blocking": "lowest"},
    "thermal": PLAIN | {"temperature": 0.2},
    "relativity": PLAIN | {"light_speed": 30},
    "oscillator": PLAIN | {"accuracy": None, "shells": 4, "oscillator_length": 1},
    "shape": PLAIN | {"multipole": 2, "theory": "hf"},
    "projection": PLAIN | {"projection": "pav"},
}


def energies_without(folders, points, tmp_path):
    shutil.copytree(ROOT / "hfbcore", tmp_path / "hfbcore")
    for folder in folders:
        shutil.rmtree(tmp_path / "hfbcore" / folder)
    script = (
        f"import hfbcore; assert hfbcore.__file__.startswith({str(tmp_path)!r})\n"
        f"print([hfbcore.solve(point).hf_energy for point in {points}])"
    )
    variables = environment(HFBCORE_CACHE=str(tmp_path))
    return json.loads(
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=variables)
    )


def test_the_layers_hold():
    assert "5 kept, 0 broken" in run("lint-imports", "--no-cache", cwd=ROOT)


def test_the_paper_needs_no_feature_and_no_automatic_basis(tmp_path):
    points = [GRAVITY, NUCLEAR | {"algorithm": "oda"}, NUCLEAR | {"algorithm": "roothaan"}]
    found = energies_without(["features", "auto_basis"], points, tmp_path)
    assert found == pytest.approx([hfbcore.solve(point).hf_energy for point in points])


@pytest.mark.parametrize(
    "kept", [None, *(pytest.param(name, marks=pytest.mark.heavy) for name in FEATURES)]
)
def test_a_point_needs_only_its_own_feature(tmp_path, kept):
    point, others = (
        USING.get(kept, PLAIN),
        [f"features/{name}" for name in FEATURES.keys() - {kept}],
    )
    assert energies_without(others, [point], tmp_path) == [
        pytest.approx(hfbcore.solve(point).hf_energy)
    ]


def test_every_folder_of_features_is_listed():
    folders = {path.parent.name for path in (ROOT / "hfbcore/features").glob("*/__init__.py")}
    assert folders == FEATURES.keys() == USING.keys()


EXAMPLES = {
    "spin": {"spin": 0},
    "nucleons": {"particles": None, "nucleus": "4He"},
    "filling": {"filling": "s4"},
    "blocking": {"blocking": "lowest"},
    "a blocked state": {"blocking": "lowest", "particles": 3},
    "temperature": {"temperature": 0.1},
    "light_speed": {"light_speed": 100},
    "multipole": {"multipole": 2},
    "roothaan": {"algorithm": "roothaan"},
    "oda": {"algorithm": "oda"},
    "a nonrelativistic nuclear term": {"particles": None, "nucleus": "4He", "spin_orbit": 1},
    "Slater's Coulomb exchange": {"particles": None, "nucleus": "4He", "coulomb": 1},
    "a density-dependent term": {"particles": None, "nucleus": "4He", "density_strength": 1},
    "Skyrme's J^2 terms": {"particles": None, "nucleus": "4He", "interaction": "SLy5"},
    "projection": {"projection": "pav"},
    "vap": {"projection": "vap"},
    "basis auto": {"n_b": None},
    "theory hf": {"theory": "hf"},
    "an odd or fractional number": {"particles": 3},
    "Skyrme": {"particles": None, "nucleus": "4He", "interaction": "SLy4"},
    "a spin-orbit term": {"particles": None, "nucleus": "4He", "spin_orbit": 1},
    "another force for pairing": {"pairing_interaction": "-2/r"},
    "weights that are no Hamiltonian's": {"pairing_weight": 2},
}


@pytest.mark.parametrize(("one", "other", "refusal"), CONFLICTS)
def test_each_row_of_the_table_of_combinations_refuses(one, other, refusal):
    point = {"particles": 4, "interaction": "gravity", "n_b": 8, "r_max": 9, "l_max": 1}
    with pytest.raises(hfbcore.InputError) as error:
        hfbcore.solve(point | EXAMPLES[one] | EXAMPLES[other])
    assert str(error.value) == refusal


def test_a_hash_of_no_source_is_an_error():
    with pytest.raises(FileNotFoundError):
        source_digest("arrays.py", "moved/*.py")

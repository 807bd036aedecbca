"""Sweeps over nuclei and temperatures, and what can be done with them afterwards."""

import html
import re
import shutil

import pandas as pd
import pytest
import yaml

import hfbcore
import hfbsweep
from hfbsweep.analysis.measured import measured_energy
from tests.hfbsweep.running.test_workflow import SMALL, counts, write
from tests.support import DATA, run, table

OXYGEN = {"protons": 8, "interaction": "D1S", "theory": "hf", "accuracy": 1e-3}
STAR = {"particles": 2, "interaction": "gravity", "direct_weight": 1, "exchange_weight": 0}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chains")
    (folder / "p.csv").write_text("label,a\n007,20\nNA,21\n=1+1,22\n")
    write(
        folder / "s.yaml",
        chain=OXYGEN
        | {"neutrons": [8, 10, 12, 24], "columns": {"twice": "2*s2n"}, "keep_states": True},
        chart=OXYGEN
        | {
            "protons": [6, 8],
            "neutrons": [6, 8],
            "plot": {"y": "s2p", "x": "neutrons", "map": "protons"},
        },
        shells={
            "protons": 8,
            "neutrons": [8, 10],
            "interaction": "SLy4",
            "W0": [100, 123],
            "shells": [3, 4],
            "plot": "s2n",
        },
        odd={
            "protons": 8,
            "neutrons": [8, 9, 10, 11],
            "interaction": "D1S",
            "shells": 3,
            "blocking": ["none", "lowest"],
        },
        lithium=SMALL
        | {
            "particles": 3,
            "external": "-3/r",
            "a": 0,
            "spin": 1,
            "theory": "hf",
            "keep_states": True,
        },
        shape=SMALL
        | {
            "a": [4, 20],
            "theory": "hf",
            "particles": 3,
            "multipole": 2,
            "find": {"zero_of": "hf_shape_curvature", "along": "a"},
            "plot": "hf_shape_curvature",
        },
        warm=SMALL | {"temperature": [0, 0.5, 2]},
        star=STAR
        | {
            "light_speed": 1,
            "theory": "hf",
            "l_max": 0,
            "accuracy": 1e-3,
            "g": [2.6, 2.8],
            "plot": "hf_energy",
            "find": {"edge_of": "hf_status", "along": "g"},
        },
        labelled=SMALL
        | {
            "points": "p.csv",
            "columns": {"twice": "2*a"},
            "plot": "twice",
        },
    )
    run("hfbsweep", "s.yaml", cwd=folder)
    return folder


def test_a_chain_in_an_oscillator_basis_with_a_skyrme_force(folder):
    rows = table(folder, "shells").set_index(["W0", "shells", "neutrons"]).sort_index()
    assert rows.hfb_energy.round(5).nunique() == 8 and rows.s2n.notna().sum() == 4
    own = rows.loc[100, 4]
    assert own.s2n[10] == pytest.approx(own.hfb_energy[8] - own.hfb_energy[10])
    assert own.oscillator_length[8] < own.oscillator_length[10]


def test_a_chain_in_steps_of_one(folder):
    rows = hfbsweep.load(folder / "reports/odd").set_index(["blocking", "neutrons"])
    blocked, mean = rows.loc["lowest"], rows[rows.index.get_level_values(0) != "lowest"]
    energy = blocked.hfb_energy
    assert blocked.hfb_spin_parity.fillna("").tolist() == ["", "5/2+", "", "5/2+"]
    assert blocked.s1n[9] == energy[8] - energy[9]
    assert blocked.odd_even_n[9] == pytest.approx(energy[9] - (energy[8] + energy[10]) / 2)
    assert blocked.odd_even_n[10] == pytest.approx((energy[9] + energy[11]) / 2 - energy[10])
    assert blocked.measured_s1n[9] == pytest.approx(4.143, abs=1e-3)
    assert blocked.measured_odd_even_n[9] == pytest.approx((8.045 - 4.143) / 2, abs=1e-3)
    assert mean.measured_energy.notna().tolist() == [True, False, True, False]
    assert mean.measured_s1n.isna().all()
    assert (folder / "reports/odd/odd_even_n_measured_odd_even_n.png").exists()


def test_a_point_with_spin_has_its_columns_plots_and_state(folder):
    [row] = hfbsweep.load(folder / "reports/lithium").itertuples()
    assert row.hf_homo_up > row.hf_homo_down and (folder / "reports/lithium/levels.png").exists()
    assert hfbcore.State.load(row.state_file).sectors[0].species == "up"


def test_find_locates_where_a_shape_gives_way(folder):
    [zero] = table(folder, "shape", "crossings").itertuples()
    point = SMALL | {"theory": "hf", "particles": 3, "multipole": 2}
    below, above = (hfbcore.solve(point, a=zero.a + step) for step in (-1e-3, 1e-3))
    assert below.hf_shape_curvature * above.hf_shape_curvature < 0
    assert (below.hf_polarizability is None) != (above.hf_polarizability is None)


def test_measured_energies():
    """The tabulated binding energies are those of atoms: their electrons' share comes off."""
    assert measured_energy(82, 126) == pytest.approx(-1636.430 + 0.567, abs=2e-3)
    assert measured_energy(50, 70) == pytest.approx(-1020.54 + 0.167, abs=0.01)
    assert measured_energy(8, 8) == pytest.approx(-127.619 + 0.002, abs=1e-3)
    assert measured_energy(1, 0) == 0
    assert measured_energy(6, 15) is None and measured_energy(8, 7.5) is None  # 21C is an estimate


def test_a_chain_has_separation_energies_and_only_columns_that_it_can_fill(folder):
    chain = hfbsweep.load(folder / "reports/chain")
    assert chain.nucleus.tolist() == ["16O", "18O", "20O", "32O"]
    assert chain.s2n.isna().tolist() == [True, False, False, True]
    assert chain.s2n[1] == chain.hf_energy[0] - chain.hf_energy[1] == chain.twice[1] / 2
    assert chain.s2n_error[2] == chain.hf_energy_error[1] + chain.hf_energy_error[2]
    assert chain.measured_s2n[1] == pytest.approx(12.188, abs=2e-3)
    assert not {"s2p", "hfb_energy", "hf_entropy", "temperature"} & set(chain)
    assert (folder / "reports/chain/s2n_measured_s2n.png").exists()
    assert chain.measured_energy_per_nucleon[0] == pytest.approx(-7.9761, abs=1e-4)
    assert table(folder, "chart").s2p.notna().tolist() == [False, False, True, True]


@pytest.mark.parametrize("study", ["chain", "warm"])
def test_the_study_on_a_page_names_the_same_points(folder, tmp_path, study):
    page = (folder / "reports" / study / "index.html").read_text()
    shown = html.unescape(re.search(r"its defaults</h2>\n<pre>(.*?)</pre>", page, re.S)[1])
    write(tmp_path / "s.yaml", **{study: yaml.safe_load(shown)})
    assert ": 0 to solve" in run("hfbsweep", tmp_path / "s.yaml", "-n", cwd=folder)


@pytest.mark.heavy
def test_a_row_leads_to_its_state_which_is_made_again_if_lost(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    path = hfbsweep.load(tmp_path / "reports/chain").state_file[1]
    assert hfbcore.State.load(path).occupations.sum() == pytest.approx(18)
    path.unlink()
    assert counts(run("hfbsweep", "s.yaml", cwd=tmp_path))[0] == 1 and path.exists()


def test_a_column_of_a_chain_has_no_zero_to_search(tmp_path):
    study = OXYGEN | {"neutrons": [8, 10], "columns": {"x": "s2n - 20"}}
    write(tmp_path / "s.yaml", s=study | {"find": {"zero_of": "x", "along": "neutrons"}})
    assert "edge_of" in run("hfbsweep", "s.yaml", cwd=tmp_path, expect=2)


def test_a_temperature_has_its_own_columns_and_plots(folder):
    warm = table(folder, "warm")
    assert warm.hfb_free_energy[0] == warm.hfb_energy[0] and warm.hfb_entropy[2] > 1
    assert (folder / "reports/warm/hf_heat_capacity_hfb_heat_capacity.png").exists()


def test_the_edge_of_a_status_is_the_critical_strength(folder):
    [edge] = table(folder, "star", "crossings").itertuples()
    assert edge.kind == "converged to collapsed" and edge.g == pytest.approx(2.692, abs=3e-3)


def test_load_keeps_types(folder):
    rows = hfbsweep.load(folder / "reports/labelled")
    assert rows.label.tolist() == ["007", "NA", "=1+1"] and rows.n_b.dtype == "Int64"
    assert rows.twice.tolist() == [40, 42, 44] and "hf_entropy" not in rows
    assert rows.hfb_energy[0] == hfbsweep.load(folder / "reports/warm").hfb_energy[0]
    assert isinstance(rows.warnings[0], list)
    with pytest.raises(hfbcore.InputError, match="give a study's folder"):
        hfbsweep.load(folder)


def test_load_reads_a_table_of_release_1_0_0():
    frame = hfbsweep.load(DATA / "release_1_0_0" / "reports" / "strength")
    assert pd.api.types.is_float_dtype(frame.hf_energy) and frame.hf_iterations.dtype == "Int64"

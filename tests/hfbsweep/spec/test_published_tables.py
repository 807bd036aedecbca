"""Tables as people publish them: with columns of results, and potentials as r V(r)."""

import numpy as np
import pytest

import hfbcore
from tests.support import run, solved, study_of, table

HYDROGEN = {"particles": 1, "interaction": 0, "kinetic": 0.5, "theory": "hf"}
NUCLEI = "interaction: D1S, shells: 2, theory: hf"
PROTONS = "interaction: nuclear, kappa: 0, a: 11, n_b: 8, r_max: 3, l_max: 1, theory: hf"


@pytest.fixture
def with_points(tmp_path):
    def config(text, keys):
        (tmp_path / "t.txt").write_text(text)
        return f"{{points: {tmp_path / 't.txt'}, {keys}}}"

    return config


@pytest.fixture
def potential(tmp_path):
    def source(header, function, between=" "):
        rows = (f"{r:.9g}{between}{function(r):.12g}\n" for r in np.geomspace(1e-3, 80, 200))
        (tmp_path / "v.txt").write_text(f"{header}\n{''.join(rows)}")
        return {"table": str(tmp_path / "v.txt")}

    return source


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("# Z A Sp Sn\n8 15 2.5 13.2\n8 17 3.5 4.1\n", "Sp"),
        ("z,el,n,a,Rch\n8,O,7,15,2.5(1)\n8,O,9,17,3.5#\n", "Rch"),
        ("Z;n;neutron skin;shell_gap\n8;7;2,5;1\n8;9;3,5;-\n", "neutron_skin"),
        ("z,n,B\n-,-,MeV\n8,7,2.5\n8,9,3.5\n", "B"),
        ("nucleus,B\n,MeV\n15O,2.5\n17O,3.5\n", "B"),
        ("NUCLEUS,E (MeV)\n15O,2.5\n17O,3.5\n", "E_MeV"),
        ("nucleus,hf_energy\n15O,2.5\n17O,3.5\n", "hf_energy_table"),
        ("nucleus,exp,theory\n15O,2.5,1\n17O,3.5,2\n", "exp_table"),
        ("nucleus,exp,Theory\n15O,1,2.5\n17O,2,3.5\n", "theory_table"),
    ],
)
def test_columns_of_results_come_along(with_points, caplog, text, name):
    study = study_of(with_points(text, NUCLEI))
    assert [entry.values["neutrons"] for entry in study.entries] == [7, 9]
    assert [entry.extras[name] for entry in study.entries] == [2.5, 3.5]
    assert "unused column" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("PARTICLES,A\n2,20.5\n4,24\n", "keeps its case"),
        ("particles,KAPPA\n2,1\n4,0\n", "keeps its case"),
        ("protons,neutrons,A\n2,2,20\n2,4,24\n", "keeps its case"),
        ("particles,kapa\n2,1\n4,0\n", "did you mean 'kappa'"),
        ("particles,temp\n2,1\n4,2\n", "did you mean 'temperature'"),
        ("particles,pairing strength\n2,1\n2,2\n", "did you mean 'pairing_weight'"),
    ],
)
def test_a_column_that_was_meant_as_a_parameter_is_not_dropped(with_points, text, words):
    with pytest.raises(hfbcore.InputError, match=words):
        study_of(with_points(text, PROTONS))


def test_a_mass_number_is_not_the_strength_a(with_points):
    study = study_of(with_points("protons,neutrons,A\n2,2,4\n2,4,6\n", PROTONS))
    assert [(entry.values["a"], entry.extras["A"]) for entry in study.entries] == [(11, 4), (11, 6)]


def test_a_search_meets_each_rows_own_number(with_points):
    keys = PROTONS.replace("a: 11", "a: [10, 30]") + ", columns: {miss: hf_energy - E}"
    keys += ", find: {zero_of: miss, along: a}"
    _, zeros = solved(with_points("particles,E\n2,-1\n4,-7\n", keys))
    point = {"interaction": "nuclear", "kappa": 0, "n_b": 8, "r_max": 3, "l_max": 1, "theory": "hf"}
    energies = [hfbcore.solve(point, particles=z["particles"], a=z["a"]).hf_energy for z in zeros]
    assert energies == pytest.approx([-1, -7], abs=1e-5)


def test_a_point_that_is_listed_twice_keeps_both_numbers(with_points):
    keys = PROTONS + ", columns: {twice: 2*E}"
    rows, _ = solved(with_points("particles,E\n2,-1\n2,-3\n", keys))
    assert [row["twice"] for row in rows] == [-2, -6]


def test_ours_beside_theirs_in_a_sweep(tmp_path, potential):
    potential("r Z(r)", lambda r: 1)
    (tmp_path / "t.csv").write_text("g,E_ref\n1,-0.5\n2,-2\n")
    (tmp_path / "s.yaml").write_text(
        "studies: {s: {points: t.csv, external: {table: v.txt, times: -g/r}, particles: 1, "
        "interaction: 0, kinetic: 0.5, theory: hf, columns: {miss: hf_energy - E_ref}, "
        "plot: {y: [hf_energy, E_ref], x: g}}}"
    )
    run("hfbsweep", "s.yaml", cwd=tmp_path)
    rows = table(tmp_path, "s")
    assert rows.E_ref.tolist() == [-0.5, -2] and (rows.miss.abs() < rows.miss_error).all()


@pytest.mark.parametrize(
    ("header", "between"),
    [
        *((f"# r {name}", " ") for name in ("r*V", "rV(r)", "r V(r)", "r * V", "Z(r)", "V(r)*r")),
        *((f"r (bohr),{name}", ",") for name in ("r V [Ry]", "Z_eff", "r·U(r)", "r^2 V", "r_V")),
    ],
)
def test_a_product_is_not_read_as_the_potential(potential, header, between):
    source = potential(header, lambda r: -1, between)
    with pytest.raises(hfbcore.InputError, match="has the header"):
        hfbcore.solve(HYDROGEN, external=source)
    result = hfbcore.solve(HYDROGEN, external=source | {"times": "1/r"})
    assert abs(result.hf_energy + 0.5) < result.hf_energy_error


@pytest.mark.parametrize("header", ["# r V", "# V = -Z(r)/r\nr V(r)", "# r V_r", "r_ws V"])
def test_a_potential_is_still_read_as_one(potential, header):
    result = hfbcore.solve(HYDROGEN, external=potential(header, lambda r: -1 / r))
    assert result.hf_energy == pytest.approx(-0.5, abs=1e-5)


@pytest.mark.parametrize("basis", [{"accuracy": 1e-3}, {"n_b": 12, "r_max": 4, "l_max": 1}])
def test_a_tabulated_force_times_a_formula_is_their_product(potential, basis):
    source = potential("r rW", lambda r: np.exp(-r)) | {"times": "-g/r + 2*exp(-r^2)"}
    point = {"particles": 8, "g": 12, "theory": "hf"} | basis
    exact = hfbcore.solve(point, interaction="exp(-r)*(-g/r + 2*exp(-r^2))").hf_energy
    assert hfbcore.solve(point, interaction=source).hf_energy == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(
    ("times", "words"), [("-g/r", "'g', which has no value"), ("-1/r^2", "too singular")]
)
def test_the_factor_is_checked_as_any_formula(potential, times, words):
    with pytest.raises(hfbcore.InputError, match=words):
        hfbcore.solve(HYDROGEN, external=potential("r Z", lambda r: 1) | {"times": times})

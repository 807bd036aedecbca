"""Named levels and their orbitals."""

import numpy as np
import pytest
from scipy.special import eval_genlaguerre

import hfbcore
from benchmarks.validation.many_hats import in_every_level
from hfbcore.results.summary import summary
from tests.support import solved, study_of

ALONE = {"particles": 1, "interaction": 0, "kinetic": 0.5, "theory": "hf"}
HYDROGEN = ALONE | {"external": "-1/r"}
GRAVITY = {"particles": 4, "interaction": "gravity", "n_b": 20, "r_max": 12, "l_max": 1}
OXYGEN = {"nucleus": "18O", "interaction": "D1S", "shells": 4}
PROTONS = "particles: 4, interaction: nuclear, kappa: 1, n_b: 20, r_max: 3"
R = np.linspace(0, 60, 12_001)


def normalised(values):
    return values / np.sqrt(np.trapezoid((values * R) ** 2, R))


def test_hydrogen_has_its_levels_and_orbitals_however_far_out():
    result = hfbcore.solve(HYDROGEN, levels="1s 2p 3d 5g 9s", numbering="atomic")
    for name in result.levels.split():
        error = result.record[f"hf_level_{name}_error"]
        assert abs(result.record[f"hf_level_{name}"] + 0.5 / int(name[0]) ** 2) < error < 1e-6
    assert (result.hf_occupation_1s, result.hf_occupation_2p) == pytest.approx((1, 0))
    for name, n, l in (("1s", 1, 0), ("2p", 2, 1), ("3s", 3, 0), ("3d", 3, 2)):
        exact = R**l * np.exp(-R / n) * eval_genlaguerre(n - l - 1, 2 * l + 1, 2 * R / n)
        assert result.hf.orbital(name, R) == pytest.approx(normalised(exact), abs=2e-5)


def test_the_oscillator_has_its_levels_and_orbitals():
    result = hfbcore.solve(ALONE, external="r^2/2", levels=["1s", "4s", "2p", "3f"])
    for name, n, l in (("1s", 0, 0), ("4s", 3, 0), ("2p", 1, 1), ("3f", 2, 3)):
        level, error = (result.record[f"hf_level_{name}{end}"] for end in ("", "_error"))
        assert abs(level - (2 * n + l + 1.5)) < error < 1e-4
        exact = R**l * np.exp(-(R**2) / 2) * eval_genlaguerre(n, l + 0.5, R**2)
        assert result.hf.orbital(name, R) == pytest.approx(normalised(exact), abs=3e-3)


def test_argon_has_its_published_levels_and_binds_no_empty_one():
    # Bunge, Barrientos and Bunge, At. Data Nucl. Data Tables 53 (1993) 113.
    published = {"1s": -118.610349, "2s": -12.322152, "2p": -9.571464, "3s": -1.277352}
    published["3p"] = -0.591016
    argon = {"particles": 18, "interaction": "1/r", "external": "-18/r", "accuracy": 1e-9}
    result = hfbcore.solve(ALONE | argon, levels=[*published, "4s"], numbering="atomic")
    for name, level in published.items():
        assert result.record[f"hf_level_{name}"] == pytest.approx(level, abs=2e-6)
    assert result.converged and result.hf_occupation_3p == pytest.approx(6)
    assert result.hf_level_4s is result.hf_occupation_4s is result.hf_level_4s_error is None
    assert "not bound, or too weakly to resolve: 4s" in result.warnings[0]


@pytest.mark.parametrize(("depth", "is_bound"), [(11.11, True), (11.09, False)])
def test_a_level_is_bound_from_its_threshold_on(depth, is_bound):
    """That of a square well's 2s is (3 pi / 2)^2 / 2 = 11.103."""
    result = hfbcore.solve(ALONE, external=f"-{depth}*step(1 - r)", levels="2s")
    assert result.converged and (result.hf_level_2s is not None) == is_bound


def test_a_level_is_an_eigenvalue_of_the_papers_field():
    result, problem = hfbcore.solve(GRAVITY, levels="2s 1p"), hfbcore.problem(GRAVITY)
    field = problem.fields(result.state.G, result.state.A)[0][1]
    vector = result.hfb.orbital("1p", np.linspace(0, 12, 21)[:-1])  # a hat's coefficient
    assert field @ vector == pytest.approx(result.hfb_level_1p * problem.S @ vector, abs=1e-9)
    dual = problem.S @ vector
    assert result.hfb_occupation_1p == pytest.approx(6 * dual @ result.state.G[1] @ dual)
    assert vector[2] > 0 and "level 2s" in summary(result)


def test_species_and_spins_have_their_own():
    result = hfbcore.solve(OXYGEN, levels="n:1d5/2, p: 1p1/2 1s")
    assert (result.hf_level_1d5_2_n, result.hf_level_1p1_2_p) == pytest.approx(
        (result.hf_homo_n, result.hf_homo_p)
    )
    assert 1.5 < result.hfb_occupation_1d5_2_n < 2 and result.hf_level_1s1_2_p < -20
    assert np.trapezoid((result.hfb.orbital("n:1d5/2", R) * R) ** 2, R) == pytest.approx(1)
    with pytest.raises(hfbcore.InputError, match="several levels"):
        result.hfb.orbital("1s", 1.0)
    lithium = hfbcore.solve(
        HYDROGEN, particles=3, spin=1, external="-3/r", interaction="1/r", levels="up:2s"
    )
    assert lithium.hf_level_2s_up == pytest.approx(-0.19637, abs=1e-5)


def test_many_hats_keep_a_high_level_that_is_named():
    point = GRAVITY | {"n_b": 820, "r_max": 6, "theory": "hf", "levels": "50s"}
    few = hfbcore.solve(point)
    assert few.state._orbitals.shape[2] < 820
    assert few.hf_level_50s == pytest.approx(in_every_level(point).hf_level_50s, abs=1e-6)


@pytest.mark.parametrize(
    ("point", "words"),
    [
        (HYDROGEN | {"levels": "1s 2p"}, "add numbering=atomic"),
        (HYDROGEN | {"levels": "1p", "numbering": "atomic"}, "write 2p"),
        (GRAVITY | {"levels": "1d"}, "raise l_max"),
        (GRAVITY | {"levels": "0s"}, "write 1s"),
        (GRAVITY | {"levels": "21s"}, "too few functions"),
        (GRAVITY | {"levels": "n:1s"}, "write 1s"),
        (GRAVITY | {"levels": "s"}, "not the name of a level"),
        (OXYGEN | {"levels": "1p"}, "write n:1p1/2 or n:1p3/2"),
        (OXYGEN | {"levels": "4s"}, "too few functions"),
    ],
)
def test_refusals(point, words):
    with pytest.raises(hfbcore.InputError, match=f"^levels: .*{words}"):
        hfbcore.solve(point)


def test_an_atoms_orbital_needs_a_numbering_too():
    with pytest.raises(hfbcore.InputError, match=r"^orbital: .*numbering=atomic"):
        hfbcore.solve(HYDROGEN).hf.orbital("2p", 1.0)


def test_a_sweep_plots_levels_and_finds_their_zeros_and_crossings():
    rows, zeros = solved(
        f"{{{PROTONS}, theory: hf, l_max: [0, 1], a: [10, 20, 30], levels: [1s, 1p], "
        "columns: {apart: hf_level_1p - hf_level_1s - 1}, plot: {y: hf_level_1p, x: a},"
        "find: [{zero_of: hf_level_1p, along: a}, {zero_of: apart, along: a}]}"
    )
    assert [row.get("hf_level_1p") is None for row in rows] == [True] * 3 + [False] * 3
    found = {row["zero_of"]: row["a"] for row in zeros if row["a"]}
    point = {"particles": 4, "interaction": "nuclear", "kappa": 1, "n_b": 20, "r_max": 3}
    assert hfbcore.solve(point, l_max=1, a=found["hf_level_1p"]).hf_homo == pytest.approx(
        0, abs=1e-5
    )
    levels = hfbcore.solve(point, l_max=1, a=found["apart"]).hf.levels
    assert levels[1, 0] - levels[0, 0] == pytest.approx(1, abs=1e-5)


def test_a_formula_of_levels_gets_their_errors():
    [row], _ = solved(
        "{particles: 1, interaction: 0, external: -1/r, kinetic: 0.5, theory: hf, levels: 1s 2s, "
        "columns: {line: hf_level_2s - hf_level_1s}}"
    )
    assert abs(row["line"] - 3 / 8) < row["line_error"] < 1e-6


def test_the_store_is_blind_to_the_spelling_of_levels():
    first, second, other = (
        study_of(f"{{{PROTONS}, a: 20, l_max: 1, levels: {text}}}").entries[0].key
        for text in ("1s 1p", "[1P, 1s]", "1s")
    )
    assert first == second != other

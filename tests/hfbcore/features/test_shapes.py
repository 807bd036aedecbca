"""`multipole`, against brute force, another code, measured atoms and exact identities."""

import numpy as np
import pytest

import hfbcore
from tests.support import GRAVITY, NUCLEAR, references

ATOM = {"interaction": "1/r", "kinetic": 0.5, "theory": "hf"}
FINE = {"mesh": "0 2 4 6 9 13", "order": 8, "l_max": 2, "theory": "hf"}
SMALL = {"mesh": "0 2.5 5 9", "order": 5, "l_max": 3}


@pytest.mark.parametrize("case", references("shapes", "particles"))
def test_the_papers_models_by_brute_force(case):
    record = hfbcore.solve(case["point"]).record
    assert {name: record[name] for name in case["expect"]} == pytest.approx(
        case["expect"], rel=1e-5
    )


@pytest.mark.parametrize("case", references("shapes", "nuclei"))
def test_nuclei_against_constrained_runs(case):
    result, expected = hfbcore.solve(case["point"]), case["expect"].get("hfb_polarizability")
    assert result.converged
    assert result.hfb_polarizability == (expected and pytest.approx(expected, rel=0.02))
    is_saddle = "HFB state is a saddle" in " ".join(result.warnings)
    assert is_saddle == (result.hfb_shape_curvature < 0) == (expected is None)


@pytest.mark.parametrize("case", references("shapes", "atoms"))
def test_atoms_to_the_last_published_digit(case):
    result, expected = hfbcore.solve(case["point"]), case["expect"]["hf_polarizability"]
    assert round(result.hf_polarizability, len(str(expected)) - 2) == expected
    assert 0 < result.hf_polarizability_error < 1e-3


@pytest.mark.parametrize(
    "force", ["D1S", "D1", "D1M", "D1N", "B1", "Minnesota", "SLy4", "SLy5", "SkM*", "SIII"]
)
def test_a_translation_costs_nothing(force):
    """In 14C the spin current does not vanish."""
    own = (
        {"j_squared": 0}
        if force == "SLy5"
        else {"coulomb_exchange": "exact"}
        if "1" in force
        else {}
    )
    nucleus = "16O" if force in ("B1", "Minnesota") else "14C"
    result = hfbcore.solve(FINE | own, nucleus=nucleus, interaction=force, multipole=1)
    assert abs(result.hf_shape_curvature) < 2e-3 and result.hf_polarizability > 0
    assert not any("saddle" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "point", [{"nucleus": "18O", "interaction": "D1S"}, {"particles": 10, "interaction": "gravity"}]
)
def test_nor_does_it_with_pairs(point):
    result = hfbcore.solve(point, multipole=1, accuracy=1e-4)
    assert abs(result.hfb_shape_curvature) < result.hfb_shape_curvature_error < result.hfb_gap / 10
    assert (result.hfb_polarizability is None) == ("particles" in point)


def test_in_a_trap_the_whole_moves_for_any_force():
    result = hfbcore.solve(particles=8, interaction="-3*exp(-r^2)", external="2*r^2", multipole=1)
    for theory in ("hf", "hfb"):
        value, error = (result.record[f"{theory}_polarizability{end}"] for end in ("", "_error"))
        assert abs(value - 8 / (2 * 2)) < error < 1e-3


@pytest.mark.parametrize(
    "point",
    [
        NUCLEAR | {"n_b": None, "elements": 3, "order": 5},
        GRAVITY | {"particles": 11, "n_b": None, "elements": 3, "order": 5, "light_speed": 9},
        SMALL | {"nucleus": "18O", "interaction": "D1S"},
        SMALL | {"nucleus": "22Ne", "interaction": "SkM*"},
    ],
)
def test_rank_0_is_a_difference_of_solves(point):
    step, result = 2e-4, hfbcore.solve(point, multipole=0)
    up, down = (hfbcore.solve(point, external=f"{x}*r^2", tolerance=1e-9) for x in (step, -step))
    for theory in ("hf", "hfb"):
        squares = [each.record[f"{theory}_rms_radius"] ** 2 for each in (down, up)]
        expected = result.particles * (squares[0] - squares[1]) / (2 * step)
        assert result.record[f"{theory}_polarizability"] == pytest.approx(expected, rel=2e-4)


def test_free_particles_in_closed_form():
    trap = hfbcore.solve(
        particles=8, interaction=0, external="r^2/2", kinetic=0.5, theory="hf", multipole=3,
        shells=6, oscillator_length=1,
    )  # fmt: skip
    assert trap.hf_shape_curvature == pytest.approx(1, abs=1e-6)  # from p to d
    open_shell = hfbcore.solve(ATOM, particles=3, interaction=0, external="r^2/2", multipole=1)
    assert open_shell.hf_shape_curvature == pytest.approx(1, abs=1e-5)
    assert open_shell.hf_polarizability == pytest.approx(3, abs=1e-4)
    for rank, expected in ((1, 9 / 2), (2, 15), (3, 525 / 4)):
        hydrogen = hfbcore.solve(ATOM, particles=2, interaction=0, external="-1/r", multipole=rank)
        assert abs(hydrogen.hf_polarizability - 2 * expected) < hydrogen.hf_polarizability_error
        gap = (1 - 1 / (rank + 1) ** 2) / 2
        assert abs(hydrogen.hf_shape_curvature - gap) < hydrogen.hf_shape_curvature_error


def test_a_basis_with_nowhere_to_go():
    result = hfbcore.solve(NUCLEAR, particles=2, multipole=2, theory="hf")
    assert (result.hf_shape_curvature, result.hf_polarizability) == (None, 0)


def test_the_continuum_bounds_a_curvature():
    well = hfbcore.solve(
        particles=2, interaction=0, external="-6*exp(-r^2)", multipole=2, theory="hf"
    )
    assert well.hf_shape_curvature == -well.hf_homo


def test_the_guess_points_to_the_test_which_replaces_it():
    point = {"nucleus": "24Mg", "interaction": "D1S", "shells": 4}
    assert "multipole=2 tests it" in " ".join(hfbcore.solve(point).warnings)
    tested = hfbcore.solve(point, multipole=2)
    assert "probably" not in " ".join(tested.warnings) and tested.hfb_shape_curvature < 0
    assert np.isclose(tested.hfb_energy, hfbcore.solve(point).hfb_energy, rtol=1e-14)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"temperature": 1}, "temperature"),
        ({"particles": 5, "blocking": "p"}, "blocked"),
        ({"spin": 2, "theory": "hf"}, "spin"),
        ({"multipole": 3}, "raise l_max"),
        ({"multipole": 7}, "less than or equal to 6"),
        ({"multipole": 1.5}, "whole number"),
        (
            {"particles": None, "a": None, "kappa": None, "nucleus": "16O", "interaction": "SLy5"},
            "j_squared=0",
        ),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(hfbcore.InputError, match=words):
        hfbcore.solve(NUCLEAR | {"multipole": 2} | changes)

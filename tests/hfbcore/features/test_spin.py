"""Hartree-Fock with unlike spins."""

import numpy as np
import pytest

import hfbcore
from hfbcore.results.summary import summary
from tests.support import DATA, references

ATOM = {"interaction": "1/r", "kinetic": 0.5, "theory": "hf"}
BASIS = {"mesh": "0 0.5 2 6 20", "order": 6, "l_max": 1}
LITHIUM = ATOM | BASIS | {"particles": 3, "external": "-3/r"}


@pytest.mark.parametrize("case", references("odd", "spin"))
def test_atoms(case):
    result = hfbcore.solve(case["point"])
    assert result.converged and not result.warnings
    assert result.hf_energy == pytest.approx(case["expect"]["hf_energy"], abs=case["tolerance"])


@pytest.mark.parametrize(
    "extra", [{}, {"temperature": 0.3}, {"light_speed": 20}, {"algorithm": "oda"}]
)
def test_no_excess_is_the_state_with_both_spins_alike(extra):
    neon = ATOM | BASIS | {"particles": 10, "external": "-10/r"} | extra
    alike, apart = hfbcore.solve(neon), hfbcore.solve(neon, spin=0)
    for name in (
        "hf_free_energy",
        "hf_entropy",
        "hf_exchange_energy",
        "hf_gap",
        "hf_heat_capacity",
    ):
        assert apart.record[name] == pytest.approx(alike.record[name], rel=1e-5, abs=1e-9)


def test_one_electron_does_not_feel_itself():
    point = ATOM | BASIS | {"particles": 1, "external": "-1/r", "light_speed": 3}
    free = hfbcore.solve(point, interaction=0).hf_energy
    assert hfbcore.solve(point, spin=-1).hf_energy == pytest.approx(free, abs=1e-10)


def test_densities_levels_and_the_state_by_spin(tmp_path):
    result, r = hfbcore.solve(LITHIUM, spin=1), np.linspace(0, 20, 4001)
    assert (result.hf_filling_up, result.hf_filling_down, result.hf_filling) == ("s2", "s1", "s3")
    assert (result.hf_homo_up, result.hf_homo_down) == pytest.approx((-0.19637, -2.4687), abs=1e-4)
    assert "spin down" in summary(result)
    result.state.save(tmp_path / "Li.npz")
    for path in (tmp_path / "Li.npz", DATA / "state_format_3.npz"):
        state = hfbcore.State.load(path)
        counts = [4 * np.pi * r[1] * r**2 @ state.density(r, spin) for spin in ("up", "down")]
        assert counts == pytest.approx([2, 1], abs=1e-6) and state.sectors[2] == ("down", 0, None)
    assert hfbcore.solve(LITHIUM, start=state).hf_energy == pytest.approx(-7.378, abs=1e-3)


def test_hfb_is_hf_where_the_force_cannot_pair():
    result = hfbcore.solve(ATOM, particles=3, external="-3/r", spin=1, theory="hfb")
    assert result.converged and result.hfb_energy == result.hf_energy
    assert result.pairing_norm == 0 < result.hfb_energy_error


def test_an_open_shell_under_a_repulsion_gets_a_hint():
    nitrogen = LITHIUM | {"particles": 7, "external": "-7/r", "l_max": 2}
    assert "add spin=3 " in " ".join(hfbcore.solve(nitrogen).warnings)
    assert "spin" not in " ".join(hfbcore.solve(LITHIUM, particles=2).warnings)


@pytest.mark.parametrize(("spin", "warned"), [(0.5, True), (2, True), (1, False), (-3, False)])
def test_a_spin_that_splits_a_particle_is_pointed_out(spin, warned):
    assert (
        "or 2S, so give an odd" in " ".join(hfbcore.solve(LITHIUM, spin=spin).warnings)
    ) == warned


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"spin": 4}, "cannot have 4"),
        ({"interaction": "-1/r", "theory": "hfb"}, "this force can pair"),
        ({"direct_weight": 0.5, "exchange_weight": 0.5}, "ignores spin"),
        ({"filling": "s3"}, "remove one"),
        ({"blocking": "lowest"}, "remove one"),
        ({"particles": None, "nucleus": "3H"}, "spin is for particles"),
        ({"particles": 120, "spin": 120}, "so many of one spin"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(hfbcore.InputError, match=words):
        hfbcore.solve(LITHIUM | {"spin": 1} | changes)


def test_without_an_excess_the_spins_part_where_that_gains():
    result = hfbcore.solve(ATOM, particles=2, external="-1.04/r", spin=0)
    assert abs(result.hf_energy + 0.5454625) < result.hf_energy_error + 5e-8
    assert result.hf_rms_radius_up < result.hf_rms_radius_down / 2


@pytest.mark.parametrize("algorithm", ["auto", "oda"])
def test_either_algorithm_leaves_the_saddle_with_alike_spins(algorithm):
    point = ATOM | {"particles": 2, "external": "-1.04/r", "algorithm": algorithm}
    point |= {"mesh": "0 2 6 15 40", "order": 6, "l_max": 0}
    assert hfbcore.solve(point).hf_energy == pytest.approx(-0.5443943, abs=1e-5)
    assert hfbcore.solve(point, spin=0).hf_energy == pytest.approx(-0.5454625, abs=1e-4)


@pytest.mark.parametrize(("charge", "parted"), [(1.0575, True), (1.0578, False)])
def test_two_electrons_part_below_a_sharp_charge(charge, parted):
    result = hfbcore.solve(ATOM, particles=2, external=f"-{charge}/r", spin=0, accuracy=1e-9)
    assert (result.hf_homo_down - result.hf_homo_up > 1e-3) == parted


@pytest.mark.parametrize("charge", [1, 3])
def test_an_anion_that_needs_alike_spins_is_told_so(charge):
    anion = ATOM | {"particles": charge + 1, "external": f"-{charge}/r"}
    result = hfbcore.solve(anion, spin=0)
    assert result.hf_status == "unbound" and hfbcore.solve(anion).converged
    assert ["leave spin out" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize(("particles", "charge"), [(6, 6), (14, 13)])
def test_a_partly_filled_level_is_pointed_out(particles, charge):
    result = hfbcore.solve(ATOM, particles=particles, external=f"-{charge}/r", spin=2)
    said = " ".join(result.warnings)
    assert "p level of spin up is partly filled, by 2 of 3" in said and "strengthen" not in said


@pytest.mark.parametrize(
    "point",
    [
        {"interaction": "-20*exp(-r)/r", "shells": 6, "oscillator_length": 0.7},
        {"interaction": "nuclear", "a": 20, "kappa": 0},
        {"interaction": "-exp(-r^2)", "n_b": 5, "r_max": 1e12, "l_max": 0},
        {"interaction": "1/r", "pairing_interaction": "-exp(-(r/1e-9)^2)"},
    ],
)
def test_a_force_that_pairs_at_any_scale_is_refused(point):
    with pytest.raises(hfbcore.InputError, match="this force can pair"):
        hfbcore.solve(point, particles=3, spin=1)


def test_a_spin_may_be_all_but_empty():
    point = {"particles": 1, "interaction": 0, "external": "r^2", "theory": "hf"}
    assert hfbcore.solve(point, spin=0.9999999999999).hf_energy == pytest.approx(3)


@pytest.mark.parametrize("extra", [{"multipole": 1}, {"filling": "s1"}])
def test_spin_is_not_advised_where_it_would_be_refused(extra):
    [warning] = hfbcore.solve(ATOM | BASIS | extra, particles=1, external="-1/r").warnings
    assert "both spins alike" in warning and "spin=" not in warning

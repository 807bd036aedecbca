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

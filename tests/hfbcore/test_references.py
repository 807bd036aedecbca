"""Values from an independent implementation, and from the literature."""

import numpy as np
import pytest

import hfbcore
from tests.support import GRAVITY, references


def check(case):
    result = hfbcore.solve(case["point"])
    assert result.converged
    for name, value in case["expect"].items():
        tolerance = {"pairing_norm": 2e-5 if value else 0, "hf_homo": 1e-6}.get(
            name, case["tolerance"]
        )
        assert result.record[name] == pytest.approx(value, abs=tolerance, rel=0), name
    return result


@pytest.mark.parametrize(
    "case",
    references("independent", "hat")
    + references("independent", "lobatto")
    + references("literature", "literature"),
)
def test_reference(case):
    check(case)


@pytest.mark.parametrize("case", references("independent", "shared_fermi_level"))
def test_a_shared_fermi_level_converges_quickly(case):
    result = check(case)
    assert result.hf_iterations <= 100 and result.hf_gap == 0


@pytest.mark.parametrize(
    ("r_max", "value"), [(5, 0.24526), (6, 0.05570), (7, -0.02742), (9, -0.06479)]
)
def test_pairing_stability(r_max, value):
    assert hfbcore.solve(GRAVITY, r_max=r_max).pairing_stability == pytest.approx(value, abs=1e-4)


def test_the_curvature_changes_sign_at_the_onset():
    before, after = (hfbcore.solve(GRAVITY, n_b=200, r_max=r_max) for r_max in (6.5, 6.55))
    assert before.converged and after.converged
    assert (before.pairing_norm, before.hfb_energy) == (0, before.hf_energy)
    assert after.pairing_norm == pytest.approx(0.08763, abs=2e-5)
    assert before.pairing_stability < 0 and after.pairing_curvature < 0 < before.pairing_curvature


def test_sixteen_particles_need_nothing_but_their_force():
    result = hfbcore.solve(particles=16, interaction="gravity")
    assert result.converged and not result.warnings
    assert result.hf_energy == pytest.approx(-22.744754, abs=1e-6)
    assert result.hfb_energy == pytest.approx(-23.50690, abs=2e-5)


@pytest.mark.parametrize("g", [0.01, 3, 500])
def test_scaling_in_g(g):
    plain, scaled = hfbcore.solve(GRAVITY), hfbcore.solve(GRAVITY, g=g, r_max=9 / g)
    assert scaled.converged
    assert [scaled.hf_energy, scaled.hfb_energy] == pytest.approx(
        [g**2 * plain.hf_energy, g**2 * plain.hfb_energy], rel=1e-10
    )
    assert scaled.pairing_norm == pytest.approx(plain.pairing_norm, abs=2e-6)


def test_hats_converge_at_second_order():
    energies = [hfbcore.solve(GRAVITY, n_b=n_b).hfb_energy for n_b in (40, 80, 160)]
    first, second = np.diff(energies)
    assert np.log2(first / second) == pytest.approx(2, abs=0.03)


def test_free_particles_in_an_oscillator():
    result = hfbcore.solve(
        particles=20, interaction="0", external="r^2/2", kinetic=0.5, accuracy=1e-10
    )
    assert result.hf_energy == pytest.approx(2 * 1.5 + 6 * 2.5 + 12 * 3.5, abs=1e-8)
    assert (result.hf_gap, result.pairing_norm) == (pytest.approx(1, abs=1e-6), 0)


def test_a_harmonic_interaction():
    # Two particles in one Gaussian orbital of exponent b have E = 3b + 3/b, least at b = 1.
    result = hfbcore.solve(particles=2, interaction="r^2", theory="hf", l_max=0, accuracy=1e-9)
    assert result.hf_energy == pytest.approx(6, abs=1e-8)

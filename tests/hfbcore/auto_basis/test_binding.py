"""The binding and the two-body energy in open space, and what an unbound state keeps."""

import math

import pytest
from scipy.optimize import brentq

import hfbcore

PROTONS = {"particles": 4, "interaction": "nuclear", "kappa": 1}


def test_a_compact_state_above_its_pieces_keeps_its_numbers():
    result = hfbcore.solve(PROTONS, a=18.9, theory="hf")
    assert result.hf_status == "unbound" and not result.converged
    assert result.hf_binding == -result.hf_energy < -result.hf_binding_error < 0
    assert result.hf_rms_radius < 2 and result.hf_rms_radius_error > 0


def test_a_dissolved_state_has_none():
    record = hfbcore.solve(PROTONS, a=10).record
    assert record["hf_status"] == record["hfb_status"] == "unbound"
    for name in ("energy", "rms_radius", "binding"):
        assert record[f"hf_{name}"] is None and record[f"hfb_{name}"] is None
    assert record["pairing_gain"] is None and record["two_body_energy"] == 0


def test_in_hfb_the_pieces_are_pairs():
    result = hfbcore.solve(PROTONS, a=18.06173)
    assert result.two_body_energy == pytest.approx(
        -0.389687, abs=1e-6 + result.two_body_energy_error
    )
    assert result.hfb_binding == pytest.approx(2 * result.two_body_energy - result.hfb_energy)
    assert abs(result.hfb_binding) < result.hfb_binding_error + 1e-5


def test_the_pair_of_a_square_force_has_the_energy_of_the_closed_form():
    def mismatch(energy):
        k = math.sqrt((6 + energy) / 2)
        return k / math.tan(k) + math.sqrt(-energy / 2)

    result = hfbcore.solve(particles=8, interaction="-6*step(1 - r)", accuracy=1e-2)
    exact = brentq(mismatch, -1, -1e-9)
    assert abs(result.two_body_energy - exact) <= result.two_body_energy_error < 1e-4


def test_a_well_measures_the_binding_from_the_height_of_its_rim():
    point = {"particles": 2, "interaction": 0, "theory": "hf"}
    low, high = (hfbcore.solve(point, external=f"{rim} - 5*exp(-r^2)") for rim in (0, 3))
    assert high.hf_binding == pytest.approx(-low.hf_energy, abs=1e-5)


@pytest.mark.parametrize("confined", [{"r_max": 5}, {"external": "r^2"}])
def test_a_box_or_a_trap_has_no_binding(confined):
    result = hfbcore.solve(PROTONS | confined, a=25, theory="hf")
    assert result.converged and result.hf_binding is None


@pytest.mark.heavy
@pytest.mark.parametrize("a", [15, 15.8, 16.1, 16.3])
def test_two_neutrons_below_their_threshold_do_not_stall(a):
    assert hfbcore.solve(particles=2, interaction="nuclear", kappa=0, a=a).hfb_status == "unbound"

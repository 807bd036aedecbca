"""The pairs of a short force, against upper bounds from many sectors on a fine mesh."""

import pytest

import hfbcore

SHELL = {"particles": 8, "external": "r^2"}


@pytest.mark.parametrize("accuracy", [1e-3, pytest.param(1e-5, marks=pytest.mark.heavy)])
def test_the_tail_lowers_the_energy_of_a_closed_shell_that_pairs_late(accuracy):
    result = hfbcore.solve(SHELL, interaction="-104*exp(-(r/0.2)^2)", accuracy=accuracy)
    at_l_max_50 = 33.4434456
    assert result.converged and result.hfb_energy_tail <= 0
    assert result.hfb_energy - result.hfb_energy_error < at_l_max_50
    assert result.hfb_energy + result.hfb_energy_error > at_l_max_50 - 2e-5


def test_a_mesh_that_is_too_coarse_to_pair_does_not_hide_the_gain():
    point = SHELL | {"interaction": "-104*exp(-(r/0.2)^2)", "l_max": 12, "r_max": 5}
    result = hfbcore.solve(point)
    bound = hfbcore.solve(point, mesh="0 0.3 0.6 0.9 1.2 1.6 2.2 3.2 5", order=10)
    assert bound.pairing_norm and result.converged
    assert result.hfb_energy - result.hfb_energy_error < bound.hfb_energy

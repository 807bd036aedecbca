"""The errors of columns other than the energy, against values that are known otherwise."""

import math

import numpy as np
import pytest

import hfbcore
from benchmarks.validation.varied_models import PAIR_IN_A_TRAP
from hfbcore.digits import with_error
from hfbcore.input.columns import PHYSICAL

ATOM = {"particles": 2, "interaction": "1/r", "kinetic": 0.5, "theory": "hf"}
ONE = {"particles": 1, "interaction": 0, "theory": "hf", "kinetic": 0.5}


def assert_within_bars(result, rounding=0.0, **exact):
    for name, value in exact.items():
        assert abs(result.record[name] - value) <= result.record[f"{name}_error"] + rounding, name


def test_every_physical_number_has_an_error_above_zero():
    record = hfbcore.solve(particles=16, interaction="gravity", accuracy=1e-3).record
    errors = [record[f"{name}_error"] for name in PHYSICAL if record.get(name) is not None]
    assert len(errors) > 25 and min(errors) > 0
    fixed = hfbcore.solve(particles=16, interaction="gravity", n_b=10, r_max=9, l_max=1)
    assert fixed.hfb_gap_error is None


@pytest.mark.parametrize("accuracy", [1e-2, 1e-5, 1e-9])
def test_hydrogen_and_the_oscillator(accuracy):
    hydrogen = hfbcore.solve(ONE, particles=2, external="-1/r", accuracy=accuracy)
    assert_within_bars(
        hydrogen, hf_homo=-0.5, hf_gap=0.375, hf_rms_radius=3**0.5, hf_kinetic_energy=1.0
    )
    trap = hfbcore.solve(ONE, particles=8, external="r^2/2", accuracy=accuracy)
    assert_within_bars(trap, hf_homo=2.5, hf_gap=1.0, hf_rms_radius=1.5, hf_external_energy=9.0)


def test_a_warm_oscillator():
    result = hfbcore.solve(ONE, particles=5, external="r^2/2", temperature=0.4)
    n = np.arange(80)
    held = 1 / (1 + np.exp((n + 1.5 - result.hf_mu) / 0.4))
    weights, slopes = (n + 1) * (n + 2), held * (1 - held) / 0.4
    shift = (5 - weights @ held) / (weights @ slopes)
    energy = weights * (n + 1.5) @ (held + shift * slopes)
    assert_within_bars(
        result, hf_mu=result.hf_mu + shift, hf_energy=energy, hf_rms_radius=(energy / 5) ** 0.5
    )


@pytest.mark.parametrize("accuracy", [1e-5, 1e-8])
def test_a_gap_ends_at_the_continuum(accuracy):
    result = hfbcore.solve(ATOM, external="-1/r", accuracy=accuracy)
    assert_within_bars(result, 5e-8, hf_gap=0.0462224)
    assert result.hf_gap_error < 1e-6


def test_an_empty_level_in_a_far_well_is_within_the_bar():
    wells = "-6*exp(-r^2)", "-1.5*exp(-(r - 200)^2)"
    inner, outer = (hfbcore.solve(ONE, external=well).hf_homo for well in wells)
    result = hfbcore.solve(ONE, particles=2, external="".join(wells))
    assert_within_bars(result, hf_gap=outer - inner)


def test_a_fixed_filling_has_its_gap_to_the_next_sector():
    point = ONE | {"particles": 2, "external": "r^2/2"}
    assert_within_bars(hfbcore.solve(point, filling="s2"), hf_gap=1.0)


def test_at_the_onset_of_pairing_its_size_has_no_error():
    point = {"particles": 16, "interaction": "gravity", "l_max": 1, "accuracy": 1e-3}
    ends = [hfbcore.solve(point, r_max=r_max).pairing_curvature for r_max in (6.50, 6.52)]
    result = hfbcore.solve(point, r_max=6.50 + 0.02 * ends[0] / (ends[0] - ends[1]))
    assert result.pairing_norm_error is None
    assert result.hfb_energy_error > 0 and result.pairing_curvature_error > 0


@pytest.mark.heavy
def test_pairs_beyond_the_coulomb_barrier_leave_the_nucleus_its_errors():
    result = hfbcore.solve(nucleus="12O", interaction="D1S")
    assert result.pairing_curvature_p < result.pairing_curvature_p_error
    assert 0 < result.hfb_rms_radius_error < 0.01


def test_the_sectors_above_l_max_are_in_the_pairing_columns():
    star = hfbcore.solve(particles=6, interaction="gravity")
    assert_within_bars(star, 5e-6, hfb_gap=0.18219)
    assert star.hfb_gap_error < 5e-5
    assert_within_bars(hfbcore.solve(nucleus="20O", interaction="D1S"), hfb_pairing_energy=-5.0756)


@pytest.mark.parametrize(
    ("strength", "accuracy", "status", "bound"),
    [
        (0.6, 1e-5, "converged", -0.318113990),
        (0.63, 1e-3, "converged", -0.426976),
        (0.63, 1e-5, "stalled", -0.426976),
    ],
)
def test_a_slow_cusp(strength, accuracy, status, bound):
    result = hfbcore.solve(ONE, light_speed=1, external=f"-{strength}/r", accuracy=accuracy)
    assert result.hf_status == status and result.hf_energy_error < 1e-3
    assert_within_bars(result, hf_energy=bound)


def test_a_cusp_too_slow_to_tell_has_no_error():
    result = hfbcore.solve(ONE, light_speed=1, external="-(2/pi)/r", accuracy=1e-2)
    assert (result.hf_status, result.hf_energy_error) == ("stalled", None)
    assert -0.52 < result.hf_energy < -0.45 and "too slowly" in result.warnings[-1]


@pytest.mark.parametrize("well", ["50*(r - 300)^2", "50*(r - 30)*(r - 30)", "50*(1e4 - r)^2"])
def test_a_far_trap_keeps_its_digits(well):
    result = hfbcore.solve(ONE, external=well)
    assert_within_bars(result, hf_energy=5.0)
    assert not result.warnings


def test_a_far_trap_with_relativity():
    near, far = (hfbcore.solve(ONE, light_speed=1, external=f"50*(r-{r})^2") for r in (30, 300))
    assert far.converged
    assert_within_bars(far, near.hf_energy_error, hf_energy=near.hf_energy)


@pytest.mark.parametrize(
    ("external", "status"),
    [
        ("5*cos(3*r)", "unbound"),
        ("0.01*sin(r)", "unbound"),
        ("5*cos(3*r) - exp(-r^2/9)", "converged"),
    ],
)
def test_an_endless_lattice(external, status):
    assert hfbcore.solve(ONE, external=external).hf_status == status


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(-383.57912, 9.2e-4, "-383.579(1)"), (0.18219, 1.1e-5, "0.18219(2)"), (0.0, 1e-9, "0")],
)
def test_digits(value, error, text):
    assert with_error(value, error) == text


@pytest.mark.parametrize("accuracy", [1e-1, 1e-2])
def test_the_tail_of_a_short_force_is_not_taken_for_a_power(accuracy):
    result = hfbcore.solve(
        PAIR_IN_A_TRAP, interaction="-2.684005/b^2*exp(-r^2/b^2)", b=0.2, accuracy=accuracy
    )
    assert result.converged
    assert_within_bars(result, hfb_energy=2.5782)


@pytest.mark.parametrize("rank", [2, 5, 6])
def test_a_shape_reaches_hydrogens_level_of_its_rank(rank):
    result = hfbcore.solve(ONE, particles=2, external="-1/r", multipole=rank)
    alpha = math.factorial(2 * rank + 2) * (rank + 2) / (4**rank * rank * (rank + 1))
    curvature = (1 - 1 / (rank + 1) ** 2) / 2
    assert_within_bars(result, hf_shape_curvature=curvature, hf_polarizability=alpha)
    assert result.hf_shape_curvature_error < 1e-4


def test_a_shape_reaches_a_level_in_a_far_well():
    wells = "-6*exp(-r^2)", "-1.5*exp(-(r - 40)^2)"
    inner = hfbcore.solve(ONE, external=wells[0], accuracy=1e-8)
    outer = hfbcore.solve(ONE, external=wells[1], filling="f1", accuracy=1e-8)
    result = hfbcore.solve(ONE, particles=2, external="".join(wells), multipole=3)
    assert_within_bars(result, hf_shape_curvature=outer.hf_homo - inner.hf_homo)
    assert result.hf_shape_curvature_error < 1e-3


def test_pairing_that_has_just_begun_in_the_low_sectors_is_followed():
    """Up to l_max = 8 it gains 1e-4, and in all 0.16. A fixed basis gives an upper bound."""
    point = PAIR_IN_A_TRAP | {"interaction": "-60*step(0.2 - r)"}
    result = hfbcore.solve(point, accuracy=3e-2)
    bound = hfbcore.solve(point, mesh="0 0.4 0.8 1.3 2 3 4.5", order=6, l_max=18).hfb_energy
    assert result.converged and result.hfb_energy - result.hfb_energy_error < bound < 2.8

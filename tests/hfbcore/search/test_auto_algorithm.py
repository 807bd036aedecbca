import numpy as np
import pytest

import hfbcore
from benchmarks.validation import campaign
from tests.support import GRAVITY, NUCLEAR, generalised_occupations

ONCE_STALLED = [36, 48, 55]  # fewer than one particle
# The lowest minimum pairs two shells with opposite signs.
ONCE_TOO_HIGH = [930, *(pytest.param(seed, marks=pytest.mark.heavy) for seed in (337, 851))]


@pytest.mark.parametrize("seed", [3, 6, 7, 9, 11, *ONCE_STALLED, *ONCE_TOO_HIGH])
def test_a_slice_of_the_campaign(seed):
    record = hfbcore.solve(campaign.random_point(seed)).record
    assert campaign.faults(record, campaign.baseline(seed, iterations=30)) == []


def test_the_state_is_admissible_and_its_energy_never_rose():
    result = hfbcore.solve(NUCLEAR, a=35)
    for solution in (result.hf, result.hfb):
        assert np.abs(generalised_occupations(solution.state._matrices) - 0.5).max() <= 0.5 + 1e-11
        assert np.diff([step.energy for step in solution.history]).max() < 1e-10


def test_a_result_does_not_depend_on_earlier_ones():
    first = hfbcore.solve(NUCLEAR, n_b=50).record
    hfbcore.solve(NUCLEAR, n_b=50, a=40, particles=9)
    assert hfbcore.solve(NUCLEAR, n_b=50).record == first


def test_repulsion_leaves_an_open_shell_unpaired():
    result = hfbcore.solve(NUCLEAR, a=0)
    assert result.converged and (result.pairing_norm, result.hf_gap) == (0, 0)
    assert result.hfb_mu == result.hf_homo and result.pairing_stability > 0


def test_two_branches_coexist_and_the_lower_one_wins():
    point = NUCLEAR | {"n_b": 50, "r_max": 10, "theory": "hf"}
    for a, winner in ((17.5, "spread"), (19, "compact")):
        found = {
            branch: hfbcore.solve(point, a=a, branch=branch)
            for branch in ("lowest", "compact", "spread")
        }
        assert found["spread"].hf_rms_radius > 3 * found["compact"].hf_rms_radius
        lowest = min(found["compact"].hf_energy, found["spread"].hf_energy)
        assert [found["lowest"].hf_energy, found[winner].hf_energy] == pytest.approx(
            [lowest] * 2, abs=1e-9
        )


def test_no_other_filling_is_lower():
    point = GRAVITY | {"particles": 18, "l_max": 2, "theory": "hf"}
    fillings = ["s2 p6 d10", "s4 p6 d8", "s4 p12 d2", "s6 p12", "s4 p4 d10"]
    results = [hfbcore.solve(point, filling=filling) for filling in fillings]
    assert [result.hf_filling for result in results] == fillings
    assert hfbcore.solve(point).hf_energy <= min(result.hf_energy for result in results) + 1e-9


@pytest.mark.parametrize("algorithm", ["auto", "oda", "roothaan"])
def test_honest_endings(algorithm):
    stalled = hfbcore.solve(GRAVITY, algorithm=algorithm, tolerance=1e-18)
    assert (stalled.hf_status, stalled.hfb_status) == ("stalled", "stalled")
    assert stalled.hfb_iterations < 300 and "raise tolerance" in stalled.warnings[0]
    assert stalled.hfb_energy == pytest.approx(-19.11806772, abs=1e-8)
    short = hfbcore.solve(GRAVITY, n_b=60, algorithm=algorithm, max_iterations=4)
    assert (short.hf_status, short.hfb_status) == ("max_iterations", "max_iterations")
    assert short.hf_iterations <= 4 and "raise max_iterations" in short.warnings[0]


def test_warnings_about_box_and_sectors():
    assert [
        "lean on the wall" in w or "l_max may be too low" in w
        for w in hfbcore.solve(GRAVITY, r_max=5).warnings
    ] == [True] * 2
    assert hfbcore.solve(GRAVITY, particles=8, r_max=25, l_max=4).warnings == []
    assert "too coarse" in hfbcore.solve(GRAVITY, n_b=6, r_max=40).warnings[0]


@pytest.mark.parametrize(
    "changes", [{"n_b": 2, "particles": 16}, {"n_b": 1, "particles": 3}, {"particles": 1e-6}]
)
def test_extreme_fillings(changes):
    result = hfbcore.solve(GRAVITY | changes)
    assert result.converged and result.hfb_particles == pytest.approx(
        changes["particles"], rel=1e-9
    )


def test_a_weakly_paired_shell_with_the_other_sign():
    # The lowest of the minima that seven random starts lead to; the next is at -146.5458.
    result = hfbcore.solve(NUCLEAR, particles=7, n_b=24, l_max=4, a=40.42, kappa=0.81, r_max=2)
    assert result.hfb_energy < -146.5598


def test_pairing_can_favour_the_branch_that_lost_in_hf():
    point = NUCLEAR | {"particles": 8, "a": 7.1, "kappa": 0, "r_max": 6, "l_max": 3}
    lowest, spread = (hfbcore.solve(point, branch=branch) for branch in ("lowest", "spread"))
    assert lowest.hf_energy < spread.hf_energy - 0.01
    assert lowest.hfb_energy == pytest.approx(spread.hfb_energy) and lowest.pairing_gain > 0.01


def test_a_dilute_paired_state_with_many_empty_sectors_stays_admissible():
    """Rounding that leaves the state inadmissible gives an energy which no later step can beat."""
    box = {"r_max": 10, "l_max": 6, "elements": 6, "order": 6, "n_b": None}
    result = hfbcore.solve(NUCLEAR | box, a=14, kappa=0.75)
    assert result.converged
    assert generalised_occupations(result.state._matrices).min() > -1e-13

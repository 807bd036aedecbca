import pytest

import hfbcore
from benchmarks.validation import error_bars
from benchmarks.validation.varied_models import MODELS

QUICK = [
    pytest.param(model, marks=[pytest.mark.heavy] * (model.get("particles") == 10))
    for model in MODELS
    if model.get("theory") == "hf" and model.get("particles", 99) < 20
]


@pytest.mark.parametrize(
    "model",
    [*QUICK, {"particles": 16, "interaction": "gravity", "l_max": 1, "accuracy": 1e-7}],
    ids=str,
)
def test_error_bars_hold(model):
    assert all(share <= 1 for share in error_bars.distances(model).values())


def test_the_extrapolated_tail_is_within_its_error():
    result = hfbcore.solve(particles=16, interaction="gravity", accuracy=1e-3)
    assert result.hfb_energy == pytest.approx(result.hfb.energy + result.hfb_energy_tail)
    assert abs(result.hfb_energy + 23.50690) < result.hfb_energy_error < 1e-3 * 23.5


def test_what_is_fixed_stays_fixed_and_the_record_names_the_basis():
    point = {"particles": 10, "interaction": "gravity", "r_max": 7.5, "l_max": 1}
    result = hfbcore.solve(point)
    assert (result.r_max, result.l_max, result.hfb_energy_tail) == (7.5, 1, 0)
    again = hfbcore.solve(point, mesh=result.mesh, order=result.order)
    assert again.hfb_energy == pytest.approx(result.hfb_energy, abs=1e-10)


@pytest.mark.parametrize(
    "point",
    [
        {"particles": 4, "interaction": "1/r"},
        {"particles": 4, "interaction": "1/r", "external": "-1/r", "kinetic": 0.5},
        {"particles": 2, "interaction": "-0.5*exp(-r^2)", "theory": "hf"},
        {"particles": 2, "interaction": "0", "external": "-r"},
    ],
    ids=str,
)
def test_an_unbound_system_says_so(point):
    result = hfbcore.solve(point)
    assert (result.hf_status, result.hf_energy_error, result.converged) == ("unbound", None, False)
    assert any("unbound" in warning for warning in result.warnings)


def test_an_accuracy_out_of_reach_is_not_called_converged():
    result = hfbcore.solve(
        particles=2, interaction="0", external="-1/r^1.7", l_max=0, theory="hf", accuracy=1e-12
    )
    assert result.hf_status == "stalled" and result.hf_energy_error > 1e-12 * abs(result.hf_energy)


def test_twenty_sectors():
    point = {"particles": 6, "interaction": "gravity", "elements": 3, "order": 5, "r_max": 20}
    low, middle, high = (hfbcore.solve(point, l_max=l_max) for l_max in (10, 15, 20))
    gains = low.hfb_energy - middle.hfb_energy, middle.hfb_energy - high.hfb_energy
    assert high.converged and high.hf_energy == pytest.approx(low.hf_energy, abs=1e-9)
    assert 0 < gains[1] / gains[0] < (16**-3 - 21**-3) / (11**-3 - 16**-3) * 1.1

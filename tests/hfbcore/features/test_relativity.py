"""The relativistic kinetic energy, and its collapse."""

import numpy as np
import pytest

import hfbcore
from hfbcore.method.scf.iterate import Iterate
from hfbcore.results.observables import wall_force
from tests.support import FREE, space_of

# Without exchange, two particles share one pure orbital.
STAR = {
    "particles": 2,
    "interaction": "gravity",
    "direct_weight": 1,
    "exchange_weight": 0,
    "theory": "hf",
    "light_speed": 1,
}


def test_the_first_correction_is_minus_p_to_the_fourth():
    slow, fast = (
        hfbcore.solve(FREE, external="r^2", light_speed=c, accuracy=1e-10) for c in (None, 300)
    )
    assert (fast.hf_energy - slow.hf_energy) * 300**2 == pytest.approx(-2 * 15 / 4, rel=1e-3)


@pytest.mark.parametrize("c", [0.3, 2])
def test_an_oscillator_is_local_in_momentum_space(c):
    point = FREE | {"particles": 8, "accuracy": 1e-7}
    here = hfbcore.solve(point, external="r^2", light_speed=c)
    there = hfbcore.solve(point, external=f"sqrt({c}^2*r^2 + {c}^4/4) - {c}^2/2")
    assert here.converged and abs(here.hf_virial) < 1e-6
    assert abs(here.hf_energy - there.hf_energy) < here.hf_energy_error + there.hf_energy_error


def test_a_massless_particle_on_a_slope():
    result = hfbcore.solve(FREE, external="r", light_speed=1, kinetic=1e7, accuracy=1e-6)
    assert result.converged and result.hf_homo == pytest.approx(2.23229, abs=1e-5)


def test_the_force_on_the_wall_is_a_derivative():
    point = FREE | {"external": "r", "light_speed": 1, "order": 12, "l_max": 0}
    low, high = (hfbcore.solve(point, mesh=[0, 1, 2, r]).hf_energy for r in (2.999, 3.001))
    space = space_of(point | {"mesh": [0, 1, 2, 3]})
    at = Iterate.at(space, space.filling.fill(space.core)[0])
    assert wall_force(at) == pytest.approx((low - high) / 0.002, rel=1e-3)


@pytest.mark.parametrize(
    "basis",
    [
        {},
        {"n_b": 12, "r_max": 20, "l_max": 0},
        {"elements": 5, "order": 6, "r_max": 20, "l_max": 0},
    ],
    ids=str,
)
def test_one_orbital_collapses_at_its_known_strength_in_any_basis(basis):
    below, above = (hfbcore.solve(STAR | basis, g=2.692 * factor) for factor in (0.998, 1.002))
    assert (below.hf_status, above.hf_status, above.hf_energy) == ("converged", "collapsed", None)
    assert "collapses" in above.warnings[-1]


def test_the_error_bar_holds_just_below_the_collapse():
    result = hfbcore.solve(STAR, g=2.69)
    fine = hfbcore.solve(STAR, g=2.69, mesh=np.r_[0, np.geomspace(0.01, 30, 16)], order=10, l_max=0)
    assert abs(result.hf_energy - fine.hf_energy) < result.hf_energy_error and result.converged


@pytest.mark.parametrize(
    ("point", "statuses"),
    [
        ({"interaction": 0, "external": "-0.6/r", "theory": "hf"}, ("converged", None)),
        (
            {"interaction": 0, "external": "-0.64*exp(-r)/r", "n_b": 9, "r_max": 9, "l_max": 0},
            ("collapsed",) * 2,
        ),
        ({"interaction": "-0.01/r^1.2"}, ("collapsed",) * 2),
        ({"interaction": "-5*exp(-r)/r"}, ("collapsed",) * 2),
        ({"interaction": "-1.3/r"}, ("converged", "collapsed")),
        ({"interaction": "-50*exp(-r^2)", "theory": "hf"}, ("converged", None)),
    ],
    ids=str,
)
def test_cores_decide_a_collapse(point, statuses):
    result = hfbcore.solve(point, particles=2, light_speed=1)
    assert (result.hf_status, result.hfb_status) == statuses

"""Where the centre of mass, a mean number or a vapour decides what a result may be called."""

import pytest

import hfbcore

SMALL = {"mesh": "0 1.5 3 6 12", "order": 5, "l_max": 4}


def warnings_of(**point):
    return " ".join(hfbcore.solve(point).warnings)


@pytest.mark.parametrize(
    ("nucleus", "lighter", "force"), [("6He", "4He", "Minnesota"), ("8He", "6He", "D1M")]
)
def test_a_nucleus_above_its_lighter_neighbour_says_so(nucleus, lighter, force):
    own, other = (hfbcore.solve(SMALL, nucleus=n, interaction=force) for n in (nucleus, lighter))
    assert own.hfb_mu_n < 0 < own.hfb_energy - other.hfb_energy
    gain = f"{own.hfb_energy - other.hfb_energy:.2g}"
    assert f"gains about {gain} by losing 2 neutrons" in " ".join(own.warnings)
    assert not other.warnings


def test_two_nucleons_blame_the_centre_of_mass():
    result = hfbcore.solve(SMALL, nucleus="2H", interaction="D1S")
    assert result.hfb_status == "collapsed" and "set it to one_body" in " ".join(result.warnings)
    assert hfbcore.solve(
        SMALL, nucleus="2H", interaction="D1S", center_of_mass="one_body"
    ).converged


def test_a_mean_over_odd_numbers_is_no_upper_bound():
    words = warnings_of(**SMALL, nucleus="2H", interaction="Minnesota", blocking="none")
    assert "only a mean" in words and "upper bound" not in words


def test_a_force_that_confines_needs_no_box():
    assert not warnings_of(nucleus="4He", interaction="0.5*r^2", theory="hf")


def test_a_vapour_is_no_proton_emitter():
    words = warnings_of(
        nucleus="16O", interaction="SLy4", temperature=8, theory="hf", **SMALL | {"l_max": 10}
    )
    assert "vapour" in words and "emitter" not in words


def test_separate_pairs_are_told_early():
    result = hfbcore.solve(neutrons=2, interaction="SLy4")
    singlet = "190.83*exp(-(r/0.7)^2) - 119.624*exp(-(r/1.2)^2)"
    pair = hfbcore.solve(
        particles=1, interaction=0, external=singlet, kinetic=20.73553, theory="hf"
    )
    assert result.hfb_status == "unbound" and result.hfb_iterations < 300
    assert f"separate pairs, whose energy is {pair.hf_energy:.3f}" in result.warnings[-1]


@pytest.mark.heavy
def test_pairs_that_leak_past_the_barrier_get_no_error_bar():
    result = hfbcore.solve(nucleus="7B", interaction="D1S")
    assert (result.hfb_status, result.hfb_energy_error) == ("unbound", None)


@pytest.mark.heavy
def test_a_gas_of_pairs_ends():
    assert hfbcore.solve(nucleus="6He", interaction="B1").hfb_status == "unbound"

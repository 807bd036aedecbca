"""Potentials that are no lump at the origin."""

import numpy as np
import pytest
from scipy.optimize import brentq

import hfbcore
from benchmarks.validation import potentials
from tests.support import FREE, references


def assert_within_its_bar(result, exact, allowed=0.0):
    assert result.converged
    assert abs(result.hf_energy - exact) <= result.hf_energy_error + allowed * abs(exact)


@pytest.mark.parametrize("case", references("hard_potentials", "cases"))
def test_reference(case):
    assert_within_its_bar(hfbcore.solve(case["point"]), case["hf_energy"], 1e-7)


@pytest.mark.parametrize("seed", [*range(10), 43, 47, 52, 316, 333, 402])
def test_a_slice_of_the_campaign(seed):
    assert potentials.judge(seed).verdict.startswith("right")


@pytest.mark.parametrize("excess", [1e-2, 1e-4])
def test_either_side_of_the_threshold(excess):
    depth = np.pi**2 / 4 * (1 + excess)
    kappa = brentq(lambda q: q + (k := (depth - q**2) ** 0.5) / np.tan(k), 0, 0.5, xtol=1e-16)
    assert_within_its_bar(hfbcore.solve(FREE, external=f"-{depth}*step(1 - r)"), -2 * kappa**2)
    weaker = np.pi**2 / 4 * (1 - excess)
    assert hfbcore.solve(FREE, external=f"-{weaker}*step(1 - r)").hf_status == "unbound"


@pytest.mark.parametrize("excess", [1e-6, 1e-7, 1e-11])
def test_a_binding_too_weak_to_resolve_is_not_called_unbound(excess):
    result = hfbcore.solve(FREE, external=f"-pi^2/4*(1 + {excess})*step(1 - r)")
    assert result.hf_status == "stalled" and "too weak to resolve" in result.warnings[-1]


def test_the_mesh_reproduces_the_result_and_a_user_can_lay_one():
    point = FREE | {"external": "-0.3*exp(-(r - 100)^2)", "kinetic": 0.5}
    auto = hfbcore.solve(point)
    basis = {key: auto.record[key] for key in ("mesh", "elements", "order", "r_max", "l_max")}
    assert hfbcore.solve(point | basis).hf_energy == pytest.approx(auto.hf_energy, rel=1e-12)
    own = hfbcore.solve(point, mesh=[0, 60, 85, 97, 100, 103, 115, 140], order=12, l_max=0)
    assert (own.basis, own.elements, own.r_max) == ("lobatto", 7, 140)
    assert own.hf_energy == pytest.approx(-0.160559463, rel=1e-7)


@pytest.mark.parametrize("basis", [{"n_b": 400}, {"elements": 12, "order": 9}], ids=str)
def test_a_hard_core_in_a_fixed_basis(basis):
    point = FREE | {"external": "5.9*((3.57/r)^12 - 2*(3.57/r)^6)", "kinetic": 0.1634}
    result = hfbcore.solve(point | basis, r_max=8, l_max=0)
    assert result.converged and 0 < result.hf_energy + 8.7640780 < 2e-3


def test_a_hard_core_between_particles_is_refused():
    with pytest.raises(hfbcore.InputError, match="the energy is infinite"):
        hfbcore.solve(particles=2, interaction="1/r^12 - 1/r^6")


def test_an_outside_that_cannot_be_bounded_gets_a_warning():
    result = hfbcore.solve(FREE, external="r^2 + 0*sqrt(r) + 1e-30*sqrt(900 - r^2)")
    assert result.hf_energy == pytest.approx(6) and "not ruled out" in result.warnings[0]


def test_an_endless_row_of_wells_is_judged_by_those_that_can_be_resolved():
    result = hfbcore.solve(FREE, external="3*sin(r)/r^0.2")
    assert_within_its_bar(
        result, hfbcore.solve(FREE, external="3*sin(r)/r^0.2", r_max=40, accuracy=1e-9).hf_energy
    )


def test_two_repelling_particles_share_two_distant_wells():
    point = {"particles": 2, "interaction": "1/r", "theory": "hf", "l_max": 0}
    wells = "-4*exp(-r^2/4)", "-2.2*exp(-(r - 60)^2/2)"
    alone = min(hfbcore.solve(point, external=well).hf_energy for well in wells)
    assert hfbcore.solve(point, external="".join(wells)).hf_energy < alone - 1e-3


def test_attraction_prefers_the_higher_well_where_the_particles_are_close():
    point = {"particles": 2, "interaction": "-3*exp(-r^2)", "theory": "hf", "l_max": 0}
    inner, outer = "-8*exp(-r^2)", "-3.1*exp(-(r - 40)^2)"
    free = [hfbcore.solve(FREE, external=well).hf_energy for well in (inner, outer)]
    expected = hfbcore.solve(point, external=inner, accuracy=1e-8).hf_energy
    assert expected < free[1] < free[0]
    assert_within_its_bar(hfbcore.solve(point, external=inner + outer), expected, 1e-8)

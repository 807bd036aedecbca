"""What `basis: auto` says when it cannot simply converge."""

from dataclasses import replace

import pytest

import hfbcore
from hfbcore.auto_basis import trials
from tests.support import FREE, references

HELIUM = FREE | {"interaction": "1/r", "external": "-2/r", "kinetic": 0.5, "accuracy": 1e-9}
HELIUM_ENERGY = next(
    case.values[0]["expect"]["hf_energy"]
    for case in references("literature", "literature")
    if case.id == "He"
)


def assert_no_false_bar(result):
    if result.converged or result.hf_energy_error is not None:
        assert abs(result.hf_energy - HELIUM_ENERGY) <= result.hf_energy_error


def warns(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("particles", [{"particles": 16}, {"particles": 15, "blocking": "lowest"}])
def test_an_unfinished_iteration_has_no_error_bar(particles):
    result = hfbcore.solve(particles, interaction="gravity", max_iterations=2)
    assert result.hfb_status == "max_iterations" and not result.converged
    assert result.hfb_energy_error is None
    assert warns(result, "the basis was not converged")


def test_a_system_beyond_the_largest_basis_is_refused():
    with pytest.raises(hfbcore.InputError, match="too large for basis auto"):
        hfbcore.solve(particles=10**6, interaction="gravity", theory="hf", l_max=0)


def test_degenerate_levels_to_block_are_named():
    # The ninth particle of an oscillator goes into 1d or 2s, both at 7.
    result = hfbcore.solve(particles=9, interaction=0, external="r^2", blocking="lowest")
    assert abs(result.hfb_energy - (2 * 3 + 6 * 5 + 7)) <= result.hfb_energy_error
    assert warns(result, "has the same energy within the errors")


def test_rival_wells_of_a_relativistic_particle_are_flagged():
    well = FREE | {"particles": 1, "light_speed": 10, "external": "-5*exp(-r^2)"}
    rivals = hfbcore.solve(well, external="-5*exp(-r^2) - 4*exp(-(r - 10)^2)")
    assert warns(rivals, "wells are ranked without relativity")
    assert not warns(hfbcore.solve(well), "wells are ranked")


def test_a_repulsion_alone_binds_nothing():
    result = hfbcore.solve(particles=2, interaction="exp(-r^2)")
    assert (result.hf_status, result.hfb_status) == ("unbound", "unbound")


@pytest.mark.heavy
def test_relativistic_pairing_is_within_its_bar_of_a_finer_solve():
    point = {"particles": 6, "interaction": "gravity", "light_speed": 2}
    rough, fine = (hfbcore.solve(point, accuracy=accuracy) for accuracy in (1e-3, 1e-4))
    assert rough.converged and fine.converged and fine.hfb_energy < fine.hf_energy
    assert fine.hfb_energy_error < rough.hfb_energy_error
    assert abs(rough.hfb_energy - fine.hfb_energy) <= rough.hfb_energy_error


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "external", ["r^2 + sqrt(5.5 - r)", "-1/r + 1e-3*log(3 - r)", "-5*exp(-r^2)*sqrt(3 - r)"]
)
def test_a_formula_that_ends_inside_the_box_is_refused_as_such(external):
    with pytest.raises(hfbcore.InputError, match="external: it is not finite at r = "):
        hfbcore.solve(FREE, external=external)


@pytest.mark.parametrize(
    "ending", [{"interaction": "exp(-r)*sqrt(12 - r)"}, {"external": "r^2 + 1e-3*sqrt(7 - r)"}]
)
def test_a_formula_that_ends_past_the_box_leaves_only_the_energy_a_bar(ending):
    point = FREE | {"external": "r^2"} | ending
    result, boxed = hfbcore.solve(point), hfbcore.solve(point, r_max=5.5, accuracy=1e-8)
    assert result.converged and result.hf_gap_error is None
    assert abs(result.hf_energy - boxed.hf_energy) <= result.hf_energy_error


@pytest.mark.parametrize("budget", [7e7, 8e7, 1e8])
def test_a_spent_budget_gives_no_false_bar(monkeypatch, budget):
    monkeypatch.setattr(trials, "_BUDGET", budget)
    result = hfbcore.solve(HELIUM)
    assert result.hf_status in ("converged", "stalled")
    assert result.converged or "best affordable basis" in result.warnings[-1]
    assert_no_false_bar(result)


@pytest.mark.parametrize("spared", range(4))
def test_a_solve_that_fails_on_the_way_gives_no_false_bar(monkeypatch, spared):
    minimise = trials.Trials._minimise

    def failing(self, *arguments):
        minima = minimise(self, *arguments)
        if len(self.done) >= spared:
            minima.hf = replace(minima.hf, status="max_iterations")
            raise trials.NotConverged(minima)
        return minima

    monkeypatch.setattr(trials.Trials, "_minimise", failing)
    result = hfbcore.solve(HELIUM)
    assert_no_false_bar(result)
    assert result.hf_gap_error is None and (spared or not result.converged)


@pytest.mark.parametrize(("depth", "status"), [(4, "unbound"), (12.2, "converged")])
def test_a_third_particle_needs_a_second_level(depth, status):
    # A Gaussian well holds a p level from a depth of 12.099.
    well = {"interaction": 0, "external": f"-{depth}*exp(-r^2)"}
    assert hfbcore.solve(well, particles=3, blocking="lowest").hfb_status == status


@pytest.mark.heavy
def test_helium_binds_no_third_electron():
    result = hfbcore.solve(HELIUM, particles=3, theory="hfb", blocking="lowest", accuracy=1e-4)
    assert result.hfb_status == "unbound"

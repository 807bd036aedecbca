"""Searches and own columns with errors, on lines whose answers are known."""

import math

import pytest

import hfbcore
from hfbcore.points import make_point
from hfbsweep.analysis.crossing import Measured, Sample, Search
from hfbsweep.analysis.table import Table
from hfbsweep.analysis.zeros import Line, find_zeros

ION = {"particles": 2, "interaction": "1/r", "external": "-Z/r", "kinetic": 0.5, "theory": "hf"}


def searched(point, along, grid, zero_of, columns=None):
    solved = []

    def records(values):
        solved.append(values)
        return hfbcore.solve(values).record

    entries = [
        {"values": make_point(point | {along: x}).given(), "place": {along: x}} for x in grid
    ]
    [row] = find_zeros(Line(zero_of, along, entries), records, columns or {})
    return row, len(solved) - len(grid)


def started(solve, *ends):
    calls = []
    search = Search(lambda x: calls.append(x) or solve(x), True)
    for x in ends:
        search(x)
    return search, calls


@pytest.mark.parametrize("accuracy", [1e-3, 1e-5, 1e-8])
def test_the_charge_that_binds_two_electrons(accuracy):
    columns = {"margin": "hf_energy + Z^2/2"}
    row, solves = searched(ION | {"accuracy": accuracy}, "Z", [1.0, 1.1], "margin", columns)
    published_digit = 5e-10
    assert abs(row["Z"] - 1.031177528) < row["error"] + published_digit < 2 * accuracy
    assert row["kind"] == "zero" and solves <= 5


def test_a_fixed_basis_is_searched_sharply_and_has_no_error():
    point = ION | {"r_max": 30, "elements": 4, "order": 6, "l_max": 0}
    row, _ = searched(point, "Z", [1.0, 1.1], "margin", {"margin": "hf_energy + Z^2/2"})
    energy = hfbcore.solve(point, Z=row["Z"]).hf_energy
    assert row["error"] is None and abs(energy + row["Z"] ** 2 / 2) < 1e-8


def test_the_edge_of_a_status_has_an_error():
    point = {"particles": 2, "interaction": 0, "external": "-V*step(1 - r)", "theory": "hf"}
    row, _ = searched(point, "V", [2.0, 3.0], "hf_status")
    assert abs(row["V"] - math.pi**2 / 4) < row["error"] < 2e-3


@pytest.mark.parametrize("bias", [-0.9, 0.0, 0.9])
@pytest.mark.parametrize("error", [1e-2, 1e-5, 1e-9])
def test_a_bent_zero_lies_within_its_error(bias, error):
    search, _ = started(lambda x: Sample(math.expm1(3 * (x - 0.3)) + bias * error, error), 0, 2)
    found = search.root(0, 2)
    assert found.kind == "zero" and abs(found.place - 0.3) < found.error < error


@pytest.mark.parametrize("bias", [-0.9, 0.9])
def test_an_end_that_is_0_within_its_error_is_not_taken_for_the_zero(bias):
    def solve(x):
        error = 0.1 if 0 < x < 1 else 0.02 + 0.3 * x
        return Sample(x - 0.39 + bias * error, error)

    found = started(solve, 0, 1)[0].root(0, 1)
    assert abs(found.place - 0.39) < found.error < 0.3


@pytest.mark.parametrize("bias", [-0.9, 0.9])
def test_a_jump_is_as_sure_as_the_energies_that_cross_there(bias):
    def solve(x):
        first, second = -x + bias * 1e-3, -3 * x + 0.6 - bias * 1e-3
        return Sample(1 + x if first < second else -1, 1e-6, Measured(min(first, second), 1e-3))

    search, calls = started(solve, 0, 1)
    found = search.root(0, 1)
    assert found.kind == "jump" and abs(found.place - 0.3) < found.error < 2e-3
    assert len(calls) < 18


def test_an_edge_of_zero_spans_what_cannot_be_told():
    def solve(x):
        return Sample(max(x - 0.505, 0) ** 0.5, None if abs(x - 0.505) < 0.01 else 1e-4)

    found = started(solve, 0, 1)[0].edge_of_zero(0, 1)
    assert abs(found.place - 0.5) < found.error < 0.03


def test_own_columns_get_errors_by_propagation():
    given = {"basis": "auto", "g": 2.0, "r_max": None}
    row = given | {"r_max": 9.0, "hf_energy": -3.0, "hf_energy_error": 1e-3, "hf_gap": 0.5}
    row |= {"hf_homo": -1.0, "hf_homo_error": 2e-3, "hf_gap_error": None}
    columns = {
        "a": "g * hf_energy - hf_homo",
        "b": "a^2",
        "exact": "g^2",
        "unknown": "hf_gap + hf_energy",
        "of_the_box": "hf_energy / r_max",
        "taken": "hf_energy",
        "taken_error": "g",
    }
    row |= {"hf_status": "converged", "hfb_status": None}
    [row] = Table([{"values": given, "place": {}}], [row], columns).rows()
    assert (row["a_error"], row["b_error"]) == pytest.approx((4e-3, 4e-2), rel=1e-3)
    assert row["unknown_error"] is None and row["of_the_box_error"] is None
    assert "exact_error" not in row and row["taken_error"] == 2

"""Searches and own columns with errors, on lines whose answers are known."""

import json
import math

import pytest

import hfbcore
from hfbsweep.analysis.crossing import Measured, Sample, Search
from hfbsweep.analysis.extremum import Dips
from tests.support import solved

ION = {"particles": 2, "interaction": "1/r", "external": "-Z/r", "kinetic": 0.5, "theory": "hf"}


def searched(point, along, grid, zero_of, columns=None):
    solves = []

    def records(values):
        solves.append(values)
        return hfbcore.solve(values).record

    keys = {along: grid, "find": {"zero_of": zero_of, "along": along}, "columns": columns or {}}
    [row] = solved(json.dumps(point | keys), records)[1]
    return row, len(solves) - 2 * len(grid)  # the table and the search both ask for the grid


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


@pytest.mark.parametrize("has_errors", [False, True])
@pytest.mark.parametrize(
    ("column", "bracket", "kind"),
    [
        (lambda x: math.tanh(x - 1.8), (0, 1e6), "zero"),
        (lambda x: 1 / (x + 0.2) - 0.5, (0, 1e9), "zero"),
        (lambda x: math.cbrt(x - 1.8), (-1e4, 1e4), "zero"),
        (lambda x: (x - 1.8) ** 3, (0, 30), "zero"),
        (lambda x: math.tanh(300 * (x - 1.8)), (1, 3), "zero"),
        (lambda x: x - 1.8, (1.79999, 1.80002), "zero"),
        (lambda x: x**3 + 1 if x > 1.8 else -1, (0, 1e6), "jump"),
        (lambda x: x - 1.8 + math.copysign(0.01, x - 1.8), (0, 1e3), "jump"),
        (lambda x: 1 if x > 1.8 else -1, (1.79999, 1.80002), "jump"),
        (lambda x: 1 / (x - 1.8000001), (0, 7), "jump"),
    ],
)
def test_a_zero_is_told_from_a_jump_in_any_bracket(column, bracket, kind, has_errors):
    error = 1e-24 if has_errors else None
    found = Search(lambda x: Sample(column(x), error), has_errors).root(*bracket)
    assert found.kind == kind
    assert found.place == pytest.approx(1.8, rel=2e-8 if kind == "zero" else 2e-5)


def test_a_smooth_zero_in_a_wide_bracket():
    point = {"particles": 2, "interaction": 0, "external": "-V*exp(-r^2)", "kinetic": 0.5}
    point |= {"theory": "hf", "r_max": 20, "l_max": 1, "elements": 6, "order": 8}
    row, _ = searched(point, "V", [0.0, 1e6], "size", {"size": "hf_rms_radius - 3"})
    assert row["kind"] == "zero" and row["V"] == pytest.approx(1.812787, abs=1e-6)


def test_an_edge_in_a_wide_bracket_is_as_sharp_as_in_a_narrow_one():
    search = Search(lambda x: Sample(max(x - 1.8, 0)), False)
    search(0), search(1e5)
    assert search.edge_of_zero(0, 1e5).place == pytest.approx(1.8, rel=2e-5)


@pytest.mark.parametrize("relative_error", [None, 1e-5])
@pytest.mark.parametrize(
    ("column", "is_a_pole"),
    [
        (lambda x: 1 / (x - 21.3), True),
        (lambda x: -1 / (x - 21.3) ** 2, True),
        (lambda x: math.log(abs(x - 21.3)), True),
        (lambda x: 1 + abs(x - 21.3), False),
        (lambda x: 1 + abs(x - 21.3) ** 0.5, False),
        (lambda x: 22.3 - x if x < 21.3 else x, False),
        (lambda x: -1 / (1e-6 + (x - 21.3) ** 2), False),
    ],
)
def test_a_pole_is_no_minimum(column, is_a_pole, relative_error):
    def solve(x):
        return Sample(column(x), relative_error and relative_error * abs(column(x)))

    [found] = Dips(solve, "minimum", bool(relative_error)).all_within([18, 20, 21, 22, 24])
    if is_a_pole:
        assert found.place is None and found.kind == "no minimum, but a pole near 21.3"
    else:
        assert found.kind == "minimum" and found.place == pytest.approx(21.3, abs=1e-4)


def test_own_columns_get_errors_by_propagation():
    record = {"r_max": 9.0, "hf_energy": -3.0, "hf_energy_error": 1e-3, "hf_gap": 0.5}
    record |= {"hf_homo": -1.0, "hf_homo_error": 2e-3, "hf_gap_error": None}
    columns = {
        "a": "g * hf_energy - hf_homo",
        "b": "a^2",
        "exact": "g^2",
        "unknown": "hf_gap + hf_energy",
        "of_the_box": "hf_energy / r_max",
    }
    study = {"particles": 2, "interaction": "gravity", "g": 2, "columns": columns}
    [row], _ = solved(json.dumps(study), lambda values: record)
    assert (row["a_error"], row["b_error"]) == pytest.approx((4e-3, 4e-2), rel=1e-3)
    assert row["unknown_error"] is None and row["of_the_box_error"] is None
    assert "exact_error" not in row


def test_a_zero_of_an_own_column_is_found_where_only_hf_is_unbound():
    point = {"particles": 4, "interaction": "nuclear", "kappa": 0, "accuracy": 1e-3}
    row, _ = searched(point, "a", [12.6, 13], "shifted", {"shifted": "hfb_energy + 1.3"})
    assert row["kind"] == "zero" and row["a"] == pytest.approx(12.81, abs=0.01)

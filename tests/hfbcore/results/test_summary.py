"""What the terminal says of a result: only the digits that are known."""

from dataclasses import replace

import pytest

import hfbcore
from hfbcore.digits import with_error
from hfbcore.results.summary import summary
from tests.support import NUCLEAR

WRITTEN = [
    (-383.57912, 0.00093, "-383.579(1)"),
    (1.5, 0.1 + 0.2, "1.5(3)"),
    (123456.0, 250.0, "1.235(3)e5"),
    (3.21e-7, 2e-9, "3.21(2)e-7"),
    (-0.0004, 0.02, "0.00(2)"),
    (2.0, 1e-300, "2.00000000000000(2)"),
    (0.0, 6e-6, "0"),
    (0.0, 0.05, "0.00(5)"),
    (-383.57912, None, "-383.6(?)"),
    (123456.0, None, "1.235(?)e5"),
    (0.0, None, "0(?)"),
]


@pytest.mark.parametrize(("value", "error", "text"), WRITTEN)
def test_a_value_has_the_digits_of_its_error(value, error, text):
    assert with_error(value, error) == text


@pytest.fixture(scope="module")
def result():
    return hfbcore.solve(NUCLEAR)


def cells(result, words, in_mev=False):
    [line] = (x for x in summary(result, in_mev).splitlines() if x.startswith(f"{words}  "))
    return line.removeprefix(words).split()


def test_a_fixed_basis_keeps_twelve_digits(result):
    assert cells(result, "chemical potential") == [f"{result.hfb_mu:.12g}"]
    assert "(?)" not in summary(result)


def test_a_converged_basis_shows_errors_and_marks_their_lack(result):
    made_up = {"basis": "auto", "hf_rms_radius": 1.23456789, "hfb_rms_radius": 1.3456789}
    auto = replace(result, record=result.record | made_up | {"hf_rms_radius_error": 2e-4})
    assert cells(auto, "rms radius", in_mev=True) == ["1.2346(2)", "1.346(?)", "fm"]
    assert "no estimate" in summary(auto).splitlines()[-1]


def test_a_polarizability_has_its_unit():
    oxygen = hfbcore.solve(nucleus="16O", interaction="SLy4", theory="hf", shells=2, multipole=2)
    assert cells(oxygen, "polarizability", in_mev=True)[-1] == "fm^(2K)/MeV"

"""`extrapolate`, against closed forms and against the converged basis."""

import re

import numpy as np
import pytest

from benchmarks.validation.extrapolation import distances
from hfbcore.errors import InputError
from hfbsweep.analysis.csv_files import limits_table
from hfbsweep.analysis.notes import terminal_lines
from hfbsweep.analysis.sequences import TAILS, NoLimit, limit_of
from tests.support import draft_of, gathered, study_of

PROTONS = "particles: 4, interaction: nuclear, kappa: 1, r_max: 3, l_max: 1"


def limit(sizes, values, along="n_b"):
    return limit_of(sizes, values, [1e-9 * abs(value) for value in values], TAILS[along])


def limits(config):
    [results] = gathered(draft_of(config))
    return limits_table(results), list(terminal_lines(results))


def test_the_critical_strength_of_four_protons(here):
    found, _ = limits(
        f"{{{PROTONS}, theory: hf, a: [14, 17], n_b: [20, 30, 45, 70, 100],"
        "find: {zero_of: hf_homo, along: a}, extrapolate: {of: [a, hf_energy], along: n_b}}"
    )
    assert [*found][:7] == ["a", "of", "zero_of", "along", "limit", "error", "order"]
    assert found.of.tolist() == ["a", "hf_energy", "hf_energy"]
    zero = found.iloc[0]
    assert abs(zero.limit - 15.169460) < zero.error < 1e-4
    assert zero.limit == pytest.approx(15.169460, abs=2e-6)
    assert zero.order == pytest.approx(2, abs=0.02) and zero.zero_of == "hf_homo"


def test_too_few_points_get_a_reason(here):
    found, [*_, note] = limits(
        f"{{{PROTONS}, a: 20, n_b: [8, 12], extrapolate: {{of: hf_energy, along: n_b}}}}"
    )
    assert found.limit.isna().all() and "too few points" in found.reason[0]
    assert note.startswith("no limit of hf_energy along n_b")


@pytest.mark.parametrize(
    "values",
    [
        [1, 3, 2, 2.5],
        np.log([10, 20, 40, 80]),
        [1, 2, 4, 8],
        [0, 0, 0, 0],
        [1, 1.9, 1.95, 1.98],
    ],
    ids=["zigzag", "logarithm", "growth", "zeros", "slowing"],
)
def test_a_sequence_that_does_not_settle_has_no_limit(values):
    with pytest.raises(NoLimit):
        limit([10, 20, 40, 80], values)


def test_along_l_max_the_power_is_of_l_max_plus_one():
    l_max = np.array([3, 4, 6, 7])
    found = limit(l_max, 5 + 2 / (l_max + 1) ** 3, "l_max")
    assert (found.value, found.order) == pytest.approx((5, 3))


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ("{of: hf_energy, along: a}", "n_b or l_max"),
        ("{of: hf_energi, along: n_b}", "hf_energy"),
        ("{of: a, along: n_b}", "find"),
    ],
)
def test_bad_requests_are_refused(request_, words):
    with pytest.raises(InputError, match=words):
        study_of(f"{{{PROTONS}, a: [10, 20], n_b: [8, 12, 16], extrapolate: {request_}}}")


FALSE_LIMITS = {
    "pairing that sets in above the last l_max": (
        "particles: 8, interaction: -110*exp(-(r/0.2)^2), external: r^2, r_max: 5, elements: 5,"
        "order: 7, l_max: [2, 3, 4, 5], extrapolate: {of: hfb_energy, along: l_max}"
    ),
    "coarse hats that hold another state": (
        "particles: 4, interaction: nuclear, a: 19.3, kappa: 1, theory: hf, r_max: 40, l_max: 1,"
        "n_b: [20, 30, 45, 70], extrapolate: {of: hf_energy, along: n_b}"
    ),
    "order 2 by chance": (
        "particles: 2, interaction: 0, external: -20*exp(-((r - 1.2)/0.05)^2), kinetic: 0.5,"
        "theory: hf, r_max: 6, l_max: 1, n_b: [20, 30, 45],"
        "extrapolate: {of: hf_energy, along: n_b}"
    ),
    "sizes that look flat": (
        "particles: 4, interaction: nuclear, a: 20, kappa: 0, r_max: 3, l_max: 0, tolerance: 1e-4,"
        "n_b: [100, 101, 102], extrapolate: {of: hf_energy, along: n_b}"
    ),
    "the zero of another state": (
        "particles: 4, interaction: nuclear, a: [18, 22], kappa: 1, theory: hf, r_max: 40,"
        "l_max: 1, n_b: [20, 30, 45], columns: {height: hf_energy - 0.25365},"
        "find: {zero_of: height, along: a}, extrapolate: {of: a, along: n_b}"
    ),
}


@pytest.mark.parametrize("case", FALSE_LIMITS)
def test_a_limit_that_a_better_basis_denies_is_not_given(here, case):
    found, _ = limits(f"{{{FALSE_LIMITS[case]}}}")
    assert found.limit.isna().all() and re.match("it tends to .*, but", found.reason[0])


def test_own_columns_extrema_and_vap_are_confirmed_too(here):
    found, _ = limits(
        "{particles: 2, interaction: 0, external: k*r^2, k: [0.5, 1, 2], theory: hf, r_max: 7,"
        "l_max: 0, n_b: [20, 30, 45, 70], columns: {bowl: hf_energy + 3/k},"
        "find: {minimum_of: bowl, along: k}, extrapolate: {of: [k, bowl], along: n_b}}"
    )
    exact = [1, *(6 * k**0.5 + 3 / k for k in (0.5, 1, 2))]
    assert (abs(found.limit - exact) < found.error).all() and found.error.max() < 0.02
    found, _ = limits(
        "{particles: 2, interaction: r^2, external: r^2, r_max: 5, l_max: 6, projection: vap,"
        "n_b: [14, 20, 30], extrapolate: {of: projected_energy, along: n_b}}"
    )
    assert abs(found.limit[0] - 3 * (1 + 3**0.5)) < found.error[0] < 0.01


@pytest.mark.parametrize("seed", range(6))
def test_no_limit_misses_a_far_finer_basis(seed):
    found = distances(seed)[1]
    assert found and max(filter(None, found), default=0) < 1

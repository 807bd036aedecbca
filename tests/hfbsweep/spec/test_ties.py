"""Keys that are formulas of other keys."""

import pytest

import hfbcore
from hfbcore.errors import InputError
from tests.support import reported, study_of

pytestmark = pytest.mark.usefixtures("here")
FOUR = "particles: 4, interaction: nuclear, l_max: 1, theory: hf"
POINT = {"particles": 4, "interaction": "nuclear", "l_max": 1, "theory": "hf"}


def test_a_tied_key_is_a_column_and_shares_the_records_of_its_numbers():
    tied = study_of(f"{{{FOUR}, a: 20, r_max: [0.7, 3], n_b: round(10*r_max), kappa: r_max*0.1}}")
    assert tied.axes == ["r_max"]
    for entry, keys in zip(
        tied.entries, ["0.7, n_b: 7, kappa: 0.07", "3, n_b: 30, kappa: 0.3"], strict=True
    ):
        assert entry.key == study_of(f"{{{FOUR}, a: 20, r_max: {keys}}}").entries[0].key


def test_a_table_may_hold_a_helper(here):
    (here / "t.csv").write_text("r_max,per_fm\n3,4\n4,5\n")
    study = study_of(f"{{{FOUR}, a: 20, kappa: 0, points: {here}/t.csv, n_b: per_fm*r_max}}")
    assert [entry.values["n_b"] for entry in study.entries] == [12, 20]


@pytest.mark.parametrize(
    ("keys", "along"), [("a: [8, 30], kappa: a/40", "a"), ("t: [8, 30], a: t, kappa: a/40", "t")]
)
def test_a_search_carries_a_tie_along(keys, along):
    find = f"find: {{zero_of: hf_homo, along: {along}}}"
    results = reported(f"{{{FOUR}, r_max: 3, n_b: 12, {keys}, {find}}}")
    [found] = results.crossings.itertuples()
    assert found.kappa == pytest.approx(found.a / 40)
    at_the_zero = hfbcore.solve(POINT, r_max=3, n_b=12, a=found.a, kappa=found.a / 40)
    assert at_the_zero.hf_homo == pytest.approx(0, abs=1e-6)


def test_a_limit_follows_the_axis_of_a_helper():
    results = reported(
        f"{{{FOUR}, kappa: 0, a: [8, 20], r_max: [3, 4], per_fm: [5, 7, 10],"
        "n_b: round(per_fm*r_max), find: {zero_of: hf_homo, along: a},"
        "extrapolate: {of: [a, hf_energy], along: n_b},"
        "plot: {crossings: hf_homo, x: n_b, by: r_max}}"
    )
    limits = results.limits
    assert "per_fm" not in limits and set(limits.along) == {"n_b"}
    for row in limits[limits.of == "hf_energy"].query("a == 20").itertuples():
        exact = hfbcore.solve(POINT, kappa=0, a=20, r_max=row.r_max, accuracy=1e-8).hf_energy
        assert abs(row.limit - exact) < row.error < 0.01 * abs(exact)
    for row in limits[limits.of == "a"].itertuples():
        ends = [row.limit - row.error, row.limit + row.error]
        low, high = (hfbcore.solve(POINT, kappa=0, a=a, r_max=row.r_max).hf_homo for a in ends)
        assert low > 0 > high
    curves = [[*line.get_xdata()] for line in results.plot().axes[0].lines]
    assert [15, 21, 30] in curves and [20, 28, 40] in curves


def test_a_chain_keeps_its_neighbours_in_a_tied_box():
    chain = "interaction: Minnesota, theory: hf, Z: 2, N: [2, 4], l_max: 1, n_b: 8"
    results = reported(f"{{{chain}, r_max: 5 + N/2}}")
    energy = results.points.hf_energy
    assert results.points.r_max.tolist() == [6, 7]
    assert results.points.s2n[1] == pytest.approx(energy[0] - energy[1])


def test_a_fractional_tied_number_takes_the_mean():
    study = study_of("{interaction: D1S, protons: [3, 4], neutrons: 1.5*protons, shells: 4}")
    assert [entry.values["blocking"] for entry in study.entries] == ["none", "none"]


def test_a_tie_is_idle_in_a_basis_that_has_no_such_key():
    study = study_of(f"{{{FOUR}, a: 20, kappa: 0, r_max: 3, basis: [hat, auto], n_b: 4*r_max}}")
    assert [entry.values["n_b"] for entry in study.entries] == [12, None]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("a: 2*kappa, kappa: a/2, r_max: 3, n_b: 8", "circle: (a|kappa) follows from"),
        ("a: a + 1, kappa: 0, r_max: 3, n_b: 8", "circle: a follows from a"),
        ("a: 9, kappa: 0, r_max: [3, 4], n_b: 10*rmax", "'rmax' has no number.*r_max"),
        ("a: 9, kappa: 0, r_max: [3, 4], n_b: 10 r_max", "a product needs its"),
        ("a: 9, kappa: 0, r_max: [3, 3.25], n_b: 10*r_max", r"32.5.*round\(10\*r_max\) \(at r_max"),
        ("a: 9, kappa: 0, r_max: [3, auto], n_b: 10*r_max", "tied to r_max, which has no number"),
        ("a: 9, kappa: hf_energy/2, r_max: 3, n_b: 8", "only keys that are given numbers"),
        ("a: 8-30, kappa: 0, r_max: 3, n_b: 8", "should be a number"),
        ("a: 9, kappa: 0, r_max: 3, n_b: [5*r_max, 9*r_max]", "in a list"),
        ("a: 9, kappa: 0, r_max: 3, n_b: 8, per_fm: 2*r_max", "unknown key"),
        ("a: [8, 9], kappa: log(a - 8), r_max: 3, n_b: 8", "finite"),
        (
            "a: 9, kappa: 0, r_max: [3, 4], n_b: 9*r_max, find: {zero_of: hf_homo, along: r_max}",
            "must be whole, so it cannot follow",
        ),
        (
            "a: [8, 9], kappa: a/9, r_max: 3, n_b: 8, find: {zero_of: hf_homo, along: kappa}",
            "since it is tied; choose from a",
        ),
        (
            "a: 9, kappa: 0, r_max: [3, 4], n_b: 9*r_max, extrapolate: {of: hf_energy, along: n_b}",
            "one axis must change it and nothing else",
        ),
        (
            "a: 9, kappa: 0, n_b: [8, 9], r_max: n_b/3, extrapolate: {of: hf_energy, along: n_b}",
            "r_max is tied to n_b, but must stay",
        ),
        ("a: 9, kappa: 0, external: round(r)", "steps without end"),
    ],
)
def test_a_bad_tie_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        study_of(f"{{{FOUR}, {keys}}}")

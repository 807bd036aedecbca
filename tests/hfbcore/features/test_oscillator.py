"""The oscillator's basis."""

import math

import pytest

import hfbcore
from tests.support import assert_nuclear_reference, references

OXYGEN = {"nucleus": "18O", "interaction": "D1S", "shells": 5}
STAR = {"particles": 6, "interaction": "gravity", "shells": 6, "oscillator_length": 2}


@pytest.mark.parametrize("case", references("skyrme_and_oscillator", "oscillator"))
def test_reference(case):
    assert_nuclear_reference(case)


def test_its_own_trap_has_its_levels_and_no_others():
    result = hfbcore.solve(
        particles=8, interaction=0, external="r^2", shells=3, oscillator_length=1, theory="hf"
    )
    levels = [[level for level in own if level < math.inf] for own in result.hf.levels]
    assert levels == [pytest.approx(own, abs=1e-7) for own in ([3, 7], [5, 9], [7], [9])]


def test_one_gaussian_has_a_closed_form():
    length = 0.9
    result = hfbcore.solve(
        particles=2, interaction="1/r", external="-2/r", kinetic=0.5, theory="hf",
        shells=0, oscillator_length=length,
    )  # fmt: skip
    exact = 1.5 / length**2 + (math.sqrt(2) - 8) / (math.sqrt(math.pi) * length)
    assert result.hf_energy == pytest.approx(exact, rel=1e-8) and result.hf_energy_error is None


def test_a_nucleus_has_the_usual_length():
    result = hfbcore.solve(OXYGEN, theory="hf")
    assert result.oscillator_length == pytest.approx(math.sqrt(2 * 20.735 * 18 ** (1 / 3) / 41))


@pytest.mark.parametrize("extra", [{}, {"temperature": 0.02}, {"light_speed": 10}])
def test_more_shells_lie_lower_and_the_algorithms_agree(extra):
    few, more = (hfbcore.solve(STAR | extra, shells=shells) for shells in (4, 6))
    plain = hfbcore.solve(STAR | extra, algorithm="oda")
    energy = "hfb_free_energy" if "temperature" in extra else "hfb_energy"
    assert plain.record[energy] == pytest.approx(more.record[energy], rel=1e-9)
    assert more.record[energy] < few.record[energy] and more.pairing_norm > 0.1


def test_a_state_is_saved_and_starts_other_bases(tmp_path):
    first = hfbcore.solve(OXYGEN)
    first.state.save(tmp_path / "18O.npz")
    state = hfbcore.State.load(tmp_path / "18O.npz")
    assert state.density([1, 3]) == pytest.approx(first.state.density([1, 3]))
    mesh = OXYGEN | {"shells": None, "mesh": "0 2.5 5 9", "order": 5, "l_max": 3}
    for point, start in (
        (OXYGEN | {"shells": 7, "oscillator_length": 1.5}, state),
        (mesh, state),
        (OXYGEN, hfbcore.solve(mesh).state),
    ):
        cold, warm = hfbcore.solve(point), hfbcore.solve(point, start=start)
        assert warm.hfb_energy == pytest.approx(cold.hfb_energy, rel=1e-10)


def test_a_species_that_fills_the_basis_has_no_gap_or_mu():
    one = hfbcore.solve(protons=6, neutrons=8, interaction="D1S", shells=1)
    assert one.hfb_mu_n is one.hfb_gap_n is one.pairing_curvature_n is None
    assert one.hfb_gap == one.hfb_gap_p < 20 and "raise shells" in one.warnings[0]
    both = hfbcore.solve(nucleus="16O", interaction="D1S", shells=1, multipole=2)
    assert both.hfb_gap is both.hfb_shape_curvature is both.hf_polarizability is None
    hats = hfbcore.solve(particles=4, interaction="gravity", n_b=2, r_max=4, l_max=0)
    assert hats.hfb_mu is None and "raise n_b" in hats.warnings[0]


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ({"oscillator_length": None}, "oscillator_length is required"),
        ({"shells": 0}, "room for 2 of 6 particles; raise shells"),
        ({"shells": -1}, "shells"),
        ({"n_b": 20}, "remove one of them"),
        ({"oscillator_length": 0}, "oscillator_length"),
    ],
)
def test_refusals(point, words):
    with pytest.raises(hfbcore.InputError, match=words):
        hfbcore.solve(STAR | point)

"""Skyrme's forces, and a pairing force of its own."""

import pytest

import hfbcore
from benchmarks.validation import endings
from tests.support import GRAVITY, assert_nuclear_reference, references

SMALL = {"mesh": "0 2.5 5 9", "order": 5, "l_max": 3}
OXYGEN = {"nucleus": "18O", "interaction": "SLy4"} | SMALL
NUMBERS = ["t0", "t1", "t2", "t3", "x0", "x1", "x2", "x3", "alpha", "W0"]
SKP = [-2931.696, 320.6182, -337.4091, 18708.96, 0.29215, 0.65318, -0.53732, 0.18103, 1 / 6, 100]
UNEDF0 = [-1883.688, 277.5, 608.431, 13901.948, 0.00974, -1.77784, -1.67699, -0.38079, 0.32196, 250]


def own_set(numbers):
    return {"interaction": "skyrme"} | dict(zip(NUMBERS, numbers, strict=True))


@pytest.fixture(scope="module")
def oxygen():
    return hfbcore.solve(OXYGEN)


@pytest.mark.parametrize(
    "case",
    [
        *references("skyrme_and_oscillator", "closed"),
        *references("skyrme_and_oscillator", "paired"),
    ],
)
def test_reference(case):
    assert_nuclear_reference(case)


def test_a_set_of_ones_own_is_the_named_one(oxygen):
    own = hfbcore.solve(OXYGEN | own_set([oxygen.record[name] for name in NUMBERS]))
    assert own.hfb_energy == pytest.approx(oxygen.hfb_energy, rel=1e-12) and own.pairing_norm > 0.1
    assert (own.W0_prime, own.j_squared, own.pairing_interaction) == (123, 0, "D1S")
    assert hfbcore.solve(OXYGEN, W0=100, theory="hf").W0_prime == 100


def test_the_parts_add_up_and_the_virial_theorem_holds():
    result = hfbcore.solve(nucleus="48Ca", interaction="SLy5", theory="hf", accuracy=1e-7)
    terms = "kinetic", "skyrme", "density", "spin_orbit", "coulomb", "center_of_mass"
    assert sum(result.record[f"hf_{term}_energy"] for term in terms) == pytest.approx(
        result.hf_energy
    )
    assert abs(result.hf_virial) < 1e-6


def test_a_skyrme_force_has_a_temperature():
    warm = OXYGEN | {"theory": "hf"}
    low, middle, high = (hfbcore.solve(warm, temperature=t) for t in (0.99, 1, 1.01))
    slope = (high.hf_free_energy - low.hf_free_energy) / 0.02
    assert -slope == pytest.approx(middle.hf_entropy, rel=1e-4)


@pytest.mark.parametrize(
    ("point", "status"),
    [
        (own_set(UNEDF0) | {"W0_prime": -182.5}, "converged"),
        (own_set(SKP) | {"j_squared": 1}, "collapsed"),
        (own_set(SKP) | {"j_squared": 1, "shells": 10}, "converged"),
        ({"nucleus": "16O", "interaction": "SLy4", "t0": -100}, "unbound"),
    ],
)
def test_awkward_sets_end_rightly(point, status):
    result = hfbcore.solve({"nucleus": "48Ca", "theory": "hf"} | point)
    assert result.hf_status == status
    assert (status == "collapsed") == any("give shells" in each for each in result.warnings)


def test_the_pairing_force_acts_on_pairs_alone():
    plain = hfbcore.solve(GRAVITY, particles=6, pairing_weight=1.3)
    own = hfbcore.solve(GRAVITY, particles=6, pairing_interaction="-1.3/r")
    assert own.hfb_energy == pytest.approx(plain.hfb_energy, rel=1e-10) and own.pairing_norm > 0.1
    none = hfbcore.solve(GRAVITY, particles=6, pairing_interaction=0)
    assert none.hfb_energy == pytest.approx(plain.hf_energy, rel=1e-10)


def test_a_gogny_force_as_its_own_pairing_force_changes_nothing():
    point = OXYGEN | {"interaction": "D1S"}
    plain, own = hfbcore.solve(point), hfbcore.solve(point, pairing_interaction="D1S")
    assert own.hfb_energy == pytest.approx(plain.hfb_energy, rel=1e-11)


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ({"pairing_interaction": "SLy4"}, "no limit to converge to"),
        ({"pairing_interaction": "-200*delta(r)"}, "no limit to converge to"),
        ({"pairing_interaction": "None"}, "write 0 for no pairing"),
        ({"pairing_interaction": "surface"}, "give D1S?, D1"),
        ({"hbar_omega": 14}, "oscillator_length"),
        ({"interaction": "skyrme", "t0": -1800}, "give t1, t2, t3, x0, x1, x2, x3, alpha, W0,"),
        ({"spin_orbit": 100}, "has W0 in its place"),
        ({"alpha": -1}, "should be from 0"),
        ({"light_speed": 200}, "light_speed does not go with"),
        ({"nucleus": None, "particles": 8}, "acts between nucleons"),
    ],
)
def test_refusals(point, words):
    with pytest.raises(hfbcore.InputError, match=words):
        hfbcore.solve(OXYGEN | point)


@pytest.mark.heavy
@pytest.mark.parametrize("index", [3, 10, 65, 80])
def test_a_slice_of_the_campaign(index):
    assert endings.judge(endings.POINTS[index]).holds

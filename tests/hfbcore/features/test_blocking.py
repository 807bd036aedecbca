"""An odd number, with its quasiparticle blocked."""

import numpy as np
import pytest

import hfbcore
from benchmarks.validation import odd
from hfbcore.features.odd.search import filling_for
from hfbcore.points import make_point
from hfbsweep.store.keys import point_key
from tests.support import (
    NUCLEAR,
    assert_nuclear_reference,
    generalised_occupations,
    references,
    space_of,
    study_of,
    symmetric,
)

FIVE = {"particles": 5, "interaction": "gravity", "n_b": 24, "r_max": 14, "l_max": 2}
OXYGEN = {"protons": 8, "interaction": "D1S", "shells": 4, "oscillator_length": 1.7}


@pytest.mark.parametrize("case", references("odd", "particles"))
def test_the_papers_models(case):
    result, expected = hfbcore.solve(case["point"]), case["expect"]
    assert result.converged and result.hfb_particles == pytest.approx(result.particles, abs=1e-10)
    assert result.hfb_energy == pytest.approx(expected["hfb_energy"], abs=case["tolerance"])
    assert result.pairing_norm == pytest.approx(expected["pairing_norm"], abs=2e-5)


@pytest.mark.parametrize("case", references("odd", "nuclei"))
def test_nuclei(case):
    assert_nuclear_reference(case)


@pytest.mark.parametrize("algorithm", ["auto", "oda", "roothaan"])
def test_the_state_has_one_quasiparticle_in_the_lowest_sector(algorithm):
    result = hfbcore.solve(FIVE, blocking="lowest", algorithm=algorithm)
    assert (result.hfb_blocked, result.hfb_spin_parity) == ("2s", "1/2+")
    assert result.hfb_energy == pytest.approx(-1.25314055, abs=1e-7) and result.converged
    occupations = generalised_occupations(result.state._matrices)
    assert (np.minimum(occupations, 1 - occupations).sum(axis=1)) == pytest.approx(
        [1, 0, 0], abs=1e-8
    )


@pytest.mark.parametrize(("sector", "width"), [(0, 0.1), (1, 0.1), (1, 300.0)])
def test_the_rules_response_is_the_derivative_of_its_state(sector, width):
    """The widest ramp makes several levels share the quasiparticle."""
    space, rng = space_of(FIVE | {"n_b": 6}), np.random.default_rng(sector)
    field, change = space.core + symmetric(rng, space.core.shape), symmetric(rng, space.core.shape)
    filling = filling_for(space, (sector,))
    field -= width * (filling.fill(field, 0.1)[0] - np.eye(6) / 2) * 0.999
    filled = filling.fill(field, width)[1]
    up, down = (filling.fill(field + step * change, width)[0] for step in (1e-4, -1e-4))
    response = filled.respond(filled.at_fixed_number(filled.to_levels(change)))
    np.testing.assert_allclose((down - up) / 2e-4, filled.from_levels(response), atol=1e-6)


@pytest.mark.parametrize(
    ("protons", "neutrons", "level", "label"),
    [(8, 9, "1d5/2", "5/2+"), (7, 8, "1p1/2", "1/2-"), (1, 2, "1s1/2", "1/2+")],
)
def test_beside_a_closed_shell_it_is_the_hf_state(protons, neutrons, level, label):
    result = hfbcore.solve(OXYGEN, protons=protons, neutrons=neutrons, blocking="lowest")
    species = "p" if protons % 2 else "n"
    assert (result.record[f"hfb_blocked_{species}"], result.hfb_spin_parity) == (level, label)
    assert result.converged and result.record[f"pairing_norm_{species}"] == 0
    assert protons == 1 or result.hfb_energy == pytest.approx(result.hf_energy, abs=1e-9)


def test_named_sectors_give_the_spectrum_and_may_lie_above_hf():
    names = ["d5/2", "s1/2", "d3/2", "p1/2", "f7/2"]
    results = [hfbcore.solve(OXYGEN, neutrons=9, blocking=name) for name in names]
    assert all(result.converged for result in results)
    assert [r.hfb_blocked_n for r in results] == ["1d5/2", "2s1/2", "1d3/2", "1p1/2", "1f7/2"]
    assert all(result.pairing_gain < -1 for result in results[1:])
    assert results[3].pairing_norm > 0.5 and results[1].pairing_norm == 0  # a hole frees a pair


def test_a_constant_potential_moves_mu_and_nothing_else():
    result, lifted = (hfbcore.solve(NUCLEAR, particles=5, blocking="p", external=v) for v in (0, 2))
    assert lifted.hfb_mu - result.hfb_mu == pytest.approx(2, abs=1e-6)
    assert lifted.hfb_energy - result.hfb_energy == pytest.approx(10, abs=1e-9)


def test_an_odd_odd_nucleus_has_two_levels_and_no_single_spin():
    result = hfbcore.solve(OXYGEN, protons=9, neutrons=11, blocking="N: s1/2")
    assert (result.hfb_blocked_n, result.hfb_blocked_p) == ("2s1/2", "1d5/2")
    assert result.hfb_spin_parity is None


def test_it_is_idle_without_an_odd_number_or_without_hfb():
    for point in (OXYGEN | {"neutrons": 10}, OXYGEN | {"neutrons": 9, "theory": "hf"}):
        plain, blocked = (make_point(point | {"blocking": each}) for each in ("none", "g9/2"))
        assert point_key(plain) == point_key(blocked)
    assert hfbcore.solve(FIVE, particles=5.5, blocking="lowest").hfb_blocked is None


def test_a_mean_is_told_the_words_to_add():
    for point in (FIVE, OXYGEN | {"neutrons": 9, "blocking": "none"}):
        assert "blocking=lowest" in " ".join(hfbcore.solve(point).warnings)
        assert "a mean" not in " ".join(hfbcore.solve(point, blocking="lowest").warnings)


def test_the_automatic_basis_gives_the_lowest_named_sector_with_its_errors():
    point = {"nucleus": "17O", "interaction": "D1S", "accuracy": 1e-4}
    lowest, named = (hfbcore.solve(point, blocking=each) for each in ("lowest", "d5/2"))
    assert lowest.hfb_energy == named.hfb_energy and lowest.blocking == "lowest"
    assert abs(lowest.hfb_energy + 134.4474) < lowest.hfb_energy_error + 1e-4
    assert lowest.hfb_rms_radius_n_error < 0.01 and not lowest.warnings


@pytest.mark.heavy
def test_an_odd_neutron_that_is_lower_outside_is_unbound():
    assert (
        hfbcore.solve(nucleus="25O", interaction="D1S", blocking="lowest").hfb_status == "unbound"
    )


@pytest.mark.heavy
def test_a_hole_above_the_threshold_points_to_the_lowest_sector():
    hole = hfbcore.solve(nucleus="17O", interaction="D1S", blocking="p1/2", accuracy=1e-3)
    assert hole.hfb_status == "unbound" and "try blocking=lowest" in hole.warnings[-1]


@pytest.mark.parametrize("index", [102, 143, 177, 186])
def test_a_slice_of_the_campaign(index):
    assert odd.judge(index).holds


@pytest.mark.parametrize(
    ("point", "words"),
    [
        (FIVE | {"blocking": "lowest", "temperature": 0.1}, "zero temperature"),
        (FIVE | {"blocking": "f"}, "raise l_max"),
        (FIVE | {"blocking": "d5/2"}, "write d, since"),
        (FIVE | {"blocking": "n:d"}, "a sector such as d"),
        (FIVE | {"blocking": "yes"}, "none, lowest or a sector"),
        (FIVE | {"blocking": 1}, "blocking should be"),
        (OXYGEN | {"neutrons": 9, "blocking": "d"}, "d3/2 or d5/2"),
        (OXYGEN | {"neutrons": 9, "blocking": "d7/2"}, "d3/2 or d5/2"),
        (OXYGEN | {"neutrons": 9, "blocking": "2s1/2"}, "leave the 2 out"),
        (OXYGEN | {"neutrons": 9, "blocking": "h11/2"}, "raise shells"),
        (OXYGEN | {"neutrons": 9, "blocking": "n:d5/2 n:s1/2"}, "one for each species"),
    ],
)
def test_refusals(point, words):
    with pytest.raises(hfbcore.InputError, match=words):
        hfbcore.solve(point)


ODD_OXYGEN = {"nucleus": "19O", "interaction": "D1S", "shells": 4}


def test_an_odd_nucleus_is_blocked_by_default():
    default, lowest, mean = (
        hfbcore.solve(ODD_OXYGEN, blocking=rule) for rule in (None, "lowest", "None")
    )
    assert default.hfb_energy == lowest.hfb_energy > mean.hfb_energy + 0.5
    assert default.hfb_blocked_n == "1d5/2" and mean.hfb_blocked_n is None
    assert not any("only a mean" in warning for warning in default.warnings)


@pytest.mark.parametrize(
    "point",
    [
        ODD_OXYGEN | {"temperature": 0.5},
        ODD_OXYGEN | {"multipole": 2},
        ODD_OXYGEN | {"theory": "hf"},
        {"protons": 8, "neutrons": 10.5, "interaction": "D1S"},
        {"particles": 5, "interaction": "gravity"},
    ],
    ids=str,
)
def test_nothing_is_blocked_by_default_where_that_cannot_be(point):
    assert not make_point(point).blocked


@pytest.mark.parametrize(
    ("keys", "blocked"),
    [
        ("neutrons: [10, 11, 12]", 1),
        ("N: [10, 11, 12], temperature: 0", 1),
        ("neutrons: [10, 11, 12], coulomb: [0, 1], find: {zero_of: hf_homo, along: coulomb}", 2),
        ("neutrons: [10, 11, 12], find: {zero_of: hfb_mu_n, along: neutrons}", 0),
        ("neutrons: {from: 10, to: 12, step: 0.5}", 0),
        ("neutrons: [11, 23/2]", 0),
        ("neutrons: 11, temperature: [0, 0.5]", 0),
        ("neutrons: [10.5, 11], blocking: lowest", 1),
        ("neutrons: 11, blocking: [none, auto]", 1),
    ],
)
def test_a_study_takes_the_mean_throughout_or_nowhere(keys, blocked):
    protons = "Z: 8" if keys.startswith("N") else "protons: 8"
    study = study_of(f"{{{protons}, interaction: D1S, shells: 4, {keys}}}")
    assert sum(bool(make_point(entry.values).blocked) for entry in study.entries) == blocked


def test_a_chain_finds_its_blocked_neighbours_and_their_masses():
    study = study_of("{protons: 8, neutrons: [8, 9, 10], interaction: D1S, shells: 4}")
    assert {"s1n", "odd_even_n", "measured_odd_even_n"} <= set(study.results)

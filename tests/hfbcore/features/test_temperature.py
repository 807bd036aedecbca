"""The free energy against references, closed forms and its own derivatives."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq

import hfbcore
from benchmarks.validation import critical
from tests.support import GRAVITY, NUCLEAR, ROOT, assert_nuclear_reference, references

THERMAL = json.loads((ROOT / "tests" / "reference" / "thermal.json").read_text())
WARM = GRAVITY | {"particles": 6, "r_max": 15, "l_max": 2, "n_b": 20}


@pytest.mark.parametrize("case", THERMAL["temperature"] + THERMAL["relativistic"])
def test_reference(case):
    result = hfbcore.solve(case["point"])
    assert result.converged
    for name, value in case["expect"].items():
        assert result.record[name] == pytest.approx(
            value, abs=2e-5 if name == "pairing_norm" else 1e-6
        )


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(*c.values, id=c.id, marks=[pytest.mark.heavy] * (c.id == "120Sn"))
        for c in references("nuclei", "warm")
    ],
)
def test_warm_nuclei(case):
    assert_nuclear_reference(case)


@pytest.mark.parametrize("case", THERMAL["critical"])
def test_pairing_vanishes_like_a_root_at_the_zero_of_the_curvature(case):
    def at(temperature):
        return hfbcore.solve(case["point"], temperature=temperature)

    critical = brentq(lambda t: at(t).pairing_curvature, *case["bracket"], xtol=1e-8)
    assert critical == pytest.approx(case["critical_temperature"], abs=1e-6)
    far, near, above = (at(critical * (1 + step)) for step in (-1e-3, -1e-5, 1e-5))
    assert far.converged and near.converged and above.converged and above.pairing_norm == 0
    assert far.pairing_norm / near.pairing_norm == pytest.approx(10, rel=0.01)
    assert near.hfb_heat_capacity > 1.2 * above.hfb_heat_capacity


def test_two_trapped_electrons():
    point = {"particles": 2, "interaction": "1/r", "external": "r^2/2", "kinetic": 0.5}
    result = hfbcore.solve(point, temperature=0.2, accuracy=1e-8)
    assert result.converged and result.hfb_free_energy == pytest.approx(3.7262285, abs=1e-7)


@pytest.mark.parametrize(("particles", "temperature"), [(10, 2), (8, 0.1), (0.3, 0.7)])
def test_free_particles_in_a_trap(particles, temperature):
    n = np.arange(200)
    levels, room = 2 * n + 3, (n + 1) * (n + 2)
    mu = brentq(
        lambda mu: room @ (1 - np.tanh((levels - mu) / temperature / 2)) / 2 - particles,
        -20,
        20,
        xtol=1e-14,
    )
    exact = mu * particles - temperature * room @ np.logaddexp(0, (mu - levels) / temperature)
    result = hfbcore.solve(
        particles=particles, interaction=0, external="r^2", temperature=temperature
    )
    assert result.converged and abs(result.hf_free_energy - exact) <= result.hf_energy_error
    assert result.hf_mu == pytest.approx(mu, abs=1e-5)


@pytest.mark.parametrize(
    "point",
    [
        WARM | {"temperature": 0.06},
        {
            "protons": 8,
            "neutrons": 10,
            "interaction": "D1S",
            "center_of_mass": "none",
            "mesh": "0 3 8",
            "order": 5,
            "l_max": 3,
            "temperature": 0.7,
        },
    ],
)
def test_entropy_heat_capacity_and_mu_are_derivatives(point):
    number, mu = ("particles", "mu") if "particles" in point else ("neutrons", "mu_n")
    result = hfbcore.solve(point)
    assert result.pairing_norm > 0.1
    slopes = {}
    for key in ("temperature", number):
        up, down = (
            hfbcore.solve(point | {key: point[key] * (1 + s)}).record for s in (1e-4, -1e-4)
        )
        slopes[key] = {
            name: (up[name] - down[name]) / (2e-4 * point[key])
            for name in up
            if name.endswith("energy") and up[name]
        }
    for theory in ("hf", "hfb"):
        by_t, by_n = slopes["temperature"], slopes[number]
        assert result.record[f"{theory}_entropy"] == pytest.approx(
            -by_t[f"{theory}_free_energy"], rel=1e-6
        )
        assert result.record[f"{theory}_heat_capacity"] == pytest.approx(
            by_t[f"{theory}_energy"], rel=1e-3
        )
        assert result.record[f"{theory}_{mu}"] == pytest.approx(
            by_n[f"{theory}_free_energy"], rel=1e-6
        )


@pytest.mark.parametrize(
    "point",
    [
        GRAVITY,
        GRAVITY | {"r_max": 5},
        NUCLEAR | {"a": 35},
        GRAVITY | {"theory": "hf", "filling": "s4 p12"},
    ],
    ids=["paired", "closed", "shared Fermi level", "filling"],
)
@pytest.mark.parametrize("temperature", [1e-7, 1e-12])
def test_a_low_temperature_gives_the_cold_results(point, temperature):
    cold, warm = (hfbcore.solve(point, temperature=t) for t in (0, temperature))
    assert warm.converged and (cold.hf_entropy, cold.hf_free_energy) == (0, cold.hf_energy)
    for name in (
        "hf_energy",
        "hfb_energy",
        "hf_homo",
        "hfb_mu",
        "pairing_norm",
        "pairing_curvature",
    ):
        assert warm.record[name] == pytest.approx(cold.record[name], abs=2e-5)


@pytest.mark.parametrize("algorithm", ["oda", "roothaan"])
def test_the_papers_algorithms_agree(algorithm):
    point = WARM | {"temperature": 0.05, "r_max": 9}
    plain = hfbcore.solve(point, algorithm=algorithm)
    assert plain.converged
    assert plain.hfb_free_energy == pytest.approx(hfbcore.solve(point).hfb_free_energy, abs=1e-9)


def test_a_gas_that_needs_high_sectors_is_not_missed():
    point = {
        "particles": 4,
        "interaction": "nuclear",
        "a": 25,
        "kappa": 1,
        "theory": "hf",
        "r_max": 7,
    }
    gas, drop = (hfbcore.solve(point, temperature=t, accuracy=1e-3) for t in (1.15, 0.5))
    assert gas.converged and gas.hf_rms_radius > 4 > 1 > drop.hf_rms_radius
    assert "vapour" in gas.warnings[0] and not drop.warnings


@pytest.mark.parametrize("seed", range(9))
def test_a_slice_of_the_campaign(seed):
    assert not critical.judge(seed).faults


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ({"temperature": -1, "r_max": 5}, "temperature should be greater than or equal to 0"),
        ({"temperature": 1}, "give r_max, or a trap"),
        ({"temperature": 1, "external": "1e9*step(r - 1)"}, "give r_max, or a trap"),
    ],
)
def test_refusals(point, words):
    with pytest.raises(hfbcore.InputError, match=words):
        hfbcore.solve(point, particles=2, interaction="gravity")

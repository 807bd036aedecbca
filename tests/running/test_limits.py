"""`extrapolate`, against closed forms and against the converged basis."""

import random

import numpy as np
import pandas as pd
import pytest

import hfbcore
from hfbcore.errors import InputError
from hfbsweep.analysis.sequences import TAILS, NoLimit, limit_of
from hfbsweep.reporting.tables import write_tables
from tests.support import gathered, study_of

PROTONS = "particles: 4, interaction: nuclear, kappa: 1, r_max: 3, l_max: 1"


def limit(sizes, values, along="n_b", errors=None):
    noise = errors if errors and all(errors) else [1e-9 * abs(value) for value in values]
    return limit_of(sizes, values, noise, TAILS[along])


def limits(config):
    [study] = gathered(study_of(config))
    write_tables(study)
    return pd.read_csv("reports/s/limits.csv"), study["notes"]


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


def random_model(rng):
    def between(low, high):
        return round(rng.uniform(low, high), 2)

    models = [
        {"interaction": "gravity", "r_max": between(8, 20)},
        {"interaction": "nuclear", "a": between(12, 30), "kappa": between(0, 1.5), "r_max": 3.5},
        {"interaction": f"-{between(2, 6)}*exp(-r^2)", "external": "r^2", "r_max": between(3, 6)},
        {"interaction": f"-{between(1, 3)}*exp(-r/2)/r", "r_max": between(4, 9)},
        {"interaction": "1/r", "external": f"-{between(5, 9)}/r", "r_max": 5, "theory": "hf"},
    ]
    return rng.choice(models) | {"particles": rng.choice([2, 4, 6, 8])}


def misses(model, along, sizes, rng):
    """For some short and uneven sequences of several columns, by how many errors each is off."""
    exact = hfbcore.solve(model, accuracy=1e-8 if along == "n_b" else 1e-6).record
    fine = {"accuracy": 1e-8} if along == "l_max" else {}
    records = {n: hfbcore.solve(model | fine | {along: n}).record for n in sizes}
    ratios = []
    for name in ("hf_energy", "hfb_energy", "hf_homo", "hfb_mu", "hf_rms_radius", "pairing_gain"):
        status = "hf_status" if name.startswith("hf_") else "hfb_status"
        if exact[status] != "converged" or exact[f"{name}_error"] is None:
            continue
        usable = [n for n in sizes if records[n][status] == "converged"]
        for count in (3, 3, 4, 4, 5):
            chosen = sorted(rng.sample(usable, min(count, len(usable))))
            values, errors = ([records[n][key] for n in chosen] for key in (name, f"{name}_error"))
            try:
                found = limit(chosen, values, along, errors)
            except NoLimit:
                continue
            ratios.append(abs(found.value - exact[name]) / (found.error + exact[f"{name}_error"]))
    return ratios


@pytest.mark.parametrize(
    "seeds", [range(3), pytest.param(range(3, 40), marks=pytest.mark.heavy)], ids=["few", "many"]
)
def test_no_limit_misses_the_converged_basis(seeds):
    ratios = []
    for rng in map(random.Random, seeds):
        model = random_model(rng) | {"l_max": rng.choice([0, 1, 2])}
        ratios += misses(model, "n_b", rng.sample(range(8, 90), 7), rng)
    assert len(ratios) >= 30 and max(ratios) < 1


@pytest.mark.heavy
def test_no_limit_along_l_max_misses():
    ratios = []
    for rng in map(random.Random, range(100, 112)):
        ratios += misses(random_model(rng) | {"theory": "hfb"}, "l_max", range(1, 10), rng)
    assert len(ratios) >= 30 and max(ratios) < 1

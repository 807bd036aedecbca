"""docs/d1s_chains.csv, and the oscillator basis that the findings compare it with."""

import pandas as pd
import pytest

import hfbcore
from benchmarks.chains import CHAINS, TABLE
from benchmarks.oscillator import oscillator_energy
from hfbsweep.studies.sweep_file import read_sweep_file
from tests.support import ROOT, references


@pytest.fixture(scope="module")
def kept():
    return pd.read_csv(TABLE, comment="#", index_col="nucleus")


def test_it_has_every_nucleus_of_the_sweep_and_each_chain_spans_its_drip_lines(kept):
    studies = read_sweep_file(ROOT / "config" / "nuclei.yaml")["studies"]
    for study in map(studies.get, CHAINS):
        chain = kept[kept.protons == int(study["protons"])]
        first, last = (int(study["neutrons"][end]) for end in ("from", "to"))
        assert chain.neutrons.tolist() == list(range(first, last + 1, 2))
        assert "converged" not in (chain.status.iloc[0], chain.status.iloc[-1])
    assert set(kept.status) == {"converged", "emitter", "unbound"}
    assert (kept.energy.isna() == (kept.status == "unbound")).all()


def test_mu_is_the_slope_of_the_energy_along_each_chain(kept):
    """So no point has fallen into another minimum than its neighbours."""
    difference = -(kept.s2n + kept.groupby("protons").s2n.shift(-1)) / 4
    slope = kept.mu_n - kept.center_of_mass_energy / (kept.protons + kept.neutrons)
    off = (difference - slope).abs()
    # What is left is the third derivative, which is large where shells are small.
    assert off.count() > 100 and off.max() < 0.2 and off[kept.protons >= 50].max() < 0.04


@pytest.mark.parametrize("name", ["16O", "40Ca", "48Ca", "208Pb", "120Sn, converged"])
def test_it_agrees_with_the_separate_implementation(kept, name):
    [case] = [c.values[0] for c in references("nuclei", "cold") if c.id == name]
    ours, expected = kept.loc[name.split(",")[0]], case["expect"]
    energy = expected.get("hfb_energy") or expected["hf_energy"]
    assert abs(ours.energy - energy) <= ours.energy_error + case["tolerance"]


def test_it_is_what_the_solver_gives_today(kept):
    result = hfbcore.solve(nucleus="24O", interaction="D1S")
    ours = kept.loc["24O"]
    assert abs(result.hfb_energy - ours.energy) <= 2 * ours.energy_error
    assert result.hfb_rms_radius_n == pytest.approx(ours.rms_radius_n, abs=1e-3)


def test_the_oscillator_basis_gives_the_separate_implementations_energy():
    assert oscillator_energy("120Sn", 16, 1.95) == pytest.approx(-1019.133, abs=1e-3)

"""docs/d1s_chains.csv, and the oscillator basis that the findings compare it with."""

import pandas as pd
import pytest

import hfbcore
from benchmarks.findings.chains import CHAINS, TABLE
from benchmarks.findings.oscillator import oscillator_energy
from hfbsweep.spec.sweep_file import read_sweep_file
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


@pytest.mark.parametrize(
    "name",
    [
        *("14O", "24O", "42Ca"),
        *(pytest.param(name, marks=pytest.mark.heavy) for name in ("60Ni", "132Sn", "204Pb")),
    ],
)
def test_a_slice_of_it_is_what_the_solver_gives_today(kept, name):
    result, row = hfbcore.solve(nucleus=name, interaction="D1S"), kept.loc[name]
    assert result.hfb_status == row.status == "converged"
    assert abs(result.hfb_energy - row.energy) <= row.energy_error + result.hfb_energy_error
    printed = {"mu_n": 2, "center_of_mass_energy": 2, "rms_radius_n": 3, "rms_radius_p": 3}
    for column, value in row[list(printed)].dropna().items():  # a closed shell has no mu
        ours, error = (result.record[f"hfb_{column}{end}"] for end in ("", "_error"))
        assert ours == pytest.approx(value, abs=2 * error + 10.0 ** -printed[column] / 2)


def test_the_oscillator_basis_gives_the_separate_implementations_energy():
    assert oscillator_energy("120Sn", 16, 1.95) == pytest.approx(-1019.133, abs=1e-3)

import json

import numpy as np
import pytest

import hfbcore
from hfbcore.arrays import composite_gauss
from hfbcore.cli import main
from tests.support import DATA, GRAVITY, NUCLEAR, arguments

TRAPPED = {
    "particles": 5,
    "interaction": "1/r - 9*exp(-r^2)",
    "external": "r^2",
    "elements": 6,
    "order": 8,
    "r_max": 6,
    "l_max": 2,
}


@pytest.fixture(scope="module")
def trapped():
    return hfbcore.solve(TRAPPED)


@pytest.mark.parametrize(
    ("term", "weight", "value"),
    [
        ("kinetic", "kinetic", 1),
        ("direct", "direct_weight", 2),
        ("exchange", "exchange_weight", -1),
        ("pairing", "pairing_weight", 1),
    ],
)
def test_each_term_is_the_derivative_by_its_weight(trapped, term, weight, value):
    up, down = (
        hfbcore.solve(TRAPPED | {weight: value * (1 + step)}).hfb_energy for step in (1e-4, -1e-4)
    )
    assert trapped.record[f"hfb_{term}_energy"] == pytest.approx((up - down) / 2e-4, abs=1e-5)


def test_mu_is_the_derivative_by_n(trapped):
    up, down = (hfbcore.solve(TRAPPED, particles=5 + step).hfb_energy for step in (1e-4, -1e-4))
    assert trapped.hfb_mu == pytest.approx((up - down) / 2e-4, abs=1e-6)


def test_densities_and_moments(trapped):
    r, weights = composite_gauss(np.linspace(0, 6, 200), 6)
    shell, state = 4 * np.pi * r**2 * weights, trapped.state
    assert [shell @ state.density(r), state.occupations.sum()] == pytest.approx([5, 5])
    assert shell @ (r**2 * state.density(r)) == pytest.approx(5 * trapped.hfb_rms_radius**2)
    assert trapped.hfb_external_energy == pytest.approx(5 * trapped.hfb_rms_radius**2)
    assert shell @ state.pair_density(r) == pytest.approx(
        2 * np.trace(state.A @ state.S, axis1=1, axis2=2) @ [1, 3, 5]
    )
    assert state.density(7.0) == 0 < state.density(0)
    assert trapped.hfb_particle_variance == pytest.approx(4 * trapped.pairing_norm**2)
    assert trapped.hfb_gap == pytest.approx(trapped.hfb.quasiparticle_energies.min())


def test_the_virial_vanishes_only_when_converged(trapped):
    assert max(abs(trapped.hf_virial), abs(trapped.hfb_virial)) < 1e-5
    assert hfbcore.solve(TRAPPED, r_max=1.5).hfb_virial > 0.01


def test_a_saved_state_starts_a_solve_in_another_basis(tmp_path):
    first = hfbcore.solve(GRAVITY)
    first.state.save(tmp_path / "state")
    loaded = hfbcore.State.load(tmp_path / "state")
    np.testing.assert_allclose([loaded.G, loaded.A], [first.state.G, first.state.A], atol=1e-10)
    other = GRAVITY | {"n_b": None, "elements": 5, "order": 6, "r_max": 12}
    warm, cold = hfbcore.solve(other, start=tmp_path / "state"), hfbcore.solve(other)
    assert (
        warm.hfb_energy == pytest.approx(cold.hfb_energy, abs=1e-9)
        and warm.hfb_iterations < cold.hfb_iterations
    )
    moved = GRAVITY | {"particles": 20, "l_max": 2}
    assert hfbcore.solve(moved, start=loaded).hf_energy == pytest.approx(
        hfbcore.solve(moved).hf_energy, abs=1e-9
    )


def test_a_state_of_format_1_still_opens():
    state = hfbcore.State.load(DATA / "state_format_1.npz")
    expected = hfbcore.solve(NUCLEAR, n_b=6).state
    np.testing.assert_allclose([state.G, state.A], [expected.G, expected.A], atol=1e-5)


def test_a_state_of_format_4_still_opens():
    state = hfbcore.State.load(DATA / "state_format_4.npz")
    expected = hfbcore.solve(particles=4, interaction="gravity", r_max=8, l_max=1, n_b=8).state
    np.testing.assert_allclose([state.G, state.A], [expected.G, expected.A], atol=1e-5)


def test_a_damaged_or_newer_state_is_refused(tmp_path):
    (tmp_path / "cut").write_bytes((DATA / "state_format_1.npz").read_bytes()[:900])
    np.savez(tmp_path / "new.npz", format=99)
    for name, words in (("cut", "not a whole"), ("new.npz", "upgrade"), ("none", "check the path")):
        with pytest.raises(hfbcore.InputError, match=words):
            hfbcore.State.load(tmp_path / name)


def test_the_command_prints_the_record_or_a_summary(capsys, tmp_path):
    assert main([*arguments(NUCLEAR), "--json", "--save", str(tmp_path / "s")]) == 0
    assert json.loads(capsys.readouterr().out) == hfbcore.solve(NUCLEAR).record
    (tmp_path / "p.yaml").write_text(json.dumps(NUCLEAR | {"a": 5}))
    assert main(["solve", str(tmp_path / "p.yaml"), "--start", str(tmp_path / "s"), "a=20"]) == 0
    assert "-2.84223877" in capsys.readouterr().out


def test_the_command_exits_3_and_still_prints(capsys):
    assert main([*arguments(NUCLEAR), "max_iterations=3", "--json"]) == 3
    printed = capsys.readouterr()
    assert (
        json.loads(printed.out)["hf_status"] == "max_iterations"
        and "raise max_iterations" in printed.err
    )

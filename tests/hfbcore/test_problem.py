"""`hfbcore.problem`, and the scripts of docs/examples."""

import runpy

import numpy as np
import pytest
from scipy.linalg import eigh

import hfbcore
from tests.support import GRAVITY, NUCLEAR, ROOT, symmetric

LOBATTO = {"particles": 6, "interaction": "-3*exp(-r)/r", "external": "r^2", "kinetic": 0.5}
LOBATTO |= {"elements": 3, "order": 5, "r_max": 6, "l_max": 2}


def example(name):
    names = runpy.run_path(str(ROOT / "docs" / "examples" / f"{name}.py"))
    return names, hfbcore.solve(names["point"])


def test_roothaans_algorithm_in_ten_lines():
    names, solved = example("roothaan")
    assert names["p"].energy(names["G"], names["A"]) == pytest.approx(solved.hfb_energy, abs=1e-9)
    assert names["mu"] == pytest.approx(solved.hfb_mu, abs=1e-6)


def test_the_best_determinant_of_an_open_shell():
    names = runpy.run_path(str(ROOT / "docs" / "examples" / "open_shell.py"))
    # Both spins of one real p orbital have F0 + 4/25 F2, and the even spread 5/3 F0 - 2/15 F2.
    gain = names["gain_of_a_determinant"](1, 1, {0: -1.0, 2: -0.5})
    assert gain == pytest.approx(2 / 3 - 0.5 * (4 / 25 + 2 / 15))
    four = names["best_determinant"](names["basis"] | {"particles": 4})
    assert four == pytest.approx(-0.4695, abs=1e-4)


def test_a_level_shift_and_oda_converge_where_roothaan_does_not():
    names, solved = example("level_shift")
    ends = names["ends"]
    assert ends.pop("Roothaan")[1] > 1
    assert [energy for energy, _ in ends.values()] == pytest.approx([solved.hfb_energy] * 2)


def test_nu_rises_through_half_the_particle_number():
    names, solved = example("particle_number")
    below, at, above = (names["nu"](solved.hfb_mu + x, names["pairing"]) for x in (-0.1, 0, 0.1))
    assert below < at == pytest.approx(8, abs=1e-5) and at < above


def test_the_plain_sums_agree_with_the_fast_ones():
    names, solved = example("plain_energy")
    fast = names["p"].fields(names["G"], names["A"])
    assert names["energy"] == pytest.approx(solved.hfb_energy, abs=1e-10)
    assert np.allclose((names["h_G"], names["pairing"]), fast, rtol=0, atol=1e-11)


def test_an_integral_of_one_hat_has_its_closed_form():
    """With R = 1 - r on [0, 1], twice the integral of R^2 r over the charge inside r."""
    p = hfbcore.problem(particles=2, interaction="1/r", n_b=1, r_max=1, l_max=0)
    charge = np.polynomial.Polynomial([0, 0, 1, -2, 1])
    expected = 2 * (charge.integ() * charge // [0, 1]).integ()(1)
    assert p.integrals(0, 0).item() == pytest.approx(expected) and pytest.approx(1 / 30) == p.S


@pytest.mark.parametrize("point", [NUCLEAR, LOBATTO], ids=["hat", "lobatto"])
def test_the_fields_are_the_energys_derivatives(point):
    p, rng = hfbcore.problem(point), np.random.default_rng(0)
    state, change = (symmetric(rng, p.h.shape) for _ in range(2))
    up, down = (p.energy(each.real, each.imag) for each in (state + change, state - change))
    h_G, pairing = p.fields(state.real, state.imag)
    slope = p.weights @ (h_G * change.real + pairing * change.imag).sum(axis=(1, 2))
    assert slope == pytest.approx((up - down) / 2, rel=1e-9)


def test_filling_solves_the_papers_eigenvalue_problem():
    p, state = hfbcore.problem(LOBATTO), hfbcore.solve(LOBATTO).state
    h_G, pairing = p.fields(state.G, 2 * state.A)
    G, A, mu = p.fill(h_G, pairing)
    size = len(p.S)
    for l, h in enumerate(h_G - mu * p.S):
        f = eigh(np.block([[h, pairing[l]], [pairing[l], -h]]), np.kron(np.eye(2), p.S))[1]
        upsilon = f[:, :size] @ f[:, :size].T
        assert np.allclose(upsilon[:size], np.hstack([G[l], A[l]]), atol=1e-6)
    assert p.weights @ np.trace(G @ p.S, axis1=1, axis2=2) == pytest.approx(6)


def test_a_state_is_a_start_and_a_minimum_has_no_residual():
    p, solved = hfbcore.problem(GRAVITY), hfbcore.solve(GRAVITY)
    G, A = solved.state.G, solved.state.A
    assert p.residual(G, A) < 1e-6 < 1e-3 < p.residual(G, 0.5 * A)
    assert p.energy(solved.hf.state.G) == pytest.approx(solved.hf_energy, abs=1e-10)
    again = hfbcore.solve(GRAVITY, start=p.state(G, A), algorithm="oda")
    assert again.hfb_iterations < 5 and again.hfb_energy == pytest.approx(solved.hfb_energy)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"n_b": None}, "hat or Lobatto"),
        ({"temperature": 0.1}, "paper's theory"),
        ({"particles": None, "nucleus": "4He"}, "paper's theory"),
        ({"n_b": 0}, "n_b"),
    ],
)
def test_other_points_are_refused(change, words):
    with pytest.raises(hfbcore.InputError, match=words):
        hfbcore.problem(NUCLEAR | change)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p: p.energy(p.S), r"G should be .* of shape \(2, 20, 20\)"),
        (lambda p: p.fields(p.h, p.h[:1]), "A should be"),
        (lambda p: p.fill(p.h * 1j), "h_G should be an array of real"),
        (lambda p: p.fill("h"), "h_G should be"),
        (lambda p: p.fill(p.h * np.nan), "not finite"),
        (lambda p: p.residual(np.triu(p.h)), "symmetric"),
        (lambda p: p.fill(p.h, mu="x"), "mu should be a number"),
        (lambda p: p.integrals(0, 2), "from 0 to l_max = 1"),
    ],
)
def test_wrong_matrices_are_refused(call, words):
    with pytest.raises(hfbcore.InputError, match=words):
        call(hfbcore.problem(NUCLEAR))

import time

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import eval_legendre, ive

import hfbcore
from hfbcore.arrays import composite_gauss, gauss
from hfbcore.input.formulas.expression import Expression
from hfbcore.input.formulas.formula import parse
from hfbcore.method.discrete import gaussians, integrals
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.discrete.cache import cached
from hfbcore.method.discrete.fields import Density
from hfbcore.method.discrete.grid import Grid
from hfbcore.method.discrete.operators import Operators
from hfbcore.method.matrices import resized
from hfbcore.method.potential import Potential
from hfbcore.method.radial import Coulomb, Gaussian, Yukawa
from hfbcore.method.scf.space import sum_of_fields
from hfbcore.method.sectors import Sectors
from hfbcore.method.terms.direct import Direct
from hfbcore.method.terms.exchange import Exchange
from hfbcore.method.terms.pairing import Pairing
from hfbcore.points import make_point
from tests.support import GRAVITY, NUCLEAR, random_state, space_of, symmetric

EDGES = np.array([0, 0.6, 1.1, 2.0])


def brute_force(w, l, other, f, g):
    """The paper's integral of f(r) g(s) w_ll'(r, s), from W itself and with no multipoles."""
    x, weights = gauss(24)
    total = 0.0
    for s, outer in zip(*composite_gauss(EDGES, 16), strict=True):
        r, inner_weights = composite_gauss(np.union1d(EDGES, [s]), 16)
        low, high = np.abs(r - s)[:, None], (r + s)[:, None]
        distance = low + (high - low) * x
        t = (r[:, None] ** 2 + s**2 - distance**2) / (2 * r[:, None] * s)
        angular = (
            w(distance) * distance * eval_legendre(l, t) * eval_legendre(other, t) * (high - low)
        ) @ weights
        total += (
            outer
            * s**2
            * g(np.array([s]))[0]
            * inner_weights
            @ (r**2 * f(r) * angular / (2 * r * s))
        )
    return total


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize(
    ("formula", "w"),
    [
        ("-1/r", lambda x: -1 / x),
        ("1.5*exp(-4*r^2) - exp(-r^2)", lambda x: 1.5 * np.exp(-4 * x**2) - np.exp(-(x**2))),
        ("exp(-2*r)/r", lambda x: np.exp(-2 * x) / x),
        ("1/(1 + exp((r - 1)/0.4))", lambda x: 1 / (1 + np.exp((x - 1) / 0.4))),
    ],
)
def test_tensors_match_brute_force_quadrature(formula, w, order):
    basis = Basis(EDGES, order)
    model = make_point({"particles": 2, "interaction": formula}).model
    operators = Operators(basis, Sectors.spinless(3, 2))
    grid = Grid.of(basis, operators.sectors, None)

    def field(state, *kinds):
        return sum_of_fields([kind(model, operators) for kind in kinds], Density(grid, state))

    u, v = np.random.default_rng(1).normal(size=(2, basis.size))

    def product(a, b):
        return lambda r: (basis.at(r) @ a) * (basis.at(r) @ b)

    for l, other in [(0, 0), (0, 1), (1, 1), (0, 3), (1, 2), (2, 3), (3, 3)]:
        state = np.zeros((4, basis.size, basis.size))
        state[other] = np.outer(v, v) / (2 * other + 1)
        exchange = brute_force(w, l, other, product(u, v), product(u, v))
        direct = brute_force(w, 0, 0, product(u, u), product(v, v))
        assert u @ field(state, Pairing)[l] @ u == pytest.approx(exchange, abs=1e-9)
        assert u @ field(state, Direct, Exchange)[l] @ u == pytest.approx(
            2 * direct - exchange, abs=1e-9
        )


@pytest.mark.parametrize(
    "basis", [Basis(np.linspace(0, 10, 21), 1), Basis(np.sinh(np.linspace(0, 3, 6)), 6)]
)
@pytest.mark.parametrize(
    ("shape", "formula"),
    [
        (Coulomb(), "1/r"),
        (Gaussian(1.0), "exp(-r*r)"),
        (Gaussian(100.0), "exp(-100*r*r)"),
        (Yukawa(0.5), "exp(-r/2)/r"),
        (Yukawa(10.0), "exp(-10*r)/r"),
    ],
)
def test_quadrature_agrees_with_the_closed_forms(basis, shape, formula):
    closed, general = (
        integrals.interaction_tensor(Potential(((1.0, each),)), basis, 9)
        for each in (shape, Expression(parse(formula)))
    )
    assert np.abs(general - closed).max() < 1e-9 * np.abs(closed).max()


@pytest.mark.parametrize(
    "formula", ["step(0.7 - r)", "step(0.02 - r)", "1/r^1.5", "abs(r - 1)", "exp(-400*(r - 1)^2)"]
)
def test_rough_shapes_give_the_energy_of_a_uniform_ball(formula):
    potential = make_point({"particles": 2, "interaction": formula}).model.interaction
    total = integrals.interaction_tensor(potential, Basis(EDGES, 2), 1).sum()

    def weighted(x):  # by the distribution of distances in a ball of radius 2
        return potential(np.array([x]))[0] * 3 * x**2 / 8 * (1 - 3 * x / 8 + x**3 / 128)

    exact = quad(weighted, 0, 4, points=[0.02, 0.7, 1], epsabs=0, epsrel=1e-12, limit=200)[0]
    assert total == pytest.approx(exact * (8 / 3) ** 2, rel=1e-9)


@pytest.mark.parametrize(
    "point", [GRAVITY, NUCLEAR | {"l_max": 3, "direct_weight": 0.5, "pairing_weight": 0.7}]
)
def test_fields_are_the_gradient_of_the_energy(point):
    space = space_of(point)
    state, step = (
        random_state(space, 0),
        1e-4 * symmetric(np.random.default_rng(1), space.core.shape),
    )
    up, down = (space.evaluate(x)[0] for x in (state + step, state - step))
    assert (up - down) / 2 == pytest.approx(
        2 * space.sectors.inner(space.evaluate(state)[1], step), rel=1e-8
    )


def test_a_compressed_subspace_has_the_field_of_the_whole():
    space = space_of(GRAVITY | {"n_b": 150})
    small = space.leading(24)
    state = random_state(small, 2)
    assert small.grid.spread.shape[1] < len(space.basis.quadrature[0]) / 3
    assert (
        np.abs(small.evaluate(state)[1] - resized(space.evaluate(resized(state, 150))[1], 24)).max()
        < 1e-7
    )


def test_one_cached_tensor_serves_every_strength(tmp_path, monkeypatch):
    monkeypatch.setenv("HFBCORE_CACHE", str(tmp_path))
    hfbcore.solve(NUCLEAR)
    hfbcore.solve(NUCLEAR, interaction="gravity", a=None, kappa=None, r_max=7)
    monkeypatch.setattr(integrals, "_shape_tensor", pytest.fail)
    monkeypatch.setattr(integrals, "_coulomb_factors", pytest.fail)
    assert hfbcore.solve(NUCLEAR, a=25, kappa=0.3, particles=5).converged


def test_the_cache_keeps_within_its_limit_and_drops_the_least_used(tmp_path, monkeypatch):
    monkeypatch.setenv("HFBCORE_CACHE", str(tmp_path))
    monkeypatch.setenv("HFBCORE_CACHE_GB", "1e-4")
    made = []
    for key in [0, 1, 2, 3, 0, 4, 5, 6, 0, 7, 8, 9, 0, 1]:
        cached(key, (2000,), lambda key=key: made.append(key) or np.zeros(2000))
        time.sleep(0.02)  # a file's time is coarse
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 1e5
    assert made == [*range(10), 1]


@pytest.mark.parametrize("exponent", [0.02, 1.0, 30.0])
@pytest.mark.parametrize("count", [1, 4, 61])
def test_a_gaussian_by_recurrence_and_in_closed_dilation(exponent, count):
    r, gap = np.geomspace(1e-4, 300, 200), np.full(200, 0.3)
    z, k = 2 * exponent * r * (r + gap), np.arange(count)[:, None]
    exact = np.exp(-exponent * gap**2) * np.sqrt(np.pi / (2 * z)) * ive(k + 0.5, z)
    assert (
        np.abs(gaussians.multipoles(exponent, r, gap, count) / exact[0] - exact / exact[0]).max()
        < 1e-12
    )
    basis, shape = Basis(np.array([0, 0.5, 2, 7.0]), 4), Gaussian(exponent)
    for dilated, by_cells, error in (
        (False, integrals._integrate, 1e-11),
        (True, integrals._dilate, 1e-7),
    ):
        expected = by_cells(shape, basis, min(count, 9))
        found = gaussians.gaussian_tensor(exponent, basis, min(count, 9), dilated)
        assert np.abs(found - expected).max() < error * np.abs(expected).max()


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: data[::-1]]
)
def test_a_damaged_cache_file_is_made_again(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("HFBCORE_CACHE", str(tmp_path))
    energy = hfbcore.solve(NUCLEAR).hfb_energy
    whole = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert whole
    for path, data in whole.items():
        path.write_bytes(damage(data))
    assert hfbcore.solve(NUCLEAR).hfb_energy == energy
    assert whole == {path: path.read_bytes() for path in tmp_path.iterdir()}

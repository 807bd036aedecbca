"""Many hats: a solve in their lowest levels gives the result of all, without a matrix of them."""

import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.optimize import brentq
from threadpoolctl import threadpool_info, threadpool_limits

import hfbcore
from benchmarks.validation import many_hats
from hfbcore import driver
from hfbcore.input.forces import build_potential
from hfbcore.input.keys import Point
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.discrete.blocks import BlockKernel
from hfbcore.method.discrete.graded_levels import graded_spans, lowest_span
from hfbcore.method.discrete.integrals import interaction_tensor
from hfbcore.method.discrete.operators import Operators
from hfbcore.method.grading import Grading
from hfbcore.points import make_point
from hfbcore.search import many_hats as search
from hfbsweep.store.cost import estimate_cost

GRAVITY = {"particles": 16, "interaction": "gravity", "r_max": 9, "l_max": 1}
WELL = {"particles": 2, "interaction": 0, "external": "-9*step(1 - r)", "theory": "hf", "l_max": 0}
TWO_WELLS = "-6*exp(-r^2/2) - 5.5*exp(-(r - 10)^2/2)"  # the outer one wins


@pytest.mark.parametrize(
    "force", ["-1/r", "exp(-r^2) - 2*exp(-40*r^2) + 1/r", "exp(-r)/r", "step(1.3 - r)", "r"]
)
@pytest.mark.parametrize("dilated", [False, True])
def test_blocks_act_as_the_whole_tensor(force, dilated):
    potential, basis = build_potential("interaction", force, {}), Basis(np.linspace(0, 6, 92), 1)
    r = basis.quadrature[0][:, None]
    smooth = np.exp(-r / 2) * np.cos(r * np.arange(6))
    kernel = BlockKernel.of(potential, basis, 3, dilated)
    for k, matrix in enumerate(interaction_tensor(potential, basis, 3, dilated)):
        exact = smooth.T @ matrix @ smooth
        allowed = (1e-7 if dilated else 1e-11) * np.abs(exact).max()
        assert smooth.T @ kernel.times(k, smooth) == pytest.approx(exact, abs=allowed)


@pytest.mark.parametrize(
    "external",
    [
        "0",
        "-20/r",
        "r^2",
        "1e14*step(r - 5)",
        "-1e4*exp(-((r - 2)/0.01)^2)",
        "1e9*step(1 - abs(r - 3))",
    ],
)
def test_the_lowest_levels_are_those_of_a_dense_solver(external):
    point = make_point(GRAVITY | {"external": external, "r_max": 6, "n_b": 300})
    operators = Operators(Basis(np.linspace(0, 6, 301), 1), point.sectors(1))
    kinetic, overlap = operators.laplacian(0), operators.basis.moment(2)
    one_body = kinetic + operators.external(point.model)
    span = lowest_span(one_body, kinetic, overlap, 40)
    inverses = eigh(overlap.toarray(), (one_body + 2e4 * overlap).toarray(), eigvals_only=True)
    levels = np.diag(span.T @ (one_body @ span))
    assert levels[:30] == pytest.approx(1 / inverses[::-1][:30] - 2e4, rel=1e-9, abs=1e-6)
    assert span.T @ (overlap @ span) == pytest.approx(np.eye(40), abs=1e-12)


@pytest.mark.parametrize("r_max", [3, 30, 3000])
def test_a_grading_shares_out_all_its_levels(r_max):
    grading, r = Grading(1.0, (0.1, 1.0), r_max), np.linspace(0, r_max, 600_001)
    wavenumbers = grading.wavenumbers(r)
    assert wavenumbers[0] == pytest.approx(1) and (np.diff(wavenumbers) <= 0).all()
    assert np.trapezoid(wavenumbers, r) == pytest.approx(grading.length)


def test_the_levels_do_not_grow_with_the_box():
    tight, wide = (make_point(GRAVITY | {"n_b": 20_000, "r_max": r}) for r in (30, 3000))
    assert wide.first_levels < 1.3 * tight.first_levels


@pytest.mark.parametrize("constant", [0, -1000, 1000])
def test_graded_levels_hold_the_levels_of_a_narrow_trap_in_a_wide_box(constant):
    point = make_point(WELL | {"external": f"r^2 + {constant}", "r_max": 100, "n_b": 5000})
    operators = Operators(Basis(np.linspace(0, 100, 5001), 1), point.sectors(0))
    [span] = graded_spans(point.model, operators, Grading.expected(point.model, 100), 48).values()
    one_body = operators.laplacian(0) + operators.external(point.model)
    levels = np.linalg.eigvalsh(span.T @ (one_body @ span))
    assert levels[:3] - constant == pytest.approx([3, 7, 11], abs=5e-3)
    assert span.T @ (operators.basis.moment(2) @ span) == pytest.approx(np.eye(48), abs=1e-12)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"particles": 4, "interaction": "1/r", "r_max": 20},  # it fills the box
        {"particles": 4, "r_max": 15, "l_max": 0, "external": TWO_WELLS, "n_b": 620},
        {"particles": 4, "interaction": "nuclear", "a": 20, "kappa": 1, "r_max": 3},
        {"r_max": 6.52},  # just past the onset of pairing
        {"r_max": 6.548679083359407, "n_b": 387},  # where the usual tolerance leaves 1e-6 of A
        {"particles": 4, "r_max": 5, "temperature": 0.3},
        {"particles": 5, "r_max": 6, "blocking": "lowest"},
        {"particles": 3, "r_max": 5, "spin": 1, "theory": "hf", "external": "(r/3)^24", "n_b": 650},
    ],
    ids=str,
)
def test_a_few_levels_give_the_result_of_all(changes):
    comparison = many_hats.compare(GRAVITY | {"n_b": 450} | changes)
    assert comparison.levels and comparison.holds, comparison


@pytest.mark.parametrize("n_b", [250, 450], ids=["to all hats", "to more levels"])
def test_a_try_that_fails_the_check_is_followed_by_another(monkeypatch, n_b):
    point = GRAVITY | {"particles": 6, "r_max": 6, "n_b": n_b}
    whole = many_hats.in_every_level(point)
    monkeypatch.setattr(Point, "first_levels", 36)
    few = hfbcore.solve(point)
    assert few.state._orbitals.shape[2] > 36 and (few.hf._model is None) == (n_b == 250)
    assert few.hfb_energy == pytest.approx(whole.hfb_energy, rel=1e-9)


def test_the_pairing_stability_keeps_its_digits_in_a_subspace_of_graded_levels():
    point = {"particles": 2, "interaction": "-5/(1 + r^2)", "external": "1e14*step(r - 3.5)"}
    point |= {"r_max": 5.959307764245856, "l_max": 1, "n_b": 636}
    # This is its value in all hats, whose integrals take half a minute.
    assert hfbcore.solve(point).pairing_curvature == pytest.approx(-1.3635181913, abs=2e-8)


def test_many_hats_in_a_few_levels_take_no_threads():
    threads = set()

    def note(_):
        threads.update(pool["num_threads"] for pool in threadpool_info())

    with threadpool_limits(2):
        hfbcore.solve(WELL, r_max=10, n_b=2000, progress=note)
    assert threads == {1}


def test_a_far_miss_beside_a_step_is_not_followed_by_dearer_tries(monkeypatch):
    counts = []
    monkeypatch.setattr(driver, "check_memory_of_hats", lambda _, levels: counts.append(levels))
    point = GRAVITY | {"particles": 8, "theory": "hf", "external": "-20*step(r - 9)", "r_max": 12}
    hfbcore.solve(point, n_b=780)
    assert counts == [make_point(point | {"n_b": 780}).first_levels, None]


def test_too_few_nodes_are_noticed(monkeypatch):
    monkeypatch.setattr(search, "_NODES_PER_LEVEL", 3)
    comparison = many_hats.compare(GRAVITY | {"n_b": 640, "l_max": 0, "particles": 4})
    assert comparison.levels and comparison.holds


def test_a_wall_that_leaves_few_levels_takes_the_whole_basis():
    result = hfbcore.solve(WELL, external="1e18*step(r - 1)", r_max=10, n_b=300)
    assert result.hf_homo == pytest.approx(np.pi**2, rel=2e-3)


def test_ten_thousand_hats_meet_a_closed_form_in_little_memory(tmp_path):
    k = brentq(lambda k: k / np.tan(k) + np.sqrt(9 - k**2), 2, 3)
    tracemalloc.start()
    result = hfbcore.solve(WELL, r_max=10, n_b=10_000)
    result.state.save(tmp_path / "state.npz")
    state, peak = hfbcore.State.load(tmp_path / "state.npz"), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.hf_homo == pytest.approx(k**2 - 9, rel=1e-6)
    assert result.hf.levels[0, 0] == pytest.approx(result.hf_homo)
    assert state.density([0.0, 1.0]) == pytest.approx(result.state.density([0.0, 1.0]))
    assert peak < 8 * 10_000**2  # one matrix of the hats


def test_states_and_levels_keep_their_meaning(tmp_path):
    point = GRAVITY | {"n_b": 420}
    few, whole = pickle.loads(pickle.dumps(hfbcore.solve(point))), many_hats.in_every_level(point)
    assert few.state._orbitals.shape[2] < 420
    assert hfbcore.problem(point).energy(few.state.G, few.state.A) == pytest.approx(
        few.hfb_energy, abs=1e-10
    )
    assert few.hfb.levels == pytest.approx(whole.hfb.levels, abs=1e-6)
    assert few.state.occupations == pytest.approx(whole.state.occupations, abs=1e-7)
    few.state.save(tmp_path / "state.npz")
    with np.load(tmp_path / "state.npz") as saved:
        assert saved["format"] == 1 and saved["G"].shape == (2, 420, 420)
    again = hfbcore.solve(point, n_b=460, start=tmp_path / "state.npz")
    assert again.hfb_energy == pytest.approx(hfbcore.solve(point, n_b=460).hfb_energy, abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"n_b": 50_001}, "50000"),
        ({"n_b": 5000, "algorithm": "oda"}, "with oda, n_b is 5000, above the limit of 4000"),
        ({"n_b": 5000, "multipole": 2}, "with multipole, n_b"),
        ({"n_b": 50_000, "l_max": 30}, "GB of memory.*n_b"),
    ],
)
def test_the_limits_follow_the_cost(changes, words):
    with pytest.raises(hfbcore.InputError, match=words):
        make_point(GRAVITY | changes)


def test_a_job_asks_for_memory_in_step_with_the_hats():
    small, large = (estimate_cost(make_point(GRAVITY | {"n_b": n})) for n in (2000, 20_000))
    assert small.memory_gb < 0.6 and 3 < large.memory_gb / small.memory_gb < 10

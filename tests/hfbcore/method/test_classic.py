import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import hfbcore
from hfbcore.method.rule import Aufbau
from hfbcore.method.scf import algorithms
from hfbcore.method.scf.chemical_potential import PairedGroup
from hfbcore.method.scf.filling import Filling
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.run import Run
from hfbcore.method.sectors import Sectors
from tests.support import (
    GRAVITY,
    NUCLEAR,
    generalised_occupations,
    random_state,
    space_of,
    symmetric,
)

HARD = NUCLEAR | {"a": 35}


@pytest.mark.parametrize("width", [0.0, 3.0])
def test_the_slope_of_nu(width):
    field = symmetric(np.random.default_rng(3), (2, 5, 5))
    group = PairedGroup(Sectors.spinless(1, 4), Aufbau(), field, width or 1e-15)
    low, high = (
        group.sectors.populations(group.quasiparticles(mu).state()).sum()
        for mu in (0.3 - 1e-6, 0.3 + 1e-6)
    )
    assert 2 * group.quasiparticles(0.3).slopes.sum() == pytest.approx(
        (high - low) / 2e-6, rel=1e-7
    )


@pytest.mark.parametrize("pairing", [None, 0, 1e-12, 1e-6, 0.02, 1])
@pytest.mark.parametrize("width", [0.0, 0.4])
def test_filling_keeps_n_and_is_admissible(pairing, width):
    rng = np.random.default_rng(4)
    for particles in (0.01, 2, 7, 8, 13.3, 39.5, 40):
        field = symmetric(rng, (2, 5, 5), paired=False)
        if pairing is not None:
            field = field + 1j * pairing * symmetric(rng, field.shape, paired=False)
        sectors = Sectors.spinless(1, particles)
        state = Filling(sectors).fill(field, width, np.full(2, rng.normal()), bool(width))[0]
        assert sectors.populations(state).sum() == pytest.approx(particles, abs=1e-11)
        assert np.abs(generalised_occupations(state) - 0.5).max() <= 0.5 + 1e-11


@pytest.mark.parametrize("seed", range(4))
def test_the_oda_step_is_the_minimum_along_its_line(seed):
    space, run = space_of(HARD), Run(99)
    current = algorithms.iterate(space, random_state(space, seed), Run(2 + seed), damped=True).final
    new = run.visit(space, *space.filling.fill(current.field))

    def energy(t):
        return run.visit(space, current.state + t * (new.state - current.state)).energy

    search = minimize_scalar(energy, bounds=(0, 1), method="bounded", options={"xatol": 1e-9})
    assert algorithms.optimal_damping(current, new) == pytest.approx(search.x, abs=1e-5)


@pytest.mark.parametrize("point", [HARD, NUCLEAR | {"kappa": 0}, GRAVITY | {"particles": 7}])
@pytest.mark.parametrize(("algorithm", "falling"), [("oda", "energy"), ("roothaan", "auxiliary")])
def test_what_must_fall_falls_and_n_is_kept(point, algorithm, falling):
    result = hfbcore.solve(point, algorithm=algorithm, max_iterations=60)
    for solution in (result.hf, result.hfb):
        values = [getattr(step, falling) for step in solution.history[1:]]
        assert len(values) > 5 and np.diff(values).max() < 1e-10
        assert [step.particles for step in solution.history] == pytest.approx(
            [point["particles"]] * len(solution.history), abs=1e-10
        )
        assert np.abs(generalised_occupations(solution.state._matrices) - 0.5).max() <= 0.5 + 1e-11


def test_the_starts_are_admissible():
    space = space_of(GRAVITY | {"particles": 23.5, "l_max": 2, "n_b": 8})
    uniform = algorithms.uniform_start(space)
    hf = algorithms.iterate(space, uniform, Run(50), damped=True).final
    for start in (uniform, algorithms.valence_start(hf, 2, 0.9)):
        assert space.sectors.populations(start).sum() == pytest.approx(23.5, abs=1e-11)
        assert np.abs(generalised_occupations(start) - 0.5).max() <= 0.5 + 1e-11


def test_a_two_cycle_is_reported_with_both_states():
    result = hfbcore.solve(HARD, algorithm="roothaan")
    assert (result.hf_status, result.hfb_status, result.converged) == (
        "oscillating",
        "oscillating",
        False,
    )
    space = space_of(HARD)
    one, other = result.hf.state._matrices, result.hf.partner.state._matrices
    assert (
        np.abs(space.filling.fill(space.evaluate(one)[1])[0] - other).max()
        < 1e-6
        < 0.1
        < np.abs(one - other).max()
    )
    assert result.hf_other_energy == pytest.approx(Iterate.at(space, other).energy)


def test_the_residual_bounds_the_papers_commutator():
    space = space_of(GRAVITY)
    state = random_state(space, 5)
    at = Iterate.at(space, state)
    h, one = at.field.real - at.mu[0] * np.eye(30), np.eye(30)
    f = np.block([[h, at.field.imag], [at.field.imag, -h]])
    upsilon = np.block([[state.real, state.imag], [state.imag, one - state.real]])
    commutator = f @ upsilon - upsilon @ f
    assert at.residual == pytest.approx(np.linalg.norm(commutator, axis=(1, 2)).sum() / np.sqrt(2))
    assert at.residual >= np.linalg.norm(commutator, 2, axis=(1, 2)).sum()


@pytest.mark.parametrize("point", [GRAVITY, NUCLEAR, GRAVITY | {"n_b": 110}])
def test_all_algorithms_agree(point):
    auto, *dense = (hfbcore.solve(point, algorithm=name) for name in ("auto", "oda", "roothaan"))
    for result in dense:
        assert result.converged
        assert [result.hf_energy, result.hfb_energy] == pytest.approx(
            [auto.hf_energy, auto.hfb_energy], abs=1e-9
        )
        assert [result.pairing_norm, result.hfb_gap] == pytest.approx(
            [auto.pairing_norm, auto.hfb_gap], abs=2e-6
        )


@pytest.mark.parametrize("algorithm", ["oda", "roothaan", "auto"])
@pytest.mark.parametrize(
    "point",
    [
        NUCLEAR | {"a": 35},
        NUCLEAR | {"max_iterations": 7},
        GRAVITY | {"r_max": 6.3},  # a trace of pairing is removed at the end
        GRAVITY | {"particles": 7, "blocking": "p"},
    ],
    ids=str,
)
def test_a_history_ends_at_the_state_that_is_reported(point, algorithm):
    result = hfbcore.solve(point, algorithm=algorithm)
    for theory in ("hf", "hfb"):
        last = getattr(result, theory).history[-1]
        reported = (result.record[f"{theory}_{name}"] for name in ("energy", "residual"))
        assert (last.energy, last.residual) == pytest.approx(tuple(reported), rel=1e-9)

"""Exactly N particles: projection after the variation, and before it."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import eigh, expm

import hfbcore
from hfbcore.driver import fixed_space
from hfbcore.features.projection.energy import projected
from hfbcore.method.scf.bogoliubov import exact_levels
from hfbcore.points import make_point
from hfbcore.results.summary import summary
from tests.support import ROOT, run, table

_FILE = json.loads((ROOT / "tests/reference/projection.json").read_text())
REFERENCES = [case for cases in _FILE.values() if isinstance(cases, list) for case in cases]
GRAVITY = {"particles": 8, "interaction": "gravity", "n_b": 10, "r_max": 12, "l_max": 2}
ATOM = {"particles": 2, "interaction": "1/r", "kinetic": 0.5, "order": 4, "l_max": 2}
NUCLEUS = {
    **{"protons": 4, "neutrons": 6, "interaction": "Minnesota", "shells": 2},
    **{"coulomb": 1.44, "coulomb_exchange": "exact", "center_of_mass": "full"},
}


@pytest.mark.parametrize("case", REFERENCES, ids=lambda case: str(case["point"]))
def test_the_references(case):
    result = hfbcore.solve(case["point"])
    found = {name: result.record[name] for name in case["expect"]}
    assert result.converged and found == pytest.approx(case["expect"], abs=case["tolerance"])


def two_particle_energy(point):
    """The singlet ground state, from the Hamiltonian among all products of two basis functions."""
    p = hfbcore.problem(point)
    ls, size = range(len(p.h)), len(p.S) ** 2
    blocks = [[p.integrals(l, m).transpose(0, 2, 1, 3).reshape(size, size) for m in ls] for l in ls]
    for l, m in product(ls, ls):
        blocks[l][m] = blocks[l][m] * ((2 * l + 1) * (2 * m + 1)) ** 0.5
        blocks[l][m] += (l == m) * (np.kron(p.h[l], p.S) + np.kron(p.S, p.h[l]))
    overlap = np.kron(np.eye(len(ls)), np.kron(p.S, p.S))
    return eigh(np.block(blocks), overlap, subset_by_index=(0, 0))[0][0]


@pytest.mark.parametrize(
    "point",
    [
        GRAVITY | {"particles": 2, "r_max": 40},
        GRAVITY | {"particles": 2, "interaction": "nuclear", "a": 20, "kappa": 1, "r_max": 3},
        ATOM | {"external": "-1/r", "mesh": "0 1.5 5 14 30"},  # H-, whose pairs are weak
        ATOM | {"external": "r^2/8", "mesh": "0 3 6 10"},
        ATOM | {"interaction": "1e-3/r", "external": "r^2", "mesh": "0 2 5"},
    ],
    ids=str,
)
def test_for_two_particles_vap_is_exact(point):
    result = hfbcore.solve(point, projection="vap")
    assert result.converged and result.projected_weight is None
    assert result.projected_energy == pytest.approx(two_particle_energy(point), abs=1e-8)


def random_state(point):
    """The model's space, and a pure state of no symmetry, with about the right numbers."""
    space, random = fixed_space(make_point(point))[0], np.random.default_rng(1)
    real = space.sectors.has_level(space.size)
    noise = random.normal(size=space.core.shape) * real[:, :, None] * real[:, None]
    scale = np.ptp(space.core[0].diagonal()[:2])
    return space, space.filling.fill(space.core + 0.2j * scale * (noise + noise.swapaxes(1, 2)))[0]


@pytest.mark.parametrize(
    "point", [GRAVITY, GRAVITY | {"direct_weight": 0.5, "exchange_weight": 0.5}, NUCLEUS], ids=str
)
def test_the_parts_of_all_numbers_add_up_to_the_state(point):
    space, state = random_state(point)
    most = 36 if len(space.sectors.groups) == 1 else 20
    numbers = product(range(0, most + 1, 2), repeat=len(space.sectors.groups))
    parts = [projected(space, state, np.array(each)) for each in numbers]
    weights = np.array([part.weights[:, 1].prod() for part in parts])
    assert weights.min() > -1e-13 and weights.sum() == pytest.approx(1, abs=1e-10)
    total = sum(w * part.energy for w, part in zip(weights, parts, strict=True) if w > 1e-12)
    assert total == pytest.approx(space.evaluate(state)[0], rel=1e-8)


@pytest.mark.parametrize("point", [GRAVITY, NUCLEUS], ids=str)
def test_the_gradient_matches_finite_differences(point):
    space, state = random_state(point)
    w = np.stack([exact_levels(np.eye(space.size) / 2 - own)[1] for own in state])
    z = np.random.default_rng(2).normal(size=state.shape)

    def moved(step):
        turned = w @ expm(1j * step * (z + z.swapaxes(1, 2)))
        return (turned @ turned.swapaxes(1, 2) + np.eye(space.size)) / 2

    ahead, behind = moved(1e-6), moved(-1e-6)
    change = projected(space, ahead).energy - projected(space, behind).energy
    foreseen = space.sectors.inner(projected(space, state).gradient, ahead - behind)
    assert foreseen == pytest.approx(change, rel=1e-6)


@pytest.mark.parametrize(
    "point",
    [
        *(GRAVITY | {"particles": n} for n in (4, 10, 18)),
        GRAVITY | {"light_speed": 20, "algorithm": "oda"},
        GRAVITY | {"particles": 16, "l_max": 1, "n_b": 30, "r_max": 6.67},  # just past the onset
        NUCLEUS,
    ],
    ids=str,
)
def test_vap_is_never_above_pav(point):
    after, before = (hfbcore.solve(point, projection=kind) for kind in ("pav", "vap"))
    assert before.converged and before.projected_energy < after.projected_energy
    assert 0 < after.projected_weight < 1 and "projected energy" in summary(after)


@pytest.mark.parametrize("basis", [{"n_b": 40}, {"mesh": "0 1 3 7 10 15", "order": 6}], ids=str)
def test_vap_tries_the_well_that_has_lost_before_projection(basis):
    point = {"particles": 6, "interaction": "gravity", "g": 2, "r_max": 15, "l_max": 2} | basis
    wells = "-6*exp(-r^2/2)", "-4.747*exp(-(r-10)^2/2)"
    both, *alone = (
        hfbcore.solve(point, external=external, projection="vap")
        for external in ("".join(wells), *wells)
    )
    assert both.converged and both.projected_energy < min(r.projected_energy for r in alone) + 1e-8


def test_a_closed_shell_is_its_own_projection_and_vap_still_gains():
    neon = ATOM | {"particles": 10, "external": "-10/r", "mesh": "0 0.3 1.5 7"}
    after, before = (hfbcore.solve(neon, projection=kind) for kind in ("pav", "vap"))
    assert (after.projected_energy, after.projected_weight) == (after.hfb_energy, 1)
    assert before.pairing_norm == 0 and before.projected_energy < before.hf_energy - 0.01


def test_a_shared_shell_without_pairs_has_no_pav():
    carbon = ATOM | {"particles": 6, "external": "-6/r", "mesh": "0 0.4 2 9"}
    result = hfbcore.solve(carbon, projection="pav")
    assert result.projected_energy is result.projected_weight is None
    assert any("shared without pairs" in warning for warning in result.warnings)
    assert hfbcore.solve(carbon, projection="vap").projected_energy < result.hf_energy


def test_without_interaction_vap_fills_the_levels():
    point = ATOM | {"particles": 4, "interaction": 0, "external": "r^2/2", "mesh": "0 2 4 7"}
    result = hfbcore.solve(point, projection="vap")
    assert result.converged and result.projected_energy == pytest.approx(result.hf_energy, abs=1e-8)


def test_vap_says_when_it_has_not_converged():
    point = ATOM | {"external": "-1/r", "mesh": "0 1.5 5 14 30", "projection": "vap"}
    plain = hfbcore.solve(point, projection="none")
    result = hfbcore.solve(point, max_iterations=plain.hf_iterations + 5)
    assert plain.projected_energy is None and result.hf_status == "converged"
    assert result.hfb_status == "max_iterations" and "only an upper bound" in result.warnings[-1]


def test_pav_has_its_errors_in_an_automatic_basis():
    point = {"particles": 16, "interaction": "gravity", "r_max": 10.5, "l_max": 1}
    result = hfbcore.solve(point, projection="pav")
    fine = hfbcore.solve(point, projection="pav", n_b=1500)
    coarse = hfbcore.solve(point, projection="pav", n_b=750)
    for name in ("projected_energy", "projected_weight"):
        limit = (4 * fine.record[name] - coarse.record[name]) / 3
        assert abs(result.record[name] - limit) < result.record[f"{name}_error"] < 1e-3


@pytest.mark.heavy
def test_helium_and_the_trap_extrapolate_to_their_exact_energies(tmp_path):
    shared = (
        "particles: 2, interaction: 1/r, kinetic: 0.5, projection: vap, order: 8, "
        "l_max: [3, 5, 7, 9], extrapolate: {of: projected_energy, along: l_max}"
    )
    (tmp_path / "s.yaml").write_text(
        f"studies:\n  helium: {{{shared}, external: -2/r, mesh: 0 0.3 0.7 1.2 2 3.5 6 11}}\n"
        f"  trap: {{{shared}, external: r^2/8, mesh: 0 1 2 3 4.2 6 10}}\n"
    )
    run("hfbsweep", "s.yaml", cwd=tmp_path)
    for study, exact in (("helium", -2.903724377), ("trap", 2)):
        [limit] = pd.read_csv(tmp_path / "reports" / study / "limits.csv").itertuples()
        assert abs(limit.limit - exact) < limit.error < 1e-5
        assert table(tmp_path, study).projected_energy.min() > exact

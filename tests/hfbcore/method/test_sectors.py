"""Sectors are data: any list of them, in any number of groups."""

from dataclasses import replace

import numpy as np
import pytest

from hfbcore.method.discrete.fields import Density
from hfbcore.method.scf.filling import Filling
from hfbcore.method.scf.space import Space
from hfbcore.method.sectors import Sectors
from hfbcore.points import make_point
from hfbcore.search.theories import minimise
from tests.support import GRAVITY, generalised_occupations, random_state, space_of, symmetric


def solve_in(sectors):
    point, basis = make_point(GRAVITY), space_of(GRAVITY).basis
    return minimise(point.settings, Space.assemble(point.model, basis, sectors, 4.0), {})


def test_the_order_of_sectors_means_nothing():
    usual = Sectors.spinless(2, 16)
    order = [2, 0, 1]
    first, second = (
        solve_in(usual),
        solve_in(replace(usual, l=usual.l[order])),
    )
    assert second.hfb.final.energy == pytest.approx(first.hfb.final.energy, abs=1e-9)
    assert second.hfb.final.populations == pytest.approx(
        first.hfb.final.populations[order], abs=1e-5
    )


def test_each_group_keeps_its_number_and_has_its_own_mu():
    def solve(*particles):
        return solve_in(
            replace(
                Sectors.spinless(2, 16), group=np.array([0, 0, 1]), particles=np.array(particles)
            )
        )

    found = solve(9.0, 7.0).hfb
    assert found.status == "converged" and found.final.pairing_norm > 0.1
    assert np.bincount([0, 0, 1], found.final.populations) == pytest.approx([9, 7], abs=1e-10)
    for step, mu in (([1e-4, 0], found.final.mu[0]), ([0, 1e-4], found.final.mu[2])):
        up, down = (
            solve(*np.add([9, 7], sign * np.array(step))).hfb.final.energy for sign in (1, -1)
        )
        assert (up - down) / 2e-4 == pytest.approx(mu, abs=1e-5)


def test_a_group_without_pairing_is_filled_as_one_with_hardly_any():
    sectors = Sectors.spinless(1, 0).each_holding(np.array([3.0, 8.5]))
    field = symmetric(np.random.default_rng(0), (2, 5, 5))
    states = []
    for share in (0, 1e-13):
        field[1] = field[1].real + 1j * share
        state, filled = Filling(sectors).fill(field, 0.4)
        assert np.abs(filled.state() - state).max() < 1e-6
        states.append(state)
    assert np.abs(states[0] - states[1]).max() < 1e-9
    assert np.abs(generalised_occupations(states[0]) - 0.5).max() <= 0.5 + 1e-11


def test_empty_and_unwanted_sectors_are_left_out_and_change_nothing():
    space = space_of(GRAVITY | {"l_max": 4})
    pairing = random_state(space, 0).imag * np.array([1, 0, 1, 0, 0])[:, None, None]
    assert len(Density(space.grid, pairing).in_basis) == 2
    whole = space.pairing_field(pairing + 1e-30)
    assert np.abs(space.pairing_field(pairing) - whole).max() < 1e-13
    assert np.abs(space.pairing_field(pairing, np.array([1, 4])) - whole)[[1, 4]].max() < 1e-13

"""Every term against finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from hfbcore.method.discrete.basis import Basis
from hfbcore.method.discrete.fields import Density
from hfbcore.method.discrete.operators import Operators
from hfbcore.method.scf.space import sum_of_fields
from hfbcore.method.terms.contract import OneBody
from hfbcore.points import make_point
from tests.support import NUCLEAR, random_state, space_of, symmetric

# Between them, these points must have every term.
NUCLEUS = {"nucleus": "20O", "interaction": "D1S", "mesh": "0 2.5 6", "order": 4, "l_max": 2}
POINTS = [
    NUCLEAR | {"n_b": None, "elements": 2, "order": 4, "l_max": 2, "external": "r^2 - 3/r"},
    NUCLEAR | {"n_b": 6, "light_speed": 5},
    NUCLEUS | {"density_exchange": 0.6, "density_power": 0.45},
    NUCLEUS | {"nucleus": None, "protons": 5, "coulomb_exchange": "exact", "density_exchange": 0},
    NUCLEUS | {"interaction": "SLy5", "W0_prime": 40},
]
TERMS = list(dict.fromkeys(kind for point in POINTS for kind in make_point(point).model.terms))
STEP = 1e-5


def energy_and_field(term, grid, matrices):
    if isinstance(term, OneBody):
        field = np.stack([own.T @ (term.matrix(i) @ own) for i, own in enumerate(grid.orbitals)])
        return 2 * grid.sectors.inner(field, matrices), field
    density = Density(grid, matrices)
    return term.energy(density), sum_of_fields([term], density)


@pytest.fixture(params=TERMS, ids=lambda kind: kind.__name__)
def cases(request):
    """The term in each point that has it, with a density matrix of the kind that it reads."""
    found = []
    for space in map(space_of, POINTS):
        state = random_state(space, 0)
        for term in (term for term in space.terms if type(term) is request.param):
            found.append((term, space.grid, state.real if term.reads == "G" else state.imag))
    assert found, "add a point that has this term"
    return found


def test_field_and_response_are_derivatives(cases):
    for term, grid, matrices in cases:
        # Along a change that keeps the density positive.
        change = matrices @ symmetric(np.random.default_rng(1), matrices.shape, False) @ matrices
        (up, upper), (down, lower) = (
            energy_and_field(term, grid, matrices + step * change) for step in (STEP, -STEP)
        )
        field = energy_and_field(term, grid, matrices)[1]
        slope = 2 * grid.sectors.inner(field, change)
        assert slope and (up - down) / (2 * STEP) == pytest.approx(slope, rel=1e-6)
        response = Density(grid, change).new_field()
        if not isinstance(term, OneBody):
            term.add_response(Density(grid, matrices), Density(grid, change), response)
        assert (
            np.abs(response.total() - (upper - lower) / (2 * STEP)).max()
            < 1e-6 * np.abs(field).max()
        )


def test_scaling_is_the_derivative_by_size(cases):
    for term, grid, matrices in cases:

        def stretched(factor, term=term, grid=grid, matrices=matrices):
            basis = Basis(factor * grid.basis.edges, grid.basis.order)
            larger = replace(term, operators=Operators(basis, grid.sectors))
            own = grid.of(basis, grid.sectors, grid.orbitals / factor**1.5)
            return energy_and_field(larger, own, matrices)[0]

        if term.scaling is None:
            expected = energy_and_field(replace(term, dilated=True), grid, matrices)[0]
        else:
            expected = term.scaling * stretched(1)
        assert (stretched(1 + 1e-4) - stretched(1 - 1e-4)) / 2e-4 == pytest.approx(
            expected, rel=1e-6
        )

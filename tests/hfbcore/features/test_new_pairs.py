"""A closed shell may choose its mu, so a pair that is free at one mu makes no saddle."""

import numpy as np
import pytest

from hfbcore.driver import fixed_space
from hfbcore.features.shape.columns import shape_columns
from hfbcore.features.shape.form import Form, ShapeLevels
from hfbcore.input.feature import Solved
from hfbcore.points import make_point
from hfbcore.search.theories import minimise

CLOSED = {"particles": 8, "interaction": "nuclear", "kappa": 1, "r_max": 3, "l_max": 4}


def densely(at, mu, rank):
    every = np.ones(len(at.state), bool)
    form = Form(at.space, at.state, ShapeLevels.of(at, mu), rank, every, every)
    matrix = np.array([form(each) for each in np.eye(len(form.costs))])
    moved = Form(at.space, at.state, ShapeLevels.of(at, mu + 0.1), rank, every, every)
    return matrix, np.diag(moved.costs - form.costs) / 0.1


@pytest.mark.parametrize(("a", "rank", "is_saddle"), [(23.4, 4, False), (22, 2, True)])
def test_against_a_scan_of_mu(a, rank, is_saddle):
    point = make_point(CLOSED | {"a": a, "multipole": rank, "elements": 1, "order": 7})
    minima = minimise(point.settings, fixed_space(point)[0], {})
    at, mu = minima.outcomes["hfb"].final, minima.mu("hfb")
    assert not at.pairing_norm
    own, spherical = (
        np.linalg.eigvalsh(matrix + np.linspace(-0.4, 0.4, 81)[:, None, None] * slope)[:, 0]
        for matrix, slope in (densely(at, mu, each) for each in (rank, 0))
    )
    scanned, found = (
        np.minimum(own, spherical).max(),
        shape_columns(Solved(point, minima, "hfb", {}, {}, {})),
    )
    assert own[40] < 0 and found["hfb_is_saddle"] == is_saddle
    assert scanned - 1e-5 < found["hfb_shape_curvature"] < scanned + 0.01

"""Capabilities two at a time: a slice of `make pairs`, and what it has to notice."""

import pytest

import hfbcore
from benchmarks.validation.pairs import CASES, check, disagreements
from benchmarks.validation.remedies import dead_ends
from tests.support import GRAVITY

CLOSED = {"particles": 8, "interaction": "nuclear", "a": 12, "kappa": 0, "multipole": 2}
CLOSED |= {"n_b": 16, "r_max": 4, "l_max": 3}


@pytest.mark.parametrize("case", CASES[:24], ids=str)
def test_a_slice_of_the_campaign(case):
    assert check(case)[1] == []


def test_the_campaign_notices_a_wrong_column_and_a_wrong_remedy():
    record = hfbcore.solve(GRAVITY).record
    assert not list(disagreements(record, record, False))
    assert list(disagreements(record, record | {"hfb_mu": record["hfb_mu"] + 0.01}, True))
    point = GRAVITY | {"theory": "hf"}
    assert not list(dead_ends(point, "it is open; add spin=2"))
    assert list(dead_ends(point | {"multipole": 1}, "it is open; add spin=2"))


@pytest.mark.parametrize("algorithm", ["oda", "roothaan"])
def test_a_trace_of_pairing_does_not_set_mu(algorithm):
    ours, papers = hfbcore.solve(CLOSED), hfbcore.solve(CLOSED, algorithm=algorithm)
    assert papers.hfb_shape_curvature == pytest.approx(0.413, abs=1e-3) and not papers.warnings
    assert not list(disagreements(ours.record, papers.record, False))


@pytest.mark.parametrize(
    ("point", "right", "wrong"),
    [
        (GRAVITY | {"multiplicity": 3}, "multiplicity less 1", "multipole"),
        ({"nucleus": "16O", "interaction": "SGII"}, "any other Skyrme force", "did you mean"),
        ({"nucleus": "16O", "interaction": "SkM"}, "any other Skyrme force", "mean 'SkM"),
        ({"nucleus": "16O", "interaction": "SLy4", "b4": 60}, "W0, which is 2 b4", "remove"),
        ({"nucleus": "16O", "interaction": "SLy4", "b4_prime": 60}, "W0_prime", "remove"),
        ({"nucleus": "16O", "interaction": "D1S", "mu3": 2}, "no formula uses", "did you mean"),
    ],
)
def test_a_name_from_the_literature_is_not_taken_for_a_slip(point, right, wrong):
    with pytest.raises(hfbcore.InputError) as error:
        hfbcore.solve(point)
    assert right in str(error.value) and wrong not in str(error.value)

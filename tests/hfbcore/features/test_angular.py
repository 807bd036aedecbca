"""The angular algebra against operators on every (l, m) and spin, by quadrature on the sphere."""

import numpy as np
import pytest
from scipy.special import eval_legendre, factorial, lpmv

from hfbcore.arrays import gauss
from hfbcore.features.shape.angular import Pairs
from hfbcore.method.sectors import Sectors

L_MAX, POLAR, AROUND = 3, 8, 15
NODES, WEIGHTS = np.polynomial.legendre.leggauss(POLAR)
COS, PHI = np.repeat(NODES, AROUND), np.tile(2 * np.pi * np.arange(AROUND) / AROUND, POLAR)
AREA = np.repeat(WEIGHTS, AROUND) * 2 * np.pi / AROUND
POINTS = np.c_[np.sqrt(1 - COS**2) * np.cos(PHI), np.sqrt(1 - COS**2) * np.sin(PHI), COS]
BETWEEN = POINTS @ POINTS.T


def projector(l, spin):
    """On the sphere's points and spin, as an orthogonal one: from the eigenvalue of l.s."""
    m = np.arange(-l, l + 1)
    norm = np.sqrt((2 * l + 1) / (4 * np.pi) * factorial(l - m) / factorial(l + m))
    y = AREA[:, None] ** 0.5 * norm * lpmv(m, l, COS[:, None]) * np.exp(1j * m * PHI[:, None])
    up = np.diag(np.sqrt(l * (l + 1) - m[:-1] * (m[:-1] + 1)), -1)
    values, vectors = np.linalg.eigh(np.block([[np.diag(m), up.T], [up, -np.diag(m)]]))
    own = np.kron(np.eye(2), y) @ vectors[:, spin * (values + 0.5) >= 0]
    return own @ own.conj().T


def tensors(sectors, rank):
    """Between every two sectors, as [spin, point, spin, point]; only those that are not 0."""
    own = [projector(l, spin) for _, l, spin in sectors.labels]
    field = np.tile(eval_legendre(rank, COS), 2)
    every = {(a, b): p * field @ q for a, p in enumerate(own) for b, q in enumerate(own)}
    return {ab: t.reshape(2, len(COS), 2, -1) for ab, t in every.items() if np.abs(t).max() > 1e-9}


def overlaps(stack, kernel):
    flat = np.reshape(stack, (len(stack), -1))
    return (flat.conj() @ (stack * kernel[:, None]).reshape(flat.shape).T).real


@pytest.mark.parametrize("by_j", [False, True])
@pytest.mark.parametrize("rank", [0, 1, 2, 3, 6])
def test_pairs_weights_and_exchange(rank, by_j):
    sectors = Sectors.of_nucleons(L_MAX, {0: 2.0}, by_j)
    pairs, expected = Pairs.joining(sectors, rank), tensors(sectors, rank)
    assert list(zip(pairs.left, pairs.right, strict=True)) == list(expected)
    assert (pairs.left[pairs.mirror] == pairs.right).all()
    whole = np.array(list(expected.values()))
    scalar = np.einsum("pscsd,tu->ptcud", whole, np.eye(2)) / 2
    weights = overlaps(whole, np.ones_like(BETWEEN)).diagonal()
    np.testing.assert_allclose(pairs.weight, (2 * rank + 1) * weights, rtol=1e-10)

    t, rule = gauss(2 * L_MAX + 1)
    kernel = np.polynomial.Polynomial(np.random.default_rng(rank).normal(size=2 * L_MAX + 1))
    for ours, part in zip(pairs.at_angles, (scalar, whole - scalar), strict=False):
        summed = np.einsum("ctp,t,ctq->pq", ours, rule * kernel(2 * t - 1), ours)
        brute = overlaps(part, kernel(BETWEEN))
        np.testing.assert_allclose(summed, (rank + 0.5) * brute, atol=1e-10)
    gradients = overlaps(whole, BETWEEN) / weights[:, None]
    np.testing.assert_allclose(pairs.gradient_couplings, gradients, atol=1e-10)

import numpy as np
import pytest

from hfbcore.arrays import transposed
from hfbcore.method.discrete.congruence import expanded, half_contracted


def symmetric(rng, size):
    matrices = rng.normal(size=(2, size, size))
    return matrices + transposed(matrices)


@pytest.mark.parametrize("kind", ["full", "padded", "falling", "no diagonal", "far corner", "zero"])
def test_expansion_leaves_out_only_rounding(kind):
    rng = np.random.default_rng(0)
    matrices, orbitals = symmetric(rng, 30), rng.normal(size=(2, 35, 30))
    weights = {
        "full": 1,
        "padded": np.outer(*[np.arange(30) < 7] * 2),
        "falling": np.outer(*[0.2 ** np.arange(30)] * 2),
        "no diagonal": 1 - np.eye(30),
        "far corner": np.diag(np.arange(30) < 3) + 1e-9 * np.eye(30, k=1) + 1e-9 * np.eye(30, k=-1),
        "zero": 0,
    }[kind]
    matrices *= weights
    plain = np.einsum("sia,sab,sjb->sij", orbitals, matrices, orbitals)
    assert np.abs(expanded(matrices, orbitals) - plain).max() <= 1e-14 * np.abs(plain).max()


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-14), (np.float32, 1e-5)])
@pytest.mark.parametrize(("size", "orbitals"), [(20, 20), (410, 410), (410, 50)])
def test_half_and_its_transpose_give_the_whole(dtype, tolerance, size, orbitals):
    rng = np.random.default_rng(1)
    half, columns = (rng.normal(size=(2, size, n)).astype(dtype) for n in (size, orbitals))
    plain = transposed(columns) @ (half + transposed(half)) @ columns
    own = half_contracted(half, columns)
    assert own.dtype == dtype
    assert np.abs(own + transposed(own) - plain).max() < tolerance * np.abs(plain).max()

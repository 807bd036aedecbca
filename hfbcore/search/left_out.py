"""This module estimates what a state solved in a few levels would gain in the whole basis.

The basis has many hat functions, and the state uses only their lowest graded levels.

Let Q project on the levels that are left out. To second order, the energy can still fall by

    2 sum_l d |Q (h_G G + p A)|^2 + |Q (h_G A + p (1 - G))|^2,

which is the paper's commutator [F, state], in the norm of 1 / h. The fields here are those of the
whole basis, with every node. They are not formed: they act on a few random vectors, which gives
these norms to within a factor of about 3.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from hfbcore.arrays import Array, transposed
from hfbcore.method.discrete.blocks import BlockKernel
from hfbcore.method.discrete.fields import Density
from hfbcore.method.discrete.graded_levels import banded
from hfbcore.method.discrete.grid import legendre_at_angles
from hfbcore.method.matrices import diagonals
from hfbcore.method.scf.space import Space
from hfbcore.method.terms.contract import NonLocal, OneBody
from hfbcore.method.terms.direct import direct_potential

_PROBES = 2
_ABOVE = 3  # levels
_FAINT = 1e-5  # of the largest eigenvalue of G or A: a natural orbital that adds nothing to Q F


class Errors(NamedTuple):
    """These errors say by how much a result that was solved in a few levels may be off."""

    for_levels: float  # the energy, for want of levels
    in_parts: float  # the kinetic energy and the virial, which can be off at first order
    for_nodes: float  # the energy, for want of nodes


def energy_errors(space: Space, state: Array, empty: Array) -> Errors:
    """Estimate the errors of a state's energy.

    `empty` is a sum of projectors on empty levels, whose errors are added with its weights.
    """
    basis, orbitals, sectors = space.basis, space.orbitals, space.sectors
    overlap, random = basis.moment(2), np.random.default_rng(0)
    terms = [term for term in space.terms if isinstance(term, OneBody)]  # the kinetic one first
    one_body = [sum(term.matrix(index) for term in terms) for index in range(len(sectors))]
    g, a = (_without_faint_orbitals(part) for part in (state.real, state.imag))
    # Random signs on the natural orbitals, and white noise on the levels that are left out.
    inside = np.linalg.eigh(g + empty)[1] @ random.choice([-1, 1], (space.size, _PROBES))
    noise = random.normal(size=(basis.size, _PROBES)) / np.sqrt(overlap.sum(axis=1))[:, None]
    outside = noise - orbitals @ (transposed(orbitals) @ (overlap @ noise))
    held, paired = (g + empty) @ inside, a @ inside
    for_h, for_p = np.dstack([held, paired]), np.dstack([paired, inside - g @ inside])
    with_outside = orbitals @ for_p + np.dstack([0 * outside, outside])
    h = _exchange(space, "G", g, orbitals @ for_h) + _direct(space, g, orbitals @ for_h)
    images = h + _exchange(space, "A", a, with_outside)

    # Among the kept levels, the space's own fields should give the same.
    field = space.evaluate(g + 1j * a)[1] - space.core
    wrong = (transposed(orbitals) @ images - field.real @ for_h - field.imag @ for_p)[..., :_PROBES]
    for_nodes = sectors.d @ np.abs((wrong * inside).sum(axis=1)).mean(axis=1)
    # The heat may lift particles into the next levels, which no commutator shows.
    for_levels = space.model.temperature * space.size * sectors.d @ diagonals(state)[:, -1]
    parts = [terms[0], *(replace(term, dilated=True) for term in terms[1:])]
    in_parts, shares = 0.0, [1, 1 / space.model.particles]  # the virial check is relative
    filled = np.ceil(sectors.populations(g) / sectors.weight).astype(int)
    for index, levels in enumerate(diagonals(space.core)):
        residual = images[index] + one_body[index] @ (orbitals[index] @ for_h[index])
        left_out = residual - overlap @ (orbitals[index] @ (orbitals[index].T @ residual))
        # Where the grading is coarse, even low levels are left out. So their cost is counted from
        # just above the filled levels, by a complex shift that lies on none.
        low, high = levels[min(filled[index], space.size - _ABOVE - 1) :][[0, _ABOVE]]
        shifted = one_body[index] - (low + 1j * (high - low)) * overlap
        steps = solve_banded((1, 1), banded(shifted), left_out).real
        for_levels += 2 * sectors.d[index] * abs(np.vdot(left_out, steps)) / _PROBES
        for term, share in zip(parts, shares, strict=False):
            image = term.matrix(index) @ (orbitals[index] @ (g @ inside)[index])
            changes = np.vecdot(image.T, steps.T[:_PROBES])
            in_parts += 4 * share * sectors.d[index] * np.abs(changes).mean()
    return Errors(float(for_levels), float(in_parts), float(for_nodes))


def _without_faint_orbitals(matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    values[np.abs(values) < _FAINT * np.abs(values).max()] = 0
    return (vectors * values[:, None]) @ transposed(vectors)


def _direct(space: Space, density: Array, vectors: Array) -> Array:
    """Apply the direct field J of a density matrix to vectors, giving [sector, hat, vector]."""
    (r, weights), at_nodes = space.basis.quadrature, space.basis.at_nodes
    potentials = direct_potential(space.terms, Density(space.grid, density)) * weights * r**2
    pairs = zip(potentials, vectors, strict=True)
    return np.stack([at_nodes.T @ (own[:, None] * (at_nodes @ x)) for own, x in pairs])


def _exchange(space: Space, reads: str, matrices: Array, vectors: Array) -> Array:
    """Apply the exchange field K of G or of A to vectors, giving [sector, hat, vector].

    An orbital f with the eigenvalue n adds n f V_k (f x) to K x.
    """
    sectors, at_nodes = space.sectors, space.basis.at_nodes
    legendre, weights = legendre_at_angles(2 * sectors.l_max + 1)
    values, natural = np.linalg.eigh(matrices)
    x = np.stack([at_nodes @ own for own in vectors], axis=1)  # [node, sector, vector]
    result = np.zeros(x.shape)
    for term in (t for t in space.terms if isinstance(t, NonLocal) and t.reads == reads):
        for (to, source, _), kernel in term.kernels.items():
            assert isinstance(kernel, BlockKernel)
            for own in np.flatnonzero(sectors.species == source):
                kept = np.abs(values[own]) > _FAINT / 2 * np.abs(values).max()
                f = at_nodes @ (space.orbitals[own] @ natural[own][:, kept])
                amounts = term.weight * sectors.d[own] * values[own, kept] * f
                # (2k + 1) times the square of the 3j symbol of l, l' and k.
                shares = (
                    legendre[:, sectors.l].T * weights * legendre[:, sectors.l[own]]
                ) @ legendre
                shares *= (2 * np.arange(len(weights)) + 1) * (sectors.species == to)[:, None]
                for k, share in enumerate(shares.T if kept.any() else ()):
                    if (felt := share > _FAINT**2).any():
                        products = x[:, felt, :, None] * f[:, None, None]
                        images = kernel.times(k, products.reshape(len(f), -1))
                        sums = np.vecdot(images.reshape(products.shape), amounts[:, None, None])
                        result[:, felt] += share[felt, None] * sums
    return np.stack([at_nodes.T @ result[:, index] for index in range(len(sectors))])

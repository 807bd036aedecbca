"""The best single determinant of gravitating particles with an open shell, on the HF orbitals.

Spherical HF spreads the shell's particles evenly over its 2l + 1 orbitals. A determinant fills some
of them with both spins, and has exactly N. Only the shell's interaction with itself then changes.
"""

import numpy as np
from scipy.linalg import eigh, expm
from scipy.optimize import minimize
from scipy.special import eval_legendre, lpmv

import hfbcore


def slater_integrals(r, radial, l):
    """Return F^k of the force -1/r for k = 0, 2, ..., 2l, on an even grid of radii."""
    density = (radial * r) ** 2 / ((radial * r) ** 2).sum()
    inner, outer = np.minimum.outer(r, r), np.maximum.outer(r, r)
    return {k: -density @ (inner**k / outer ** (k + 1)) @ density for k in range(0, 2 * l + 1, 2)}


def interaction_in_a_shell(l, integrals):
    """Return (ab|cd) among the real spherical harmonics of a shell."""
    cosines, weights = np.polynomial.legendre.leggauss(2 * l + 1)
    z, phi = np.meshgrid(cosines, np.linspace(0, 2 * np.pi, 4 * l + 1, endpoint=False))
    z, phi, weights = z.ravel(), phi.ravel(), np.tile(weights, 4 * l + 1)
    y = np.array(
        [lpmv(abs(m), l, z) * (np.sin if m < 0 else np.cos)(m * phi) for m in range(-l, l + 1)]
    )
    y /= np.sqrt(y**2 @ weights)[:, None]
    points = np.array([np.sqrt(1 - z**2) * np.cos(phi), np.sqrt(1 - z**2) * np.sin(phi), z])
    force = sum(F * eval_legendre(k, points.T @ points) for k, F in integrals.items())
    products = y[:, None] * y * weights
    return np.einsum("abi,ij,cdj->abcd", products, force, products, optimize=True)


def gain_of_a_determinant(l, pairs, integrals):
    """Return the lowest energy of so many full orbitals, less that of the even spread."""
    size, force = 2 * l + 1, interaction_in_a_shell(l, integrals)
    force = 2 * force - force.transpose(0, 3, 2, 1)

    def energy(occupations):
        return np.einsum("ab,abcd,cd->", occupations, force, occupations)

    def turned(angles):
        full = expm(angles.reshape(size, size) - angles.reshape(size, size).T)[:, :pairs]
        return energy(full @ full.T)

    starts = np.random.default_rng(0).normal(size=(5, size**2))
    return min(minimize(turned, each).fun for each in starts) - energy(np.eye(size) * pairs / size)


def best_determinant(point):
    """Return its energy. This holds where one shell is open, and has whole pairs."""
    result, overlap = hfbcore.solve(point, theory="hf"), hfbcore.problem(point).S
    r = np.linspace(0, 5 * result.hf_rms_radius, 2001)[1:]
    for l, G in enumerate(result.state.G):
        for n, share in enumerate(eigh(overlap @ G @ overlap, overlap)[0][::-1], 1):
            if 1e-6 < share < 1 - 1e-6:
                integrals = slater_integrals(r, result.hf.orbital(f"{n}{'spdf'[l]}", r), l)
                gain = gain_of_a_determinant(l, round(share * (2 * l + 1)), integrals)
                return result.hf_energy + gain
    return result.hf_energy


basis = {"interaction": "gravity", "r_max": 40, "elements": 8, "order": 6, "l_max": 3}
for particles in (4, 6, 14, 16, 18):
    print(particles, f"{best_determinant(basis | {'particles': particles}):.4f}")

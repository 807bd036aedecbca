"""This module computes an HFB state's energy projected on N particles, and its gradient.

A state is a sum of parts with N, N +- 2, ... particles. A mean over z on the unit circle picks one
of them. With R = 1 / (1 + (z - 1) G) and d pairs in a full level of each sector,

    n(z) = prod det(R)^-d,   P_N = mean of z^(-N/2) n(z),   E_N = mean of z^(-N/2) n(z) H(z) / P_N.

H(z) is the usual energy, with z G R for G, and z times the pairing energy of A R. Nothing in it is
conjugated, so each field is taken of a real and of an imaginary part. Each species has its own z.
See Sheikh and Ring, Nucl. Phys. A 665 (2000) 71.
"""

from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.space import Space
from hfbcore.method.sectors import Sectors

_MIXED = 1e-6  # in G - G^2 - A^2, which is 0 for a pure state
_SAMPLES = 256  # of the circle, which give the weights of that many numbers of pairs
_LEFT_IN = 1e-13  # the weight of other numbers that the angles may leave, over that of N


class Projected(NamedTuple):
    """This class describes the component of a state that has one exact particle number."""

    energy: float
    weights: Array  # P_(N-2), P_N and P_(N+2), as [species, 3]
    field: Array  # h_G of its density matrix
    gradient: Array  # of the energy in G, plus i times that in A, for the product sum d tr


def is_pure(at: Iterate) -> bool:
    """Say whether a state is a quasiparticle vacuum, as it must be for projection."""
    g, a = at.state.real, at.state.imag
    return bool(np.abs(g - g @ g - a @ a).max() < _MIXED)


def _overlaps(z: Array, shares: Array, d: Array, pairs: float) -> Array:
    """Return z^(-N/2) n(z), given the eigenvalues of G as [sector, level]."""
    return z**-pairs * ((1 + (z - 1)[:, None, None] * shares).prod(axis=2) ** d).prod(axis=1)


def _angles(sectors: Sectors, shares: Array, numbers: Array) -> int:
    """Return the number M of gauge angles, at equal steps around the circle.

    They remove all other particle numbers but N +- 2M, N +- 4M and so on. An odd M avoids the pole
    of a half-filled level at z = -1.
    """
    z, furthest = np.exp(2j * np.pi * np.arange(_SAMPLES) / _SAMPLES), 1
    for own, number in zip(sectors.groups, numbers, strict=True):
        weights = np.fft.fft(_overlaps(z, shares[own], sectors.d[own], number / 2)).real
        felt = np.flatnonzero(weights > _LEFT_IN * max(weights[0], weights.max() / 10))
        furthest = max(furthest, np.minimum(felt, _SAMPLES - felt).max())
    return int(furthest + 1) | 1


def projected(space: Space, state: Array, numbers: Array | None = None) -> Projected:
    """Project a pure state G + iA on the model's particle numbers, or on those given.

    The energy is quadratic. So it is that of the projected G, which also joins the two species,
    plus a mean over each species' own departures from that G.
    """
    sectors, (shares, canonical) = space.sectors, np.linalg.eigh(state.real)
    back, numbers = transposed(canonical), sectors.particles if numbers is None else numbers
    angles = _angles(sectors, shares, numbers)
    a = back @ state.imag @ canonical
    # The lower half of the circle gives the conjugates.
    z = np.exp(2j * np.pi * np.arange(angles // 2 + 1) / angles)
    twice, column = np.where(z == 1, 1, 2) / angles, z[:, None, None]
    r = 1 / (1 + (column - 1) * shares)  # [angle, sector, level]
    y, weights = np.zeros(r.shape[:2], complex), []  # each angle's share
    for own, number in zip(sectors.groups, numbers, strict=True):
        overlaps = twice * _overlaps(z, shares[own], sectors.d[own], number / 2)
        weights.append((overlaps @ z[:, None] ** [1, 0, -1]).real)
        y[:, own] = overlaps[:, None] / weights[-1][1]
    mean = (y[..., None] * column * shares * r).real.sum(axis=0)
    energy, field = space.evaluate((canonical * mean[:, None]) @ back)
    departures, among = column * shares * r - mean, back @ field @ canonical
    in_g, in_a, identity = np.zeros(a.shape), np.zeros(a.shape), np.eye(space.size)
    for own in sectors.groups:
        respond, d = space.response(state, own), sectors.d[own]
        quadratic = np.zeros(len(z), complex)
        for k, at in enumerate(z):
            left, right = r[k, own, :, None], r[k, own, None]
            g, pairs = departures[k, own, None] * identity, a[own] * (left + right) / 2
            h = p = np.zeros(g.shape, complex)
            for unit, part in ((1, np.real), (1j, np.imag))[: 1 + bool(k)]:
                change = np.zeros(state.shape, complex)
                change[own] = canonical[own] @ (part(g) + 1j * part(pairs)) @ back[own]
                image = back[own] @ respond(change)[own] @ canonical[own]
                h, p = h + unit * image.real, p + unit * image.imag
            quadratic[k] = d @ (h * g + at * p * pairs).sum(axis=(1, 2))
            share = 2 * at * y[k, own.start]
            in_g[own] += (share * left * (among[own] + h - (at - 1) * p @ a[own]) * right).real
            in_a[own] += (share * left * p).real
        energy += (gain := (y[:, own.start] @ quadratic).real)
        linear = 2 * np.einsum("s,sii,ksi->k", d, among[own], departures[:, own])
        excess = y[:, own.start] * (linear + quadratic - gain) * (z - 1)  # H(z) - E_N moves n(z)
        in_g[own] += np.tensordot(excess, r[:, own], 1).real[:, None] * identity
    gradient = canonical @ (in_g + 1j * in_a) @ back
    return Projected(energy, np.array(weights), field, (gradient + transposed(gradient)) / 2)

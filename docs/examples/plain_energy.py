"""The energy (52) and its fields by plain `einsum` from (ij|mn), beside the fast ones."""

from itertools import product

import numpy as np

import hfbcore

point = {"particles": 4, "interaction": "nuclear", "a": 20, "kappa": 1}
point |= {"n_b": 12, "r_max": 3, "l_max": 2}
p, state = hfbcore.problem(point), hfbcore.solve(point).state
G, A, d = state.G, state.A, p.weights / 2  # d = 2l + 1

h_G, pairing, monopole = p.h.copy(), np.zeros_like(p.h), p.integrals(0, 0)
for l, l2 in product(range(len(d)), repeat=2):
    integrals = p.integrals(l, l2)
    h_G[l] += 2 * d[l2] * np.einsum("ijnm,mn->ij", monopole, G[l2])  # J(G)
    h_G[l] -= d[l2] * np.einsum("imjn,mn->ij", integrals, G[l2])  # K(G)
    pairing[l] += d[l2] * np.einsum("imjn,mn->ij", integrals, A[l2])  # K(A)
energy = np.einsum("l,lij,lji", d, p.h + h_G, G) + np.einsum("l,lij,lji", d, pairing, A)

print(f"plain {energy:.12f}, fast {p.energy(G, A):.12f}")
print(f"the fields differ by {np.abs(np.subtract((h_G, pairing), p.fields(G, A))).max():.0e}")

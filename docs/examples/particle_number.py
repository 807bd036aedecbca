"""The function nu(mu) of (77) in the field of a real state, with its pairing and without."""

import numpy as np

import hfbcore

point = {"particles": 16, "interaction": "gravity", "n_b": 30, "r_max": 9, "l_max": 1}
p, result = hfbcore.problem(point), hfbcore.solve(point)
h_G, pairing = p.fields(result.state.G, result.state.A)


def nu(mu, pairing):
    """Return half the particle number of the state that the field holds at this mu."""
    G, _, _ = p.fill(h_G, pairing, mu=mu)
    return p.weights @ np.trace(G @ p.S, axis1=1, axis2=2) / 2


print("    mu   paired  unpaired")
for mu in result.hfb_mu + np.linspace(-0.5, 0.5, 11):
    print(f"{mu:6.3f} {nu(mu, pairing):8.4f} {nu(mu, None):9.4f}")

"""The HF energy of an open shell, with and without the spread of its number.

A shell of w states that holds q particles is a mixture, in which two states are both full with the
probability (q/w)^2. With exactly q particles, averaged over their configurations, it is
q (q - 1) / (w (w - 1)). The energy is quadratic, so three values give the shell's own interaction.
"""

import numpy as np
from scipy.linalg import eigh

import hfbcore


def hf_at_exactly_n(point):
    """This keeps the HF orbitals, and holds where each shell has a whole number of particles."""
    result, p = hfbcore.solve(point, theory="hf"), hfbcore.problem(point)
    G, energy = (result.state.G + result.state.G.swapaxes(1, 2)) / 2, result.hf_energy
    for l, w in enumerate(p.weights):
        shares, orbitals = eigh(p.S @ G[l] @ p.S, p.S)
        for share, orbital in zip(shares, orbitals.T, strict=True):
            if 1e-6 < share < 1 - 1e-6:
                shell, q = np.zeros_like(G), share * w
                shell[l] = np.outer(orbital, orbital)
                empty, half, full = (p.energy(G + (n - share) * shell) for n in (0, 0.5, 1))
                energy += 2 * (empty - 2 * half + full) * (q * (q - 1) / (w * (w - 1)) - share**2)
    return energy


point = {"particles": 4, "interaction": "nuclear", "a": 20, "kappa": 1}
point |= {"n_b": 50, "r_max": 3, "l_max": 1}
result = hfbcore.solve(point, projection="vap")
print(f"HF {result.hf_energy:.4f}, at exactly N {hf_at_exactly_n(point):.4f}")
print(f"HFB {result.hfb_energy:.4f}, at exactly N {result.projected_energy:.4f}")

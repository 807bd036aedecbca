"""Roothaan's algorithm (58) in ten lines: fill the field of the last state, until it stays."""

import hfbcore

point = {"particles": 16, "interaction": "gravity", "n_b": 30, "r_max": 9, "l_max": 1}
p = hfbcore.problem(point)
G, A, mu = p.fill(p.h, [-0.1 * p.S] * 2)  # a start needs some pairing, or none ever comes
for _ in range(500):
    G, A, mu = p.fill(*p.fields(G, A))
    if p.residual(G, A) < 1e-8:
        break
print(f"energy {p.energy(G, A):.8f}, mu {mu:.6f}, residual {p.residual(G, A):.0e}")

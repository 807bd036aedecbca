"""Roothaan's algorithm, a level shift and ODA on figure 8's case, where the first oscillates."""

import hfbcore

point = {"particles": 4, "interaction": "nuclear", "a": 35, "kappa": 1}
point |= {"n_b": 20, "r_max": 3, "l_max": 1}
p = hfbcore.problem(point)


def shifted_step(G, A, shift=5.0):
    """Lower the field on what is filled, so that the next state stays near this one."""
    h_G, pairing = p.fields(G, A)
    return p.fill(h_G - shift * p.S @ G @ p.S, pairing - shift * p.S @ A @ p.S)[:2]


def roothaan_step(G, A):
    return shifted_step(G, A, shift=0)


def oda_step(G, A):
    """Go to the lowest state on the way to Roothaan's; the energy is a parabola there."""
    new_G, new_A = roothaan_step(G, A)

    def mixed(t):
        return G + t * (new_G - G), A + t * (new_A - A)

    start, middle, end = (p.energy(*mixed(t)) for t in (0, 0.5, 1))
    slope, curvature = 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle
    return mixed(min(max(-slope / (2 * curvature), 0), 1) if curvature > 0 else 1)


ends = {}
for name, step in (("Roothaan", roothaan_step), ("level shift", shifted_step), ("ODA", oda_step)):
    G, A, _ = p.fill(p.h, [-p.S] * 2)
    for _ in range(100):
        G, A = step(G, A)
    ends[name] = p.energy(G, A), p.residual(G, A)
    print("{:12} energy {:.8f}, residual {:.0e}".format(name, *ends[name]))

"""The models on which the error bars are tried."""

from typing import Any

ATOM = {"interaction": "1/r", "kinetic": 0.5, "theory": "hf"}
ONE_BODY: dict[str, Any] = {"interaction": "0", "theory": "hf"}
CUSP = ONE_BODY | {"particles": 1, "kinetic": 0.5, "light_speed": 1}
DROP = {
    "interaction": "200*exp(-1.487*r^2) - 91.85*exp(-0.465*r^2)",
    "external": "1.2056*r^2",
    "kinetic": 20.7362,
    "direct_weight": 0.5,
    "exchange_weight": 0.5,
}
PAIR_IN_A_TRAP = {
    "particles": 2,
    "kinetic": 0.5,
    "external": "r^2/2",
    "direct_weight": 0.5,
    "exchange_weight": 0.5,
}
# Each all but binds a pair. The system's radius is about 1.
SHORT_FORCES = ("-2.684/b^2*exp(-r^2/b^2)", "-1.68/b*exp(-r/b)/r", "-2.4/b^2*step(b - r)")
# Closed shells in the trap r^2: the particles, the force, its range, and the V at which they pair.
ONSETS = (
    (8, "-V*exp(-r^2/b^2)", 0.2, 100.9),
    (2, "-V*exp(-r^2/b^2)", 0.3, 49.06),
    (8, "-V*exp(-r/b)/r", 0.25, 9.83),
    (2, "-V*step(b - r)", 0.3, 46.23),
    (8, "-V*step(b - r)", 0.25, 60.37),
)
MODELS: list[dict[str, Any]] = [
    *({"particles": n, "interaction": "gravity"} for n in (6, 10, 16, 27.5, 58)),
    {"particles": 3, "interaction": "gravity", "accuracy": 1e-3},
    {"particles": 20, "interaction": "gravity", "accuracy": 1e-6},
    {"particles": 16, "interaction": "gravity", "l_max": 1, "accuracy": 1e-8},
    {"particles": 16, "interaction": "gravity", "r_max": 5},
    {"particles": 0.7, "interaction": "gravity", "theory": "hf", "accuracy": 1e-8},
    {"particles": 12, "interaction": "-50/r", "kinetic": 0.1, "accuracy": 1e-4},
    {"particles": 4, "interaction": "nuclear", "a": 22, "kappa": 1},
    {"particles": 8, "interaction": "nuclear", "a": 18, "kappa": 0},
    {"particles": 20, "interaction": "nuclear", "a": 15, "kappa": 0.5, "accuracy": 1e-6},
    {"particles": 8, "interaction": "-6*exp(-0.5*r)/r", "accuracy": 1e-4},
    {"particles": 20, "interaction": "-2*exp(-0.2*r)/r + 3*exp(-2*r)/r"},
    {"particles": 6, "interaction": "-8*exp(-r^2/2)", "accuracy": 1e-7},
    {"particles": 8, "interaction": "-6*step(1.5 - r)"},
    {"particles": 10, "interaction": "-5/(1 + exp((r - 1.5)/0.3))"},
    {"particles": 8, "interaction": "6*((1 - exp(-(r - 1)))^2 - 1)"},
    {"particles": 6, "interaction": "-1/sqrt(r)", "accuracy": 1e-6},
    {"particles": 8, "interaction": "-1/sqrt(1 + r^2)", "accuracy": 1e-7},
    {"particles": 8, "interaction": "-erf(2*r)/r"},
    {"particles": 5, "interaction": "0.2*r", "theory": "hf", "accuracy": 1e-8},
    {"particles": 10, "interaction": "-1/r^1.5", "theory": "hf", "accuracy": 1e-7},
    *(DROP | {"particles": n} for n in (4, 8, 14)),
    ATOM | {"particles": 2, "external": "-1/r"},
    ATOM | {"particles": 3, "external": "-3/r", "accuracy": 1e-8},
    ATOM | {"particles": 12, "external": "-12/r"},
    ATOM | {"particles": 30, "external": "-30/r", "accuracy": 1e-9},
    ATOM | {"particles": 6, "external": "r^2/8", "accuracy": 1e-9},
    ATOM | {"particles": 8, "external": "-8*step(2 - r)", "accuracy": 1e-7},
    ATOM | {"particles": 2, "external": "-2/r^1.3"},
    ATOM | {"particles": 2, "external": "-1/r^1.6", "accuracy": 1e-2},
    {"particles": 9, "interaction": "-2*exp(-r)", "external": "-10/(1 + exp((r - 3)/0.5))"},
    {"particles": 4, "interaction": "-1/r", "external": "(r - 3)^2", "accuracy": 1e-4},
    ATOM | {"particles": 2, "external": "r^2/2", "temperature": 0.2, "accuracy": 1e-8},
    ATOM | {"particles": 9, "external": "r", "temperature": 0.3},
    ATOM | {"particles": 10, "external": "-10/r", "r_max": 4, "temperature": 2},
    {"particles": 6, "interaction": "gravity", "r_max": 15, "temperature": 0.05, "accuracy": 1e-4},
    {"particles": 4, "interaction": "nuclear", "a": 25, "kappa": 1, "r_max": 3, "temperature": 0.7},
    DROP | {"particles": 12, "temperature": 1.5},
    ATOM | {"particles": 10, "external": "-10/r", "light_speed": 30, "accuracy": 1e-6},
    {"particles": 20, "interaction": "gravity", "light_speed": 3.5, "theory": "hf"},
    {"particles": 8, "interaction": "gravity", "light_speed": 3, "accuracy": 1e-3},
    {"particles": 6, "interaction": "-8*exp(-r^2/2)", "light_speed": 2},
    # Nuclei: closed, open, at either drip line, and a warm one.
    *({"nucleus": name, "interaction": "D1S"} for name in ("4He", "16O", "20O", "26O", "44Ca")),
    *({"nucleus": name, "interaction": "D1S", "accuracy": 1e-4} for name in ("34Ca", "110Sn")),
    {"nucleus": "22Ne", "interaction": "D1M", "accuracy": 1e-4},
    {"nucleus": "16O", "interaction": "B1", "theory": "hf", "accuracy": 1e-7},
    {"nucleus": "18O", "interaction": "D1S", "r_max": 10, "temperature": 0.6},
    # Halos, and empty levels that are barely bound or not at all.
    ONE_BODY | {"particles": 2, "external": "-2.7*exp(-r^2)"},
    ONE_BODY | {"particles": 2, "external": "-12.2*exp(-r^2)"},
    ATOM | {"particles": 2, "external": "-1.04/r", "accuracy": 1e-7},
    ATOM | {"particles": 2, "external": "-3/r"},
    ATOM | {"particles": 10, "external": "-10/r", "theory": "hfb"},
    # Weak pairing, and either side of its onset.
    *({"particles": 8, "interaction": "nuclear", "a": a, "kappa": 0} for a in (16.5, 16.9)),
    {"particles": 16, "interaction": "gravity", "l_max": 1, "r_max": 6.6},
    {"particles": 40, "interaction": "gravity"},
    {
        "particles": 4,
        "interaction": "nuclear",
        "a": 25,
        "kappa": 1,
        "r_max": 3,
        "temperature": 1.28,
    },
    # Slow cusps.
    ATOM | {"particles": 2, "external": "-1/r^1.8", "accuracy": 1e-4},
    CUSP | {"external": "-0.5/r"},
    CUSP | {"external": "-0.62/r", "accuracy": 1e-3},
    # Odd numbers, with and without pairs.
    *({"nucleus": name, "interaction": "D1S", "blocking": "d5/2"} for name in ("17O", "19O")),
    {"nucleus": "43Sc", "interaction": "SLy4", "blocking": "f7/2", "accuracy": 1e-4},
    {"particles": 7, "interaction": "gravity", "blocking": "p"},
    {"particles": 9, "interaction": "nuclear", "a": 18, "kappa": 0, "blocking": "d"},
    ATOM | {"particles": 3, "external": "-3/r", "spin": 1},
    ATOM | {"particles": 7, "external": "-7/r", "spin": 3, "light_speed": 40},
    ATOM | {"particles": 5, "external": "r^2/2", "spin": 2, "temperature": 0.2},
    # Shapes.
    *(ATOM | {"particles": n, "external": f"-{n}/r", "multipole": k} for n, k in ((10, 1), (4, 2))),
    ATOM | {"particles": 2, "external": "-1/r", "multipole": 1},
    ONE_BODY | {"particles": 2, "external": "-6*exp(-r^2)", "multipole": 2},
    *({"particles": n, "interaction": "gravity", "multipole": k} for n, k in ((16, 2), (10, 4))),
    {"particles": 8, "interaction": "nuclear", "a": 18, "kappa": 0, "multipole": 3},
    {"nucleus": "16O", "interaction": "SLy4", "multipole": 2},
    {"nucleus": "20O", "interaction": "D1S", "multipole": 2},
    {"nucleus": "18O", "interaction": "SkM*", "multipole": 0},
    # High ranks, whose softest change reaches a level far out.
    *(ONE_BODY | {"particles": 2, "external": "-2/r", "multipole": k} for k in (3, 5, 6)),
    *(ATOM | {"particles": n, "external": f"-{n}/r", "multipole": k} for n, k in ((2, 6), (4, 5))),
    ATOM | {"particles": 8, "external": "r^2/2", "multipole": 6, "accuracy": 1e-2},
    {"particles": 8, "interaction": "gravity", "theory": "hf", "multipole": 6},
    {"particles": 16, "interaction": "gravity", "multipole": 5, "accuracy": 1e-3},
    # Forces whose range is a fifth and a third of the system's size.
    *(
        PAIR_IN_A_TRAP | {"particles": n, "interaction": force, "b": b, "accuracy": accuracy}
        for force in SHORT_FORCES
        for b, n, accuracy in (
            (1 / 5, 2, 1e-2),
            (1 / 5, 6, 3e-2),
            (1 / 3, 2, 3e-2),
            (1 / 3, 4, 3e-3),
        )
    ),
    # Closed shells in short forces, on both sides of the onset of pairing.
    *(
        {"particles": n, "interaction": force, "external": "r^2", "b": b}
        | {"V": round(share * onset, 2), "accuracy": accuracy}
        for n, force, b, onset in ONSETS
        for share, accuracy in ((0.95, 1e-3), (0.993, 1e-5), (1.007, 1e-4), (1.03, 1e-3))
    ),
    # Named levels, empty ones far out among them.
    ATOM | {"particles": 10, "external": "-11/r", "levels": "1s 3s 6s 1f", "accuracy": 1e-3},
    ONE_BODY | {"particles": 2, "external": "-22.4*step(1 - r)", "levels": "2s 1d"},
    {"particles": 10, "interaction": "gravity", "levels": "1s 2s 5s 2p 1g", "accuracy": 1e-4},
    {"particles": 8, "interaction": "nuclear", "a": 20, "kappa": 0, "levels": "1p 2s 1d"},
    {"nucleus": "22O", "interaction": "D1S", "levels": "n:1d5/2 n:2s p:1d5/2 p:2s"},
    # Projected on exactly N particles.
    {"particles": 8, "interaction": "gravity", "projection": "pav", "accuracy": 1e-4},
    {"particles": 16, "interaction": "gravity", "projection": "pav"},
    {"particles": 4, "interaction": "nuclear", "a": 22, "kappa": 1, "projection": "pav"},
    PAIR_IN_A_TRAP | {"interaction": "-4*exp(-r^2)", "projection": "pav", "accuracy": 1e-3},
    {"nucleus": "18O", "interaction": "B1", "coulomb_exchange": "exact", "projection": "pav"},
    # Spins that part.
    *(ATOM | {"particles": 2, "external": f"-{z}/r", "spin": 0} for z in (1.04, 1.057)),
]

"""Random potentials of many kinds, in natural units, and their levels by finite differences."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import eigh_tridiagonal, solve_banded

from hfbcore.arrays import Array

Random = np.random.Generator
_FUNCTIONS: dict[str, Any] = {
    "exp": np.exp,
    "cos": np.cos,
    "tanh": np.tanh,
    "sqrt": np.sqrt,
    "abs": np.abs,
}
_FUNCTIONS |= {"step": lambda x: 1.0 * (x > 0), "cosh": np.cosh}


@dataclass
class Well:
    """A potential for `kinetic` = 1, with what its author knows of where to look."""

    parts: list[str]
    windows: list[tuple[float, float, float]]  # from, to, and a step that resolves it there
    kinks: list[float] = field(default_factory=list)
    start: float = 0.0  # a hard core's radius
    end: float = 1e6
    confines: bool = False
    rows: Array | None = None  # the radii at which it is given as a table

    @property
    def formula(self) -> str:
        return " + ".join(self.parts)

    def __call__(self, r: Array) -> Array:
        with np.errstate(over="ignore"):
            values = eval(self.formula, {"r": r, **_FUNCTIONS}) + 0 * r
        return values if self.rows is None else np.where(r < self.rows[-1], values, 0)

    def edges(self, fineness: float, growth: float) -> Array:
        """Even within each window, and growing with the distance from them."""
        stops = sorted(
            {self.start, self.end, *(k for k in self.kinks if self.start < k < self.end)}
        )
        edges = [self.start]
        for stop in stops[1:]:
            while edges[-1] < stop:
                r = edges[-1]
                step = min(
                    h * fineness + max(min(growth, 0.7) * (a - r), growth * (r - b), 0)
                    for a, b, h in self.windows
                )
                edges.append(stop if r + 1.3 * step > stop else r + step)
        return np.array(edges)


def _log(rng: Random, low: float, high: float) -> float:
    return float(f"{low * (high / low) ** rng.random():.4g}")


def _bump(rng: Random, depth: float, centre: float, width: float) -> Well:
    step = width / max(2, (abs(depth) * width**2) ** 0.5)
    windows, x = [(centre - 3 * width, centre + 3 * width, step)], f"(r - {centre})/{width}"
    kind = rng.integers(5)
    if kind == 0:
        ends = [centre - width, centre + width]
        return Well([f"{-depth}*step(r - {ends[0]})*step({ends[1]} - r)"], windows, ends)
    shape = [f"exp(-({x})**2)", f"1/(1 + ({x})**2)**2", f"exp(-abs({x}))", f"1/cosh({x})**2"]
    return Well([f"{-depth}*{shape[kind - 1]}"], windows, [centre] * int(kind == 3))


def _sum(*wells: Well) -> Well:
    parts, windows, kinks = (
        [x for w in wells for x in getattr(w, n)] for n in ("parts", "windows", "kinks")
    )
    return Well(
        parts,
        windows,
        kinks,
        end=min(w.end for w in wells),
        confines=any(w.confines for w in wells),
    )


def several_wells(rng: Random) -> Well:
    """Of about the same depth, so that the winner is not obvious."""
    widths = [_log(rng, 0.2, 3) for _ in range(rng.integers(2, 5))]
    return _sum(*(_bump(rng, _log(rng, 3, 6), _log(rng, 0.5, 3000), width) for width in widths))


def atom_in_a_shell(rng: Random) -> Well:
    charge, width = _log(rng, 1, 20), _log(rng, 0.03, 2)
    atom = Well([f"{-charge}/r"], [(0, 20 / charge, 0.5 / charge)])
    depth = float(f"{(charge**2 / 4 + charge / width) * _log(rng, 0.3, 3):.4g}")
    return _sum(atom, _bump(rng, depth, _log(rng, 3, 300), width))


def thin_shell(rng: Random) -> Well:
    width = _log(rng, 1e-4, 0.1)
    return _bump(rng, float(f"{_log(rng, 0.5, 30) / width:.4g}"), _log(rng, 1, 1e3), width)


def barrier_in_a_trap(rng: Random) -> Well:
    width = _log(rng, 1e-3, 0.5)
    trap = Well([f"r**{rng.choice([1, 2, 4, 8])}"], [(0, 6, 0.15)], end=25, confines=True)
    return _sum(
        trap, _bump(rng, -float(f"{_log(rng, 0.1, 100) / width:.4g}"), _log(rng, 0.3, 2.5), width)
    )


def lattice(rng: Random) -> Well:
    depth, wave, trap = _log(rng, 1, 100), _log(rng, 1, 6), _log(rng, 0.01, 1)
    reach = 8 / trap**0.25 + 20 / wave
    windows = [(0.0, reach, 1 / max(2 * wave, depth**0.5))]
    return Well([f"{depth}*cos({wave}*r)", f"{trap}*r**2"], windows, end=reach, confines=True)


def molecule(rng: Random) -> Well:
    depth, bond = _log(rng, 30, 1e5), _log(rng, 0.7, 4)
    step = min(bond / 20, (bond**2 / depth) ** 0.25 / 6)
    windows = [(0.6 * bond, 2.5 * bond, step)]
    if rng.random() < 0.5:
        x = f"exp(-{_log(rng, 1.5, 3) / bond:.4g}*(r - {bond}))"
        return Well([f"{depth}*({x}**2 - 2*{x})"], windows)
    n = rng.choice([9, 12, 14])
    formula = f"{depth}*(6*({bond}/r)**{n} - {n}*({bond}/r)**6)/{n - 6}"
    return Well([formula], windows, start=0.3 * bond)


def halo(rng: Random) -> Well:
    """Within a few percent of the strength at which the well first binds, on either side."""
    shape, critical = [
        ("step(1 - r)", np.pi**2 / 4),
        ("exp(-r)", 1.445796),
        ("exp(-r**2)", 2.684005),
        ("exp(-r)/r", 1.679808),
        ("exp(-r)/(1 - exp(-r))", 1.0),
    ][rng.integers(5)]
    depth = critical * (1 + rng.choice([1, 1, 1, -1]) * _log(rng, 1e-3, 0.1))
    return Well([f"{-depth:.8g}*{shape}"], [(0, 4, 0.2)], [1.0])


def wall(rng: Random) -> Well:
    height, inner = _log(rng, 1e2, 1e12), _log(rng, 0.05, 30) * (rng.random() < 0.5)
    ends, decay = [inner, inner + 1][not inner :], height**-0.5
    windows = [
        (inner, inner + 1, 0.1),
        *((end - 3 * decay, end + 3 * decay, decay / 2) for end in ends),
    ]
    parts = [f"{height}*step(r - {inner + 1})", *[f"{height}*step({inner} - r)"] * bool(inner)]
    return Well(parts, windows, ends, end=inner + 1 + 40 * decay, confines=True)


def woods_saxon(rng: Random) -> Well:
    radius, skin, depth = _log(rng, 1, 10), _log(rng, 0.003, 1), _log(rng, 3, 100)
    windows = [(0, radius + 2, 0.7 / depth**0.5), (radius - 4 * skin, radius + 4 * skin, skin)]
    return Well([f"{-depth}/(1 + exp((r - {radius})/{skin}))"], windows)


def table(rng: Random) -> Well:
    depth, bond, range_ = _log(rng, 30, 3000), _log(rng, 1, 4), _log(rng, 1.5, 3)
    x = f"exp(-{range_ / bond:.4g}*(r - {bond}))"
    rows = np.linspace(0, 15 * bond, 6001)
    return Well([f"{depth}*({x}**2 - 2*{x})"], [(0, 3 * bond, bond / 50)], rows=rows)


FAMILIES: list[Callable[[Random], Well]] = [
    several_wells, atom_in_a_shell, thin_shell, barrier_in_a_trap, lattice,
    molecule, halo, wall, woods_saxon, table,
]  # fmt: skip


def free_energy(well: Well, particles: int) -> tuple[float | None, float]:
    """Of particles that do not interact, and its error; None if they are not all bound."""
    coarse, sums = well.edges(0.25, 0.04), []
    for halvings in range(4):
        steps = np.linspace(0, 1, 2**halvings + 1)[:-1]
        r = np.r_[np.concatenate([a + (b - a) * steps for a, b in pairwise(coarse)]), coarse[-1]]
        sums.append(
            np.array([_levels(well, r, l, (particles + 1) // 2) for l in range(particles // 3 + 1)])
        )
    for power in (4, 16):  # Richardson
        sums = [(power * fine - rough) / (power - 1) for rough, fine in pairwise(sums)]
    (rough, _), (fine, last) = (_fill(levels, particles) for levels in sums)
    return (fine if well.confines or last < 0 else None), abs(fine - rough) + 1e-11 * abs(fine)


def _fill(levels: Array, particles: int) -> tuple[float, float]:
    slots = np.sort(
        np.concatenate([np.repeat(each, 2 * (2 * l + 1)) for l, each in enumerate(levels)])
    )
    return float(slots[:particles].sum()), float(slots[particles - 1])


def _levels(well: Well, r: Array, l: int, count: int) -> list[float]:
    """Three-point differences for r R(r), with the potential taken from each side of a node."""
    h, inner = np.diff(r), r[1:-1]
    mass = (h[:-1] + h[1:]) / 2
    local: Any = (h[:-1] * well(inner * (1 - 1e-14)) + h[1:] * well(inner * (1 + 1e-14))) / (
        2 * mass
    )
    local += l * (l + 1) / inner**2
    diagonal, off = (
        (1 / h[:-1] + 1 / h[1:]) / mass + local,
        -1 / h[1:-1] / np.sqrt(mass[:-1] * mass[1:]),
    )
    levels = []
    for guess in eigh_tridiagonal(diagonal, off, True, "i", (0, count - 1), tol=1e-300):
        vector = np.sqrt(mass)
        for _ in range(2):  # and then its Rayleigh quotient, which has no cancellation
            bands = np.stack([np.r_[0, off], diagonal - guess * (1 + 1e-9), np.r_[off, 0]])
            vector = solve_banded((1, 1), bands, vector)
            vector /= np.linalg.norm(vector)
        levels.append(
            np.diff(np.r_[0, vector / np.sqrt(mass), 0]) ** 2 @ (1 / h) + local @ vector**2
        )
    return levels

"""This module evaluates a formula in r whose integrals have no closed form.

It also checks that those integrals are finite.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError
from hfbcore.input.formulas import intervals, landmarks
from hfbcore.input.formulas.formula import Tree, evaluate, subtrees
from hfbcore.method.potential import INTEGRABLE, PROBES, Potential, core_power
from hfbcore.method.radial import FINEST, HUGE, RadialFunction, sample_radii

_FALLS = 1.995  # an attraction from 1/r^2 on
_AT_A_POLE = 1e-11  # only a pole or a step draws landmarks this close, relative to their radius
_PEAKS, _ZOOMS, _ZOOM_POINTS, _STILL_GROWING = 8, 6, 65, 1.2  # in the search for a pole
_NO_RADII = np.zeros(0)


@dataclass(frozen=True)
class Expression(RadialFunction):
    """An `Expression` is a radial function that is given by the tree of a formula."""

    tree: Tree

    def __call__(self, r: Array) -> Array:
        values = np.array(np.broadcast_to(evaluate(self.tree, {"r": r}), r.shape), float)
        overflowed = ~np.isfinite(values)
        if overflowed.any():  # exp(x) / (1 + exp(x))**2 is inf / inf long before it matters
            with np.errstate(over="ignore"):
                values[overflowed] = evaluate(
                    self.tree, {"r": r[overflowed].astype(np.longdouble)}, wide=True
                )
        return values

    def kinks(self, reach: float) -> list[float]:
        switches = [node[1] for node in subtrees(self.tree) if node[0] in ("step", "abs")]
        r = np.union1d(sample_radii(reach), self.landmarks(reach)) if switches else _NO_RADII
        found = {zero for switch in switches for zero in landmarks.zeros(switch, r)}
        return sorted(zero for zero in found if zero < reach * (1 - 10 * FINEST))

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        return intervals.bounds(self.tree, low, high)

    def landmarks(self, reach: float) -> Array:
        return landmarks.landmarks(self.tree, reach)

    @property
    def shortest_length(self) -> float:
        return landmarks.shortest_length(self.tree)

    @property
    def core(self) -> tuple[float, float]:
        return core_of(self)

    def check(self, reach: float, is_positive: bool, may_be_hard: bool) -> None:
        check_shape(self, reach, is_positive, may_be_hard)


@lru_cache(maxsize=4096)
def check_shape(radial: RadialFunction, reach: float, positive: bool, may_be_hard: bool) -> None:
    """Refuse a function that is too singular at r = 0, or is not finite somewhere in (0, reach].

    `positive` is the sign of its strength, and `may_be_hard` allows a repulsive hard core.
    """
    power, sign = core_of(radial)
    repels = (sign > 0) == positive
    growth = f"like 1/r^{power:.3g}" if np.isfinite(power) else "faster than any power"
    if power > _FALLS and not repels:
        raise InputError(
            f"it attracts {growth} at r = 0, too singular: the particles may fall to the centre; "
            "soften the core"
        )
    if power > INTEGRABLE and not may_be_hard:
        verdict = "its integrals hardly converge"
        if power > _FALLS + 1:
            verdict = "its integrals are not finite, and the energy is infinite"
        raise InputError(
            f"it grows {growth} at r = 0, too singular: a mean field cannot keep two particles "
            f"apart, so {verdict}; soften the core"
        )
    r = np.union1d(sample_radii(reach), radial.landmarks(reach)[1:])
    r = r[r >= sample_radii(reach)[0]]
    sizes = np.abs(radial(r))
    bad = ~(sizes < HUGE)
    if power > INTEGRABLE:  # a hard core may overflow
        outside = ~np.logical_and.accumulate(sizes >= HUGE)
        r, sizes, bad = r[outside], sizes[outside], bad[outside]
    if bad.any():
        raise InputError(
            f"it is not finite at r = {r[bad][0]:.4g}; it must be a real number up to r = {reach:g}"
        )
    if (pole := _pole(radial, r, sizes)) is not None:
        raise InputError(f"it is not finite at r = {pole:.4g}; only r = 0 may be singular")


@lru_cache(maxsize=4096)
def core_of(radial: Potential | RadialFunction) -> tuple[float, float]:
    """Return p and the sign of c, where the function behaves as c / r^p at the origin."""
    return core_power(radial, radial.shortest_length if radial.shortest_length < np.inf else 1.0)


def _pole(radial: RadialFunction, r: Array, sizes: Array) -> float | None:
    """Return the radius of a pole, or None if none is found.

    The search zooms in on the highest peaks among the sampled sizes. Only a pole keeps growing.
    """
    middle = sizes[1:-1]
    peaks = 1 + np.flatnonzero((middle >= sizes[:-2]) & (middle > sizes[2:] * (1 + PROBES[0])))
    for peak in peaks[np.argsort(-sizes[peaks])][:_PEAKS]:
        low, high, heights = r[peak - 1], r[peak + 1], []
        if (
            high - low < _AT_A_POLE * high
            and sizes[peak] > _STILL_GROWING * sizes[peak - 1 : peak + 2].min() > 0
        ):
            return float(low)
        for _ in range(_ZOOMS):
            zoom = np.linspace(low, high, _ZOOM_POINTS)
            values = np.abs(radial(zoom))
            top = int(np.clip(np.argmax(values), 1, _ZOOM_POINTS - 2))
            low, high = zoom[top - 1], zoom[top + 1]
            heights.append(np.median(values))
        if r[peak] > PROBES[1] * r[-1] and not heights[-1] <= _STILL_GROWING * heights[-3]:
            return float(low)
    return None

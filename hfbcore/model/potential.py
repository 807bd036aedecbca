"""A radial potential as a sum of strength times shape."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError
from hfbcore.model.features import LONGEST, SHORTEST
from hfbcore.model.shapes import HUGE, Expression, Shape, sample_radii

_INTEGRABLE = 2.75  # the strongest 1/r^p whose integrals converge in reasonable time
_FALLS = 1.995  # an attraction from 1/r^2 on
PROBES = np.array([1e-6, 1e-5])  # of a length, for the power at the origin
_CANCELS = 1e-9  # of a formula's shortest length: further in, its value may be rounding
LADDER = 2000  # radii, to look at all scales
_AT_A_POLE = 1e-11  # only a pole or a step draws landmarks this close, relative to their radius
_STILL_RISING = 1.1  # over the last four decades, as a logarithm does
_PEAKS, _ZOOMS, _ZOOM_POINTS, _STILL_GROWING = 8, 6, 65, 1.2  # in the search for a pole


@dataclass(frozen=True)
class Potential:
    terms: tuple[tuple[float, Shape], ...] = ()
    # A formula's terms when it is multiplied out in full, which name it in the store.
    multiplied_out: tuple[tuple[float, Shape], ...] = field(default=(), compare=False, repr=False)

    def __call__(self, r: Array) -> Array:
        with np.errstate(all="ignore"):
            return sum((strength * shape(r) for strength, shape in self.terms), np.zeros(r.shape))

    def sizes(self, r: Array) -> Array:
        """The sum of its terms' absolute values."""
        with np.errstate(all="ignore"):
            return sum((np.abs(c * shape(r)) for c, shape in self.terms), np.zeros(r.shape))

    def plus(self, factor: float, other: "Potential") -> "Potential":
        strengths = {shape: strength for strength, shape in self.terms}
        for strength, shape in other.terms:
            strengths[shape] = strengths.get(shape, 0.0) + factor * strength
        return Potential(tuple((c, shape) for shape, c in strengths.items() if c))

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Over each cell [low, high]."""
        least, most = np.zeros((2, len(low)), np.longdouble)
        with np.errstate(all="ignore"):
            for strength, shape in self.terms:
                ends = [strength * end for end in shape.bounds(low, high)]
                least, most = least + ends[strength < 0], most + ends[strength > 0]
        least, most = np.fmax(least, -HUGE), np.fmin(most, HUGE)
        return np.minimum(least, HUGE).astype(float), np.maximum(most, -HUGE).astype(float)

    def kinks(self, reach: float) -> list[float]:
        return sorted({kink for _, shape in self.terms for kink in shape.kinks(reach)})

    def landmarks(self, reach: float) -> Array:
        """Radii between which nothing hides."""
        return np.unique(np.concatenate([[reach], *(s.landmarks(reach) for _, s in self.terms)]))

    def samples(self, reach: float) -> Array:
        return np.union1d(sample_radii(reach), self.landmarks(reach))

    @property
    def shortest_length(self) -> float:
        return min((shape.shortest_length for _, shape in self.terms), default=np.inf)

    def natural_length(self, kinetic: float) -> float:
        """The shortest at which some term rivals the kinetic energy; if none does, its own."""
        length = self.shortest_length
        r = np.geomspace(_CANCELS * length if length < np.inf else SHORTEST, LONGEST, LADDER)
        with np.errstate(all="ignore"):
            felt = self.sizes(r) * r**2 > kinetic
        onsets = r[1:][felt[1:] & ~felt[:-1]]
        return float(onsets[0]) if onsets.size else length if length < np.inf else 1.0

    @property
    def confines(self) -> bool:
        """Whether it rises without limit."""
        far = LONGEST * np.array([1e-4, 1.0])
        before, last = self.bounds(far / 2, far)[0]
        return bool(last >= HUGE or last > _STILL_RISING * before > 0)

    @property
    def has_hard_core(self) -> bool:
        """A repulsion at r = 0 whose integral diverges."""
        cores = [(c, *_core(shape)) for c, shape in self.terms if isinstance(shape, Expression)]
        return any(power > _INTEGRABLE and strength * sign > 0 for strength, power, sign in cores)

    def check(self, reach: float, may_be_hard: bool) -> None:
        """Refuse what has no finite energy on (0, reach]."""
        for strength, shape in self.terms:
            if not abs(strength) < HUGE:
                raise InputError("a coefficient is not finite; look for a division by zero")
            if isinstance(shape, Expression):
                _check_shape(shape, reach, strength > 0, may_be_hard)


@lru_cache(maxsize=4096)
def _check_shape(shape: Expression, reach: float, positive: bool, may_be_hard: bool) -> None:
    power, sign = _core(shape)
    repels = (sign > 0) == positive
    growth = f"like 1/r^{power:.3g}" if np.isfinite(power) else "faster than any power"
    if power > _FALLS and not repels:
        raise InputError(
            f"it attracts {growth} at r = 0, too singular: the particles may fall to the centre; "
            "soften the core"
        )
    if power > _INTEGRABLE and not may_be_hard:
        verdict = "its integrals hardly converge"
        if power > _FALLS + 1:
            verdict = "its integrals are not finite, and the energy is infinite"
        raise InputError(
            f"it grows {growth} at r = 0, too singular: a mean field cannot keep two particles "
            f"apart, so {verdict}; soften the core"
        )
    r = np.union1d(sample_radii(reach), shape.landmarks(reach)[1:])
    r = r[r >= sample_radii(reach)[0]]
    sizes = np.abs(shape(r))
    bad = ~(sizes < HUGE)
    if power > _INTEGRABLE:  # a hard core may overflow
        outside = ~np.logical_and.accumulate(sizes >= HUGE)
        r, sizes, bad = r[outside], sizes[outside], bad[outside]
    if bad.any():
        raise InputError(
            f"it is not finite at r = {r[bad][0]:.4g}; it must be a real number up to r = {reach:g}"
        )
    if (pole := _pole(shape, r, sizes)) is not None:
        raise InputError(f"it is not finite at r = {pole:.4g}; only r = 0 may be singular")


@lru_cache(maxsize=4096)
def _core(shape: Expression) -> tuple[float, float]:
    return core_power(shape, shape.shortest_length if shape.shortest_length < np.inf else 1.0)


def core_power(function: Potential | Shape, length: float) -> tuple[float, float]:
    """p and the sign of c in c / r^p, far inside the given length."""
    inner, outer = function(length * PROBES)
    sign = float(np.sign(inner))
    if not abs(inner) < HUGE:
        return (0.0, 0.0) if np.isnan(inner) else (np.inf, sign)
    return float(np.log10(inner / outer)) if sign * outer > 0 else 0.0, sign


def _pole(shape: Shape, r: Array, sizes: Array) -> float | None:
    """Zoom in on the sharpest peaks: only a pole keeps growing."""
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
            values = np.abs(shape(zoom))
            top = int(np.clip(np.argmax(values), 1, _ZOOM_POINTS - 2))
            low, high = zoom[top - 1], zoom[top + 1]
            heights.append(np.median(values))
        if r[peak] > PROBES[1] * r[-1] and not heights[-1] <= _STILL_GROWING * heights[-3]:
            return float(low)
    return None

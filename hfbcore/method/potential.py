"""A radial potential, W or V, is held as a sum of strengths times functions of r.

The integrals are linear in the potential, so those of each function serve every strength. The
paper's potentials are -g/r (83) and a Coulomb term with two Gaussians (86).
"""

from dataclasses import dataclass, field

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError
from hfbcore.method.radial import HUGE, LONGEST, SHORTEST, RadialFunction, sample_radii

INTEGRABLE = 2.75  # the strongest 1/r^p whose integrals converge in reasonable time
PROBES = np.array([1e-6, 1e-5])  # of a length, for the power at the origin
_CANCELS = 1e-9  # of a formula's shortest length: further in, its value may be rounding
LADDER = 2000  # radii, to look at all scales
_STILL_RISING = 1.1  # over the last four decades, as a logarithm does


@dataclass(frozen=True)
class Potential:
    """A `Potential` is a sum of strengths times radial functions. Without terms it is 0."""

    terms: tuple[tuple[float, RadialFunction], ...] = ()
    # A formula's terms when it is multiplied out in full, which name it in the store.
    multiplied_out: tuple[tuple[float, RadialFunction], ...] = field(
        default=(), compare=False, repr=False
    )

    def __call__(self, r: Array) -> Array:
        with np.errstate(all="ignore"):
            return sum((strength * radial(r) for strength, radial in self.terms), np.zeros(r.shape))

    def sizes(self, r: Array) -> Array:
        """Return the sum of the absolute values of the terms at these radii."""
        with np.errstate(all="ignore"):
            return sum((np.abs(c * radial(r)) for c, radial in self.terms), np.zeros(r.shape))

    def plus(self, factor: float, other: "Potential") -> "Potential":
        """Return this potential plus a multiple of another."""
        strengths = {radial: strength for strength, radial in self.terms}
        for strength, radial in other.terms:
            strengths[radial] = strengths.get(radial, 0.0) + factor * strength
        return Potential(tuple((c, radial) for radial, c in strengths.items() if c))

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Return a lower and an upper bound over each interval [low, high]."""
        least, most = np.zeros((2, len(low)), np.longdouble)
        with np.errstate(all="ignore"):
            for strength, radial in self.terms:
                ends = [strength * end for end in radial.bounds(low, high)]
                least, most = least + ends[strength < 0], most + ends[strength > 0]
        least, most = np.fmax(least, -HUGE), np.fmin(most, HUGE)
        return np.minimum(least, HUGE).astype(float), np.maximum(most, -HUGE).astype(float)

    def kinks(self, reach: float) -> list[float]:
        return sorted({kink for _, radial in self.terms for kink in radial.kinks(reach)})

    def landmarks(self, reach: float) -> Array:
        """Return radii up to the reach, between which no bump or dip hides."""
        return np.unique(np.concatenate([[reach], *(s.landmarks(reach) for _, s in self.terms)]))

    def samples(self, reach: float) -> Array:
        return np.union1d(sample_radii(reach), self.landmarks(reach))

    @property
    def shortest_length(self) -> float:
        return min((radial.shortest_length for _, radial in self.terms), default=np.inf)

    def natural_length(self, kinetic: float) -> float:
        """Return the shortest length at which some term rivals the kinetic energy.

        If no term does, the result is the potential's `shortest_length`, or 1 if it has none.
        """
        length = self.shortest_length
        r = np.geomspace(_CANCELS * length if length < np.inf else SHORTEST, LONGEST, LADDER)
        with np.errstate(all="ignore"):
            felt = self.sizes(r) * r**2 > kinetic
        onsets = r[1:][felt[1:] & ~felt[:-1]]
        return float(onsets[0]) if onsets.size else length if length < np.inf else 1.0

    @property
    def confines(self) -> bool:
        """Say whether the potential rises without limit at large r."""
        far = LONGEST * np.array([1e-4, 1.0])
        before, last = self.bounds(far / 2, far)[0]
        return bool(last >= HUGE or last > _STILL_RISING * before > 0)

    @property
    def has_hard_core(self) -> bool:
        """Say whether the potential repels so strongly at r = 0 that its integral diverges."""
        cores = [(c, *radial.core) for c, radial in self.terms]
        return any(power > INTEGRABLE and strength * sign > 0 for strength, power, sign in cores)

    def check(self, reach: float, may_be_hard: bool) -> None:
        """Refuse a potential that has no finite energy on (0, reach]."""
        for strength, radial in self.terms:
            if not abs(strength) < HUGE:
                raise InputError("a coefficient is not finite; look for a division by zero")
            radial.check(reach, strength > 0, may_be_hard)


def core_power(function: Potential | RadialFunction, length: float) -> tuple[float, float]:
    """Return p and the sign of c, where the function behaves as c / r^p far inside `length`."""
    inner, outer = function(length * PROBES)
    sign = float(np.sign(inner))
    if not abs(inner) < HUGE:
        return (0.0, 0.0) if np.isnan(inner) else (np.inf, sign)
    return float(np.log10(inner / outer)) if sign * outer > 0 else 0.0, sign

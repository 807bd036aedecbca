"""A radial potential as a sum of strength times shape, and the model that two of them make."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError
from hfbcore.model.shapes import Coulomb, Expression, Gaussian, Shape, Yukawa, sample_radii


@dataclass(frozen=True)
class Potential:
    terms: tuple[tuple[float, Shape], ...] = ()

    def __call__(self, r: Array) -> Array:
        with np.errstate(all="ignore"):
            return sum((strength * shape(r) for strength, shape in self.terms), np.zeros(r.shape))

    def kinks(self, reach: float) -> list[float]:
        return sorted({kink for _, shape in self.terms for kink in shape.kinks(reach)})

    def check(self, reach: float) -> None:
        """Refuse what has no finite energy on (0, reach]."""
        for strength, shape in self.terms:
            if not abs(strength) < 1e100:
                raise InputError("a coefficient is not finite; look for a division by zero")
            if isinstance(shape, Expression):
                _check_shape(shape, reach, strength > 0)


@dataclass(frozen=True)
class Model:
    particles: float
    interaction: Potential
    external: Potential
    kinetic: float
    direct_weight: float
    exchange_weight: float
    pairing_weight: float

    @property
    def pairs_in_phase(self) -> bool:
        """With a negative Fourier transform, every two shells prefer pairing of the same sign."""
        return all(
            isinstance(shape, Coulomb | Gaussian | Yukawa) and strength * self.pairing_weight < 0
            for strength, shape in self.interaction.terms
        )

    def can_pair(self, r_max: float) -> bool:
        """The pairing energy is the integral of w_p W |a|^2, so that must be negative somewhere."""
        return bool((self.pairing_weight * self.interaction(sample_radii(2 * r_max)) < 0).any())


@lru_cache(maxsize=4096)
def _check_shape(shape: Expression, reach: float, positive: bool) -> None:
    r = sample_radii(reach)
    values = shape(r)
    bad = ~(np.abs(values) < 1e150)
    if bad.any():
        raise InputError(
            f"it is not finite at r = {r[bad][0]:.4g}; it must be a real number up to r = {reach:g}"
        )
    if (pole := _pole(shape, r, np.abs(values))) is not None:
        raise InputError(f"it is not finite at r = {pole:.4g}; only r = 0 may be singular")
    power, sign = core_power(shape, min(reach, 1.0))
    if power > 2.75:
        raise InputError(
            f"it grows like 1/r^{power:.3g} at r = 0, too singular to integrate; soften the core"
        )
    if power > 1.995 and (sign < 0) == positive:
        raise InputError(
            f"it attracts like -1/r^{power:.3g} at r = 0, too singular: the particles may "
            "fall to the centre; soften the core"
        )


def core_power(function: Potential | Shape, length: float) -> tuple[float, float]:
    """p and the sign of c in c / r^p, far inside the given length."""
    inner, outer = function(length * np.array([1e-6, 1e-5]))
    return float(np.log10(inner / outer)) if inner * outer > 0 else 0.0, float(np.sign(inner))


def _pole(shape: Shape, r: Array, sizes: Array) -> float | None:
    """Zoom in on the sharpest peaks: only a pole keeps growing."""
    middle = sizes[1:-1]
    peaks = 1 + np.flatnonzero((middle >= sizes[:-2]) & (middle > sizes[2:] * (1 + 1e-6)))
    for peak in peaks[np.argsort(-sizes[peaks])][:8]:
        low, high, heights = r[peak - 1], r[peak + 1], []
        for _ in range(6):
            zoom = np.linspace(low, high, 65)
            values = np.abs(shape(zoom))
            top = int(np.clip(np.argmax(values), 1, 63))
            low, high = zoom[top - 1], zoom[top + 1]
            heights.append(np.median(values))
        if r[peak] > 1e-5 * r[-1] and not heights[-1] < 1.2 * heights[-3] + 1e-300:
            return float(low)
    return None

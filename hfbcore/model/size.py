"""A first estimate of a system's size, from the energy of a uniform ball of its particles.

It only guides meshes and starts, so a factor of two does not matter.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hfbcore.arrays import Array, composite_gauss
from hfbcore.model.potential import Model, core_power

# A fixed ladder of radii, so that neighbouring points share a mesh and hence its tensors.
_RADII = 2.0 ** (np.arange(-60, 81) / 3)
_X, _WEIGHTS = composite_gauss(np.array([0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 0.6, 1]), 6)


@dataclass(frozen=True)
class Size:
    radius: float  # of the most compact state worth trying; inf if nothing attracts
    core: float  # the Bohr radius of a singular external potential; inf if there is none


def fermi_number(particles: float) -> float:
    """k_F R of the ball, which a single filled s level bounds from below."""
    return max(3.0, (9 * np.pi * particles / 4) ** (1 / 3))


@lru_cache(maxsize=256)
def estimate_size(model: Model) -> Size:
    radius = _radius(model)
    if model.particles < 8 and model.pairing_weight:
        # Pairing, which the ball lacks, binds a few particles as tightly as several more.
        radius = min(radius, _radius(replace(model, particles=model.particles / 2 + 4)))
    near = _RADII[min(radius, 1e3) > _RADII]
    power, sign = core_power(model.external, min(radius, 1.0))
    deep = near[-model.external(near) * near**2 > 2 * model.kinetic]
    return Size(radius, float(deep[0]) if power > 0.2 and sign < 0 and deep.size else np.inf)


def _radius(model: Model) -> float:
    kinetic, potential = _ball_energy(model)
    energy = kinetic + potential
    inside = energy[1:-1]
    dips = inside < np.minimum(energy[:-2], energy[2:]) - 1e-9 * np.abs(inside)
    if dips.any():
        return float(_RADII[1:-1][dips][np.argmin(inside[dips])])
    # Not bound by this estimate: take the size at which a stronger attraction would first bind.
    finite = np.flatnonzero(np.isfinite(energy))
    if not finite.size:
        return np.inf
    ratio = potential[finite] / kinetic[finite]
    dips = (ratio[1:-1] < np.minimum(ratio[:-2], ratio[2:])) & (ratio[1:-1] < -1e-3)
    return float(_RADII[finite][1:-1][dips][0]) if dips.any() else np.inf


def _ball_energy(model: Model) -> tuple[Array, Array]:
    """Kinetic and potential energy per particle at each radius."""
    k_f = fermi_number(model.particles)
    distances = 24 * _X**2 * (1 - 1.5 * _X + 0.5 * _X**3) * _WEIGHTS  # of two points, over 2R
    y = 2 * k_f * _X
    hole = (3 * (np.sin(y) - y * np.cos(y)) / y**3) ** 2
    hole += max(0, 1 - model.particles / 4) * (1 - hole)  # one orbital has no exchange hole
    pair = distances * (model.direct_weight + model.exchange_weight * hole) * model.particles / 4
    radii = _RADII[:, None]
    with np.errstate(all="ignore"):
        potential = model.interaction(2 * radii * _X) @ pair
        potential += model.external(radii * _X) @ (3 * _X**2 * _WEIGHTS)
    return 0.6 * model.kinetic * (k_f / _RADII) ** 2, potential

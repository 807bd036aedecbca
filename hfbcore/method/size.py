"""This module estimates a system's size from the energy of a uniform ball of its particles.

It only guides meshes and starts, so a factor of two does not matter.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from hfbcore.arrays import Array, composite_gauss
from hfbcore.method.model import Model
from hfbcore.method.potential import Potential, core_power
from hfbcore.method.radial import LONGEST

# A fixed ladder of radii, so that neighbouring points share a mesh and hence its tensors.
_RADII = 2.0 ** (np.arange(-60, 81) / 3)
ALL_RADII = 2.0 ** (np.arange(-300, 301) / 3)
_EVEN_GRADING = 3  # times a known radius: such a system is as dense at its surface as within
_FEW = 8  # particles
_MOST_RADII = 3
_FAR = 1e6  # times the force's shortest length
_LARGEST_RATIO = 1e6  # of a box to the state in it
_ROUNDING, _NEGLIGIBLE = 1e-9, 1e-3
_X, _WEIGHTS = composite_gauss(np.array([0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 0.6, 1]), 6)


@dataclass(frozen=True)
class Size:
    """A `Size` holds the lengths by which a mesh and a start are chosen."""

    radius: float  # of the most compact state worth trying; inf if nothing attracts
    core: float  # the Bohr radius of a singular external potential; inf if there is none


def fermi_number(particles: float) -> float:
    """Return k_F R of the ball, which a single filled s level bounds from below."""
    return max(3.0, (9 * np.pi * particles / 4) ** (1 / 3))


@lru_cache(maxsize=256)
def estimate_size(model: Model) -> Size:
    """Estimate the lengths by which `lobatto` grades its elements.

    Stored results rest on them, so they must not change.
    """
    models = [model]
    if (known := model.known_radius()) is not None:
        return Size(_EVEN_GRADING * known, np.inf)
    if model.particles < _FEW and model.pairing_weight:
        models.append(replace(model, particles=_as_if_paired(model.particles)))
    radius = min((ball_minima(each, _RADII) or [np.inf])[0] for each in models)
    near = _RADII[min(radius, 1e3) > _RADII]
    power, sign = core_power(model.external, min(radius, 1.0))
    deep = near[-model.external(near) * near**2 > 2 * model.kinetic]
    return Size(radius, float(deep[0]) if power > 0.2 and sign < 0 and deep.size else np.inf)


def start_radius(model: Model, r_max: float) -> float:
    """Return the radius of the compact start in a fixed basis."""
    if (known := model.known_radius()) is not None:
        return min(known, r_max)
    if np.isfinite(radius := estimate_size(model).radius) and radius > r_max / _LARGEST_RATIO:
        return radius
    return min(self_bound_radii(model), default=r_max)


@lru_cache(maxsize=256)
def self_bound_radii(model: Model) -> list[float]:
    """List the radii at which the interaction alone may hold the particles, the likeliest first."""
    if (radius := replace(model, external=Potential()).known_radius()) is not None:
        return [radius] if model.interacts and radius < np.inf else []
    if not model.interaction.terms and model.pairing_weight:  # pairs alone may bind
        model = replace(model, interaction=model.pairing(False))
    if not (force := model.interaction).terms:
        return []
    few = model.particles < _FEW and model.pairing_weight
    particles = _as_if_paired(model.particles) if few else model.particles
    alone = replace(model, external=Potential(), particles=particles)
    radii = ball_minima(alone, ALL_RADII)[:_MOST_RADII]
    # The ball's few nodes would miss a narrow well in the force. Across it, a shell can bind.
    reach = _FAR * max([force.shortest_length if force.shortest_length < np.inf else 0.0, *radii])
    x = force.landmarks(min(reach, LONGEST)) if reach else np.zeros(0)
    values = force(x)
    wells = 1 + np.flatnonzero(values[1:-1] < np.minimum(np.minimum(values[:-2], values[2:]), 0))
    felt = wells[-values[wells] * x[wells] ** 2 * model.particles > model.kinetic]
    for distance in x[felt[np.argsort(values[felt])]][:_MOST_RADII]:
        if all(abs(np.log(radius / distance)) > 1 for radius in radii):
            radii.append(float(distance))
    return radii


def _as_if_paired(particles: float) -> float:
    """Return the particle number with which the ball mimics a few paired particles.

    Pairing, which the ball lacks, binds a few particles as tightly as several more.
    """
    return (particles + _FEW) / 2


def ball_minima(model: Model, radii: Array) -> list[float]:
    """Return the radii at which the ball's energy has a minimum, the lowest first."""
    kinetic, potential = _ball_energy(model, radii)
    energy = kinetic + potential
    inside = energy[1:-1]
    with np.errstate(invalid="ignore"):  # inside a steep wall the energy is infinite
        dips = inside < np.minimum(energy[:-2], energy[2:]) - _ROUNDING * np.abs(inside)
    if dips.any():
        return radii[1:-1][dips][np.argsort(inside[dips], kind="stable")].tolist()
    if model.is_relativistic and energy[0] < 0:  # it may collapse: start where that is decided
        return [fermi_number(model.particles) / model.dispersion.rest_momentum]
    # Not bound by this estimate: take the size at which a stronger attraction would first bind.
    finite = np.flatnonzero(np.isfinite(energy))
    ratio = potential[finite] / kinetic[finite]
    dips = (ratio[1:-1] < np.minimum(ratio[:-2], ratio[2:])) & (ratio[1:-1] < -_NEGLIGIBLE)
    return radii[finite][1:-1][dips][:1].tolist()


def _ball_energy(model: Model, radii: Array) -> tuple[Array, Array]:
    """Return the kinetic and potential energy per particle at each radius."""
    distances = 24 * _X**2 * (1 - 1.5 * _X + 0.5 * _X**3) * _WEIGHTS  # of two points, over 2R
    x, numbers = 2 * radii[:, None] * _X, model.numbers
    filled = {species: n * (2 / model.spin_states) for species, n in numbers.items()}
    holes = {species: _exchange_hole(n) for species, n in filled.items()}
    with np.errstate(all="ignore"):
        potential = model.external(radii[:, None] * _X) @ (3 * _X**2 * _WEIGHTS)
        for q, p in product(numbers, repeat=2):
            pairs = distances * numbers[q] * (numbers[p] / model.particles) / 4
            direct, exchange = model.direct(q == p), model.exchange(q == p, False)
            shares = model.direct_weight, model.exchange_within * np.sqrt(holes[q] * holes[p])
            if direct == exchange:
                potential += direct(x) @ (pairs * (shares[0] + shares[1]))
            else:
                potential += direct(x) @ (pairs * shares[0]) + exchange(x) @ (pairs * shares[1])
        potential += model.extra_ball_energy(radii) / model.particles
    k_squared = sum(n / model.particles * fermi_number(filled[q]) ** 2 for q, n in numbers.items())
    return model.dispersion.energy(0.6 * k_squared / radii**2), potential


def _exchange_hole(particles: float) -> Array:
    """Return a Fermi gas's exchange hole, at the sampled distances within the ball."""
    y = 2 * fermi_number(particles) * _X
    hole = (3 * (np.sin(y) - y * np.cos(y)) / y**3) ** 2
    return hole + max(0, 1 - particles / 4) * (1 - hole)  # one orbital has none

"""The sectors that the heat fills."""

import numpy as np
from scipy.special import logsumexp

from hfbcore.arrays import Array
from hfbcore.scf.iterate import Iterate

_HOTTER = 4  # temperatures, beyond the logarithm of the accuracy, for the many levels up there
_MARGIN = 2
_GAS_REACH = 0.6  # of the hottest energy: enough for a gas to show whether it is lower


def hottest(temperature: float, accuracy: float) -> float:
    """How far above mu a level still counts."""
    return temperature * (_HOTTER - float(np.log(accuracy)))


def unfilled_free_energy(at: Iterate, mu: Array, further: Array) -> Array:
    """A bound on the free energy of the sectors above l_max + further.

    From l_max on, a level rises at least as the centrifugal barrier does at the wall.
    """
    space, temperature = at.space, at.space.model.temperature
    l_max, last = space.sectors.l_max, space.sectors.l == space.sectors.l_max
    levels = np.linalg.eigvalsh(at.field.real[last], UPLO="U") - mu[last, None]
    held = space.sectors.weight[last] @ np.logaddexp(0, -levels / temperature).sum(axis=1)
    lowest = max(float(space.kinetic_levels[last, 0].min()), 0.0)
    rate = space.model.effective_kinetic(lowest) / (space.basis.r_max**2 * temperature)
    rise = (l_max + further) * (l_max + further + 1) - l_max * (l_max + 1)
    return _MARGIN * temperature * held / (2 * l_max + 1) / rate * np.exp(-rate * rise)


def l_max_for_a_gas(at: Iterate, accuracy: float) -> int:
    """0 unless a gas that fills the box might lie lower, which too few sectors would hide."""
    model, (r, weights) = at.space.model, at.space.basis.quadrature
    temperature, potential = model.temperature, model.external(r)
    kinetic = model.effective_kinetic(3 * temperature)
    states = 8 * np.pi * (temperature / (4 * np.pi * kinetic)) ** 1.5 * weights * r**2
    log_sum = logsumexp(-potential / temperature, b=states)
    ideal = -temperature * sum(n * (log_sum - np.log(n) + 1) for n in model.numbers.values())
    # Twice the direct attraction of two particles at the gas's usual distances.
    shares = np.exp(np.log(states) - potential / temperature - log_sum)
    attraction = sum(min(float(shares @ model.direct(like)(r)), 0.0) for like in (False, True))
    if ideal + attraction * abs(model.direct_weight) * model.particles**2 / 4 > at.energy:
        return 0
    room = _GAS_REACH * hottest(temperature, accuracy) - (potential - potential[np.argmax(shares)])
    return int((r * np.sqrt(np.maximum(room, 0) / kinetic)).max())

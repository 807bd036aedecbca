"""What a state at a temperature has beyond its energy."""

import numpy as np

from hfbcore.discrete.fields import Density
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.levels import Levels
from hfbcore.scf.newton import newton_step
from hfbcore.scf.run import Run
from hfbcore.terms.direct import direct_potential

_FORCING, _MOST_BUILDS = 1e-3, 60  # the error is the square of the first
_NOTICEABLE = 0.01  # share of vapour
_NO_LIMIT = 1e100  # a step this long follows a negative curvature


def heat_capacity(at: Iterate) -> float | None:
    """T dS/dT at fixed particle numbers, from the response of the self-consistent state."""
    filled, temperature = at.filled, at.space.model.temperature
    if not temperature or filled is None:
        return None if temperature else 0.0
    logits = filled.rule.balance(filled.levels, filled.excess, filled.width)[0] / temperature
    slope = (logits[:, :, None] * np.eye(logits.shape[1])).astype(at.state.dtype)
    step, _ = newton_step(at, -slope, _FORCING, _NO_LIMIT, Run(_MOST_BUILDS))
    capacity = 2 * temperature * at.space.sectors.inner(slope, step)
    return max(capacity, 0.0) if np.linalg.norm(step) < _NO_LIMIT / 2 else None


def vapour_share(at: Iterate) -> float:
    """Of the particles: those that the heat has lifted above the potential at the wall."""
    space, levels = at.space, Levels.of(at)
    direct = direct_potential(space.terms, Density(space.grid, at.state.real))[:, -1]
    wall = direct + space.model.external(space.basis.edges[-1:])
    energies = levels.energies
    lifted = (energies > wall[:, None]) & (np.arange(space.size) >= levels.shells[:, None])
    held = (1 - np.tanh((energies - at.mu[:, None]) / (2 * space.model.temperature))) / 2
    return float(space.sectors.weight @ (held * lifted).sum(axis=1)) / space.model.particles


def is_steaming(at: Iterate) -> bool:
    """Whether enough of it is vapour to be worth a warning."""
    return bool(at.space.model.temperature) and vapour_share(at) > _NOTICEABLE

"""With `spin=0` the state with both spins alike is stationary, but it may be a saddle.

Conjugate gradients cannot solve H x = g without meeting a negative curvature of the Hessian H, if
it has one and g has a part along it. If it has none, x is mostly the softest mode. So one solve,
for a g that moves the spins apart, both tests the state and gives a start.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.run import Outcome, Run
from hfbcore.search.newton import newton_step

_FORCING, _MOST_BUILDS = 1e-4, 60
_NO_LIMIT = 1e100  # a step this long follows a negative curvature
_ALIKE = 1e-5  # a distance between the two spins' states
_AMPLITUDE = 0.5  # of the start


def lowest_with_unlike_spins(
    hf: Outcome, descend: Callable[[Array], Outcome], explore: bool
) -> Outcome:
    """Return the lowest state in which the spins may differ; spin up is then the more compact."""
    at = hf.final
    up, down = np.split(at.state, 2)
    if at.space.interacts and at.spectrum and np.linalg.norm(up - down) < _ALIKE:
        mode, is_saddle = _softest_parting(at)
        if (is_saddle or explore) and mode.any():
            other = descend(at.state + _AMPLITUDE / np.linalg.norm(mode) * mode)
            if is_saddle or (
                other.status == "converged" and other.final.energy < at.energy - at.noise
            ):
                hf = replace(other, steps=hf.steps + other.steps, lead=hf.lead)
    up, down = np.split(hf.final.state, 2)
    r_squared = hf.final.space.basis.moment(4)
    # Which is which is arbitrary, but must not change from one basis to the next.
    squares = [own.T @ (r_squared @ own) for own in hf.final.space.orbitals[: len(up)]]
    if hf.status == "converged" and np.vdot(up - down, squares) > _ALIKE * np.vdot(up, squares):
        hf = replace(descend(np.concatenate([down, up])), steps=hf.steps, lead=hf.lead)
    return hf


def _softest_parting(at: Iterate) -> tuple[Array, bool]:
    """Return a soft change that is opposite for the two spins, and whether it lowers the energy."""
    assert at.spectrum
    space = at.space
    push = np.random.default_rng(0).normal(size=np.split(at.state, 2)[0].shape)
    softness = at.scale / (at.scale + space.kinetic_levels[: len(push)])
    push = (push + transposed(push)) * softness[:, :, None] * softness[:, None] * at.scale
    gradient = at.spectrum.to_levels(np.concatenate([push, -push]))
    step, _ = newton_step(at, gradient, _FORCING, _NO_LIMIT, Run(_MOST_BUILDS))
    return at.spectrum.from_levels(step), bool(np.linalg.norm(step) > _NO_LIMIT / 2)

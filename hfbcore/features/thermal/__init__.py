"""This feature adds a temperature, with the Fermi-Dirac filling and the heat capacity.

It also warns when a vapour fills the box.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hfbcore.errors import InputError
from hfbcore.features.thermal.fermi_dirac import FermiDirac
from hfbcore.input.feature import Feature, Solved
from hfbcore.input.keys import Point
from hfbcore.method.discrete.fields import Density
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.levels import Levels
from hfbcore.method.scf.run import Run
from hfbcore.method.terms.direct import direct_potential
from hfbcore.results.diagnosis import enclosure
from hfbcore.search.newton import newton_step

_FORCING, _MOST_BUILDS = 1e-3, 60  # the error is the square of the first
_NOTICEABLE = 0.01  # share of vapour
_FROZEN = 1e-24  # a smaller capacity of the free levels is rounding, and would steer no step
_NO_LIMIT = 1e100  # a step this long follows a negative curvature


def heat_capacity(at: Iterate) -> float | None:
    """Return T dS/dT at fixed particle numbers, from the response of the self-consistent state."""
    spectrum, temperature = at.spectrum, at.space.model.temperature
    if spectrum is None:
        return None
    balanced = spectrum.rule.balance(spectrum.levels, spectrum.excess, spectrum.level_shift)[0]
    logits = balanced / temperature
    slope = (logits[:, :, None] * np.eye(logits.shape[1])).astype(at.state.dtype)
    free = spectrum.at_fixed_number(slope)
    if temperature * at.space.sectors.inner(free, spectrum.respond(free)) < _FROZEN:
        return 0.0
    step, _ = newton_step(at, -slope, _FORCING, _NO_LIMIT, Run(_MOST_BUILDS))
    capacity = 2 * temperature * at.space.sectors.inner(slope, step)
    return max(capacity, 0.0) if np.linalg.norm(step) < _NO_LIMIT / 2 else None


def vapour_share(at: Iterate) -> float:
    """Return the share of the particles that heat has lifted above the potential at the wall."""
    space, levels = at.space, Levels.of(at)
    direct = direct_potential(space.terms, Density(space.grid, at.state.real))[:, -1]
    wall = direct + space.model.external(space.basis.edges[-1:])
    energies = levels.energies
    lifted = (energies > wall[:, None]) & (np.arange(space.size) >= levels.shells[:, None])
    held = (1 - np.tanh((energies - at.mu[:, None]) / (2 * space.model.temperature))) / 2
    return float(space.sectors.weight @ (held * lifted).sum(axis=1)) / space.model.particles


def _columns(solved: Solved) -> dict[str, Any]:
    outcome, name = solved.minima.outcomes[solved.theory], f"{solved.theory}_heat_capacity"
    if outcome.status != "converged":
        return {}
    is_same = solved.theory == "hfb" and outcome.final is solved.minima.hf.final
    return {name: solved.values["hf_heat_capacity"] if is_same else heat_capacity(outcome.final)}


def _vapour_warning(point: Point, at: Iterate) -> str | None:
    if not (point.r_max or point.shells is not None) or (share := vapour_share(at)) <= _NOTICEABLE:
        return None
    room, key = enclosure(point)
    return (
        f"about {share:.0%} of the particles are a vapour that fills the {room}, so the result "
        f"depends on {key}; vary it, or lower the temperature"
    )


def _check(point: Point) -> None:
    if point.r_max is not None or point.basis == "oscillator":
        return
    model = point.model
    holds_itself = model.direct_weight > 0 and all(force.confines for force in model.forces)
    if not (model.external.confines or holds_itself):
        raise InputError(
            "at a temperature there is no minimum in open space, since a vapour's entropy grows "
            "with its volume; give r_max, or a trap that rises without limit, such as external=r^2"
        )


FEATURE = Feature(
    model=lambda point, model: replace(model, rule=FermiDirac(point.temperature)),
    check=_check,
    columns=_columns,
    confinement=_vapour_warning,
)

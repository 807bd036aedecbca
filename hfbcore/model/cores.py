"""What decides a relativistic collapse: the massless model with the 1/r cores of the forces."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from hfbcore.model.model import Model
from hfbcore.model.potential import PROBES, Potential, core_power
from hfbcore.model.shapes import Coulomb

_HERBST = 2 / np.pi  # |p| - this / r is the last to be bounded below
_ABOUT_ONE = 0.01


@lru_cache(maxsize=256)
def core_strength(potential: Potential) -> float:
    """The limit of r V(r) at 0, which may be infinite."""
    length = potential.shortest_length if potential.shortest_length < np.inf else 1.0
    power, sign = core_power(potential, length)
    if abs(power - 1) > _ABOUT_ONE:
        return sign * np.inf if power > 1 else 0.0
    r = length * PROBES
    inner, outer = r * potential(r)
    return float(inner - (outer - inner) * r[0] / (r[1] - r[0]))


def certain_collapse(model: Model, pairs_are_free: bool = False) -> str | None:
    """Where one particle or one pair alone would fall, whatever the state."""
    if model.light_speed is None:
        return None
    if core_strength(model.external) < -_HERBST * model.light_speed:
        return "the external potential is deeper at r = 0 than -(2/pi) c/r"
    core = core_strength(model.interaction)
    if core == -np.inf and model.direct_weight + min(model.exchange_weight, 0) > 0:
        return "the interaction is more singular than -1/r"
    if (
        pairs_are_free
        and model.pairing_weight
        and model.pairing_weight * core_strength(model.pairing(False))
        < -2 * _HERBST * model.light_speed
    ):
        return "a pair's attraction is deeper at r = 0 than -(4/pi) c/r"
    return None


def pair_exponent(model: Model) -> float:
    """A fast pair's amplitude falls like p^(-2 - this): 1 for a weak core, 0 at its collapse."""
    strength = (
        -model.pairing_weight
        * core_strength(model.pairing(False))
        / (2 * (model.light_speed or np.inf))
    )
    exponents = np.linspace(1, _ABOUT_ONE, 200)
    return float(np.interp(strength, exponents / np.tan(np.pi * exponents / 2), exponents))


def massless(model: Model) -> Model | None:
    """Its energy goes with 1 / size. None if no core attracts, or a harder one repels."""
    strengths = {each: core_strength(each) for each in (model.external, *model.all_forces)}
    if not np.isfinite([*strengths.values()]).all() or not any(strengths.values()):
        return None
    cores = {
        each: Potential().plus(c, Potential(((1.0, Coulomb()),))) for each, c in strengths.items()
    }
    forces, pairing = (tuple(cores[f] for f in own) for own in (model.forces, model.pairing_forces))
    return replace(
        model,
        interaction=forces[0],
        pairing_interaction=pairing[0],
        external=cores[model.external],
        kinetic=np.inf,
        nucleons=model.nucleons and replace(model.nucleons, forces=forces, pairing_forces=pairing),
    )

"""This module decides whether a relativistic system collapses.

That depends on the massless model, in which only the 1/r cores of the forces are kept.
"""

from dataclasses import replace
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.model import Model
from hfbcore.method.potential import PROBES, Potential, core_power
from hfbcore.method.radial import Coulomb
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.space import Space
from hfbcore.method.terms.contract import OneBody

WEAKEN = "weaken the attraction, or raise light_speed"
_SURE = 1e-5  # beyond the error of a subspace's integrals
_MASSLESS: WeakKeyDictionary[Space, tuple[Space, Array]] = WeakKeyDictionary()
_HERBST = 2 / np.pi  # |p| - this / r is the last to be bounded below
_ABOUT_ONE = 0.01


@lru_cache(maxsize=256)
def core_strength(potential: Potential) -> float:
    """Return the limit of r V(r) at 0, which may be infinite."""
    length = potential.shortest_length if potential.shortest_length < np.inf else 1.0
    power, sign = core_power(potential, length)
    if abs(power - 1) > _ABOUT_ONE:
        return sign * np.inf if power > 1 else 0.0
    r = length * PROBES
    inner, outer = r * potential(r)
    return float(inner - (outer - inner) * r[0] / (r[1] - r[0]))


def certain_collapse(model: Model, pairs_are_free: bool = False) -> str | None:
    """Return the reason if one particle or one pair alone would collapse, whatever the state."""
    light_speed = model.dispersion.light_speed
    if core_strength(model.external) < -_HERBST * light_speed:
        return "the external potential is deeper at r = 0 than -(2/pi) c/r"
    core = core_strength(model.interaction)
    if core == -np.inf and model.direct_weight + min(model.exchange_weight, 0) > 0:
        return "the interaction is more singular than -1/r"
    if (
        pairs_are_free
        and model.pairing_weight
        and model.pairing_weight * core_strength(model.pairing(False)) < -2 * _HERBST * light_speed
    ):
        return "a pair's attraction is deeper at r = 0 than -(4/pi) c/r"
    return None


def pair_exponent(model: Model) -> float:
    """Return the exponent x with which a pair's amplitude falls at high momenta, as p^(-2 - x).

    It is 1 for a weak 1/r core, and tends to 0 at the strength at which the pair collapses.
    """
    attraction = -model.pairing_weight * core_strength(model.pairing(False))
    strength = attraction / (2 * model.dispersion.light_speed)
    exponents = np.linspace(1, _ABOUT_ONE, 200)
    return float(np.interp(strength, exponents / np.tan(np.pi * exponents / 2), exponents))


def massless(model: Model) -> Model | None:
    """Return the massless model with only the 1/r cores, whose energy scales as 1 / size.

    Return None if no potential has a 1/r core, or if one has a more singular core.
    """
    strengths = {each: core_strength(each) for each in (model.external, *model.all_forces)}
    if not np.isfinite([*strengths.values()]).all() or not any(strengths.values()):
        return None
    cores = {
        each: Potential().plus(c, Potential(((1.0, Coulomb()),))) for each, c in strengths.items()
    }
    forces, pairing = (tuple(cores[f] for f in own) for own in (model.forces, model.pairing_forces))
    dispersion = replace(model.dispersion, kinetic=np.inf)
    model = replace(model, external=cores[model.external], dispersion=dispersion)
    return model.with_forces(forces, pairing)


def relativistic_collapse(at: Iterate) -> str | None:
    """Return the reason and the remedy, if the energy has no lower bound."""
    reason = certain_collapse(at.space.model)
    if reason is None and pressure_margin(at) < -_SURE:
        reason = "the attraction outweighs c|p|, so the energy falls without limit as it shrinks"
    return reason and f"{reason}; {WEAKEN}"


def pressure_margin(at: Iterate) -> float:
    """Return the massless model's energy in this state, as a share of its kinetic energy c|p|.

    That is the share which the 1/r cores leave. If it is below 0 for any state, there is no
    minimum.
    """
    if (twin := _massless_space(at.space)) is None:
        return 1.0
    space, pressure = twin
    return space.evaluate(at.state)[0] / (2 * space.sectors.inner(pressure, at.state.real))


def _massless_space(space: Space) -> tuple[Space, Array] | None:
    """Return the massless model's space with the same orbitals, and the matrix of c|p| in it."""
    if (model := massless(space.model)) is None:
        return None
    if space not in _MASSLESS:
        terms = [
            term for kind in model.terms if (term := kind(model, space.terms[0].operators)).present
        ]
        fields = [
            np.stack([own.T @ (term.matrix(i) @ own) for i, own in enumerate(space.orbitals)])
            for term in terms
            if isinstance(term, OneBody)
        ]
        core = np.sum(fields, axis=0)
        _MASSLESS[space] = replace(space, model=model, terms=terms, core=core), fields[0]
    return _MASSLESS[space]

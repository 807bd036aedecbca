"""This module gives a state's shape curvature and polarizability, and the warnings about them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hfbcore.arrays import Array, composite_gauss
from hfbcore.features.shape.form import Form, ShapeLevels, form_of
from hfbcore.features.shape.new_pairs import curvature_of_new_pairs
from hfbcore.features.shape.subspace import Aim, Answer, lowest
from hfbcore.input.feature import Solved
from hfbcore.input.keys import Point
from hfbcore.input.limits import MAX_MULTIPOLE
from hfbcore.method.discrete.basis import gram
from hfbcore.method.sectors import PROTON

_PRECISIONS = 1e-6, 3e-5
_ROUNDING = 1e-9  # of the kinetic energy per particle


def precision(point: Point, pairs: bool) -> float:
    """Return the relative precision to aim at.

    A paired state is costly, and with `basis: auto` its high sectors leave a larger error anyway.
    """
    return float(np.clip((point.accuracy or 0) * pairs, *_PRECISIONS))


def shape_columns(solved: Solved) -> dict[str, Any]:
    """Return the shape curvature, the polarizability, and whether the state is a saddle.

    The curvature of a mere translation does not count towards the last.
    """
    point, minima, theory, *_ = solved
    at, rank = minima.outcomes[theory].final, point.multipole
    if rank is None or minima.outcomes[theory].status != "converged":
        return {}
    mu = minima.mu(theory) if theory == "hfb" else np.zeros(len(at.state))
    levels, sectors = ShapeLevels.of(at, mu), at.space.sectors
    aim = Aim(at.scale, precision(point, bool(at.pairing_norm)))
    curvature, answer = _of_the_field(point, form_of(at, levels, rank), aim)
    if answer is None or curvature is None:
        return {}
    least = answer.curvature
    for species in sectors.members if theory == "hfb" else ():
        if not levels.pairs[members := sectors.species == species].any():
            if (own := curvature_of_new_pairs(at, levels, members, rank, aim, least)) is None:
                return {}
            curvature, least = min(curvature, own), min(least, own)
    is_saddle = least < -_ROUNDING * at.scale
    response = None if is_saddle else answer.response
    return {
        f"{theory}_shape_curvature": curvature,
        f"{theory}_polarizability": response and 2 * response / (2 * rank + 1),
        f"{theory}_is_saddle": is_saddle,
    }


def _of_the_field(point: Point, form: Form, aim: Aim) -> tuple[float | None, Answer | None]:
    """Return the lowest curvature, and the answer to the multipole field under constraints.

    The answer keeps the particle numbers fixed, and also the centre of mass if that is free to
    move.
    """
    basis, pairs, model = form.basis, form.pairs, point.model
    r, weights = composite_gauss(basis.edges, basis.order + 2 + MAX_MULTIPOLE // 2)
    moment = gram(basis.at(r), weights * r ** (2 + (pairs.rank or 2))).toarray()
    field, is_relative = form.of_field(moment), pairs.rank == 1 and len(model.numbers) == 2
    fixed: list[Array] = []
    if pairs.rank == 0:
        overlap, groups = basis.moment(2).toarray(), np.unique(pairs.group)
        counts = (form.of_field(overlap, pairs.group == group) for group in groups)
        fixed = [each * (np.linalg.norm(each) > _ROUNDING**0.5) for each in counts]
    if is_relative:
        charges = (pairs.species == PROTON) - model.numbers[PROTON] / model.particles
        whole, field = field, form.of_field(moment, charges)
    if not (point.may_translate and (is_relative or point.r_max is None)):
        answer = lowest(form, aim, field, True, fixed)
        return answer and answer.curvature, answer
    whole = whole if is_relative else field
    moving = lowest(form, aim, whole)
    ceiling = np.inf if is_relative else 0.0
    return moving and moving.curvature, lowest(form, aim, field, is_relative, [whole], ceiling)


def shape_warnings(solved: Solved) -> Iterator[str]:
    point, values = solved.point, solved.values
    for theory in ("hf", "hfb"):
        if values.get(f"{theory}_status") != "converged":
            continue
        name, rank = theory.upper(), f"rank {point.multipole}"
        curvature, error = (values.get(f"{theory}_shape_curvature{end}") for end in ("", "_error"))
        if curvature is None:
            yield f"in {name} the shape test has no answer in this basis; try a larger one"
        elif error and abs(curvature) < error and not point.may_translate:
            yield (
                f"in {name} the shape curvature at {rank} is 0 within its error, so the state may "
                "be a saddle; ask for more accuracy"
            )
        elif curvature < 0 if error and not point.may_translate else values[f"{theory}_is_saddle"]:
            yield (
                f"the {name} state is a saddle: it gains by a deformation of {rank}, so its energy "
                "is only an upper bound; a deformed code would tell by how much"
            )

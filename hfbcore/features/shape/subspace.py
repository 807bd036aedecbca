"""Davidson's method finds the lowest eigenvalue of A, the energy's second derivative.

The same subspace gives the response f A^-1 f to a field f.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.features.shape.form import Form

_MOST_VECTORS = 200
_LEVEL_STARTS = 2
_NEW_DIRECTION = 1e-7  # the least that must remain of a vector, after those already known
_DAMPING = 0.3  # of what the interaction adds to the lowest level, in the preconditioner
_LEAST_COST = 1e-6  # of the unit
_MARGIN = 0.3  # on what a step foresees; and ten times its inverse to rule a form out


class Aim(NamedTuple):
    """An aim says how precise an answer must be."""

    unit: float  # of energy
    precision: float  # of the response, and of the curvature beside the least cost


class Answer(NamedTuple):
    """An answer holds a form's lowest eigenvalue, and its response to a field."""

    curvature: float
    response: float | None  # None without a field, or where the state is unstable
    slope: float = 0.0  # of the curvature with mu, for new pairs


def lowest(
    form: Form,
    aim: Aim,
    start: Array | None = None,
    respond: bool = False,
    fixed: Sequence[Array] = (),
    ceiling: float = np.inf,
) -> Answer | None:
    """Return the form's lowest eigenvalue, among the changes orthogonal to those in `fixed`.

    Return None if it does not converge. `start` is a field, whose response is computed too if
    `respond` is set. An eigenvalue above `ceiling` is not computed precisely.
    """
    costs, floor = form.costs, _LEAST_COST * aim.unit
    normal = np.array([each for each in fixed if each.any()]).reshape(-1, len(costs) or 1)
    normal = np.linalg.qr(normal.T)[0].T
    if len(costs) <= len(normal):
        return Answer(np.inf, 0.0 if respond else None)

    def correction(residual: Array, shift: float) -> Array:
        inverse = 1 / (costs - min(costs.min(), 0) + shift)
        weighted = normal * inverse
        own = np.linalg.solve(weighted @ normal.T, weighted @ residual)
        return residual * inverse - own @ weighted

    cheapest = np.argsort(costs)[: _LEVEL_STARTS + len(normal)]
    pending = [(np.arange(len(costs)) == index).astype(float) for index in cheapest]
    least = max(float(costs[cheapest[0]]), 0.0)
    if start is not None:
        pending.insert(0, correction(start, max(_DAMPING * least, (floor * aim.unit) ** 0.5)))
    room = np.empty((2, _MOST_VECTORS + len(pending), len(costs)))  # untouched, it costs nothing
    count = 0
    while count < _MOST_VECTORS:
        before = count
        for vector in pending:
            if (direction := _new_direction(vector, normal, room[0, :count])) is not None:
                room[:, count] = direction, form(direction)
                count += 1
        vectors, images = room[:, :count]
        matrix = vectors @ images.T
        values, mixtures = np.linalg.eigh((matrix + matrix.T) / 2)
        value, response, pending = float(values[0]), None, []

        residual = mixtures[:, 0] @ images - value * mixtures[:, 0] @ vectors
        step = correction(residual, _DAMPING * abs(least - value) + floor - min(value, least))
        gain = residual @ step / _MARGIN
        is_above = before and value - 10 * gain > ceiling
        if gain > aim.precision * max(least, abs(value), floor) and not is_above:
            pending.append(step)
        if respond and start is not None and value > floor:
            source = vectors @ start
            weights = mixtures @ (source @ mixtures / values)
            residual, response = start - weights @ images, float(weights @ source)
            step = correction(residual, _DAMPING * value)
            if residual @ step / _MARGIN > aim.precision * response:
                pending.append(step)
        if not pending or count == before:
            return Answer(value, response, float(form.slopes @ (mixtures[:, 0] @ vectors) ** 2))
    return None


def _new_direction(vector: Array, *spanned: Array) -> Array | None:
    """Return the unit vector of what is orthogonal to these rows, or None if too little is."""
    vector = vector / (np.linalg.norm(vector) or 1)
    for known in spanned * 2:  # the second pass removes what rounding has left
        vector -= (known @ vector) @ known
    length = np.linalg.norm(vector)
    return vector / length if length > _NEW_DIRECTION else None

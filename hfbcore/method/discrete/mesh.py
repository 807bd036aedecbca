"""This module places the edges of a Lobatto basis, if the user gives only their number."""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.model import Model
from hfbcore.method.size import estimate_size


def grading_length(model: Model) -> float:
    """Return the length within which elements are even. Beyond it they grow geometrically."""
    size = estimate_size(model)
    return min(0.5 * size.radius, 2.5 * size.core)


def graded_edges(model: Model, r_max: float, elements: int) -> Array:
    """Return edges that are evenly spaced in asinh(r / length).

    The nearest edge is moved on to each kink of the external potential.
    """
    length = min(grading_length(model), r_max)
    edges = length * np.sinh(np.linspace(0, np.arcsinh(r_max / length), elements + 1))
    edges[-1] = r_max
    free = list(range(1, elements))
    for kink in model.external.kinks(r_max)[: elements - 1]:
        nearest = min(free, key=lambda index: abs(edges[index] - kink))
        edges[nearest] = kink
        free.remove(nearest)
    return np.unique(edges)

"""Where the elements lie."""

import numpy as np

from hfbcore.arrays import Array
from hfbcore.model.model import Model
from hfbcore.model.size import estimate_size


def grading_length(model: Model) -> float:
    """Elements are even within this length of the origin, and grow geometrically beyond."""
    size = estimate_size(model)
    return min(0.5 * size.radius, 2.5 * size.core)


def graded_edges(model: Model, r_max: float, elements: int) -> Array:
    """Even in asinh(r / length), with an edge on each kink of the external potential."""
    length = min(grading_length(model), r_max)
    edges = length * np.sinh(np.linspace(0, np.arcsinh(r_max / length), elements + 1))
    edges[-1] = r_max
    free = list(range(1, elements))
    for kink in model.external.kinks(r_max)[: elements - 1]:
        nearest = min(free, key=lambda index: abs(edges[index] - kink))
        edges[nearest] = kink
        free.remove(nearest)
    return np.unique(edges)

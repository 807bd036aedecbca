"""A mesh as a user writes it: its edges, from 0 to r_max."""

import re
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.model.features import LONGEST
from hfbcore.point.values import as_number

_NARROWEST = 1e-12  # element, relative to its radius


def read_mesh(value: Any) -> Array:
    words = (
        re.findall(r"[^\s,;\[\]]+", value) if isinstance(value, str) else np.ravel(value).tolist()
    )
    try:
        edges = np.array([as_number(word) for word in words])
    except ValueError:
        raise ValueError("should be the edges of the elements, as in '0 0.5 2 8'") from None
    if len(edges) < 2 or edges[0] != 0:
        raise ValueError("should be one text that goes from 0 to r_max, such as '0 0.5 2 8'")
    if (np.diff(edges) <= _NARROWEST * edges[1:]).any():
        raise ValueError("should rise from each edge to the next")
    if edges[-1] > LONGEST:
        raise ValueError(f"should end within the limit of {LONGEST:g}")
    return edges


def mesh_text(edges: Array) -> str:
    return " ".join(repr(edge).removesuffix(".0") for edge in edges.tolist())

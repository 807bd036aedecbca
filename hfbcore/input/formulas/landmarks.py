"""This module finds the radii at which a formula has structure, at any scale."""

from functools import lru_cache

import numpy as np

from hfbcore.arrays import Array, subdivided
from hfbcore.input.formulas.formula import Tree, evaluate, subtrees
from hfbcore.input.formulas.intervals import Bounds, bounds
from hfbcore.method.radial import FINEST, LONGEST, SHORTEST

_DECADES, _PER_DECADE = 12, 8  # of the first cells below a reach
_PIECES = 8  # of a cell that is cut
_HIDDEN = 0.25  # of its own size: a part of the formula may stray that far between two radii
_MOST_LANDMARKS = 20_000
_BALANCED = 1e-3  # two sizes this close may differ by rounding alone
_BISECTIONS = 56


@lru_cache(maxsize=256)
def landmarks(tree: Tree, reach: float) -> Array:
    """Return radii up to the reach, between which no bump or dip of the formula hides."""
    edges = reach * np.logspace(-_DECADES, 0, _DECADES * _PER_DECADE + 1)
    found, low, high = [edges], edges[:-1], edges[1:]
    while len(low) and sum(map(len, found)) < _MOST_LANDMARKS:
        cut = np.flatnonzero(_hides(tree, low, high) & (high - low > FINEST * high))
        edges = subdivided(low[cut], high[cut], _PIECES)[: _MOST_LANDMARKS // _PIECES]
        found.append(edges.ravel())
        low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    return np.unique(np.concatenate(found))


def _hides(tree: Tree, low: Array, high: Array) -> Array:
    """Say which intervals may hide structure.

    Each part of the formula is looked at alone, so that a small bump on a large background counts
    as well.
    """
    count = len(low)
    hides = np.zeros(count, bool)

    def watch(node: Tree, found: Bounds) -> None:
        if isinstance(node, tuple) and node[0] not in "+-*" and np.ndim(found[0]):
            (least, left, right), most = found[0].reshape(3, count), found[1][:count]
            hidden = np.maximum(np.minimum(left, right) - least, most - np.maximum(left, right))
            size = np.maximum(np.maximum(abs(left), abs(right)), np.finfo(float).tiny)
            hides[hidden > _HIDDEN * size] = True

    # A cell of no width gives the value at a point.
    least, most = bounds(tree, np.r_[low, low, high], np.r_[high, low, high], watch)
    with np.errstate(all="ignore"):
        return hides & (most[:count].astype(float) > least[:count].astype(float))


def zeros(tree: Tree, r: Array) -> list[float]:
    """Return the radii at which the formula changes sign, sought between neighbours in `r`."""
    positive = np.broadcast_to(evaluate(tree, {"r": r}) > 0, r.shape)
    changes = np.flatnonzero(positive[:-1] != positive[1:])
    low, high = r[changes], r[changes + 1]
    for _ in range(_BISECTIONS if len(changes) else 0):
        middle = (low + high) / 2
        same = (evaluate(tree, {"r": middle}) > 0) == positive[changes]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return [float(f"{zero:.14g}") for zero in high]


@lru_cache(maxsize=4096)
def shortest_length(tree: Tree) -> float:
    """Return the length below which the formula is a plain power of r.

    Below it no sum changes its leading term, and no function's argument passes 1.
    """
    r = np.geomspace(SHORTEST, LONGEST, 200).astype(np.longdouble)
    lengths = []
    for name, *operands in subtrees(tree):
        if name in ("*", "/", "sqrt", "abs", "step") or (
            name == "**" and isinstance(operands[1], float)
        ):
            continue
        sizes = [abs(evaluate(operand, {"r": r})) for operand in operands]
        with np.errstate(all="ignore"):
            balance = np.log(sizes[0] / sizes[1] if name in "+-" else sizes[-1]) + 0 * r
        clear = np.abs(balance) > _BALANCED
        lengths += r[clear][:-1][np.diff(balance[clear] > 0)].tolist()
    return float(min(lengths, default=np.inf))

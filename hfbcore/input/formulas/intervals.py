"""Interval arithmetic bounds a formula over whole cells of r, so that no narrow well escapes."""

from collections.abc import Callable

import numpy as np

from hfbcore.arrays import Array
from hfbcore.input.formulas.formula import WIDE_FUNCTIONS, Tree

Bounds = tuple[Array, Array]
Watcher = Callable[[Tree, Bounds], None]

_FALLING = ("acos", "arccos", "erfc")
_EVEN = ("abs", "cosh")
_QUOTIENTS = {"tan": ("sin", "cos"), "cot": ("cos", "sin")}
_RECIPROCALS = {"sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}
_DOMAINS = dict.fromkeys(("sqrt", "log", "log10"), (0, np.inf)) | {
    prefix + name: (1, np.inf) if name == "cosh" else (-1, 1)
    for name in ("sin", "cos", "tanh", "cosh")
    for prefix in ("a", "arc")
}


def bounds(tree: Tree, low: Array, high: Array, watch: Watcher | None = None) -> Bounds:
    """Return a lower and an upper bound of a formula over each cell [low, high].

    The bounds are in extended precision, and are infinite where the formula fails. `watch` is
    called with each operation of the formula and its bounds.
    """
    cells = low.astype(np.longdouble), high.astype(np.longdouble)

    def walk(node: Tree) -> Bounds:
        if not isinstance(node, tuple):
            return cells if isinstance(node, str) else (np.longdouble(node),) * 2  # type: ignore[return-value]
        if node[0] == "*" and node[1] == node[2]:
            node = ("**", node[1], 2.0)
        least, most = _apply(node[0], *map(walk, node[1:]))
        result = np.fmax(least, -np.inf), np.fmin(most, np.inf)  # NaN bounds nothing
        if watch:
            watch(node, result)
        return result

    with np.errstate(all="ignore"):
        least, most = walk(tree)
    return np.broadcast_to(least, low.shape), np.broadcast_to(most, low.shape)


def _apply(name: str, x: Bounds, *others: Bounds) -> Bounds:
    if not others:
        return _function(name, x)
    [y] = others
    if name == "+":
        return x[0] + y[0], x[1] + y[1]
    if name == "-":
        return x[0] - y[1], x[1] - y[0]
    if name == "**":
        return _power(x, y)
    return product(x, y if name == "*" else _reciprocal(y))


def product(x: Bounds, y: Bounds) -> Bounds:
    """Bound a product. An infinite bound is never reached, so 0 times it is 0."""
    a, b, c, d = (np.where((u == 0) | (v == 0), 0, u * v) for u in x for v in y)
    return np.minimum(np.minimum(a, b), np.minimum(c, d)), np.maximum(
        np.maximum(a, b), np.maximum(c, d)
    )


def _reciprocal(x: Bounds) -> Bounds:
    low, high = x
    return np.where((low < 0) & (high >= 0), -np.inf, 1 / high), np.where(
        (low <= 0) & (high > 0), np.inf, 1 / low
    )


def _size(x: Bounds) -> Bounds:
    return np.maximum(np.maximum(x[0], -x[1]), 0), np.maximum(-x[0], x[1])


def _power(x: Bounds, y: Bounds) -> Bounds:
    if np.ndim(y[0]):
        return _function("exp", product(y, _function("log", x)))
    power = abs(y[0])
    if power % 2 == 0:
        x = _size(x)
    elif power % 1:
        x = np.maximum(x[0], 0), x[1]
    x = x[0] ** power, x[1] ** power
    return _reciprocal(x) if y[0] < 0 else x


def _function(name: str, x: Bounds) -> Bounds:
    if name in _RECIPROCALS:
        return _reciprocal(_function(_RECIPROCALS[name], x))
    if name in _QUOTIENTS:
        above, below = (_function(part, x) for part in _QUOTIENTS[name])
        return product(above, _reciprocal(below))
    if name in ("sin", "cos"):
        return _wave(name, x)
    if name in _EVEN:
        x = _size(x)
    elif name in _DOMAINS:
        x = np.maximum(x[0], _DOMAINS[name][0]), np.minimum(x[1], _DOMAINS[name][1])
    low, high = map(WIDE_FUNCTIONS[name], x)
    return (high, low) if name in _FALLING else (low, high)


def _wave(name: str, x: Bounds) -> Bounds:
    ends = [WIDE_FUNCTIONS[name](np.asarray(end, float)) for end in x]
    first, last = (end / (2 * np.pi) - (name == "sin") / 4 for end in x)  # in turns from a crest
    crest, trough = (np.floor(last - turn) >= first - turn for turn in (0, 0.5))
    return np.where(trough, -1, np.minimum(*ends)), np.where(crest, 1, np.maximum(*ends))

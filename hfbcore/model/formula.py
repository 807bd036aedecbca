"""Formulas as trees of tuples. They are parsed and walked, never executed.

A tree is a float, a name, or (operation, operand, ...).
"""

import ast
import math
import re
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError, quoted, suggestion
from hfbcore.io.text import plain

Tree = float | str | tuple[Any, ...]

MAX_LENGTH = 2000
MAX_DEPTH = 100


def _special(name: str) -> Callable[[Array], Array]:
    def function(x: Array) -> Array:
        import scipy.special  # late: checking a sweep file seldom needs SciPy's start-up

        return getattr(scipy.special, name)(np.asarray(x, float))

    return function


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ["exp", "log", "log10", "sqrt", "abs"]},
    **{name: getattr(np, name) for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]},
    **{
        prefix + name: getattr(np, "arc" + name)
        for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]
        for prefix in ("a", "arc")
    },
    "cot": lambda x: 1 / np.tan(x),
    "sec": lambda x: 1 / np.cos(x),
    "csc": lambda x: 1 / np.sin(x),
    "coth": lambda x: 1 / np.tanh(x),
    "sech": lambda x: 1 / np.cosh(x),
    "csch": lambda x: 1 / np.sinh(x),
    "erf": _special("erf"),
    "erfc": _special("erfc"),
    "step": lambda x: np.heaviside(x, 0.5),
}
_SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    **FUNCTIONS,
}
_ALIASES = {"ln": "log", "heaviside": "step"}
_TOKEN = re.compile(r"(?P<number>(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?)|[^\W\d]\w*")
_GRAMMAR = "use numbers, names, + - * / ** ^, round brackets and functions such as exp(...)"
_HINTS = (
    (r"[<>]", "for r < 2 write step(2 - r)"),
    (r"\.(csv|tsv|txt|dat)$", "for a file write {table: FILE}"),
)


@lru_cache(maxsize=1024)
def parse(text: str) -> Tree:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula passes the limit of {MAX_LENGTH} characters; use a table")
    tokens: list[Tree] = []

    def placeholder(match: re.Match[str]) -> str:
        # Python's parser sees placeholders only, so `lambda` and `1.0D-3` are fine.
        tokens.append(float(match[0].lower().replace("d", "e")) if match["number"] else match[0])
        return f" t{len(tokens) - 1} "

    def convert(node: ast.expr, depth: int) -> Tree:
        if depth > MAX_DEPTH:
            raise RecursionError
        match node:
            case ast.Name(id=name):
                return _leaf(tokens[int(name[1:])])
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return (
                    "*",
                    -1.0 if isinstance(sign, ast.USub) else 1.0,
                    convert(operand, depth + 1),
                )
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _SYMBOLS:
                return (_SYMBOLS[type(op)], convert(left, depth + 1), convert(right, depth + 1))
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
                return (_function(tokens[int(name[1:])]), convert(argument, depth + 1))
        raise SyntaxError

    source = " ".join(_TOKEN.sub(placeholder, plain(text)).replace("^", "**").split())
    try:
        if not re.fullmatch(r"[t\d ()*/+-]+", source):
            raise SyntaxError
        with warnings.catch_warnings(action="ignore"):
            return convert(ast.parse(source, mode="eval").body, 0)
    except (RecursionError, MemoryError, SyntaxError) as error:
        if not isinstance(error, SyntaxError) or "nested" in str(error):
            raise InputError(f"the formula nests deeper than the limit of {MAX_DEPTH}") from None
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, text)), _GRAMMAR)
        raise InputError(f"cannot read the formula {quoted(text)}: {hint}") from None


def _leaf(token: Tree) -> Tree:
    if token in FUNCTIONS:
        raise InputError(f"'{token}' is a function; write {token}(...)")
    return math.pi if token in ("pi", "π") else token


def _function(token: Tree) -> str:
    name = _ALIASES.get(str(token), str(token))
    if name not in FUNCTIONS:
        hint = suggestion(name, FUNCTIONS) or f"; for a product write {name}*(...)"
        raise InputError(f"unknown function '{name}'{hint}")
    return name


def names(tree: Tree) -> set[str]:
    if isinstance(tree, tuple):
        return set().union(*map(names, tree[1:]))
    return {tree} if isinstance(tree, str) else set()


def substitute(tree: Tree, values: Mapping[str, float]) -> Tree:
    """Put numbers in place of names, and fold what becomes constant."""
    if not isinstance(tree, tuple):
        return float(values[tree]) if isinstance(tree, str) and tree in values else tree
    operands = [substitute(operand, values) for operand in tree[1:]]
    if all(isinstance(operand, float) for operand in operands):
        return float(evaluate((tree[0], *operands), {}))
    return (tree[0], *operands)


def evaluate(tree: Tree, values: Mapping[str, Any]) -> Any:
    def walk(node: Tree) -> Any:
        if isinstance(node, tuple):
            return _OPERATIONS[node[0]](*map(walk, node[1:]))
        return values[node] if isinstance(node, str) else node

    with np.errstate(all="ignore"):
        return walk(tree)


def subtrees(tree: Tree) -> list[tuple[Any, ...]]:
    if not isinstance(tree, tuple):
        return []
    return [tree, *(inner for operand in tree[1:] for inner in subtrees(operand))]

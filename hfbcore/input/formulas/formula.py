"""Formulas are held as trees of tuples. They are parsed and walked, never executed.

A tree is a float, a name, or (operation, operand, ...).
"""

import ast
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError, quoted, suggestion
from hfbcore.input.text import plain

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
    "round": np.rint,
}
_SATURATED = 2000  # exp(x) / (1 + exp(x))**2 is 0 long before extended precision overflows


def _saturating(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda x: function(np.minimum(np.maximum(x, -_SATURATED), _SATURATED))


# For extended precision, where a formula overflows on the way to a finite value.
WIDE_FUNCTIONS = FUNCTIONS | {
    name: _saturating(FUNCTIONS[name]) for name in ("exp", "sinh", "cosh")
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
    (r"[<>≤≥]", "for r < 2 write step(2 - r)"),
    (r"\.(csv|tsv|txt|dat|xlsx)$", "for a file write {table: FILE}"),
    (r"[×·⋅∙•∗]", "'{}' is not an operator; write * for a product"),
    (r"[÷∕⁄]", "'{}' is not an operator; write / for a quotient"),
    (r"[—‐‑‒]", "'{}' is a dash; write - for a minus"),
    (r"√", "write the root √x as sqrt(x)"),
    (r"\|", "write |x| as abs(x)"),
    (r"\\", "LaTeX is not read; " + _GRAMMAR),
    (r"[][{}]", "'{}' does not group; write round brackets"),
    (r"=", "write only what follows the ="),
    (r"\b(np|numpy|math)\.", "leave out '{}'"),
    (r"\d,\d", "write a decimal point, not a comma; a function takes one argument"),
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_POWER = re.compile(rf"([^\W{_RAISED}]*)([{_RAISED}]+)")
_FRACTION = re.compile("[¼-¾⅐-⅞]")


@lru_cache(maxsize=1024)
def parse(text: str) -> Tree:
    """Return the tree of a formula, or raise an InputError that says what to write instead."""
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
                factor = -1.0 if isinstance(sign, ast.USub) else 1.0
                return "*", factor, convert(operand, depth + 1)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _SYMBOLS:
                return (_SYMBOLS[type(op)], convert(left, depth + 1), convert(right, depth + 1))
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
                if isinstance(word := tokens[int(name[1:])], str):
                    return (_function(word), convert(argument, depth + 1))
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
        raise InputError(f"cannot read the formula {quoted(text)}: {_cause(plain(text))}") from None


def check_unset(unset: Iterable[str]) -> None:
    """Refuse a name without a value that is really typeset notation, such as r², and explain it.

    If it is given a value, r² is a parameter like any other.
    """
    for name in sorted(unset):
        if hint := _typeset(name):
            raise InputError(f"cannot read {quoted(name)}: {hint}")


def _cause(text: str) -> str:
    """Return why a formula does not parse, and what to write."""
    for pattern, hint in _HINTS:
        if found := re.search(pattern, text):
            return hint.replace("{}", found[0])
    if text.count("(") != text.count(")"):
        return f"it opens {text.count('(')} brackets and closes {text.count(')')}; pair them up"
    return _typeset(text) or _missing_operator(text) or _GRAMMAR


def _typeset(text: str) -> str:
    if found := _FRACTION.search(text):
        fraction = unicodedata.normalize("NFKC", found[0]).replace("⁄", "/")
        return f"write {found[0]} as ({fraction}), and * for a product"
    if not (found := _POWER.search(text)):
        return ""
    base, power = found[1], plain(unicodedata.normalize("NFKC", found[2]))
    if base in FUNCTIONS:
        inverse = power == "-1" and "a" + base in FUNCTIONS
        return f"write {found[0]}(x) as " + (f"a{base}(x)" if inverse else f"{base}(x)^{power}")
    return f"a superscript is not a power; write {found[0]} as {base}^{power}"


def _missing_operator(text: str) -> str:
    words = [found[0] for found in re.finditer(rf"{_TOKEN.pattern}|\S", text)]
    for left, right in pairwise(words):
        if left in FUNCTIONS or left in _ALIASES:
            if right != "(":
                return f"'{left}' is a function; write {left}(...)"
        elif (left == ")" or _TOKEN.match(left)) and (right == "(" or _TOKEN.match(right)):
            left, right = left.replace(")", "(...)"), "(...)" if right == "(" else right
            return f"a product needs its *; write {left}*{right}"
    return ""


def _leaf(token: Tree) -> Tree:
    if token in FUNCTIONS:
        raise InputError(f"'{token}' is a function; write {token}(...)")
    return math.pi if token in ("pi", "π") else token


def _function(word: str) -> str:
    name = _ALIASES.get(word, word)
    if name not in FUNCTIONS:
        check_unset([name])
        hint = suggestion(name, FUNCTIONS)
        product = f"{' For' if hint else '; for'} a product write {name}*(...)"
        raise InputError(f"unknown function '{name}'{hint}{product}")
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


def evaluate(tree: Tree, values: Mapping[str, Any], wide: bool = False) -> Any:
    operations = _OPERATIONS | WIDE_FUNCTIONS if wide else _OPERATIONS

    def walk(node: Tree) -> Any:
        if isinstance(node, tuple):
            return operations[node[0]](*map(walk, node[1:]))
        return values[node] if isinstance(node, str) else node

    with np.errstate(all="ignore"):
        return walk(tree)


def subtrees(tree: Tree) -> list[tuple[Any, ...]]:
    if not isinstance(tree, tuple):
        return []
    return [tree, *(inner for operand in tree[1:] for inner in subtrees(operand))]

"""A formula in r is split into a sum of strengths times shapes, however it is spelt.

The formula is multiplied out into products c * r^p * exp(-m r - b r^2) * (other factors). A product
of two sums is not multiplied out, unless that gives closed forms alone: the parts of (r - 300)^2
would cancel just where the particles are.
"""

import math
from collections import defaultdict
from functools import reduce
from typing import NamedTuple

from hfbcore.input.formulas.expression import Expression
from hfbcore.input.formulas.formula import Tree
from hfbcore.method.radial import Coulomb, Gaussian, RadialFunction, Yukawa

MAX_PRODUCTS = 32


class Product(NamedTuple):
    """This stands for r^power exp(-mass r - exponent r^2) times other factors."""

    power: float = 0.0
    mass: float = 0.0
    exponent: float = 0.0
    others: tuple[Tree, ...] = ()


Sum = dict[Product, float]


def split(tree: Tree, fully: bool = False) -> list[tuple[float, RadialFunction]]:
    """Return a formula's terms as pairs of a strength and a radial function.

    With `fully`, products of two sums are multiplied out even if their parts may cancel.
    """
    try:
        products = _expand(tree, fully)
    except ArithmeticError:
        products = _whole(tree)
    # Parts that blow up may cancel in the sum, as in (1 - exp(-r))**2 / r**2.
    if len(products) > 1 and any(p.power <= -2 or min(p.mass, p.exponent) < 0 for p in products):
        products = _factored(tree)
    strengths: dict[RadialFunction, float] = defaultdict(float)
    for product, strength in products.items():
        strengths[_shape(product)] += strength
    return sorted(((c, s) for s, c in strengths.items() if c != 0), key=lambda term: repr(term[1]))


def _shape(product: Product) -> RadialFunction:
    # Rounding lets exp(-(r/0.1)**2) and exp(-100*r**2) share a tensor.
    power, mass, exponent = (float(f"{number:.14g}") + 0.0 for number in product[:3])
    if not product.others:
        if power == -1 and exponent == 0 and mass >= 0:
            return Yukawa(mass) if mass else Coulomb()
        if power == 0 and mass == 0 and exponent > 0:
            return Gaussian(exponent)
    factors = list(product.others)
    if power:
        factors.append(("**", "r", power))
    if mass or exponent:
        factors.append(("exp", ("*", "r", ("-", -mass, ("*", exponent, "r")))))
    return Expression(reduce(lambda a, b: ("*", a, b), factors) if factors else 1.0)


def _whole(tree: Tree) -> Sum:
    return {Product(others=(tree,)): 1.0}


def _factored(tree: Tree) -> Sum:
    match tree:
        case ("*", float() as factor, rest) | ("*", rest, float() as factor):
            return _times({Product(): factor}, _factored(rest))
    return _whole(tree)


def _expand(tree: Tree, fully: bool) -> Sum:
    """Multiply a formula out, and return the strength of each product.

    A part that cannot be multiplied out, or would give too many products, stays one factor.
    """

    def expand(part: Tree) -> Sum:
        return _expand(part, fully)

    def times(left: Sum, right: Sum) -> Sum | None:
        products = _times(left, right)
        may_cancel = min(len(left), len(right)) > 1 and any(
            isinstance(_shape(product), Expression) for product in products
        )
        return None if may_cancel and not fully else products

    result: Sum | None = None
    match tree:
        case float():
            result = {Product(): tree}
        case "r" | ("abs", "r"):
            result = {Product(power=1.0): 1.0}
        case ("+", left, right):
            result = _plus(expand(left), expand(right))
        case ("-", left, right):
            result = _plus(expand(left), _times({Product(): -1.0}, expand(right)))
        case ("*", left, right):
            result = times(expand(left), expand(right))
        case ("/", left, right):
            result = _times(expand(left), expand(("**", right, -1.0)))
        case ("sqrt", base):
            result = _power(expand(base), 0.5)
        case ("**", base, float() as power):
            parts = expand(base)
            result = times(parts, parts) if len(parts) != 1 and power == 2 else _power(parts, power)
        case ("**", float() as base, argument) if base > 0:
            result = _exponential(_times({Product(): math.log(base)}, _expand(argument, True)))
        case ("exp", argument):
            result = _exponential(_expand(argument, True))
    return _whole(tree) if result is None or len(result) > MAX_PRODUCTS else result


def _plus(left: Sum, right: Sum) -> Sum:
    total = {p: left.get(p, 0.0) + right.get(p, 0.0) for p in (*left, *right)}
    return {product: strength for product, strength in total.items() if strength != 0}


def _times(left: Sum, right: Sum) -> Sum:
    total: Sum = defaultdict(float)
    for a, x in left.items():
        for b, y in right.items():
            others = tuple(sorted(a.others + b.others, key=repr))
            total[Product(a[0] + b[0], a[1] + b[1], a[2] + b[2], others)] += x * y
    return _plus(total, {})


def _power(base: Sum, power: float) -> Sum | None:
    if len(base) != 1:
        return None
    [(product, strength)] = base.items()
    if not power.is_integer() and (strength < 0 or product.others):
        return None
    others = tuple(("**", factor, power) for factor in product.others)
    scaled = Product(product[0] * power, product[1] * power, product[2] * power, others)
    return {scaled: strength**power}


def _exponential(argument: Sum) -> Sum | None:
    powers = [Product(power=float(p)) for p in range(3)]
    constant, linear, square = (argument.get(p, 0.0) for p in powers)
    if set(argument) - set(powers) or abs(constant) > 100 or linear * square < 0:
        return None  # the separate factors of a shifted Gaussian would overflow
    return {Product(mass=-linear, exponent=-square): math.exp(constant)}

"""This module builds a potential from a named force, a formula or a table's file."""

import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from hfbcore.errors import InputError, quoted
from hfbcore.input.formulas import formula
from hfbcore.input.formulas.splitting import split
from hfbcore.input.nuclear_forces import GognyForce, SkyrmeForce, nuclear_force
from hfbcore.method.potential import Potential

POTENTIALS = ("interaction", "external", "pairing_interaction")
NAMED_FORMULAS = {
    "gravity": ("-g/r", {"g": 1.0}),
    "nuclear": ("kappa/r + a*(1.5*exp(-4*r**2) - exp(-r**2))", {}),
}
USABLE_IN_FORMULAS = ("particles", "kinetic")
OPERATORS = ("P_sigma", "P_tau")
_DELTA = re.compile(r"\bdelta\s*\(")


def read_formula(
    key: str, source: Any, nuclear: bool
) -> tuple[formula.Tree, Mapping[str, float | None]]:
    """Return a potential's formula, and its parameters' defaults.

    The names of the forces between nucleons are known only if `nuclear` is true.
    """
    text, defaults = NAMED_FORMULAS.get(source.strip().lower(), (source, {}))
    force = nuclear_force(source)
    if force and nuclear and key == "interaction":
        return formula.parse(force.formula), force.parameters
    if key == "pairing_interaction" and text.strip().lower() == "none":
        raise InputError(f"{key}: write 0 for no pairing, or auto for the default force")
    if key == "pairing_interaction" and (isinstance(force, SkyrmeForce) or _DELTA.search(text)):
        raise InputError(
            f"{key}: {source} has zero range, and pairing with it has no limit to converge to; "
            "give a force of finite range, such as D1S"
        )
    if isinstance(force, GognyForce) and nuclear and key == "pairing_interaction":
        # As published: W1 and the like belong to `interaction`.
        return formula.substitute(formula.parse(force.formula), force.parameters), {}
    try:
        tree = formula.parse(text)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if any(node[0] == "round" and "r" in formula.names(node) for node in formula.subtrees(tree)):
        raise InputError(f"{key}: round of r has steps without end; write each one with step(...)")
    return tree, defaults


def build_potential(
    key: str, source: Any, values: dict[str, float], nuclear: bool = False
) -> Potential:
    """Return the potential of a name, a formula or a table, with these values of its parameters."""
    if (text := formula_of(source)) is not None:
        potential = _split(formula.substitute(read_formula(key, text, nuclear)[0], values))
    if not isinstance(source, dict):
        return potential
    from hfbcore.input.tables.tabulated import Multiplied, read_table  # late: few points have one

    try:
        table = read_table(Path(source["table"]))
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if text is not None:
        return Potential(tuple((c, Multiplied(table, radial)) for c, radial in potential.terms))
    if table.product:
        raise InputError(
            f"{key}: {source['table']} has the header {quoted(table.product)}, which is not the "
            "potential itself; say what to multiply it by, as in {table: FILE, times: 1/r} for "
            "r V(r) or times: -1/r for a charge Z(r), or times: 1 if it is the potential"
        )
    return Potential(((1.0, table),))


def formula_of(source: Any) -> str | None:
    """Return the text of a potential's formula, or None if it has none.

    For a table, it is the formula by which the table is multiplied.
    """
    text = source.get("times") if isinstance(source, Mapping) else source
    return text if isinstance(text, str) else None


@lru_cache(maxsize=4096)
def _split(tree: formula.Tree) -> Potential:
    return Potential(tuple(split(tree)), tuple(split(tree, fully=True)))

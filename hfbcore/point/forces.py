"""From a named force, a formula or a table's file to a potential."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from hfbcore.errors import InputError
from hfbcore.model import formula
from hfbcore.model.potential import Potential
from hfbcore.model.splitting import split
from hfbcore.model.tabulated import read_table
from hfbcore.point.nuclear_forces import nuclear_force

POTENTIALS = ("interaction", "external")
NAMED_FORMULAS = {
    "gravity": ("-g/r", {"g": 1.0}),
    "nuclear": ("kappa/r + a*(1.5*exp(-4*r**2) - exp(-r**2))", {}),
}
USABLE_IN_FORMULAS = ("particles", "kinetic")
OPERATORS = ("P_sigma", "P_tau")


def read_formula(key: str, source: Any, nuclear: bool) -> tuple[formula.Tree, dict[str, float]]:
    """And its parameters' defaults. The names of the forces between nucleons need `nuclear`."""
    text, defaults = NAMED_FORMULAS.get(source.strip().lower(), (source, {}))
    if nuclear and key == "interaction" and (force := nuclear_force(source)):
        text, defaults = force.formula, force.parameters
    try:
        return formula.parse(text), defaults
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def build_potential(
    key: str, source: Any, values: dict[str, float], nuclear: bool = False
) -> Potential:
    if source is None:
        return Potential()
    if isinstance(source, dict):
        try:
            return Potential(((1.0, read_table(Path(source["table"]))),))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    return _split(formula.substitute(read_formula(key, source, nuclear)[0], values))


@lru_cache(maxsize=4096)
def _split(tree: formula.Tree) -> Potential:
    return Potential(tuple(split(tree)), tuple(split(tree, fully=True)))

"""From a named force, a formula or a table's file to a potential."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from hfbcore.errors import InputError
from hfbcore.model import formula
from hfbcore.model.potential import Potential
from hfbcore.model.splitting import split
from hfbcore.model.tabulated import read_table

POTENTIALS = ("interaction", "external")
NAMED_FORMULAS = {
    "gravity": ("-g/r", {"g": 1.0}),
    "nuclear": ("kappa/r + a*(1.5*exp(-4*r**2) - exp(-r**2))", {}),
}
USABLE_IN_FORMULAS = ("particles", "kinetic")


def read_formula(key: str, source: Any) -> tuple[formula.Tree, dict[str, float]]:
    text, defaults = NAMED_FORMULAS.get(source.strip().lower(), (source, {}))
    try:
        return formula.parse(text), defaults
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def build_potential(key: str, source: Any, values: dict[str, float]) -> Potential:
    if source is None:
        return Potential()
    if isinstance(source, dict):
        try:
            return Potential(((1.0, read_table(Path(source["table"]))),))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    return _split(formula.substitute(read_formula(key, source)[0], values))


@lru_cache(maxsize=4096)
def _split(tree: formula.Tree) -> Potential:
    return Potential(tuple(split(tree)))

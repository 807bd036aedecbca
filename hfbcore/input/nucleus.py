"""This module reads a nucleus as a user names it, and fills in the keys that follow from it."""

import math
import re
from collections.abc import Collection
from functools import cache
from typing import Any

from hfbcore.errors import InputError, log, quoted
from hfbcore.input.keys import FIELDS
from hfbcore.input.nuclear_forces import SkyrmeForce, nuclear_force
from hfbcore.input.text import plain
from hfbcore.input.values import as_number

MAGIC_NUMBERS = (2, 8, 20, 28, 50, 82, 126, 184)
NUMBER_KEYS = ("protons", "neutrons", "nucleus")
_SKYRME_NAMES = {
    "spin_orbit": "W0", "density_strength": "t3", "density_exchange": "x3",
    "density_power": "alpha",
}  # fmt: skip
_LIGHTEST_NITROGEN = 9
_PLAIN_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_NAME = re.compile(r"\^?(\d{1,4})[- ]?([a-z]+)|([a-z]+)[- ]?(\d{1,4})")


def has_nucleons(names: Collection[str]) -> bool:
    """Say whether any of these keys counts nucleons."""
    return any(key in names for key in NUMBER_KEYS)


def with_nucleons(given: dict[str, Any]) -> dict[str, Any]:
    """Return the keys with `protons`, `neutrons`, `particles` and `nucleus` all filled in.

    The defaults of a named force are added too.
    """
    numbers = {key: as_count(key, given[key]) for key in NUMBER_KEYS[:2] if key in given}
    if "nucleus" in given:
        named = read_nucleus(given["nucleus"])
        for key in (key for key in numbers if numbers[key] != named[key]):
            raise InputError(
                f"{key} is {numbers[key]:g}, but the nucleus has {named[key]:g}; remove one of them"
            )
        numbers = named
    protons, neutrons = (numbers.get(key, 0.0) for key in NUMBER_KEYS[:2])
    if not protons + neutrons:
        raise InputError(
            "there are neither protons nor neutrons; give one of them a number above 0"
        )
    if "particles" in given and not math.isclose(
        as_count("particles", given["particles"]), protons + neutrons
    ):
        raise InputError(
            "protons and neutrons, or nucleus, stand in place of particles; remove it, "
            "or rename a parameter that has such a name"
        )
    force = nuclear_force(given.get("interaction"))
    if str(given.get("interaction")).strip().lower() == "nuclear":
        given = {"kappa": 0.0} | given  # `coulomb` is the repulsion of the protons alone
    counts = {"particles": protons + neutrons, "protons": protons, "neutrons": neutrons}
    for key, own in _SKYRME_NAMES.items() if isinstance(force, SkyrmeForce) else ():
        if given.get(key, FIELDS[key].default) != FIELDS[key].default:
            raise InputError(f"{key} is for Gogny's forces; a Skyrme force has {own} in its place")
    return (force.keys if force else {}) | given | counts | {"nucleus": name_of(protons, neutrons)}


def read_nucleus(value: Any) -> dict[str, float]:
    text = plain(str(value).translate(_PLAIN_DIGITS))
    match = _NAME.fullmatch(text.lower())
    if not match:
        raise InputError(
            f"nucleus should be a mass number and an element, as in 120Sn, not {quoted(value)}"
        )
    mass, word = int(match[1] or match[4]), match[2] or match[3]
    if word == "n" and "n" in text:
        _check_nitrogen(text, mass)
    protons = next((z for z, names in _elements().items() if word in map(str.lower, names)), None)
    if protons is None:
        raise InputError(
            f"nucleus: there is no element {quoted(word)}; or give protons and neutrons"
        )
    if mass < protons:
        raise InputError(
            f"nucleus: {_elements()[protons][0]} has {protons} protons, more than the mass number "
            f"{mass}, which counts protons and neutrons"
        )
    return {"protons": float(protons), "neutrons": float(mass - protons)}


@cache  # so that a sweep warns once
def _check_nitrogen(text: str, mass: int) -> None:
    """Warn that a name such as 12n is read as nitrogen, or refuse it if the mass is too low.

    Clusters of neutrons are written with the same small n.
    """
    remedy = f"give neutrons={mass} in its place, or write {mass}N"
    if mass < _LIGHTEST_NITROGEN:
        raise InputError(f"nucleus {quoted(text)} may mean neutrons or nitrogen; {remedy}")
    log.warning("nucleus %s is read as nitrogen; %s", quoted(text), remedy)


def name_of(protons: float, neutrons: float) -> str | None:
    if not (protons and protons.is_integer() and neutrons.is_integer()):
        return None
    names = _elements().get(int(protons))
    return f"{int(protons + neutrons)}{names[0]}" if names else None


def as_count(key: str, value: Any) -> float:
    try:
        if (number := as_number(value)) < 0:
            raise ValueError("should be 0 or more")
    except ValueError as error:
        raise InputError(f"{key} {error}, not {quoted(value)}") from None
    return number


@cache
def _elements() -> dict[int, tuple[str, str]]:
    import periodictable  # late: points with `particles` need not wait for it

    return {each.number: (each.symbol, each.name) for each in periodictable.elements if each.number}

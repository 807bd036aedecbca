"""Nuclear physicists write the numbers of nucleons as Z, N and A, and this module reads those.

They are not keys: if a formula has a parameter of one of these names, the name means that
parameter.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from hfbcore.errors import InputError
from hfbcore.input.nuclear_forces import nuclear_force
from hfbcore.input.nucleus import as_count, has_nucleons, read_nucleus

KEY_OF_SYMBOL = {"Z": "protons", "N": "neutrons"}
SYMBOLS = (*KEY_OF_SYMBOL, "A")


def symbols_count_nucleons(
    names: Collection[str], interactions: Iterable[Any], parameters: Collection[str]
) -> bool:
    """Say whether Z, N and A count nucleons.

    Either all three do or none does. Otherwise an N beside a formula's Z would make a nucleus with
    no protons.
    """
    return set(SYMBOLS).isdisjoint(parameters) and is_nuclear(names, interactions)


def is_nuclear(names: Collection[str], interactions: Iterable[Any]) -> bool:
    return has_nucleons(names) or any(map(nuclear_force, interactions))


def fixes_both_numbers(names: Collection[str]) -> bool:
    numbers = {KEY_OF_SYMBOL.get(name, name) for name in names} & {"protons", "neutrons", "A"}
    return "nucleus" in names or len(numbers) > 1


def without_symbols(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the same values, with `protons` and `neutrons` in place of Z, N and A."""
    symbols = {name: as_count(name, given[name]) for name in SYMBOLS if name in given}
    if not symbols:
        return dict(given)
    if not fixes_both_numbers(given):
        raise InputError(f"{next(iter(symbols))} alone names no nucleus; give two of Z, N and A")
    numbers = read_nucleus(given["nucleus"]) if "nucleus" in given else {}
    numbers |= {key: as_count(key, given[key]) for key in KEY_OF_SYMBOL.values() if key in given}
    for symbol, key in KEY_OF_SYMBOL.items():
        if symbol in symbols and numbers.setdefault(key, symbols[symbol]) != symbols[symbol]:
            raise InputError(
                f"{symbol} is {symbols[symbol]:g}, but there are {numbers[key]:g} {key}; remove one"
            )
    if "A" in symbols:
        rest = round(symbols["A"] - sum(numbers.values()), 12)
        if rest < 0 or (rest and len(numbers) == 2):
            counted = " and ".join(f"{number:g} {key}" for key, number in numbers.items())
            raise InputError(
                f"A is {symbols['A']:g}, but there are {counted}; A counts protons and neutrons"
            )
        numbers = dict.fromkeys(KEY_OF_SYMBOL.values(), rest) | numbers
    return {key: value for key, value in given.items() if key not in symbols} | numbers


def symbol_hint(name: str, nuclear: bool) -> str:
    """Return a hint on what to write for a symbol that nothing uses, or "" for any other name."""
    if name == "T":
        return "; did you mean 'temperature'?"
    if nuclear and name.upper() in SYMBOLS:
        key = KEY_OF_SYMBOL.get(name.upper())
        return f"; did you mean '{key}'?" if key else "; for a mass number give nucleus or neutrons"
    if name in ("N", "n"):
        return "; did you mean 'particles'? For a nucleus give protons and neutrons"
    return "; for a nucleus give protons and neutrons" if name in SYMBOLS else ""

"""A tied key is a formula of other keys, as in `n_b: round(10*r_max)`. It is a column, and no axis.

A parameter may serve only a tie, as `per_fm` does in `round(per_fm*r_max)`. The solver never sees
such a helper.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any

from hfbcore.for_sweeps import (
    KEY_OF_SYMBOL,
    InputError,
    as_number,
    formula,
    quoted,
    suggestion,
    to_number,
)
from hfbsweep.spec.columns import TEXT_KEYS
from hfbsweep.spec.grid import WHOLE_KEYS

Ties = dict[str, str]  # the formula of each tied key, after those of the keys that it uses
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_DIGITS = 15  # so that 3*0.1 is the point 0.3, as it is in a range


def names_in_ties(given: Mapping[str, Any]) -> set[str]:
    """Return the names that may turn out to serve a tie, so that a table can have their columns."""
    return {name for text in _candidates(given).values() for name in _NAME.findall(text)}


def read_ties(given: Mapping[str, Any], known: Collection[str], wanted: Collection[str]) -> Ties:
    """Return the ties of the `wanted` keys and of their helpers. The `known` names have values."""
    candidates, ties, pending = _candidates(given), {}, list(wanted)
    for key in pending:
        if key not in ties and _is_formula(candidates.get(key, ""), known):
            ties[key] = _checked(key, candidates[key], known)
            pending += sources(ties[key])
        for item in given[key] if isinstance(given.get(key), list) else ():
            if _candidates({key: item}) and _is_formula(item, known):
                raise InputError(
                    f"{key} has the formula {quoted(item)} in a list; write one formula, with a "
                    "parameter that has the list, as in n_b: round(per_fm*r_max)"
                )
    try:
        order = TopologicalSorter({key: sources(text) for key, text in sorted(ties.items())})
        return {key: ties[key] for key in order.static_order() if key in ties}
    except CycleError as error:
        circle = " follows from ".join(reversed(error.args[1]))
        raise InputError(f"the ties run in a circle: {circle}; give one of them numbers") from None


def _candidates(given: Mapping[str, Any]) -> Ties:
    """Return the numeric keys whose values have a name in them."""
    return {
        key: text
        for key, text in given.items()
        if isinstance(text, str) and key not in TEXT_KEYS
        if to_number(text) is None and _NAME.search(text)
    }


def _is_formula(text: str, known: Collection[str]) -> bool:
    """Tell a formula from a word such as `auto`, and from a slip such as `3 fm`."""
    return bool(re.search(r"[-+*/^(]", text)) or any(
        name in known or KEY_OF_SYMBOL.get(name) in known for name in _NAME.findall(text)
    )


def _checked(key: str, text: str, known: Collection[str]) -> str:
    """Return a formula whose names all have values. Z and N are spelt out, as their keys are."""
    spelt = {s: name for s, name in KEY_OF_SYMBOL.items() if s not in known and name in known}
    text = _NAME.sub(lambda name: spelt.get(name[0], name[0]), text)
    try:
        names = sources(text)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if not names:
        raise InputError(f"{key} {quoted(text)} should be a number, or a formula of other keys")
    for name in (name for name in names if name not in known or name in TEXT_KEYS):
        hint = suggestion(name, known) or "; a tie can use only keys that are given numbers"
        raise InputError(f"{key}: {quoted(name)} has no number in this study{hint}")
    return text


def sources(text: str) -> list[str]:
    return sorted(formula.names(formula.parse(text)))


def followers(ties: Ties, moved: Iterable[str | None]) -> list[str]:
    """List the tied keys that change when these do."""
    changing, found = set(moved), []
    for key, text in ties.items():
        if changing.intersection(sources(text)):
            changing.add(key)
            found.append(key)
    return found


def tied_values(ties: Ties, settings: Mapping[str, Any]) -> dict[str, float]:
    """Return the value of each tied key at a point."""
    values: dict[str, float] = {}
    for key, text in ties.items():
        numbers = {n: _number(key, n, values.get(n, settings.get(n))) for n in sources(text)}
        value = float(f"{formula.evaluate(formula.parse(text), numbers):.{_DIGITS}g}")
        if key in WHOLE_KEYS and value % 1 > 0:
            raise InputError(f"{key} comes to {value:g}, but must be whole; write round({text})")
        values[key] = value
    return values


def _number(key: str, name: str, value: Any) -> float:
    with suppress(ValueError):
        return as_number(value)
    raise InputError(f"{key} is tied to {name}, which has no number; give it one")

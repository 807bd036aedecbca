"""What a user would try next, on reading one of our messages."""

import re
from collections.abc import Iterator
from typing import Any

from hfbcore import InputError
from hfbcore.input.keys import BASIS_KEYS, KEYS
from hfbcore.points import make_point

Values = dict[str, Any]
_KEY = "|".join(sorted([*KEYS, "j_squared"], key=len, reverse=True))
_SET = re.compile(rf"\b({_KEY})(?:=|: |(?<=algorithm) |(?<=basis) (?=auto))([\w./^-]*\w)")
_REMOVE = re.compile(rf"(?:remove|leave|in place of) ((?:(?:{_KEY})\b(?:, )?)+)(?! out pairing)")
_GIVE = re.compile(rf"give ((?:(?:{_KEY})\b(?:, | and )?)+)(?![=:])")
_RAISE = re.compile(rf"(?:raise|vary|lower) ({_KEY})\b")
_USUAL = {"r_max": 8, "n_b": 10, "l_max": 2, "shells": 4, "oscillator_length": 1}
_HAVE_DEFAULTS = "tolerance", "max_iterations", "oscillator_length"
_MOST_STEPS = 4  # a point may have that many faults of its own


def followed(point: Values, message: str) -> Iterator[Values]:
    """The point as each of the message's remedies would leave it."""
    cause, _, advice = message.partition("; ")
    named = [key for key in re.findall(rf"\b({_KEY})\b", cause) if key in point]
    for remedy in re.split(r",? or (?!the like)", advice):
        if "one of them" in remedy:
            yield from (point | {key: None} for key in named)
        change: Values = dict(_SET.findall(remedy))
        for keys in _GIVE.findall(remedy):
            change |= {k: point.get(k) or _USUAL[k] for k in re.findall(_KEY, keys) if k in _USUAL}
        for key in _RAISE.findall(remedy):
            if point.get(key) is None and key not in _HAVE_DEFAULTS:
                change[key] = _USUAL.get(key)
        gone = re.findall(_KEY, " ".join(_REMOVE.findall(remedy)))
        gone += named[:1] * bool(re.search("remove it|in its place", remedy))
        if "other basis" in remedy:
            gone += ["r_max", *(key for keys in BASIS_KEYS.values() for key in keys)]
        if change or gone:
            yield point | dict.fromkeys(gone) | change


def refusal(point: Values) -> str | None:
    try:
        make_point(point)
    except InputError as error:
        return str(error)
    return None


def dead_ends(point: Values, message: str, steps: int = _MOST_STEPS) -> Iterator[str]:
    """The remedies that lead to no point that is accepted.

    That of a warning must do so at once. A refused point may have other faults to mend first.
    """
    for changed in followed(point, message):
        changed = {key: value for key, value in changed.items() if value is not None}
        if (again := refusal(changed)) is None:
            continue
        if again == message or not steps or refusal(point) is None:
            yield f"{message!r} leads to {again!r}"
        else:
            yield from dead_ends(changed, again, steps - 1)

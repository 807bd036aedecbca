"""The results of earlier releases that are known to be wrong, and so are solved again."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple


class Correction(NamedTuple):
    since: str  # the first release that gets it right
    applies: Callable[[dict[str, Any]], bool]  # to a stored record
    reason: str


CORRECTIONS: list[Correction] = []


def release_number(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))


def correction_of(version: str, record: dict[str, Any]) -> str | None:
    """Why a record of that release cannot be trusted, if so."""
    for since, applies, reason in CORRECTIONS:
        if release_number(version) < release_number(since) and applies(record):
            return reason
    return None

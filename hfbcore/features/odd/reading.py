"""This module reads and writes `blocking`, which names the blocked sector of each odd species.

Its values look like `lowest`, `h11/2` or `n:f7/2 p:g9/2`.
"""

import re

from hfbcore.errors import InputError, quoted
from hfbcore.input.keys import Point
from hfbcore.input.text import plain
from hfbcore.method.sectors import LETTERS, LETTERS_OF_L, Sectors
from hfbcore.search.options import Blocked

_ITEM = re.compile(r"(?:([np]):)?(?:lowest|(\d*)([a-z])(?:_?(\d{1,3})/2)?)")
_EACH = ["n"], ["p"], ["n", "p"]


def read_blocking(text: str, point: Point) -> Blocked:
    """Return the named sector for each species, whether or not its number is odd."""
    words = re.sub(r"\s*:\s*", ":", plain(text).lower()).replace(",", " ").split()
    matches = [match for word in words if (match := _ITEM.fullmatch(word))]
    prefixes = [match[1] for match in matches]
    is_one, is_each = prefixes == [None], point.has_nucleons and sorted(map(str, prefixes)) in _EACH
    if len(matches) < len(words) or not (is_one or is_each):
        sector = (
            "h11/2, or one for each species as in 'n:f7/2 p:g9/2'" if point.has_nucleons else "d"
        )
        raise InputError(
            f"blocking should be none, lowest or a sector such as {sector}, not {quoted(text)}"
        )
    named = {match[1]: _sector(match, point) for match in matches}
    return {q: named.get(LETTERS[q], named.get(None)) for q in point.model.numbers}


def _sector(match: re.Match[str], point: Point) -> tuple[int, int] | None:
    """Return l and 2 (j - l) of one item of `blocking`, or None for `lowest`."""
    _, number, letter, twice_j = match.groups()
    letters, by_j = LETTERS_OF_L[point.has_nucleons], True in point.model.spins
    if letter is None:
        return None
    if letter not in letters:
        raise InputError(f"blocking: there is no sector {letter}; they are {' '.join(letters)}")
    l = letters.index(letter)
    spins = (1,) if l == 0 else (-1, 1)
    names = [f"{letter}{2 * l + spin}/2" for spin in spins] if by_j else [letter]
    spin = int(twice_j) - 2 * l if twice_j else 0
    if not ((spin in spins if by_j else not twice_j) or (l == 0 and spin in (0, 1))):
        why = "" if by_j else ", since the force does not split a level by j"
        raise InputError(f"blocking: write {' or '.join(names)}{why}, not {quoted(match[0])}")
    if number:
        raise InputError(
            f"blocking takes the lowest quasiparticle of a sector; leave the {number} out of "
            f"{quoted(match[0])}, and see hfb_blocked for the level that it is"
        )
    return l, (spin or 1) if by_j else 0


def blocking_text(sectors: Sectors, blocked: list[int]) -> str:
    """Return the value of `blocking` that names these sectors."""
    prefixes = [f"{LETTERS[species]}:" if sectors.nuclear else "" for species in sectors.species]
    return " ".join(prefixes[index] + sectors.name(index) for index in blocked)

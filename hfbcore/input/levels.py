"""This module reads the names of levels, as in `1p`, `n:1f7/2` or `up:2s`."""

import re
from typing import NamedTuple

from hfbcore.errors import InputError, quoted
from hfbcore.input.text import plain
from hfbcore.method.sectors import LETTERS_OF_L, Label, Sectors

_NAME = re.compile(r"(?:([a-z]+):)?(\d{1,4})([a-z])(?:_?(\d{1,3})[/_]2)?")


class NamedLevel(NamedTuple):
    """A `NamedLevel` identifies one eigenvalue of h_G that a user has asked for."""

    name: str  # as in its columns: 1f7_2_n
    sector: Label
    below: int  # how many levels of its sector lie below it


def read_levels(text: str, sectors: Sectors, numbering: str | None, place: str) -> list[NamedLevel]:
    """Return the levels that a text names.

    A name without a species stands for that level of each species. Without a `numbering`, a name
    that the radial and the atomic numbering would read differently is refused.
    """
    words = re.split(r"[\s,;]+", re.sub(r"\s*:\s*", ":", plain(text).lower()).strip(" ,;"))
    try:
        return list(dict.fromkeys(each for w in words for each in _read(w, sectors, numbering)))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _read(word: str, sectors: Sectors, numbering: str | None) -> list[NamedLevel]:
    """Return the level that one name stands for, in each species that the name covers."""
    letters, match = LETTERS_OF_L[sectors.nuclear], _NAME.fullmatch(word)
    if not match or match[3] not in letters:
        example = "n:1f7/2" if sectors.has_spin else "2s"
        raise InputError(f"{quoted(word)} is not the name of a level; write one such as {example}")
    species, number, l = match[1], int(match[2]), letters.index(match[3])
    first = 1 + l * (numbering == "atomic")
    if numbering is None and 0 < l < number:
        raise InputError(
            f"an atom's {number}{match[3]} is the paper's {number - l}{match[3]}; add "
            "numbering=atomic for the first, or numbering=radial to count each sector from 1"
        )
    if number < first:
        raise InputError(f"there is no {word}; write {first}{match[3]} for that sector's lowest")
    if l > sectors.l_max:
        raise InputError(f"{word} has l = {l}, which the basis lacks; raise l_max or shells")
    of_l = [index for index in range(len(sectors)) if sectors.l[index] == l]
    j = f"{match[4]}/2" if match[4] else "1/2" if l == 0 and sectors.has_spin else ""
    found = [index for index in of_l if sectors.name(index) == match[3] + j]
    if not (found := [i for i in found if species in (None, sectors.species_name(i))]):
        names = (f"{sectors.species_name(i) or ''}:{number}{sectors.name(i)}" for i in of_l)
        raise InputError(f"there is no {word}; write {' or '.join(n.lstrip(':') for n in names)}")
    stem = f"{number}{match[3]}{j.replace('/', '_')}"
    named = {f"{stem}_{sectors.species_name(i) or ''}".strip("_"): i for i in found}
    return [NamedLevel(name, sectors.labels[i], number - first) for name, i in named.items()]

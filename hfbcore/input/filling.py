"""A filling gives the particles by sector, as in `s4 p6`, or by shell, as in `1s2 2s2 2p6`."""

import re
from itertools import count

from hfbcore.arrays import Array
from hfbcore.errors import InputError, quoted
from hfbcore.method.sectors import LETTERS_OF_L

_LETTERS = LETTERS_OF_L[False]
_ITEM = rf"([{_LETTERS}])(\d+(?:\.\d*)?|\.\d+)"
_SHELL = re.compile(rf"(\d{{1,3}}){_ITEM}")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"


def read_filling(text: str) -> dict[int, float]:
    """Return the particles in each sector l, from a text that lists sectors or shells."""
    if not re.fullmatch(rf"\s*({_ITEM}[\s,]*)+", text.lower()):
        return _sum_by_sector(_read_shells(text))
    counts: dict[int, float] = {}
    for letter, particles in re.findall(_ITEM, text.lower()):
        if _LETTERS.index(letter) in counts:
            raise InputError(f"filling names sector {letter} twice; give its total once")
        counts[_LETTERS.index(letter)] = float(particles)
    return counts


def _read_shells(text: str) -> dict[tuple[int, int], float]:
    """Return the particles in each shell (n, l)."""
    lowered = re.sub(f"([{_RAISED}]+)", r"\1 ", text.lower().replace("^", ""))
    words = lowered.translate(str.maketrans(_RAISED + ",", "0123456789 ")).split()
    matches = [match for word in words if (match := _SHELL.fullmatch(word))]
    if not words or len(matches) < len(words):
        raise InputError(
            f"filling {quoted(text)} should list particles by sector, as in 's4 p6', or every "
            "shell with its count, as in '1s2 2s2 2p6'"
        )
    shells: dict[tuple[int, int], float] = {}
    for match in matches:
        n, l, particles = int(match[1]), _LETTERS.index(match[2]), float(match[3])
        if n == 0:
            raise InputError(f"filling: there is no shell {_name(n, l)}; number shells from 1")
        if (n, l) in shells:
            raise InputError(f"filling names shell {_name(n, l)} twice; give its count once")
        if particles > _capacity(l):
            raise InputError(
                f"filling puts {particles:g} particles in {_name(n, l)}, which holds "
                f"{_capacity(l)}; move the rest to another shell"
            )
        shells[n, l] = particles
    return shells


def _sum_by_sector(shells: dict[tuple[int, int], float]) -> dict[int, float]:
    """Add up the shells of each l, and refuse particles above a shell that is not full."""
    # Atoms number a sector's shells from l + 1, and nuclei from 1.
    nuclear = next((_name(n, l) for n, l in shells if n <= l), None)
    counts: dict[int, float] = {}
    for (n, l), particles in shells.items():
        lowest = 1 if nuclear else l + 1
        unfilled = next(m for m in count(lowest) if shells.get((m, l), 0) < _capacity(l))
        if particles and unfilled < n:
            numbering = f" (atoms have no {nuclear}, so each l is numbered from 1, as in nuclei)"
            raise InputError(
                f"filling has particles in {_name(n, l)} while {_name(unfilled, l)} is not full"
                f"{numbering if nuclear and l else ''}; each sector fills from its lowest shell, "
                "so fill that first"
            )
        counts[l] = counts.get(l, 0.0) + particles
    return counts


def _capacity(l: int) -> int:
    return 2 * (2 * l + 1)


def _name(n: int, l: int) -> str:
    return f"{n}{_LETTERS[l]}"


def filling_text(counts: Array) -> str:
    names = [*_LETTERS, *(f"l{l}:" for l in range(len(_LETTERS), len(counts)))]
    return " ".join(f"{names[l]}{n:.6g}" for l, n in enumerate(counts) if n > 1e-7 * counts.max())

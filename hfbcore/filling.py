"""Particles by sector, written as in `s4 p6`."""

import re

from hfbcore.arrays import Array
from hfbcore.errors import InputError, quoted

_LETTERS = "spdfghiklmnoqrtuv"
_ITEM = rf"([{_LETTERS}])(\d+(?:\.\d*)?|\.\d+)"


def read_filling(text: str) -> dict[int, float]:
    if not re.fullmatch(rf"\s*({_ITEM}[\s,]*)+", text.lower()):
        raise InputError(f"filling {quoted(text)} should list particles by sector, as in 's4 p6'")
    counts: dict[int, float] = {}
    for letter, count in re.findall(_ITEM, text.lower()):
        if _LETTERS.index(letter) in counts:
            raise InputError(f"filling names sector {letter} twice; give its total once")
        counts[_LETTERS.index(letter)] = float(count)
    return counts


def filling_text(counts: Array) -> str:
    names = [*_LETTERS, *(f"l{l}:" for l in range(len(_LETTERS), len(counts)))]
    return " ".join(f"{names[l]}{n:.6g}" for l, n in enumerate(counts) if n > 1e-7 * counts.max())

"""This module lists a point's levels by name, for its fixed plot and for the explorer alike."""

import re
from typing import Any, NamedTuple

from hfbcore.for_sweeps import SPECIES, Sector

_HELD = 1e-6  # of the fullest level: less counts as empty
_EMPTY_SHOWN = 3
_ENDINGS = {1: "st", 2: "nd", 3: "rd"}


class Level(NamedTuple):
    energy: float
    share: float  # how full it is
    words: str  # its name, and what it holds


class Scheme(NamedTuple):
    kind: str  # of its levels
    note: str  # on the words beside each
    columns: dict[str, list[Level]]  # under each heading, from the lowest


def level_scheme(details: dict[str, Any]) -> Scheme | None:
    theory = "hfb" if "hfb" in details else "hf"
    last = details.get(theory, {})
    columns = {
        species: [
            Level(energy, held / capacity, f"{name}: {round(held, 2):g}")
            for name, energy, held, capacity in last[letter]["levels"]
        ]
        for letter, species in SPECIES.items()
        if letter in last
    }
    if last.keys() & {"up", "down"}:
        for levels in columns.values():
            levels[:] = [level._replace(words=_with_ordinal(level.words)) for level in levels]
        return Scheme("HF level", "particles in each level", columns)
    if columns:
        return Scheme(f"canonical {theory.upper()} level", "nucleons in each level", columns)
    return _plain_scheme(details["hf"], details.get("hfb")) if "hf" in details else None


def _plain_scheme(hf: dict[str, Any], hfb: dict[str, Any] | None) -> Scheme:
    order = sorted(
        (energy, l, n) for l, sector in enumerate(hf["levels"]) for n, energy in enumerate(sector)
    )
    least = _HELD * max(map(max, hf["occupations"]))
    last = max(index for index, (_, l, n) in enumerate(order) if hf["occupations"][l][n] > least)
    levels = []
    for energy, l, n in order[: last + 1 + _EMPTY_SHOWN]:
        held = hf["occupations"][l][n]
        words = f"{_ordinal(n + 1)} {Sector(None, l, None).name}: {round(held, 3) + 0.0:g}"
        if hfb and n < len(hfb["occupations"][l]):
            words += f" ({hfb['occupations'][l][n]:z.3f})"
        levels.append(Level(energy, held / (2 * (2 * l + 1)), words))
    note = "particles in each level: HF (HFB)" if hfb else "particles in each level"
    return Scheme("HF level", note, {"": levels})


def _with_ordinal(words: str) -> str:
    return re.sub(r"^\d+", lambda number: _ordinal(int(number[0])) + " ", words)


def _ordinal(n: int) -> str:
    """Write 1st or 2nd, because the first p level is 1p in a nucleus, but 2p in an atom."""
    return f"{n}{'th' if n // 10 == 1 else _ENDINGS.get(n % 10, 'th')}"

"""A job's name says its study and its part of the grid, as binding/r_max_3+a_6..20 does.

Names reach wildcards, shells and schedulers, so they hold only letters, digits and `_.+-`.
"""

import re
from collections.abc import Container, Iterable, Sequence
from typing import Any

from hfbsweep.files import digest

STUDY = r"(?:paper/)?[A-Za-z0-9_.-]+"
PART = r"[A-Za-z0-9_.+-]+"
_LONGEST_WORD, _LONGEST_PART = 30, 100


def of(wildcards: Any) -> str:
    return f"{wildcards.study}/{wildcards.part}"


def study_name(folder: str) -> str:
    """Return a plain folder's name as it is. Any other gets a hash, since two may look alike."""
    if re.fullmatch(rf"(paper/)?\w[\w-]{{0,{_LONGEST_WORD}}}", folder, re.ASCII):
        return folder
    return f"{_word(folder)}.{digest(folder)[:6]}"


def part_name(places: Sequence[dict[str, Any]], purposes: Iterable[str] = ()) -> str:
    """Name a part of the grid. `purposes` name the searches or the limits of a job of lines."""
    words = [_word(purpose) for purpose in dict.fromkeys(purposes)]
    for key in dict.fromkeys(key for place in places for key in place):
        values = list(dict.fromkeys(place[key] for place in places if key in place))
        words.append(f"{_word(key)}_{_span(values)}")
    while len("+".join(words)) > _LONGEST_PART:
        words.pop()
    return "+".join(words) or "point"


def unused(name: str, taken: Container[str]) -> str:
    numbered, count = name, 1
    while numbered in taken:
        count += 1
        numbered = f"{name}+batch_{count}"
    return numbered


def for_scheduler(job: str) -> str:
    """Return the name for the queue. Grid Engine and PBS want a letter first."""
    return ("" if job[0].isalpha() else "study_") + job.replace("/", ".")


def _span(values: list[Any]) -> str:
    if all(isinstance(value, int | float) for value in values):
        return "..".join(dict.fromkeys(f"{end:.6g}" for end in (min(values), max(values))))
    return "..".join(dict.fromkeys(map(_word, (values[0], values[-1]))))


def _word(value: Any) -> str:
    return re.sub(r"\W+", "_", str(value), flags=re.ASCII).strip("_")[:_LONGEST_WORD] or "x"

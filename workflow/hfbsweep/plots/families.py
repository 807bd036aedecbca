"""This module says which rows of a study belong on one curve, also where its table is ragged.

`places` is a DataFrame with a column for each axis, and a row for each point. Against x = a:

    particles  n_b   a
            4   20  12     `particles` repeats its values, so it marks other systems. It is held,
            4   30  15     and each value gets a curve. On each of those `n_b` takes a new value
            6   20   8     with each a, and only rises. It is tied to a, so it follows along.
            6   40  11
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from hfbsweep.analysis.lines import line_numbers
from hfbsweep.spec.columns import is_number


def varying(places: pd.DataFrame) -> list[str]:
    return [key for key in places if places[key].nunique() > 1]


def places_of_lines(places: pd.DataFrame, along: str) -> pd.DataFrame:
    """Return the place of each line along an axis. It has a label if all its rows share one."""
    lines = places.groupby(np.array(line_numbers(places, [along, "label"])))
    dropped = [along]
    if "label" in places and lines.label.nunique().max() > 1:
        dropped.append("label")
    return lines.head(1).drop(columns=dropped)


def telling_apart(places: pd.DataFrame, first: Collection[str] = ()) -> list[str]:
    """Return the fewest axes that tell the rows apart, taking those given first."""
    axes = varying(places)
    chosen = [key for key in axes if key in first]

    def distinct(keys: list[str]) -> int:
        return len(places[keys].drop_duplicates()) if keys else 1

    while distinct(chosen) < distinct(axes):
        chosen.append(max(axes, key=lambda key: (distinct([*chosen, key]), key == "label")))
    return [key for key in axes if key in chosen]


def held_and_following(
    places: pd.DataFrame, x: str, named: list[str]
) -> tuple[list[str], list[str]]:
    """Return the axes that a curve must hold beside the `named`, and those that change with x."""
    others = [key for key in varying(places) if key not in (x, *named)]

    def lines(held: list[str]) -> np.ndarray:
        return np.array(line_numbers(places, [x, *(key for key in others if key not in held)]))

    def changes(key: str, held: list[str]) -> bool:
        return bool(places[key].groupby(lines(held)).nunique().max() > 1)

    held: list[str] = []
    while astray := [key for key in others if not _follows(places[key], places[x], lines(held))]:
        held.append(min(astray, key=lambda key: (places[key].nunique(), key != "label")))
    for key in held.copy():  # a later one may have made it needless
        if not changes(key, rest := [each for each in held if each != key]):
            held = rest
    is_joined = any(map(is_number, places[x]))
    follows = [key for key in others if is_joined and key != "label" and changes(key, held)]
    return [key for key in others if key in held], follows


def _follows(axis: pd.Series, x: pd.Series, lines: np.ndarray) -> bool:
    """Say whether an axis is, on each line, either constant or tied to x.

    A tied axis takes a new value with each x, and its numbers only rise or only fall. One that
    repeats or turns back marks other systems. Words as x are not joined, so there any will do.
    """
    pairs = pd.DataFrame({"line": lines, "x": x, "axis": axis}).drop_duplicates()
    counts, sizes = pairs.groupby("line").nunique(), pairs.groupby("line").size()
    is_tied = sizes == counts.x  # each x has one value of the axis
    if is_tied[counts.axis > 1].any() and any(map(is_number, x)):
        numbers = pairs.map(lambda value: value if is_number(value) else np.nan).sort_values("x")
        steps = np.sign(numbers.axis.groupby(numbers.line).diff())
        is_tied &= sizes == counts.axis  # none comes twice
        is_tied &= steps.groupby(numbers.line).nunique() <= 1  # all steps have one sign
    return bool((is_tied | (counts.axis == 1)).all())

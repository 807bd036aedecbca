"""This module decides which plots a study gets, and what goes on which axis. Nothing here draws.

A curve may join only rows of one line. So each axis beside x is either held, by `where`, `by` or a
panel, or it follows from x, and then the legend says so.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from hfbcore.for_sweeps import InputError, quoted
from hfbsweep.plots.defaults import default_plots
from hfbsweep.plots.families import held_and_following, places_of_lines, telling_apart, varying
from hfbsweep.spec.columns import is_number, is_same
from hfbsweep.spec.keys import LONGEST_NAME, TABLE_NAMES, PlotKeys, ReferenceKeys
from hfbsweep.spec.study import Find, Study
from hfbsweep.spec.ties import followers

_MAP_FROM = 7  # values on the second axis; fewer make a family of curves
_MOST_APPROACHES = 12  # to their limits, each in a panel of its own


@dataclass(frozen=True)
class Plot:
    name: str
    keys: PlotKeys  # as the user gave them
    y: list[str] = field(default_factory=list)  # none for the plots of a single point
    x: str = ""
    by: str = ""  # a curve for each value or, in a map, the vertical axis
    is_map: bool = False
    panels: list[str] = field(default_factory=list)
    follows: list[str] = field(default_factory=list)  # the axes that change along a curve with x
    untold: list[str] = field(default_factory=list)  # any that differ between curves beside those
    where: dict[str, Any] = field(default_factory=dict)
    references: list[ReferenceKeys] = field(default_factory=list)
    traced: str = ""  # the axis that runs along each curve, if x is another column
    finds: list[Find] = field(default_factory=list)  # whose results are drawn; y is their axis


def plan_plots(study: Study) -> list[Plot]:
    places = pd.DataFrame(study.places, dtype=object)
    if not varying(places):
        return [Plot(name, PlotKeys.model_construct()) for name in ("density", "levels")]
    names = [keys.name.casefold() for keys in study.plot if keys.name]
    if len(set(names)) < len(names):
        raise InputError(f"plot: two plots have the name {quoted(max(names, key=names.count))}")
    plots: list[Plot] = []
    taken = {*TABLE_NAMES, *names}
    for keys in study.plot or default_plots(study, places):
        for index, plot in enumerate(_plots_for(keys, study, places)):
            stem = keys.name or re.sub(r"[^\w]", "_", plot.name)
            name = stem = stem.encode()[:LONGEST_NAME].decode(errors="ignore")
            while name.casefold() in taken and (index or not keys.name):
                name = f"{stem}_{len(plots) + 1}" if name == stem else name + "_"
            taken.add(name.casefold())
            plots.append(replace(plot, name=name))
    return plots


def _plots_for(keys: PlotKeys, study: Study, places: pd.DataFrame) -> Iterator[Plot]:
    """Yield one plot, or one for each axis along which its columns were searched."""
    searched = [find.along for find in study.find]
    if keys.crossings:
        yield from _plots_of_searches(keys, study, places)
        return
    is_setting = keys.x not in places and study.entries[0].settings.get(keys.x or "") is not None
    if keys.x is None or keys.x in varying(places) or (is_setting and keys.x not in study.ties):
        extrapolated = [
            limit.axis for limit in study.extrapolate if limit.of in keys.y and not limit.find
        ]
        yield _arrange(keys, keys.x, places, searched, extrapolated)
    elif keys.map:
        choice = ", ".join(varying(places))
        raise InputError(f"plot: the x of a map should be an axis; choose from {choice}")
    else:
        yield _traced(keys, study, places, searched)


def _traced(keys: PlotKeys, study: Study, places: pd.DataFrame, searched: list[str]) -> Plot:
    """Arrange a plot whose x is a column. Its curves run along an axis that moves that column."""
    moving = [axis for axis in places if keys.x in followers(study.ties, [axis])]
    plot = _arrange(keys, None, places, moving or searched, [])
    return replace(plot, x=str(keys.x), traced=plot.x, is_map=False)


def _plots_of_searches(keys: PlotKeys, study: Study, places: pd.DataFrame) -> Iterator[Plot]:
    named, together = [keys.x, keys.by, keys.map, *keys.panels], defaultdict(list)
    for column in dict.fromkeys(keys.crossings):
        own = [find for find in study.find if find.zero_of == column]
        for find in [each for each in own if each.along not in named] or own:
            together[find.along, find.seeks].append(find)
    for (along, seeks), finds in together.items():
        if not varying(lines := places_of_lines(places, along)):
            raise InputError(f"plot: crossings needs an axis beside {along}; give a key a list")
        extrapolated = [limit.axis for limit in study.extrapolate if limit.find in finds]
        if keys.x in study.ties.keys() - followers(study.ties, [along]) and not keys.map:
            plot = _traced(keys, study, lines, [])
        else:
            plot = _arrange(keys, keys.x, lines, [], extrapolated)
        columns = "-".join(find.zero_of for find in finds)
        name = f"{columns}_{'crossings' if seeks == 'zero' else seeks}_{plot.x}"
        yield replace(plot, name=name, y=[along], finds=finds, is_map=bool(keys.map))


def _arrange(
    keys: PlotKeys,
    x: str | None,
    places: pd.DataFrame,
    searched: list[str],
    extrapolated: list[str],
) -> Plot:
    """Give each axis its part: x, `by`, a panel, or one that follows from those."""
    _check_axes(keys, x, varying(places))
    references = [
        each.model_copy(update={"where": _selection(each.where, places)}) for each in keys.reference
    ]
    where = _selection(keys.where, places)
    if (places := places[is_at(places, where)]).empty:
        raise InputError("plot: where: no row has all these values")
    numbers = {key: sum(map(is_number, places[key].unique())) for key in places}

    def best_first(axes: list[str]) -> list[str]:
        """Put the axes that were searched first, and then the longest."""
        return sorted(axes, key=lambda key: (key not in searched, -numbers[key]))

    by = keys.by or keys.map or ""
    named = [key for key in (by, *keys.panels) if key]
    free = [key for key in telling_apart(places, [*named, *searched]) if key not in named]
    if not (x := x or next(iter(best_first(free)), "")):
        raise InputError(
            "plot: no axis that varies is left for x; give x, or take one out of by, map, panels "
            "or where"
        )
    if keys.log_x and keys.x == x and numbers[x] < len({*places[x]} - {"auto"}):
        raise InputError(f"plot: log_x needs an x of numbers, and {x} has words")

    held, follows = held_and_following(places, x, named)
    # If a family is over the size of the basis, its limit can join the curves.
    held = sorted(best_first(held), key=lambda key: key not in extrapolated)
    # An approach to a limit shows only on a scale of its own.
    is_apart = x in extrapolated and math.prod(places[held].nunique()) <= _MOST_APPROACHES
    is_map = bool(keys.map)
    if held and not (by or is_apart):
        by = held.pop(0)
        is_map = _fill_a_map(places[[x, by]]) and not {x, by} & {*extrapolated}
    panels = [*keys.panels, *held]
    told = {x, by, *panels, *follows}
    untold = [] if "label" in told else [k for k in varying(places) if k not in {*told, "label"}]
    return Plot(
        "-".join(keys.y), keys, keys.y, x, by, is_map, panels, follows, untold, where, references
    )


def _fill_a_map(places: pd.DataFrame) -> bool:
    """Say whether two axes have many numbers each, and the rows fill most of their plane."""
    across, upright = (sum(map(is_number, places[key].unique())) for key in places)
    return (
        min(across, upright) >= _MAP_FROM and 2 * len(places.drop_duplicates()) > across * upright
    )


def _check_axes(keys: PlotKeys, x: str | None, axes: list[str]) -> None:
    parts = [("x", x), ("by", keys.by), ("map", keys.map), *(("panels", n) for n in keys.panels)]
    for key, name in parts:
        if name and name not in axes:
            raise InputError(
                f"plot: {key} {quoted(name)} is not an axis; choose from {', '.join(axes)}"
            )
    used = [*(name for _, name in parts if name), *keys.where]
    if len(set(used)) < len(used) or (keys.by and keys.map):
        raise InputError("plot: name each axis once, and give only one of by and map")


def _selection(where: dict[str, Any], places: pd.DataFrame) -> dict[str, Any]:
    """Return the values of a `where` as the axes have them."""
    chosen = {}
    for key, written in where.items():
        if key not in places:
            choice = ", ".join(places)
            raise InputError(f"plot: where: {quoted(key)} is not an axis; choose from {choice}")
        if isinstance(written, list):
            raise InputError(f"plot: where: {key} takes one value; for several write panels: {key}")
        if not (matches := [value for value in places[key].unique() if is_same(value, written)]):
            raise InputError(f"plot: where: {key} never takes the value {quoted(written)}")
        chosen[key] = matches[0]
    return chosen


def is_at(places: pd.DataFrame, where: dict[str, Any]) -> pd.Series:
    """Say of each row whether it has all these values."""
    return (places[list(where)] == list(where.values())).all(axis=1)

"""Which plots a study gets, and what goes on which axis. Nothing here draws."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from hfbcore.for_sweeps import InputError, as_number, quoted, suggestion
from hfbsweep.studies.appearance import (
    APPEARANCE_KEYS,
    LONGEST_NAME,
    TABLE_NAMES,
    check_appearance,
    check_name,
)
from hfbsweep.studies.axes import as_list, only_keys
from hfbsweep.studies.derived import check_theory, is_number

PLOT_KEYS = {
    "y": "a column, or a list of columns to draw together",
    "crossings": "in place of `y`: a column of `find`, for its zeros, edges or extrema",
    "x": "an axis or any column; if left out, the axis of `find`, or the longest",
    "by": "an axis whose values each get a curve",
    "map": "an axis to put upright, with y as colour",
    "panels": "one axis or a list, whose values each get a panel",
    "where": "the values at which to hold axes, as in `{particles: 4}`",
    "reference": "one or a list of `{value, label, where}`: a line (upright on a map), or a point",
} | APPEARANCE_KEYS
_MAP_FROM = 7  # values on the second axis; fewer make a family of curves
_MOST_APPROACHES = 12  # to their limits, each in a panel of its own


@dataclass(frozen=True)
class Plot:
    name: str
    y: list[str] = field(default_factory=list)  # none for the plots of a single point
    x: str | None = None
    by: str | None = None  # a curve for each value or, in a map, the vertical axis
    is_map: bool = False
    panels: list[str] = field(default_factory=list)
    log: bool = False
    where: dict[str, Any] = field(default_factory=dict)
    reference: list[dict[str, Any]] = field(default_factory=list)
    traced: str | None = None  # the axis that runs along each curve, if x is another column
    search: dict[str, str] | None = None  # the `find` whose results are drawn; y is its axis
    log_x: bool | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    title: str | None = None
    xlim: list[float | None] | None = None
    ylim: list[float | None] | None = None
    size: list[float] | None = None


class Offer(NamedTuple):
    """What a study has to draw."""

    # The distinct values of each axis that varies, among them those that are named.
    axes_with: Callable[[list[Any]], dict[str, list[Any]]]
    columns: set[str]
    fixed: set[str]  # those of them that are the same setting in every row
    searches: list[dict[str, str]]
    limits: list[dict[str, str]]
    pairs: bool


def plan_plots(given: Any, defaults: list[dict[str, Any]], offer: Offer) -> list[Plot]:
    requests = [_request(item, offer) for item in as_list(given)]
    if not offer.axes_with([]):
        return [Plot("density"), Plot("levels")]
    names = [request["name"].casefold() for request in requests if "name" in request]
    if len(set(names)) < len(names):
        raise InputError(f"plot: two plots have the name {quoted(max(names, key=names.count))}")
    plots: list[Plot] = []
    taken = {*TABLE_NAMES, *names}
    for request in requests or defaults:
        for index, plot in enumerate(_plots_for(request, offer)):
            if "name" in request and index == 0:
                plots.append(replace(plot, name=request["name"]))
                continue
            stem = request.get("name") or re.sub(r"[^\w]", "_", plot.name)
            name = stem = stem.encode()[:LONGEST_NAME].decode(errors="ignore")
            while name.casefold() in taken:
                name = f"{stem}_{len(plots) + 1}" if name == stem else name + "_"
            taken.add(name.casefold())
            plots.append(replace(plot, name=name))
    return plots


def _request(item: Any, offer: Offer) -> dict[str, Any]:
    request = dict(
        only_keys(item, tuple(PLOT_KEYS), "plot") if isinstance(item, dict) else {"y": item}
    )
    if "name" in request:
        request["name"] = check_name(request["name"])
    if "crossings" in request:
        searched = list(dict.fromkeys(search["zero_of"] for search in offer.searches))
        if "y" in request:
            raise InputError("plot: give y or crossings, not both")
        if (name := request["crossings"]) not in searched:
            choice = f"choose from {', '.join(searched)}" if searched else "add a find for it"
            raise InputError(f"plot: crossings {quoted(name)} is not a column of find; {choice}")
        return request
    request["y"] = [str(name) for name in as_list(request.get("y"))]
    for name in request["y"] or [""]:
        if name not in offer.columns:
            hint = _critical_hint(name, request, offer) or suggestion(name, offer.columns)
            raise InputError(f"plot: y {quoted(name)} is not a column{hint}")
        check_theory(name, offer.pairs, "plot")
    return request


def _critical_hint(name: str, request: dict[str, Any], offer: Offer) -> str:
    """For a name like a_c or critical_a, which stands for what a search has found."""
    axis = re.sub(r"(?i)^crit\w*?_|_?(c|crit\w*|zero|opt\w*|star)$", "", name)
    axes = {key.casefold(): key for key in offer.axes_with([])}
    if (
        axis := axes.get(axis.casefold(), "temperature" if axis == "T" else "")
    ) not in axes.values():
        return ""
    column = next((each["zero_of"] for each in offer.searches if each["along"] == axis), "")
    plot = f"{{crossings: {column or 'COLUMN'}, x: {request.get('x', 'AXIS')}}}"
    if column:
        return f"; to draw the values of {axis} that find has got, write {plot}"
    return f"; add find: {{zero_of: COLUMN, along: {axis}}}, and draw that by {plot}"


def _plots_for(request: dict[str, Any], offer: Offer) -> Iterator[Plot]:
    """One for each search of a column, since each may be along another axis."""
    named = [axis for key in ("x", "by", "map", "panels") for axis in as_list(request.get(key))]
    axes = offer.axes_with(named)
    if "y" in request:
        x = request.get("x")
        is_column = isinstance(x, str) and x in offer.columns - offer.fixed - axes.keys()
        limits = [
            each for each in offer.limits if each["of"] in request["y"] and "zero_of" not in each
        ]
        if not is_column:
            yield _arrange("-".join(request["y"]), request, axes, offer.searches, limits)
            return
        check_theory(str(x), offer.pairs, "plot")
        if "map" in request:
            raise InputError(
                f"plot: the x of a map should be an axis; choose from {', '.join(axes)}"
            )
        along_an_axis = {key: value for key, value in request.items() if key != "x"}
        plot = _arrange("-".join(request["y"]), along_an_axis, axes, offer.searches, [])
        yield replace(plot, x=x, traced=plot.x, is_map=False)
        return
    column = request["crossings"]
    searches = [search for search in offer.searches if search["zero_of"] == column]
    for search in [each for each in searches if each["along"] not in named] or searches:
        along = search["along"]
        if not (others := {key: values for key, values in axes.items() if key != along}):
            raise InputError(f"plot: crossings needs an axis beside {along}; give a key a list")
        limits = [
            each for each in offer.limits if (each["of"], each.get("zero_of")) == (along, column)
        ]
        plot = _arrange("", request | {"y": [along]}, others, [], limits)
        name = f"{column}_{search.get('seeks', 'crossings')}_{plot.x}"
        yield replace(plot, name=name, search=search, is_map="map" in request)


def _arrange(
    name: str,
    request: dict[str, Any],
    axes: dict[str, list[Any]],
    zeros: list[dict[str, str]],
    limits: list[dict[str, str]],
) -> Plot:
    def axis(key: str, value: Any) -> str:
        if not isinstance(value, str) or value not in axes:
            raise InputError(
                f"plot: {key} {quoted(value)} is not an axis; choose from {', '.join(axes)}"
            )
        return value

    def selection(where: Any) -> dict[str, Any]:
        chosen = {}
        for key, value in only_keys(where or {}, tuple(axes), "plot: where").items():
            matches = [each for each in axes[key] if _same(each, value)]
            if not matches:
                raise InputError(f"plot: where: {key} never takes the value {quoted(value)}")
            chosen[key] = matches[0]
        return chosen

    def numbers(key: str) -> int:
        return sum(map(is_number, axes[key]))

    where = selection(request.get("where"))
    chosen = {key: axis(key, request[key]) for key in ("x", "by", "map") if key in request}
    panels = [axis("panels", value) for value in as_list(request.get("panels"))]
    used = [*chosen.values(), *panels, *where]
    if len(set(used)) < len(used) or {"by", "map"} <= set(chosen):
        raise InputError("plot: name each axis once, and give only one of by and map")
    along = [zero["along"] for zero in zeros]
    free = sorted(
        (key for key in axes if key not in used), key=lambda k: (k not in along, -numbers(k))
    )
    if "x" not in chosen and not free:
        raise InputError("plot: no axis is left for x; take one out of by, map, panels or where")
    x = chosen.get("x") or free.pop(0)
    sizes = [limit["along"] for limit in limits]
    free.sort(key=lambda key: key not in sizes)  # as a family, its limit joins the curves
    # An approach to a limit shows only on a scale of its own.
    is_apart = x in sizes and math.prod(len(axes[key]) for key in free) <= _MOST_APPROACHES
    by = chosen.get("by") or chosen.get("map") or (free.pop(0) if free and not is_apart else None)
    is_map = "map" in chosen or (
        by is not None
        and "by" not in chosen
        and not {x, by} & {*sizes}
        and min(numbers(x), numbers(by)) >= _MAP_FROM
    )
    references = []
    for item in as_list(request.get("reference")):
        only_keys(item, ("value", "label", "where"), "plot: reference")
        try:
            value = as_number(item.get("value"))
        except ValueError as error:
            raise InputError(f"plot: reference: value {error}") from None
        references.append(
            {
                "value": value,
                "label": str(item.get("label", "reference")),
                "where": selection(item.get("where")),
            }
        )
    look = check_appearance(request)
    if look.get("log_x") and "x" in chosen and numbers(x) < len(set(axes[x]) - {"auto"}):
        raise InputError(f"plot: log_x needs an x of numbers, and {x} has words")
    return Plot(
        name, request["y"], x, by, is_map, panels + free, where=where, reference=references, **look
    )


def _same(value: Any, written: Any) -> bool:
    try:
        return bool(value == as_number(written))
    except ValueError:
        return bool(value == written)

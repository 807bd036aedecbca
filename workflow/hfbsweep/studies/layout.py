"""Which plots a study gets, and what goes on which axis. Nothing here draws."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from hfbcore.errors import InputError, quoted, suggestion
from hfbcore.point.values import as_number
from hfbsweep.studies.axes import as_flag, as_list, only_keys
from hfbsweep.studies.derived import check_theory

PLOT_KEYS = {
    "y": "a column, or a list of columns to draw together",
    "x": "the axis to draw along; if left out, that of `find`, or the longest",
    "by": "an axis whose values each get a curve",
    "map": "an axis to put upright, with y as colour",
    "panels": "one axis or a list, whose values each get a panel",
    "log": "true for a logarithmic y; curves that reach 0 or below get a symmetric log scale",
    "where": "the values at which to hold axes, as in `{particles: 4}`",
    "reference": "one or a list of `{value, label, where}`: a line (upright on a map), or a point",
}
_MAP_FROM = 7  # values on the second axis; fewer make a family of curves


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


def plan_plots(
    given: Any,
    defaults: list[dict[str, Any]],
    axes_with: Callable[[list[Any]], dict[str, list[Any]]],
    columns: set[str],
    zeros: list[dict[str, str]],
    pairs: bool,
) -> list[Plot]:
    """`axes_with` gives the distinct values of each axis that varies, among them those named."""
    requests = _requests(given, columns, pairs)
    if not axes_with([]):
        return [Plot("density"), Plot("levels")]
    plots: list[Plot] = []
    for request in requests or defaults:
        name = stem = re.sub(r"[^\w]", "_", "-".join(request["y"]))[:100]
        while any(plot.name.lower() == name.lower() for plot in plots):
            name = f"{stem}_{len(plots) + 1}" if name == stem else name + "_"
        named = [axis for key in ("x", "by", "map", "panels") for axis in as_list(request.get(key))]
        plots.append(_arrange(name, request, axes_with(named), zeros))
    return plots


def _requests(given: Any, columns: set[str], pairs: bool) -> list[dict[str, Any]]:
    requests = []
    for item in as_list(given):
        request = dict(
            only_keys(item, tuple(PLOT_KEYS), "plot") if isinstance(item, dict) else {"y": item}
        )
        request["y"] = [str(name) for name in as_list(request.get("y"))]
        for name in request["y"] or [""]:
            if name not in columns:
                raise InputError(
                    f"plot: y {quoted(name)} is not a column{suggestion(name, columns)}"
                )
            check_theory(name, pairs, "plot")
        requests.append(request)
    return requests


def _arrange(
    name: str, request: dict[str, Any], axes: dict[str, list[Any]], zeros: list[dict[str, str]]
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
        return sum(isinstance(value, int | float) for value in axes[key])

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
    by = chosen.get("by") or chosen.get("map") or (free.pop(0) if free else None)
    is_map = "map" in chosen or (
        by is not None and "by" not in chosen and min(numbers(x), numbers(by)) >= _MAP_FROM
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
    log = as_flag(request.get("log", False), "plot: log")
    return Plot(name, request["y"], x, by, is_map, panels + free, log, where, references)


def _same(value: Any, written: Any) -> bool:
    try:
        return bool(value == as_number(written))
    except ValueError:
        return bool(value == written)

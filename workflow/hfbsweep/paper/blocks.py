"""The paper's figures and tables follow any grid, by blocks.

Each draws some axes of its study itself. The points are split by all the other axes, and each part
gets a block of the figure, or rows of the table, under the settings that the part really has.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from hfbcore.for_sweeps import make_point
from hfbsweep.analysis.lines import line_numbers
from hfbsweep.paper.contents import Item
from hfbsweep.paper.data import PROCEDURE, REPORTED, Data, Refusal, Solved
from hfbsweep.plots.names import short_names
from hfbsweep.spec.columns import Row

SIGNS = {"particles": "N", "kappa": "κ", "l_max": "ℓ_max", "n_b": "N_b"}
_MOST_LISTED = 8  # values of a key, in a caption
Choice = Callable[[list[Solved]], list[Solved]]


class Block(NamedTuple):
    points: list[Solved]
    settings: dict[str, Any]  # those that a reader must be told


def blocks_of(
    item: Item, data: Data, choose: Choice, own_axes: Collection[str], named: Sequence[str]
) -> list[Block]:
    """Split an item's points. The settings `named` are always told, and others if unusual."""
    if item.study is None:
        return [Block([], {})]
    if not (points := data.get(item.study)):
        raise Refusal(f"there is no study {item.study}")
    points = choose(points)
    places = points[0].results.places.loc[[point.index for point in points]]
    places = places.drop(columns=[*own_axes, "label"], errors="ignore")
    varying = sorted(key for key in places if places[key].nunique() > 1)
    usual = make_point(dict.fromkeys({"a", "r_max"} & {*own_axes}, 1) | item.published[0]).given()
    unusual = [
        key
        for point in points
        for key, value in point.values.items()
        if value not in (usual.get(key), None) and key not in (*PROCEDURE, *REPORTED)
    ]
    keys = [key for key in dict.fromkeys([*named, *varying, *unusual]) if key not in own_axes]
    groups: dict[int, list[Solved]] = {}
    for point, line in zip(points, line_numbers(places, ()), strict=True):
        groups.setdefault(line, []).append(point)
    return [Block(own, _settings(own, keys)) for own in groups.values()]


def _settings(points: list[Solved], keys: list[str]) -> dict[str, Any]:
    """Return the settings of a block. A key that is tied to its own axes is told as the formula."""
    settings = {key: setting(points[0], key) for key in keys}
    for key, text in points[0].results.study.ties.items():
        if key in keys and len({setting(point, key) for point in points}) > 1:
            settings[key] = text
    return {key: value for key, value in settings.items() if value is not None}


def setting(point: Solved, key: str) -> Any:
    """Return a point's setting: `auto` if the solver chose it, and None if it has no such key."""
    if point.values.get(key) is None:
        return "auto" if key in ("r_max", "l_max") else None
    return point.row[key]


def having(points: list[Solved], holds: Callable[[Row], Any], lack: str) -> list[Solved]:
    if not (kept := [point for point in points if holds(point.values)]):
        raise Refusal(f"the grid has no point {lack}")
    return kept


def written(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else short_names([value])[0]


def caption(item: Item, blocks: list[Block], free: Collection[str] = ()) -> str:
    """Write a caption with the settings drawn, and the remark if the published ones are there."""
    values: dict[str, dict[str, None]] = {}
    for block in blocks:
        for key, value in block.settings.items():
            values.setdefault(SIGNS.get(key, key), {})[written(value)] = None
    lists = [f"{sign} = {_listed([*own])}" for sign, own in values.items()]
    words = [item.caption]
    if lists:
        words.append(f"Here {'; '.join(lists)}.")
    points = [point for block in blocks for point in block.points]
    if item.remark and all(any(p.is_at(each, free) for p in points) for each in item.published):
        words.append(f"At the published settings: {item.remark}" if blocks[1:] else item.remark)
    return " ".join(words)


def _listed(values: list[str]) -> str:
    return ", ".join(values[:_MOST_LISTED]) + (", …" if values[_MOST_LISTED:] else "")

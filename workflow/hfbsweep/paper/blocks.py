"""How the paper's figures and tables follow any grid.

Each draws some axes of its study itself. The points are split by all the other axes, and each part
gets a block of the figure, or rows of the table, under the settings that the part really has.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from hfbcore.for_sweeps import make_point
from hfbsweep.paper.contents import Item
from hfbsweep.paper.data import PROCEDURE, REPORTED, Data, Refusal, Solved
from hfbsweep.points.rows import Row
from hfbsweep.reporting.names import short_names

SIGNS = {"particles": "N", "kappa": "κ", "l_max": "ℓ_max", "n_b": "N_b"}
_MOST_LISTED = 8  # values of a key, in a caption
Choice = Callable[[list[Solved]], list[Solved]]


class Block(NamedTuple):
    points: list[Solved]
    settings: dict[str, Any]  # those that a reader must be told
    data: Data
    study: str

    def zeros(self, column: str, along: str, through: Solved) -> list[float]:
        crossings = self.data.crossings(self.study, column, along, through)
        return [row[along] for row in crossings if row["kind"] == "zero"]


def blocks_of(
    item: Item, data: Data, choose: Choice, own_axes: Collection[str], named: Sequence[str]
) -> list[Block]:
    """`named` are the settings that are always told; any other is told if it is not the paper's."""
    if item.study is None:
        return [Block([], {}, data, "")]
    if not (points := data.points(item.study)):
        raise Refusal(f"there is no study {item.study}")
    points = choose(points)
    axes = [key for key in points[0].place if key not in (*own_axes, "label")]
    varying = [key for key in axes if len({point.place[key] for point in points}) > 1]
    usual = make_point(dict.fromkeys({"a", "r_max"} & {*own_axes}, 1) | item.published[0]).given()
    unusual = [
        key
        for point in points
        for key, value in point.values.items()
        if value not in (usual.get(key), None) and key not in (*PROCEDURE, *REPORTED)
    ]
    keys = [key for key in dict.fromkeys([*named, *varying, *unusual]) if key not in own_axes]
    groups: dict[tuple[Any, ...], list[Solved]] = {}
    for point in points:
        groups.setdefault(tuple(point.place[key] for key in varying), []).append(point)
    return [Block(own, _settings(own[0], keys), data, item.study) for own in groups.values()]


def _settings(point: Solved, keys: list[str]) -> dict[str, Any]:
    settings = {key: setting(point, key) for key in keys}
    return {key: value for key, value in settings.items() if value is not None}


def setting(point: Solved, key: str) -> Any:
    """`auto` where the solver has chosen it, and None where the point has no such key."""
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
    """With the settings that were drawn, and the remark if the published points are among them."""
    values: dict[str, dict[str, None]] = {}
    for block in blocks:
        for key, value in block.settings.items():
            values.setdefault(SIGNS.get(key, key), {})[written(value)] = None
    lists = [
        f"{sign} = {', '.join([*own][:_MOST_LISTED])}{', …' * (len(own) > _MOST_LISTED)}"
        for sign, own in values.items()
    ]
    words = [item.caption, *[f"Here {'; '.join(lists)}."] * bool(lists)]
    points = [point for block in blocks for point in block.points]
    if item.remark and all(any(p.is_at(each, free) for p in points) for each in item.published):
        words += ["At the published settings:"] * bool(blocks[1:]) + [item.remark]
    return " ".join(words)

"""This module composes a figure from its blocks. Each is drawn from the rows of its CSV."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from hfbcore.for_sweeps import Array
from hfbsweep.analysis import tex
from hfbsweep.paper.blocks import Block, Choice, blocks_of, written
from hfbsweep.paper.contents import Item
from hfbsweep.paper.data import Data, Refusal
from hfbsweep.plots import style
from hfbsweep.spec.columns import Row

SYMBOLS = tex.SYMBOLS | {"a": "$a$", "kappa": r"$\kappa$", "l_max": r"$\ell_\mathrm{max}$"}
_MOST_INCHES = 150  # of height: some 25 blocks
_SETTINGS_TO_A_LINE = 7


class Plate(NamedTuple):
    """This is what is particular to one figure."""

    numbers: Callable[[Block], list[Row]]  # it may refuse the block
    draw: Callable[[FigureBase, Block, list[Row]], None]
    inches: tuple[float, float]  # of a block
    named: tuple[str, ...] = ()
    own_axes: tuple[str, ...] = ()
    choose: Choice = list
    along: tuple[str, ...] = ()  # the axis that a published curve runs along
    stacked: str = ""  # an axis whose values each add that height


class Part(NamedTuple):
    block: Block
    rows: list[Row]
    height: float
    refusal: str = ""


def parts_of(item: Item, plate: Plate, data: Data) -> list[Part]:
    parts = []
    for block in blocks_of(item, data, plate.choose, plate.own_axes, plate.named):
        count = len({point.values.get(plate.stacked) for point in block.points}) or 1
        try:
            parts.append(Part(block, plate.numbers(block), plate.inches[1] * count))
        except Refusal as refusal:
            parts.append(Part(block, [], 1, str(refusal)))
    if all(part.refusal for part in parts):
        raise Refusal(parts[0].refusal)
    if sum(part.height for part in parts) > _MOST_INCHES:
        raise Refusal(f"its {len(parts)} blocks are too many for one figure; use a smaller grid")
    return parts


def compose(plate: Plate, parts: list[Part]) -> Figure:
    heights = [part.height for part in parts]
    figure = Figure(figsize=(plate.inches[0], sum(heights)))
    canvases: Any = figure.subfigures(len(parts), height_ratios=heights) if parts[1:] else [figure]
    for canvas, (block, rows, _, refusal) in zip(canvases, parts, strict=True):
        if refusal:
            say(canvas.subplots(), refusal)
            head(canvas, block)
        else:
            plate.draw(canvas, block, rows)
    return figure


def title(settings: dict[str, Any]) -> str:
    words = [
        f"{SYMBOLS.get(key) or style.text(key)} = {style.text(written(value))}"
        for key, value in settings.items()
    ]
    lines = np.array_split(words, math.ceil(len(words) / _SETTINGS_TO_A_LINE))
    return ",\n".join(", ".join(line) for line in lines)


def head(canvas: FigureBase, block: Block) -> None:
    canvas.suptitle(title(block.settings), size="medium")


def say(axes: Axes, words: str) -> None:
    """Put words in place of a panel that the grid cannot fill."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, words, ha="center", va="center", color=style.GREY, transform=axes.transAxes)


def column(rows: list[Row], name: str) -> Array:
    return np.array([row.get(name) for row in rows], float)

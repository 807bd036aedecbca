"""A figure has one legend, under all its panels. In a user's axes it joins theirs."""

import math
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

CURVES, COLUMNS, MARKS, FAULTS = range(4)  # the order of its entries
_HANDLE_INCHES, _LETTER_INCHES, _ROW_INCHES = 0.75, 0.062, 0.2
_POINTS = 9.5  # the font size at which those hold


class Legend:
    def __init__(self) -> None:
        self._entries: dict[tuple[int, Hashable], tuple[str, Any]] = {}

    def add(self, words: str, handle: Any, rank: int = MARKS, key: Hashable = None) -> None:
        """Add an entry. Give a key if the words are a user's, since two may look alike."""
        self._entries[rank, words if key is None else key] = words, handle

    def _in_order(self) -> list[tuple[int, str, Any]]:
        # Matplotlib hides an entry that starts with an underscore.
        return [
            (rank, f" {words}" if words.startswith("_") else words, handle)
            for (rank, _), (words, handle) in sorted(self._entries.items(), key=lambda e: e[0][0])
        ]

    def draw_into(self, axes: Axes) -> None:
        """Label artists of these axes, so that the user's own call of `legend` finds them too."""
        for rank, words, handle in self._in_order():
            if rank >= MARKS and words in axes.get_legend_handles_labels()[1]:
                continue  # an earlier plot has explained this mark
            if handle.axes is not axes:
                stand_in = Rectangle((0, 0), 0, 0) if isinstance(handle, Patch) else Line2D([], [])
                stand_in.update_from(handle)
                handle = axes.add_artist(stand_in)
                handle.set_in_layout(False)
            handle.set_label(words)
        if self._entries:
            axes.legend()

    def draw(self, figure: Figure, may_grow: bool = True) -> None:
        if not self._entries:
            return
        _, names, handles = zip(*self._in_order(), strict=True)
        letters = [len(re.sub(r"\\[a-z]+|[${}]", "", name)) for name in names]
        scale = FontProperties(size=rcParams["legend.fontsize"]).get_size() / _POINTS
        room = figure.get_figwidth() / scale
        down = next((n for n in range(1, len(names)) if _inches(letters, n) <= room), len(names))
        if may_grow:
            figure.set_figheight(figure.get_figheight() + scale * _ROW_INCHES * (down - 1))
        figure.legend(
            handles, names, loc="outside lower center", ncols=math.ceil(len(names) / down)
        )


def _inches(letters: list[int], down: int) -> float:
    """Return the width of a legend with that many rows, which is filled column by column."""
    columns = np.array_split(letters, math.ceil(len(letters) / down))
    return sum(_HANDLE_INCHES + _LETTER_INCHES * max(column) for column in columns)

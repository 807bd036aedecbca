"""A `Scale` places values along a plot's axis: numbers as they are, and words a step apart."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, MultipleLocator

from hfbcore.for_sweeps import Array
from hfbsweep.analysis.glossary import Glossary
from hfbsweep.plots import style
from hfbsweep.plots.labels import axis_label
from hfbsweep.plots.names import short_names

_LOG_FROM, _EVEN_RATIOS = 30, 3  # a geometric axis: its span, and how unlike its steps may be
_UPRIGHT_LETTERS, _MOST_WORDS, _MOST_TICKS = 40, 30, 9


def numbers(values: Iterable[Any]) -> Array:
    """Return the values as an array, with NaN for all that is no number."""
    return np.array([each if isinstance(each, Real) else np.nan for each in values], float)


class Scale:
    def __init__(
        self, glossary: Glossary, key: str, values: Iterable[Any], log: bool | None = None
    ) -> None:
        """Unless `log` is given, the scale is logarithmic if the values are spaced so."""
        self.glossary, self.key, self.values = glossary, key, list(dict.fromkeys(values))
        self.numeric = all(isinstance(value, Real) for value in self.values)
        self.values = sorted(self.values) if self.numeric else self.values
        self.index = {value: index for index, value in enumerate(self.values)}
        self.positions = np.array(self.values if self.numeric else range(len(self.values)), float)
        written = [glossary.plain(key, v) if isinstance(v, str) else v for v in self.values]
        self.names = short_names(written)
        self.log = bool(log) and self.numeric
        if (
            log is None
            and len(self.values) > 2
            and 0 < _LOG_FROM * self.positions[0] <= self.positions[-1]
        ):
            ratios = np.diff(np.log(self.positions))
            self.log = bool(ratios.max() < _EVEN_RATIOS * ratios.min())

    def __call__(self, values: Iterable[Any]) -> Array:
        return numbers(values if self.numeric else map(self.index.get, values))

    def name(self, value: Any) -> str:
        return self.names[self.index[value]]

    def dress(self, axes: Axes, name: str) -> None:
        """Give the axis x or y its label, its scale and its ticks."""
        axis = getattr(axes, f"{name}axis")
        axis.set_label_text("" if self.key == "label" else axis_label(self.glossary, [self.key]))
        if self.log and self.positions.size and self.positions[0] <= 0:
            least = min(np.abs(self.positions[self.positions != 0]), default=1)
            getattr(axes, f"set_{name}scale")("symlog", linthresh=least)
        elif self.log:
            getattr(axes, f"set_{name}scale")("log")
            if (
                len(self.values) <= _MOST_TICKS
                and self.positions[-1] < _LOG_FROM * self.positions[0]
            ):
                axis.set_ticks(self.positions, self.names)  # there may be no power of ten
                axis.set_ticks([], minor=True)
        elif not self.numeric:
            words = [style.text(each) for each in self.names]
            crowded = name == "x" and sum(map(len, words)) > _UPRIGHT_LETTERS
            every = 1 + len(words) // _MOST_WORDS
            slant = {"rotation": 30, "ha": "right"} if crowded else {}
            axis.set_ticks(self.positions[::every], words[::every], **slant)
        elif self.values and all(float(value).is_integer() for value in self.values):
            steps = set(np.diff(self.positions))
            if len(steps) == 1 and len(self.values) <= _MOST_TICKS:  # a tick at each point
                axis.set_major_locator(MultipleLocator(steps.pop(), self.positions[0]))
            else:
                axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))

    def edges(self) -> Any:
        """Return the edges of a map's cells, halfway between the values."""
        is_log = self.log and self.positions[0] > 0
        centres = np.log(self.positions) if is_log else self.positions
        half = np.diff(centres) / 2 if len(centres) > 1 else np.array([0.5])
        edges = np.r_[
            centres[0] - half[0], centres[:-1] + half[: len(centres) - 1], centres[-1] + half[-1]
        ]
        return np.exp(edges) if is_log else edges

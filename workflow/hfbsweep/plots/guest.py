"""This module keeps our manners in a user's own axes, which may hold other plots already."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.text import Text

# What our earlier plots have put there.
_labels = WeakKeyDictionary[Text, list[str]]()
_ticks = WeakKeyDictionary[Axes, tuple[str, list[Any]]]()


@contextmanager
def keeping_labels(axes: Axes) -> Iterator[None]:
    """Let a user's labels stand. Those of our earlier plots are made true of the new one too."""
    labels = axes.xaxis.label, axes.yaxis.label
    before = [label.get_text() for label in labels]
    yield
    for label, text in zip(labels, before, strict=True):
        ours = _labels.get(label, []) if text else []
        if text != _joined(ours):
            label.set_text(text)
        else:
            _labels[label] = list(dict.fromkeys([*ours, label.get_text()]))
            label.set_text(_joined(_labels[label]))


def _joined(labels: list[str]) -> str:
    """Name all that shares an axis. Several searches leave out what happens at each."""
    names = dict.fromkeys(label.partition(",\nwhere ")[0] for label in labels)
    return ",\n".join(names if labels[1:] else labels)


def shared_ticks(axes: Axes, key: str, values: list[Any]) -> list[Any]:
    """Return the values of x after those of earlier plots, so that a word keeps its place."""
    earlier_key, earlier = _ticks.get(axes, ("", []))
    _ticks[axes] = key, [*earlier, *values] if key == earlier_key and axes.lines else values
    return _ticks[axes][1]

"""`Pens` give each curve of a plot its colour, dashes and marker, from the cycle of its axes.

The members of a family take the cycle's entries in turn. The kinds of curve, which are columns or
branches of a search, then differ in what the members leave free. Without a family the kinds take
the cycle themselves. If a style's cycle is too short, it is repeated with other markers.
"""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib import rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from hfbsweep.plots import style

Look = dict[str, Any]
_OPEN = 1.45  # times the size of a filled marker, so that an open one around it hides nothing


class Pens:
    def __init__(self, axes: Axes, members: int, kinds: int, ordered: bool) -> None:
        """Take looks for so many curves. `members` is 0 without a family."""
        self._is_family, count = bool(members), members or kinds
        self._own = looks = _from_the_cycle(axes, min(count, style.MOST_NAMED_CURVES + 1))
        self.ramp = style.ramp(ordered, style.are_grey(look["color"] for look in looks))
        laps = _laps(looks)
        if count > style.MOST_NAMED_CURVES or (any(laps) and _are_the_usual(looks)):
            shades = self.ramp(np.linspace(0, 1, count))
            self._own = [{"color": tuple(shade), "ms": looks[0]["ms"]} for shade in shades]
            # Neighbours on a ramp are much alike, so their markers differ too.
            for index, look in enumerate(self._own if kinds == 1 else []):
                look["marker"] = style.marker(index)
        elif any(laps):
            for index, (look, lap) in enumerate(zip(looks, laps, strict=True)):
                if lap or "marker" not in look:
                    look["marker"] = style.marker(index)
                if kinds == 1:
                    look.setdefault("ls", style.dashes(lap))
        for look in self._own if members and kinds > 1 else []:
            if "marker" in look:  # the kinds need one of the two
                look.pop("ls", None)

    def look(self, member: int, kind: int) -> Look:
        own = self._own[member if self._is_family else kind]
        look = {"ls": style.dashes(kind), "marker": style.marker(kind)} | own
        return look | {"mfc": "none", "ms": _OPEN * own["ms"]} if kind else look

    def of_a_member(self, member: int) -> Look:
        """Return what all the curves of a member share, for the legend."""
        return self._own[member]

    def of_a_kind(self, kind: int) -> Look:
        """Return what all the curves of a kind share. In a family the colours are the members'."""
        look = self.look(0, kind)
        if not self._is_family:
            return look
        return look | {"color": style.GREY} | ({"ls": ""} if "ls" in self._own[0] else {})


def _from_the_cycle(axes: Axes, count: int) -> list[Look]:
    """Return the next looks of these axes, as the user's own next lines would get them."""
    looks = []
    for _ in range(count):
        [line] = axes.plot([], [])
        line.remove()
        dashes = line.get_linestyle()
        if dashes == "--":  # Matplotlib gives this name to every pattern of a user's own
            dashes = getattr(line, "_unscaled_dash_pattern", dashes)
        colour = to_hex("C0") if line.get_color() == "C0" else line.get_color()  # of no cycle
        look = {"color": colour, "ls": dashes, "marker": line.get_marker()}
        looks.append(look | {"lw": line.get_linewidth(), "ms": line.get_markersize()})
    cycled = rcParams["axes.prop_cycle"].keys
    for key, name, plain in (("ls", "linestyle", "-"), ("marker", "marker", "None")):
        if name not in cycled and all(look[key] == plain for look in looks):
            looks = [{k: value for k, value in look.items() if k != key} for look in looks]
    return looks


def _laps(looks: list[Look]) -> list[int]:
    """Say of each look how often it has come before."""
    seen, laps = Counter[str](), []
    for look in map(repr, looks):
        laps.append(seen[look])
        seen[look] += 1
    return laps


def _are_the_usual(looks: list[Look]) -> bool:
    """Say whether these are our own colours or Matplotlib's, which no one has chosen."""
    usual = style.PALETTE, rcParamsDefault["axes.prop_cycle"].by_key()["color"]
    is_plain = not looks[0].keys() & {"ls", "marker"}
    return is_plain and {to_hex(look["color"]) for look in looks} in [
        {*map(to_hex, p)} for p in usual
    ]

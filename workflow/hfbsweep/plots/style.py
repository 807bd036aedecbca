"""This module gives every figure one look, and saves it."""

import logging
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import ScalarFormatter

from hfbcore.for_sweeps import atomic_file
from hfbsweep.analysis.tex import as_tex

# Okabe and Ito's palette, which stays distinct under all common colour blindness.
PALETTE = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"
YELLOW, GREY = "#F0E442", "#666666"  # the palette's last colour is too pale for a line
FIRST, SECOND, THIRD, FOURTH = "C0", "C1", "C2", "C3"  # the colours of whatever style is applied
MOST_NAMED_CURVES = 24  # more get a colour bar in place of a legend
_ALWAYS: dict[Any, Any] = {  # whatever a user's style says
    "figure.constrained_layout.use": True,  # the legends rely on it
    "figure.autolayout": False,
    "pdf.fonttype": 42,  # journals refuse Type 3
}
_MARKERS = "os^DvP<p>h*d"
_MISSING_GLYPH = re.compile(r"Glyph (\d+) .*missing|does not have a glyph .*U\+(\w+)")

_OURS: dict[Any, Any] = {
    "figure.figsize": (5.6, 3.9),
    "savefig.dpi": 200,
    "axes.prop_cycle": cycler(color=PALETTE),
    "font.family": ["STIXGeneral", "DejaVu Serif"],
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "legend.fontsize": 9.5,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-4, 5),
    "xtick.direction": "in",
    "ytick.direction": "in",
}


@contextmanager
def applied(styles: Iterable[str]) -> Iterator[None]:
    """Lay a study's styles on top of ours, which yields to whatever a user has set in Python."""
    ours = {key: own for key, own in _OURS.items() if mpl.rcParams[key] == mpl.rcParamsDefault[key]}
    with matplotlib.style.context([ours, *styles, _ALWAYS]):
        yield


@contextmanager
def telling_of_missing_glyphs(where: str) -> Iterator[None]:
    """Print a line if the font lacks a sign. Other warnings, as of empty panels, are dropped."""
    log, logged = logging.getLogger("matplotlib"), BufferingHandler(2**31)
    log.addHandler(logged)  # mathematics tells of it there
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    log.removeHandler(logged)
    said = [*(str(each.message) for each in caught or ()), *(e.getMessage() for e in logged.buffer)]
    codes = {int(n) if n else int(x, 16) for n, x in _MISSING_GLYPH.findall("\n".join(said))}
    if codes:
        signs = " ".join(f"U+{code:04X}" for code in sorted(codes)[:8])
        print(
            f"hfbsweep: warning: {where} shows boxes, since its font has no glyph for {signs}; "
            "give a style whose font.family has them"
        )


def plot_inches() -> tuple[float, float]:
    width, height = mpl.rcParams["figure.figsize"]
    return width, height


def ink() -> Any:
    """Return black, unless the style has a dark ground."""
    return mpl.rcParams["text.color"]


def ground() -> Any:
    return mpl.rcParams["figure.facecolor"]


def notice(words: str, new_figure: Callable[..., Figure] = Figure) -> Figure:
    """Return what stands in place of a figure that cannot be drawn."""
    figure = new_figure(figsize=(8, 0.8))
    figure.text(0.5, 0.5, words, ha="center", va="center", color=GREY, wrap=True)
    return figure


def text(words: str) -> str:
    """Keep a user's words from being read as mathematics, or as TeX if that sets the figure."""
    if mpl.rcParams["text.usetex"]:
        return "\n".join(map(as_tex, words.split("\n")))
    return words.replace("$", r"\$")


def are_grey(colours: Iterable[Any]) -> bool:
    return all(len(set(mpl.colors.to_rgb(colour))) == 1 for colour in colours)


def is_grey() -> bool:
    """Say whether the style has no colours."""
    return are_grey(mpl.rcParams["axes.prop_cycle"].by_key().get("color", "k"))


def ramp(ordered: bool, is_grey: bool = False) -> mpl.colors.Colormap:
    """Return the style's colour map, or many hues for words, less the end that is lost on white."""
    name = "gray" if is_grey else mpl.rcParams["image.cmap"] if ordered else "turbo"
    shades = mpl.colormaps.get_cmap(name)(np.linspace(0, 0.8 if is_grey else 0.9, 64))
    return mpl.colors.LinearSegmentedColormap.from_list("curves", shades)


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def fault_marker(name: str) -> dict[str, Any]:
    """Return the look of a point that is unbound, or has no value to trust for another reason."""
    shape = "^" if name == "unbound" else "X"
    return {"marker": shape, "ls": "", "ms": 6, "mfc": ground(), "mec": ink(), "mew": 0.8}


def dashes(index: int) -> Any:
    """Return solid, dashed, dotted, and then a dash with ever more dots."""
    return ("-", "--", ":")[index] if index < 3 else (0, (6, 1.6, *(1, 1.6) * (index - 2)))


def save(figure: Figure, stem: Path) -> None:
    """Write a figure as PNG and PDF. Laying it out is the slow part, so that is done only once."""
    _plain_numbers(figure)
    if (dpi := mpl.rcParams["savefig.dpi"]) != "figure":
        figure.set_dpi(dpi)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    with mpl.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
        for suffix, metadata in (("png", None), ("pdf", {"CreationDate": None})):
            with atomic_file(stem.with_name(f"{stem.name}.{suffix}")) as stream:
                figure.savefig(stream, format=suffix, metadata=metadata)


def _plain_numbers(figure: Figure) -> None:
    """Set ticks as plain text unless they need a power of ten. In our font they look the same."""
    if mpl.rcParams["font.family"] != _OURS["font.family"]:
        return
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_locs(list(axis.get_majorticklocs()))
            if not formatter.get_offset():
                formatter.set_useMathText(False)

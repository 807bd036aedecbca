"""This module gives every figure one look, and saves it."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from hfbcore.for_sweeps import atomic_file

# Okabe and Ito's palette, which stays distinct under all common colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK = PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000",
)  # fmt: skip
YELLOW, GREY = "#F0E442", "#666666"  # the palette's last colour is too pale for a line
MOST_NAMED_CURVES = 24  # more get a colour bar in place of a legend
_ALWAYS: dict[Any, Any] = {  # whatever a user's style says
    "figure.constrained_layout.use": True,  # the legends rely on it
    "figure.autolayout": False,
    "pdf.fonttype": 42,  # journals refuse Type 3
}
_MARKERS = "os^Dv"

mpl.rcParams.update(
    {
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
)
mpl.rcParams.update(_ALWAYS)

SYMBOLS = {
    "particles": "$N$",
    "neutrons": "$N$",
    "protons": "$Z$",
    "temperature": "$T$",
    "n_b": "$N_b$",
    "r_max": r"$r_\mathrm{max}$",
    "pairing_gain": r"$E_\mathrm{HF} - E_\mathrm{HFB}$",
    "pairing_norm": r"$\Vert A\Vert$",
    "s2n": "$S_{2n}$",
    "s2p": "$S_{2p}$",
    "above_measured": r"$E - E_\mathrm{AME2020}$",
    "hfb_mu": r"$\mu$",
}
GREEK = ("alpha", "beta", "gamma", "delta", "epsilon", "kappa", "lambda", "mu", "sigma", "omega")


@contextmanager
def applied(styles: Iterable[str]) -> Iterator[None]:
    """Lay a user's styles, by name or file, on top of ours."""
    # The warnings are of glyphs that the font lacks, and of panels that are empty.
    with warnings.catch_warnings(action="ignore"), matplotlib.style.context([*styles, _ALWAYS]):
        yield


def plot_inches() -> tuple[float, float]:
    width, height = mpl.rcParams["figure.figsize"]
    return width, height


def ink() -> Any:
    """Return black, unless the style has a dark ground."""
    return mpl.rcParams["text.color"]


def ground() -> Any:
    return mpl.rcParams["figure.facecolor"]


def notice(words: str) -> Figure:
    """Return what stands in place of a figure that cannot be drawn."""
    figure = Figure(figsize=(8, 0.8))
    figure.text(0.5, 0.5, words, ha="center", va="center", color=GREY, wrap=True)
    return figure


def text(words: str) -> str:
    """Keep a user's words from being read as mathematics."""
    return words.replace("$", r"\$")


def colours(count: int, ordered: bool) -> list[Any]:
    """Return distinct colours. Beyond the palette, numbers get a ramp and words many hues."""
    palette = list(dict.fromkeys(mpl.rcParams["axes.prop_cycle"].by_key().get("color", PALETTE)))
    if count <= len(palette):
        return palette[:count]
    return [tuple(each) for each in ramp(ordered)(np.linspace(0, 1, count))]


def ramp(ordered: bool) -> mpl.colors.Colormap:
    """Return a colour map without the pale end, which is lost on white."""
    shades = mpl.colormaps["viridis" if ordered else "turbo"](np.linspace(0, 0.9, 64))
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
    for suffix, metadata in (("png", None), ("pdf", {"CreationDate": None})):
        with atomic_file(stem.with_name(f"{stem.name}.{suffix}")) as stream:
            figure.savefig(stream, format=suffix, metadata=metadata)
        figure.set_layout_engine("none")  # laying out is the slow part, and once is enough

"""A study of a single point gets two plots: its densities, and its levels."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hfbcore.for_sweeps import SPECIES
from hfbsweep.analysis.frames import rows_of
from hfbsweep.analysis.glossary import with_unit
from hfbsweep.analysis.results import Results
from hfbsweep.plots import style
from hfbsweep.plots.layout import Plot
from hfbsweep.plots.levels import Scheme, level_scheme

_COLOURS = dict(zip(SPECIES.values(), [style.FIRST, style.SECOND] * 2, strict=True))
_HEIGHT_INCHES = 5.0  # room for the labels of a heavy nucleus's levels
_LABEL_GAP = 0.032  # of the levels' span
_FEW_LEVELS, _HELD_SHARE = 15, 1e-3
_BAR, _LABEL_AT = 0.4, 0.5  # of a column's width
_CUSP, _DEEP = 300, 30  # an atom's density and levels need a logarithmic scale


def draw_point(plot: Plot, results: Results) -> Figure:
    figure = Figure(figsize=(style.plot_inches()[0], _HEIGHT_INCHES))
    axes, glossary, details = figure.add_subplot(), results.glossary, results.details(0)
    title = [glossary.cell(rows_of(results.points)[0], "nucleus")]
    if not results.trusted()[0]:
        title.append("unbound" if results.unbound()[0] else "not converged")
    if scheme := level_scheme(details):
        if plot.name == "density":
            _density(axes, details, glossary.in_nuclear_units)
        else:
            _levels(axes, scheme, glossary.in_nuclear_units)
            title.append(scheme.note)
    else:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "there is no state to draw", ha="center", color=style.GREY)
    axes.set_title(style.text(", ".join(filter(None, title))))
    return figure


def numbers_of_point(plot: Plot, results: Results) -> pd.DataFrame:
    """Return the table of the plot's CSV."""
    details = results.details(0)
    if not (scheme := level_scheme(details)):
        return pd.DataFrame(columns=["r" if plot.name == "density" else "level"])
    if plot.name == "density":
        curves = {curve.column: curve.values for curve in _curves(details)}
        return pd.DataFrame({"r": details["r"]} | curves)
    rows = [
        {"species": heading, "level": words, "energy": energy, "share_filled": share}
        for heading, levels in scheme.columns.items()
        for energy, share, words in levels
    ]
    return pd.DataFrame(rows).drop(columns=[] if any(scheme.columns) else "species")


class _Curve(NamedTuple):
    column: str
    label: str
    values: list[float]
    dashes: str
    colour: str


def _curves(details: dict[str, Any]) -> Iterator[_Curve]:
    hf, hfb = details.get("hf", {}), details.get("hfb")
    if "density" in hf:
        yield _Curve("hf_density", "HF density", hf["density"], "-", style.FIRST)
        if hfb:
            yield _Curve("hfb_density", "HFB density", hfb["density"], "--", style.SECOND)
            yield _Curve("pair_density", "pair density", hfb["pair_density"], ":", style.THIRD)
    for letter, species in SPECIES.items():
        if own := (hfb or hf).get(letter):
            column, colour = f"{'hfb' if hfb else 'hf'}_density_{letter}", _COLOURS[species]
            yield _Curve(column, species, own["density"], "-", colour)
            if any(pairs := own["pair_density"]):
                yield _Curve(
                    f"pair_density_{letter}", f"pair density, {species}", pairs, ":", colour
                )


def _density(axes: Axes, details: dict[str, Any], in_fm: bool) -> None:
    r, hf, hfb = details["r"], details.get("hf", {}), details.get("hfb")
    for curve in _curves(details):
        axes.plot(r, curve.values, curve.dashes, color=curve.colour, label=curve.label)
    words = f"nucleons per volume, {'HFB' if hfb else 'HF'}"
    words = "particles per volume" if "density" in hf else words
    if spins := [hf[spin] for spin in ("up", "down") if spin in hf]:
        hf, words = spins[0], "particles per volume"
    if "density" in hf and hf["density"][0] > _CUSP * hf["density"][len(r) // 3]:
        axes.set_yscale("log", nonpositive="mask")
    axes.set(
        xlabel=with_unit("radius $r$", "fm" if in_fm else ""),
        ylabel=with_unit(words, "fm$^{-3}$" if in_fm else ""),
        xlim=(0, r[-1]),
    )
    axes.legend()


def _levels(axes: Axes, scheme: Scheme, in_mev: bool) -> None:
    """Draw each level, coloured as far as it is full, with its label clear of the one below."""
    levels = [level for column in scheme.columns.values() for level in column]
    highest_held = max((level.energy for level in levels if level.share > _HELD_SHARE), default=0)
    if not in_mev and levels[0].energy < _DEEP * highest_held < 0:
        axes.set_yscale("symlog", linthresh=-highest_held)
    stretched = axes.yaxis.get_transform()

    def energy_at(height: float) -> float:
        return float(stretched.inverted().transform([height])[0])

    heights = stretched.transform([level.energy for level in levels])
    gap, top = _LABEL_GAP * (max(heights) - min(heights) or 1), max(heights)
    for left, (heading, column) in enumerate(scheme.columns.items()):
        height = -math.inf
        for energy, share, words in column:
            height = max(stretched.transform([energy])[0], height + gap)
            axes.hlines(energy, left, left + _BAR, style.GREY, lw=0.7)
            axes.hlines(energy, left, left + _BAR * share, _COLOURS.get(heading, style.FIRST), lw=2)
            leader = [left + _BAR + 0.01, left + _LABEL_AT - 0.01], [energy, energy_at(height)]
            axes.plot(*leader, color=style.GREY, lw=0.4)
            size = 7.5 if len(column) > _FEW_LEVELS else 9.5
            axes.text(left + _LABEL_AT, energy_at(height), words, va="center", fontsize=size)
        top = max(top, height)
    axes.set(
        ylabel=with_unit(scheme.kind, "MeV" if in_mev else ""),
        xlim=(-0.1, len(scheme.columns)),
        ylim=(energy_at(min(heights) - 2 * gap), energy_at(top + 2 * gap)),
    )
    axes.set_xticks([left + _BAR / 2 for left in range(len(scheme.columns))], list(scheme.columns))
    axes.tick_params(axis="x", length=0)

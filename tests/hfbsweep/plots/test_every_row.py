"""On random small studies, every value is drawn or said to be left out, and curves keep to lines.

Each made-up value is different, so a point of a drawn curve tells which row it is of.
"""

import itertools
import random
import re

import numpy as np
import pytest

from hfbsweep.plots.captions import caption
from hfbsweep.plots.figure import draw
from hfbsweep.plots.layout import plan_plots
from hfbsweep.spec.keys import PlotKeys
from tests.hfbsweep.made_up import study

VALUES = {
    "a": [8.0, 11.0, 12.0, 15.0, 17.0, 21.0],
    "kappa": [0.0, 0.5, 1.0],
    "g": [1.0, 2.0, 3.0, 4.0],
    "particles": [4.0, 6.0],
    "external": ["none", "r", "r^2"],
    "label": ["one", "two", "three", "four", "five", "six"],
}


def random_places(rng):
    """A ragged table, or one with tied columns, times some lists."""
    keys = ["a", *rng.sample([*VALUES][1:], rng.randint(0, 3))]
    rng.shuffle(keys)
    tabled, swept = keys[: (cut := rng.randint(0, len(keys)))], keys[cut:]
    rows = {tuple(rng.choice(VALUES[key]) for key in tabled) for _ in range(8)}
    if tabled and rng.random() < 0.3:
        rows = set(zip(*(VALUES[key] for key in tabled), strict=False))
    lists = list(itertools.product(*(rng.sample(VALUES[key], 2) for key in swept)))
    return [dict(zip(keys, row + more, strict=True)) for row in sorted(rows) for more in lists]


def random_results(seed):
    rng = random.Random(seed)
    places = random_places(rng)
    rows = [
        {
            "hf_energy": None if rng.random() < 0.1 else 1000.0 + number,
            "hf_rms_radius": rng.random(),
            "hf_status": "stalled" if rng.random() < 0.1 else "converged",
        }
        for number in range(len(places))
    ]
    lines = {repr({**p, "a": 0, "label": 0}): p for p in places}.values()
    counter, crossings = itertools.count(2000), []
    for place in lines:
        found = [next(counter) + 0.0 for _ in range(rng.choice([0, 1, 1, 2]))] or [None]
        kind = "zero" if found[0] else "no sign change"
        search = {"zero_of": "hf_homo", "along": "a", "kind": kind}
        crossings += [place | search | {"a": each} for each in found]
    varying = [key for key in places[0] if len({place[key] for place in places}) > 1]
    plots = [PlotKeys(y="hf_energy", x=x) for x in (None, "hf_rms_radius", *varying)]
    if lines and len(lines) > 1:
        plots += [PlotKeys(crossings="hf_homo", x=x) for x in varying if x not in ("a", "label")]
    return study(places, rows, plots=plots, crossings=crossings)


def differing(places):
    return {key for key in places if places[key].nunique() > 1} - {"label"}


@pytest.mark.parametrize("seed", range(24))
def test_every_value_is_drawn_or_said_to_be_left_out_and_each_curve_holds_one_line(seed):
    results = random_results(seed)
    for plot in plan_plots(results.study):
        if plot.finds:
            row_of = results.searches.dropna(subset="place").set_index("place").row
            total = len(results.searches)
        else:
            energies = results.points.hf_energy.dropna()
            row_of, total = (
                energies.reset_index().set_index("hf_energy")["index"],
                len(results.points),
            )
        figure, seen = draw(plot, results), set()
        legend = " ".join(text.get_text() for each in figure.legends for text in each.texts)
        for line in (line for axes in figure.axes for line in axes.lines):
            values = [y for y in np.asarray(line.get_ydata(), float) if y in row_of.index]
            seen.update(values)
            if line.get_linestyle() != "None" and values:
                along = {plot.traced or plot.x, *(["a"] if plot.finds else [])}
                others = differing(results.places.loc[row_of[values]]) - along
                assert all(
                    re.search(rf"{results.glossary.title(k)}\b.* with ", legend) for k in others
                )
                xs = results.places.loc[row_of[values], plot.traced or plot.x]
                assert xs.is_unique, "a sawtooth"
        said = re.findall(r"(\d+) of \d+ points", caption(plot, results).remarks)
        assert len(seen) + sum(map(int, said)) == total, plot


def test_four_systems_in_brackets_get_four_curves_and_all_their_zeros_a_plot():
    systems = {(4, 0): (12, 15), (4, 1): (17, 21), (6, 0): (8, 11), (6, 1): (14, 16)}
    places = [
        {"particles": float(n), "kappa": float(kappa), "a": float(a)}
        for (n, kappa), ends in systems.items()
        for a in ends
    ]
    search = {"zero_of": "hf_energy", "along": "a", "kind": "zero"}
    zeros = [place | search | {"a": place["a"] + 0.5} for place in places[::2]]
    results = study(places, [{"hf_energy": 1.0}] * 8, crossings=zeros)
    energy, *others = (draw(plot, results) for plot in plan_plots(results.study))
    curves = [line for axes in energy.axes for line in axes.lines if line.get_marker() == "o"]
    drawn = {tuple(line.get_xdata()) for line in curves if len(line.get_xdata()) > 1}
    assert drawn == set(systems.values())
    for figure in others[-2:]:
        heights = {y for line in figure.axes[0].lines for y in line.get_ydata()}
        assert heights == {zero["a"] for zero in zeros}

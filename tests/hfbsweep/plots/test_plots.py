"""What a plot marks, from made-up rows."""

import numpy as np
import pytest
from matplotlib.colors import to_hex

from hfbsweep.paper.check import published_rows
from hfbsweep.paper.tables import quantity_words
from hfbsweep.plots.captions import caption
from hfbsweep.plots.layout import plan_plots
from hfbsweep.plots.names import short_names
from tests.hfbsweep.made_up import NUCLEUS, drawn, plot, study


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def family(values):
    places = [{"external": value, "g": g} for value in values for g in (1.0, 2.0)]
    return drawn(plot("hf_gap", "g", by="external"), places, [{"hf_gap": 1.0}] * len(places))


def bars(axes):
    return [s.tolist() for each in axes.containers for s in each.lines[2][0].get_segments()]


def test_a_labelled_curve_shows_only_its_own_zeros():
    places = [{"label": f"box {r}", "r_max": r, "a": a} for r in (3, 6) for a in (1.0, 2.0)]
    crossings = [
        {"zero_of": "hfb_energy", "along": "a", "kind": "zero", "r_max": r, "a": a}
        for r, a in ((3, 1.25), (6, 1.75))
    ]
    rows = [{"hfb_energy": energy} for energy in (1, -3, 3, -1)]
    request = plot("hfb_energy", "a", where={"label": "box 6"})
    [axes] = drawn(request, places, rows, crossings=crossings).axes
    assert [line.get_xdata()[0] for line in axes.lines if len(line.get_xdata()) == 1] == [1.75]


def test_an_unbound_nucleus_is_not_called_a_failure():
    places = [{"neutrons": n} for n in (10.0, 12.0, 14.0)]

    def entries(*statuses):
        rows = [{"hfb_energy": -1.0, "hfb_status": status} for status in statuses]
        return legend(drawn(plot("hfb_energy", "neutrons"), places, rows, NUCLEUS, is_real=True))

    assert entries("converged", "converged", "unbound") == ["drip line", "unbound"]
    assert entries("converged", "stalled", "converged") == ["not converged"]


@pytest.mark.parametrize(
    "values",
    [
        [1.0000001, 1.0000002],
        ["a" * 60 + word + "b" * 60 for word in ("deep", "shallow")],
        ["a" * 50 + word + "b" * 60 for word in ("deep", "shallow")] + ["c" * 99],
        ["1", 1.0],
    ],
)
def test_short_names_differ(values):
    names = short_names(values)
    assert len(set(names)) == len(values) and max(map(len, names)) < 50


def test_curves_whose_names_start_alike_have_an_entry_each():
    start = "table measurements/of/last/year/potentials/woods_saxon_"
    deep, shallow = legend(family([f"{start}deep.dat", f"{start}shallow.dat"]))
    assert deep.endswith("deep.dat") and shallow.endswith("shallow.dat")


def test_each_of_24_curves_has_its_own_colour_and_entry_and_more_get_a_colour_bar():
    figure = family([f"{n}*r" for n in range(24)])
    colours = [to_hex(line.get_color()) for line in figure.axes[0].lines]
    assert len(set(colours)) == len(set(legend(figure))) == 24
    assert [to_hex(line.get_color()) for line in figure.legends[0].legend_handles] == colours
    _, bar = family([f"{n}*r" for n in range(25)]).axes
    assert bar.get_yticklabels()[-1].get_text() == "24*r"


def test_a_logarithmic_map_leaves_no_cell_blank():
    places = [{"g": g, "a": a} for g in (1.0, 2.0) for a in (1.0, 2.0)]
    rows = [{"hf_homo": value} for value in (-10.0, 0.0, 0.1, 100.0)]
    figure = drawn(plot("hf_homo", "g", map="a", log=True), places, rows)
    [mesh] = figure.axes[0].collections
    assert np.diff(np.ma.filled(mesh.norm([-10, 0, 0.1, 100]), np.nan)).min() > 0


def test_values_and_zeros_have_bars():
    places = [{"g": 1.0}, {"g": 2.0}]
    rows = [{"hfb_mu": 1.0, "hfb_mu_error": 0.5}, {"hfb_mu": -1.0, "hfb_mu_error": None}]
    zero = {"zero_of": "hfb_mu", "along": "g", "kind": "zero", "g": 1.5, "error": 0.25}
    [axes] = drawn(plot("hfb_mu", "g"), places, rows, crossings=[zero]).axes
    assert bars(axes) == [[[1, 0.5], [1, 1.5]], [[1.25, 0], [1.75, 0]]]


def test_a_dense_curve_has_a_band():
    places = [{"g": float(g)} for g in range(100)]
    [axes] = drawn(plot("hf_gap", "g"), places, [{"hf_gap": 1.0, "hf_gap_error": 0.5}] * 100).axes
    [band] = axes.collections
    assert set(band.get_paths()[0].vertices[:, 1]) == {0.5, 1.5}


def test_a_warm_nucleus_has_units():
    places, rows = [{"temperature": t} for t in (1.0, 2.0)], [{"hfb_rms_radius": 1.0}] * 2
    request = plot("hfb_rms_radius", "temperature")
    [axes] = drawn(request, places, rows, NUCLEUS).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == (
        "temperature $T$ (MeV)",
        "HFB rms radius (fm)",
    )
    [axes] = drawn(request, places, rows).axes
    assert axes.get_ylabel() == "HFB rms radius"


def test_a_caption_is_in_words_and_says_how_large_the_errors_are():
    rows = [{"s2n": 9.0, "s2n_error": error, "measured_s2n": 8.0} for error in (0.0012, None)]
    places = [{"neutrons": 8.0}, {"neutrons": 10.0}]
    chain = study(places, rows, NUCLEUS, [plot("s2n measured_s2n", "neutrons")])
    assert caption(plan_plots(chain.study)[0], chain)[:2] == (
        "Two-neutron separation energy, calculated and measured, against neutrons",
        "Errors are at most 0.002 MeV. No estimate of the error for 1 of 2 values.",
    )


def test_every_published_number_has_its_own_words():
    names = {row["quantity"] for row in published_rows()}
    words = set(map(quantity_words, names))
    assert len(words) == len(names) and not any("_" in each for each in words)


def test_panels_follow_the_order_of_their_keys():
    places = [{"kappa": k, "a": a, "g": g} for k in (1, 0) for a in (5, 6, 7) for g in (1.0, 2.0)]
    figure = drawn(plot("hf_gap", "g", panels=["a", "kappa"]), places, [{"hf_gap": 1.0}] * 12)
    digits = ["".join(filter(str.isdigit, axes.get_title())) for axes in figure.axes]
    assert digits == ["51", "50", "61", "60", "71", "70"]


def test_a_curve_is_not_drawn_across_a_jump():
    places = [{"g": g} for g in (1.0, 2.0, 3.0, 4.0)]
    jump = {"zero_of": "hf_homo", "along": "g", "kind": "jump", "g": 2.5}
    figure = drawn(plot("hf_gap", "g"), places, [{"hf_gap": 1.0}] * 4, crossings=[jump])
    assert np.isnan(figure.axes[0].lines[0].get_ydata()).tolist() == [0, 0, 1, 0, 0]
    assert legend(figure) == ["HF last filled level jumps"]


def test_an_own_column_has_converged_if_the_columns_under_it_have():
    places, columns = [{"g": 1.0}, {"g": 2.0}], {"mine": "2*hfb_energy", "gain": "mine - hf_energy"}
    rows = [{"mine": 1.0, "gain": 1.0, "hf_status": status} for status in ("unbound", "converged")]
    assert not drawn(plot("mine", "g"), places, rows, columns=columns).legends
    assert legend(drawn(plot("gain", "g"), places, rows, columns=columns)) == ["unbound"]


def test_an_axis_that_no_legend_or_title_names_is_said_to_differ():
    rows = [(0.0, 3.0, 6.0), (0.0, 3.0, 12.0), (0.0, 4.0, 8.0), (1.0, 3.0, 10.0)]
    places = [dict(zip(("kappa", "r_max", "a"), row, strict=True)) for row in rows]
    figure = drawn(plot("hf_gap", "kappa", by="a"), places, [{"hf_gap": 1.0}] * 4)
    assert legend(figure)[-1] == "the points also differ in box radius"

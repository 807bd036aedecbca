"""`Results.plot` and `Results.table`."""

from contextlib import chdir

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot as plt
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from hfbcore import InputError
from hfbsweep.analysis.tex import TextTable, cell_tex
from hfbsweep.plots import style
from tests.hfbsweep.made_up import drawn, plot
from tests.support import reported

STUDY = """{particles: 4, interaction: nuclear, r_max: 3, l_max: 1, theory: hf, a: [8, 20],
  kappa: [0, 0.3, 1], n_b: [12, 18, 26], columns: {shifted: hf_homo + 0.1},
  find: [{zero_of: hf_homo, along: a}, {zero_of: shifted, along: a}],
  extrapolate: {of: a, along: n_b}}"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("run")):
        return reported(STUDY)


def legend(axes):
    return [text.get_text() for text in axes.get_legend().texts]


def test_plots_share_a_users_axes_and_leave_the_rest_alone(results):
    settings, figures = dict(mpl.rcParams.copy()), plt.get_fignums()
    figure = Figure(figsize=(4, 2))
    axes = figure.add_subplot(xlabel="mine", title="my title")
    axes.set_prop_cycle(color=["red", "green", "blue"])
    axes.plot([0, 1], [9, 9], label="my line")
    for n_b in (12, np.int64(26)):
        keys = {"where": {"n_b": n_b}, "legend": f"{n_b} hats", "size": (9, 9)}
        assert results.plot(crossings="hf_homo", x="kappa", ax=axes, **keys) is figure
    assert legend(axes) == ["my line", "12 hats", "26 hats"]
    lines = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    found = results.crossings.query("zero_of == 'hf_homo' and n_b == 26").a
    assert lines["26 hats"].get_ydata() == pytest.approx(found.to_numpy())
    assert [line.get_color() for line in lines.values()] == ["red", "green", "blue"]
    assert (axes.get_xlabel(), axes.get_title()) == ("mine", "my title")
    assert [*figure.get_size_inches()] == [4, 2] and not figure.legends
    assert figure.get_layout_engine() is None
    assert dict(mpl.rcParams.copy()) == settings and plt.get_fignums() == figures


def test_a_shared_label_is_true_of_both_plots(results):
    axes = Figure().add_subplot()
    for y in ("hf_energy", "hf_gap"):
        results.plot(y, where={"n_b": 12, "kappa": 0.1 + 0.2}, ax=axes)
    assert axes.get_ylabel() == "HF energy,\nHF gap"


def test_the_legend_stands_before_each_curves_own_words(results):
    left, right = Figure().subplots(1, 2)
    results.plot("hf_gap", by="kappa", where={"n_b": 12}, legend="$x$", ax=left)
    results.plot(crossings=["hf_homo", "shifted"], where={"n_b": 12}, legend="L", ax=right)
    assert legend(left)[:3] == [rf"$x$, $\kappa$ = {k}" for k in (0, 0.3, 1)]
    assert legend(right) == ["L, HF last filled level reaches 0", "L, shifted reaches 0"]


def test_a_new_figure_is_in_our_style_unless_the_user_has_one(results):
    ours = results.plot("hf_gap", where={"n_b": 12})
    with plt.style.context("grayscale"):
        theirs = results.plot("hf_gap", where={"n_b": 12})
    assert ours.axes[0].lines[0].get_color() == style.PALETTE[0]
    assert style.are_grey(line.get_color() for line in theirs.axes[0].lines)
    plt.close("all")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"y": "hf_enrgy"}, "did you mean 'hf_energy'"),
        ({"y": "hf_gap", "colour": "red"}, "unknown key 'colour'"),
        ({"y": "hf_gap", "where": {"n_b": 13}}, "never takes"),
        ({"y": "hf_gap", "legend": r"$\nope$"}, "not TeX"),
        ({"y": "hf_gap", "ax": Figure().add_subplot()}, "1 axes for 3 panels; give 3, or hold"),
        ({"y": "hf_gap", "ax": Figure()}, "should be Matplotlib's axes"),
    ],
)
def test_a_bad_plot_is_refused(results, keys, words):
    with pytest.raises(InputError, match=words):
        results.plot(**keys)


def curves(count, columns="hf_energy"):
    places = [{"a": a, "kappa": float(k)} for k in range(count) for a in (1.0, 2.0)]
    rows = [{"hf_energy": place["a"], "hfb_energy": -place["a"]} for place in places]
    return drawn(plot(columns, "a", by="kappa"), places, rows).axes[0].lines


def look(line):
    return to_rgb(line.get_color()), line.get_linestyle(), line.get_marker(), line.get_mfc()


@pytest.mark.parametrize("columns", ["hf_energy", "hf_energy hfb_energy"])
@pytest.mark.parametrize(
    ("cycle", "count"),
    [
        (cycler(color="kkk", linestyle=["-", ":", "-."]), 3),
        (cycler(color="kkk", marker=["x", "+", "."]), 3),
        (cycler(color="kk", marker=["x", "+"], linestyle=["-", ":"]), 5),
        (cycler(color="k"), 3),
        (cycler(linestyle=["-", ":"]), 2),
        (mpl.style.library["grayscale"]["axes.prop_cycle"], 5),
    ],
)
def test_a_style_without_colours_gets_none_and_its_curves_differ(cycle, count, columns):
    with style.applied([{"axes.prop_cycle": cycle}]):
        lines = curves(count, columns)
    assert style.are_grey(line.get_color() for line in lines)
    assert len(set(map(look, lines))) == len(lines) == count * len(columns.split())
    for line, entry in zip(lines if columns == "hf_energy" else [], cycle, strict=False):
        assert line.get_linestyle() == entry.get("linestyle", line.get_linestyle())
        assert line.get_marker() == entry.get("marker", line.get_marker())


def test_maps_of_both_theories_share_a_scale():
    places = [{"a": a, "kappa": k} for a in (1.0, 2.0) for k in (0.0, 1.0)]
    rows = [{"hf_energy": p["a"], "hfb_energy": -p["a"], "hf_gap": 9 * p["a"]} for p in places]
    figure = drawn(plot("hf_energy hfb_energy hf_gap", "a", map="kappa"), places, rows)
    ranges = [axes.collections[0].get_clim() for axes in figure.axes[:3]]
    assert ranges == [(-2, 2), (-2, 2), (9, 18)]


def test_tables_hold_the_values_with_their_errors(results):
    table = results.table("crossings", rows="n_b", columns="kappa", of="hf_homo")
    for row in results.crossings.query("zero_of == 'hf_homo'").itertuples():
        assert float(table.loc[row.n_b, row.kappa]) == pytest.approx(row.a, rel=1e-6)
    limits = results.table("limits", rows="kappa", columns="zero_of")
    for row in results.limits.itertuples():
        digits, bracket = limits.loc[row.kappa, row.zero_of].rstrip(")").split("(")
        unit = 10.0 ** -len(digits.partition(".")[2])
        assert abs(float(digits) - row.limit) <= unit / 2 and row.error <= int(bracket) * unit
    gaps = results.table("hf_gap", columns="a", where={"n_b": [12, 18], "kappa": 1})
    assert gaps.shape == (2, 2) and gaps.index.name == "n_b"
    assert r"$N_b$" in gaps.to_latex()
    both = results.table(["hf_gap", "hf_homo"], rows="a", where={"n_b": 12, "kappa": 1})
    assert both.hf_gap.tolist() == gaps.loc[12].tolist() and "HF gap" in both.to_latex()
    assert results.table("limits", rows="kappa", of=["hf_homo", "shifted"]).equals(limits)


def test_a_table_gives_the_status_in_place_of_a_number_that_has_not_converged(here):
    results = reported(
        "{particles: 4, interaction: nuclear, kappa: 1, theory: hf, a: [18.5, 25], r_max: [auto]}"
    )
    assert results.table("hf_energy", columns="r_max").auto[18.5] == "unbound"
    assert results.table("hf_binding").hf_binding.str.fullmatch(r"-?\d\.\d+\(\d\)").all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"what": "crossings", "rows": "kappa", "of": "hf_homo"}, "two values .* differ in n_b"),
        ({"what": "crossings", "rows": "kappa", "columns": "n_b"}, "of hf_homo, shifted; pick one"),
        ({"what": "crossings", "of": "hf_gap"}, "choose from a, hf_homo, shifted"),
        ({"what": "crosings"}, "did you mean 'crossings'"),
        ({"what": "hf_gap", "rows": "kapa"}, "did you mean 'kappa'"),
        ({"what": "hf_gap", "where": {"a": 9}}, "it takes 8, 20"),
    ],
)
def test_a_bad_table_is_refused(results, arguments, words):
    with pytest.raises(InputError, match=words):
        results.table(**arguments)


def test_labels_stay_text_in_latex():
    table = TextTable({"x_1": ["-1.5(2)e-7", "no limit"]}, ["[a] 5% & $κ^2$", r"\input{x}"])
    tex = table.rename_axis("label").T.to_latex()
    assert r"{[}a] 5\% \& \$$\kappa$\textasciicircum{}2\$" in tex and r"\input" not in tex
    assert r"x\_1 & $-1.5(2)\times10^{-7}$ & no limit" in tex
    assert cell_tex("3.1(?) (jump)") == "$3.1(?)$ (jump)"

"""Plots of what `find` got, the keys that dress a plot, and the numbers beside it."""

from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread

from hfbcore.errors import InputError
from hfbsweep.plots.figure import draw, write_plot
from hfbsweep.plots.layout import plan_plots
from hfbsweep.spec.sweep_file import read_drafts, read_sweep_file
from tests.support import draft_of, gathered, study_of

pytestmark = pytest.mark.usefixtures("here")
MODEL = "particles: 4, interaction: nuclear, r_max: 3, l_max: 1, theory: hf"
SEARCH = f"{MODEL}, a: [8, 12, 20], kappa: [0, 1], find: {{zero_of: hf_homo, along: a}}"


def made(config):
    """The study, and the axes and the CSV of its first plot."""
    [results] = gathered(draft_of(f"{{{config}}}"))
    plot = plan_plots(results.study)[0]
    write_plot(plot, results, Path("reports/s"))
    return results, draw(plot, results).axes, pd.read_csv(f"reports/s/{plot.name}.csv")


def test_a_search_is_drawn_against_every_other_axis_by_default():
    names = [plot.name for plot in plan_plots(study_of(f"{{{SEARCH}, n_b: [8, 12]}}"))]
    assert names[-2:] == ["hf_homo_crossings_kappa", "hf_homo_crossings_n_b"]


def test_critical_strengths_are_drawn_with_their_limit():
    study, [axes], numbers = made(
        f"{SEARCH}, n_b: [12, 18, 26], extrapolate: {{of: a, along: n_b}},"
        "plot: {crossings: hf_homo, x: n_b, by: kappa}"
    )
    assert numbers.a.tolist() == pytest.approx(study.searches.place.tolist())
    curves = [[*line.get_ydata()] for line in axes.lines]
    for (_, own), limit in zip(numbers.groupby("kappa"), study.sequences.limit, strict=True):
        assert pytest.approx(own.a.tolist()) in curves and [limit] * 2 in curves
    assert "$N_b$" in axes.get_xlabel() and "hats" not in axes.get_xlabel()


def test_a_line_without_a_zero_leaves_a_gap():
    _, [axes], numbers = made(
        f"{MODEL}, n_b: 8, a: [8, 20], kappa: [0, 1, 9], find: {{zero_of: hf_homo, along: a}},"
        "plot: {crossings: hf_homo, x: kappa}"
    )
    assert numbers.kappa.tolist() == [0, 1]
    assert pd.isna(axes.lines[0].get_ydata()).tolist() == [False, False, True]


def test_a_plot_is_dressed_as_asked(here):
    (here / "mine.mplstyle").write_text("savefig.dpi: 50\n")
    _, [axes], numbers = made(
        f"{SEARCH}, n_b: 8, style: {here}/mine.mplstyle, plot: {{y: hf_energy, x: hf_rms_radius,"
        r"log_x: true, xlabel: '$\langle r \rangle$', ylabel: 5 \$, title: T, xlim: [0.5, 3],"
        "ylim: [-9, auto], size: [3.4, 3], name: fig 2}"
    )
    assert (axes.get_xscale(), axes.get_xlim(), axes.get_ylim()[0]) == ("log", (0.5, 3), -9)
    assert (axes.get_xlabel(), axes.get_title()) == (r"$\langle r \rangle$", "T")
    assert imread("reports/s/fig 2.png").shape[:2] == (150, 170)
    for line, (_, own) in zip(axes.lines, numbers.groupby("kappa"), strict=True):
        assert line.get_xdata() == pytest.approx(own.hf_rms_radius.to_numpy())
        assert line.get_ydata() == pytest.approx(own.hf_energy.to_numpy())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("plot: {y: a_c, x: kappa}", "write {crossings: hf_homo, x: kappa}"),
        ("plot: {crossings: hf_gap}", "choose from hf_homo"),
        (r"plot: {y: hf_gap, xlabel: '$\alfa$'}", "xlabel .* is not TeX"),
        (r'plot: {y: hf_gap, title: "$\alpha$"}', "single quotes"),
        ("plot: {y: hf_gap, name: ../out}", "not a plain file name"),
        ("plot: {y: hf_gap, name: /tmp/out}", "not a plain file name"),
        ("plot: {y: hf_gap, name: Table}", "would replace"),
        ("plot: [{y: hf_gap, name: x}, {y: hf_homo, name: X}]", "two plots"),
        ("plot: {y: hf_gap, size: [300, 200]}", "inches"),
        ("plot: {y: hf_gap, log: true, ylim: [0, 1]}", "above 0"),
        ("style: gplot", "ggplot"),
    ],
)
def test_a_bad_plot_is_refused_before_any_solve(keys, words):
    with pytest.raises(InputError, match=words):
        study_of(f"{{{SEARCH}, n_b: 8, {keys}}}")


def test_a_column_may_be_called_slope_and_an_anchor_paper(here):
    (here / "s.yaml").write_text(
        f"paper: &paper {{{MODEL}, n_b: 8}}\n"
        "studies: {s: {<<: *paper, a: 20, kappa: 0, columns: {slope: 2 * a, at: slope + 1}}}"
    )
    [study] = gathered(*read_drafts(read_sweep_file(here / "s.yaml"), here))
    assert (study.points.slope[0], study.points["at"][0]) == (40, 41)

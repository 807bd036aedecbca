"""The paper's figures, tables and checks on grids other than the published ones."""

import itertools
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import hfbcore
from hfbcore.errors import InputError
from hfbcore.input.tables.yaml_file import parse_yaml
from hfbsweep.paper import build, check
from hfbsweep.paper.changes import paper_drafts
from hfbsweep.paper.contents import FIGURES, REASONS, TABLES
from hfbsweep.paper.data import data_of
from hfbsweep.paper.figures import PLATES, figure_caption, write_figure
from hfbsweep.paper.plates import compose, parts_of
from hfbsweep.paper.tables import build_table
from hfbsweep.plots import style
from tests.support import GRAVITY, NUCLEAR, expanded, gathered

pytestmark = pytest.mark.usefixtures("here")
FEW = "a: [8, 16, 24, 30], n_b: 10"


def studies(changes):
    """Only the studies that are changed."""
    changes = parse_yaml(changes, "mine.yaml") if isinstance(changes, str) else changes
    return [study for study in paper_drafts(changes, {}, Path.cwd()) if study.name in changes]


def solved(changes):
    return data_of(gathered(*studies(changes)))


def drawn(name, data):
    """The figure's words, once each of its curves is seen to run from left to right."""
    figure = compose(PLATES[name], parts_of(FIGURES[name], PLATES[name], data))
    for line in (line for axes in figure.get_axes() for line in axes.lines):
        assert not (np.diff(line.get_xdata()) < 0).any()
    return " | ".join(text.get_text() for text in figure.findobj(Text))


def numbers(name, data):
    assert not write_figure(name, data, Path())
    return pd.read_csv(f"{name}.csv")


def results_of(data):
    return [points[0].results for points in data.values()]


def statuses(data, item):
    return {row["status"] for row in check.compare(data, item)}


def test_each_box_gets_its_own_curves_and_only_the_published_one_its_mark():
    data = solved("strength: {r_max: [3, 4], a: [8, 16, 30], kappa: 1, l_max: 1}")
    words = drawn("figure_11", data)
    assert r"$r_\mathrm{max}$ = 3" in words and r"$r_\mathrm{max}$ = 4" in words
    assert words.count("published $a_c$") == 1 and "$a_c$ = 15.1765" in words
    assert "levels =" not in words
    rows = numbers("figure_11", data).set_index(["r_max", "a"])
    expected = hfbcore.solve(NUCLEAR, n_b=50, r_max=4, a=16).hfb_energy
    assert len(rows) == 6 and rows.hfb_energy[4, 16] == pytest.approx(expected, abs=1e-10)
    assert "r_max = 3, 4" in figure_caption("figure_11", data)[0]


def test_each_basis_gets_its_own_curves_along_the_box_and_nothing_fails():
    data = solved("box: {n_b: [10, 14], r_max: [4, 8, 14]}")
    words = drawn("figure_06", data)
    assert "$N_b$ = 10" in words and "$N_b$ = 14" in words
    rows = numbers("figure_06", data)
    assert [*zip(rows.n_b, rows.r_max, strict=True)] == [*itertools.product([10, 14], [4, 8, 14])]
    expected = hfbcore.solve(GRAVITY, n_b=14, r_max=8).hf_energy
    assert rows.hf_energy[4] == pytest.approx(expected, abs=1e-10)
    assert statuses(data, "figure 6") == {check.NOT_COMPUTED}


def test_every_charge_is_shown():
    data = solved(f"strength: {{kappa: [1, 0.5, 0], l_max: 1, {FEW}}}")
    assert numbers("figure_11", data).kappa.unique().tolist() == [1, 0.5]
    assert numbers("figure_12", data).kappa.unique().tolist() == [0]
    assert r"$\kappa$ = 0.5" in drawn("figure_11", data)


def test_eight_particles_are_not_called_four_and_show_all_their_levels():
    data = solved("strength: {particles: 8, kappa: 1, a: [8, 12], n_b: 10}")
    words, (caption, _) = drawn("figure_11", data), figure_caption("figure_11", data)
    assert "$N$ = 8" in words and "published" not in words and "nan" not in words
    assert "N = 8" in caption and "Four" not in caption
    s_waves = numbers("figure_11", data).query("l_max == 0").dropna(axis="columns")
    assert [*s_waves.filter(like="hf_level")] == [f"hf_level_{n}s" for n in (1, 2, 3, 4)]


def test_a_figure_that_the_grid_cannot_give_says_why_in_one_line(capsys):
    [study] = gathered(*studies(f"strength: {{kappa: [1, 0.5], l_max: 1, {FEW}}}"))
    build.make(Path("reports/paper/figure_12.png"), [study])
    assert capsys.readouterr().out.splitlines()[-1] == (
        "hfbsweep: figure 12 is not drawn: the grid has no point with κ = 0"
    )
    assert pd.read_csv("reports/paper/figure_12.csv").empty
    assert len(numbers("figure_11", data_of([study]))) == 8


def test_a_published_point_is_still_checked_among_others_and_can_fail(monkeypatch):
    data = solved("mesh: {n_b: [12, 30], r_max: 9}")
    assert statuses(data, "table 4") == {"agrees", check.NOT_COMPUTED}
    cells = [row["hf_energy"] for row in build_table("table_4", data).rows]
    assert ["published" in cell for cell in cells] == [False, True]
    rows = [row | {"published": row["published"] + 0.01} for row in check.published_rows("table 4")]
    monkeypatch.setattr(check, "published_rows", lambda item: rows)
    with pytest.raises(SystemExit):
        build.make(Path("paper.checked"), results_of(data))


@pytest.mark.parametrize("other", ["kinetic: 0.9", "external: 0.01*r", "temperature: 0.01"])
def test_another_model_on_the_published_grid_is_not_compared(other):
    data = solved(f"mesh: {{n_b: 30, r_max: 9, {other}}}")
    assert statuses(data, "table 4") == {check.NOT_COMPUTED}
    assert other.split(":")[0] in build_table("table_4", data).caption


def test_each_number_that_differs_has_a_reason():
    rows = check.published_rows()
    assert all(row["reason"] in REASONS for row in rows if row["recomputed"] is not None)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("strenght: {n_b: 30}", "did you mean 'strength'"),
        ("strength: 30", "a mapping of the keys"),
        ("strength: {nb: 30}", "n_b"),
        ("strength: {plot: hf_gap}", "copy the study"),
        ("strength: {a: {step: 1e-4}}", "over 20000 points"),
        ("strength: {particles: {from: 1, to: 9, step: 1e-12}}", "above the limit"),
    ],
)
def test_bad_changes_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        list(map(expanded, studies(changes)))


def test_a_jump_is_marked_and_no_curve_crosses_it():
    data = solved("strength: {r_max: 6, l_max: 2, n_b: 40, kappa: 0, a: [8, 10, 14, 16]}")
    assert "$a_c$ = 11.99, at a jump" in drawn("figure_12", data)
    figure = compose(PLATES["figure_12"], parts_of(FIGURES["figure_12"], PLATES["figure_12"], data))
    curves = [line for axes in figure.axes for line in axes.lines if len(line.get_xdata()) > 2]
    assert curves and all(np.isnan(line.get_ydata()[2]) for line in curves)


@pytest.mark.parametrize(
    ("radii", "has_inset"),
    [([3, 5, 7, 9, 11, 14], True), ([3, 10, 12, 14], False), ([7, 9, 11, 14], False)],
)
def test_the_inset_of_figure_6_covers_no_curve(radii, has_inset):
    data = solved(f"box: {{n_b: 14, r_max: {radii}, find: null}}")
    figure = compose(PLATES["figure_06"], parts_of(FIGURES["figure_06"], PLATES["figure_06"], data))
    energy = figure.axes[0]
    assert bool(energy.child_axes) == has_inset
    figure.draw_without_rendering()
    for inset, line in itertools.product(energy.child_axes, energy.lines):
        path = line.get_transform().transform_path(line.get_path())
        assert not path.intersects_bbox(inset.get_tightbbox(), filled=False)


def test_part_of_a_range_keeps_the_rest():
    [study] = studies("box: {r_max: {step: 5}}")
    assert [entry.values["r_max"] for entry in expanded(study).entries] == [4, 9, 14]


def random_grids(seed):
    rng = random.Random(seed)

    def some(*values, most=2):
        return rng.sample(values, rng.randint(1, most))

    def common():
        basis = {"n_b": some(6, 8, 9), "l_max": some(0, 1, 2, most=1)}
        return basis | {"particles": some(2, 4, 6, 8, most=1), "max_iterations": 40}

    def algorithms():
        return {"algorithm": some("roothaan", "oda", "auto", most=3)}

    force = {"kappa": some(0, 0.5, 1), "a": some(10, 20, 35, most=3)}
    return {
        "oscillations": common() | algorithms() | {"r_max": some(10, 20)},
        "gravity_histories": common() | algorithms(),
        "box": common() | {"r_max": some(4, 7, 12, most=3), "find": None},
        "shells": common() | {"r_max": some(6, 9)},
        "mesh": common() | {"r_max": some(6, 9)},
        "nuclear_histories": common() | algorithms() | force,
        "strength": common() | force | {"l_max": some(0, 1), "find": None},
    }


def expected_points(name, grid):
    """The values of each axis that the figure or table has rows for; none if it is refused."""
    axes = {key: values for key, values in grid.items() if isinstance(values, list)}
    number = int(name.rpartition("_")[2])

    def keep(key, holds):
        axes[key] = list(filter(holds, axes[key]))

    if name == "table_1":
        keep("algorithm", lambda algorithm: algorithm == "roothaan")
    if name in TABLES:
        return axes
    if "algorithm" in axes:
        keep("algorithm", lambda algorithm: algorithm in ["oda"] + ["roothaan"] * (number != 1))
    if number in (1, 4):
        key = "a" if number == 1 else "r_max"
        axes[key] = [max(axes[key])]
    if number >= 8:
        keep("kappa", lambda kappa: bool(kappa) == (number in (8, 9, 11)))
    if number in (8, 9):
        keep("a", lambda a: (a == 35) == (number == 8))
    if along := {6: "r_max", 11: "a", 12: "a"}.get(number):
        keep(along, lambda _: len(grid[along]) > 1)
    return axes


def points_in(frame, axes):
    keys = [key for key in axes if key in frame]
    assert all(len(axes[key]) == 1 for key in axes.keys() - keys), "curves cannot be told apart"
    return [*frame[keys].itertuples(index=False)], {*itertools.product(*map(axes.get, keys))}


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.heavy) for seed in range(2, 16))]
)
def test_on_a_random_grid_each_item_is_made_from_exactly_its_points_or_refused(seed, monkeypatch):
    # Laying out and saving is most of a figure's time, and the tests above do it.
    monkeypatch.setattr(style, "save", lambda figure, stem: None)
    grids = random_grids(seed)
    data = solved(grids)
    for name, item in (FIGURES | TABLES).items():
        if item.study is None:
            continue
        build.make(Path(f"reports/paper/{name}.csv"), results_of(data))
        frame = pd.read_csv(f"reports/paper/{name}.csv")
        axes = expected_points(name, grids[item.study])
        # A run that takes only full steps has no parabola to show.
        if not all(axes.values()) or (name == "figure_01" and frame.empty):
            assert frame.empty, name
            continue
        found, expected = points_in(frame, axes)
        if name == "figure_01":
            assert {*found} <= expected
            continue
        assert {*found} == expected, name
        if "hf_energy" in frame and "iteration" not in frame:
            assert len(found) == len(expected)
            assert_energies(frame, [key for key in axes if key in frame], data[item.study])


def assert_energies(frame, keys, points):
    energies = {tuple(p.row[key] for key in keys): p.number("hf_energy") for p in points}
    expected = [energies[place] for place in frame[keys].itertuples(index=False, name=None)]
    assert frame.hf_energy.tolist() == pytest.approx(np.array(expected, float), nan_ok=True)


def test_a_table_states_its_basis_and_has_no_empty_published_column():
    data = solved("{shells: {n_b: round(1.2*r_max), particles: 6}}")
    build.make(Path("table_2.csv"), results_of(data))
    tex, table = Path("table_2.tex").read_text(), pd.read_csv("table_2.csv")
    assert "published" not in tex and not any("published" in name for name in table)
    assert table.n_b.tolist() == (1.2 * table.r_max).round().tolist()
    assert "Basis: hat functions; $N_b$" in tex and r"$\ell_\mathrm{max}$ = $1$" in tex

"""`at` and `slope`, and searches on such columns and for extrema, against closed forms."""

import math

import numpy as np
import pytest

import hfbcore
from hfbcore.errors import InputError
from hfbsweep.analysis.notes import terminal_lines
from hfbsweep.spec.own_columns import Footings, is_of_hf_alone
from tests.support import DATA, draft_of, gathered, solved, study_of

MODEL = "interaction: -g*exp(-r)\ntheory: hf\nn_b: 8\nr_max: 3\nl_max: 0\n"


def energy_is(function, fails=lambda values: False, error=None):
    def records(values):
        status = "stalled" if fails(values) else "converged"
        energy = function(values["g"], values["particles"])
        record = {"hf_energy": energy, "hf_energy_error": error, "hf_status": status}
        return record | {"hfb_energy": None, "hfb_status": None, "hf_entropy": 0.0}

    return records


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize(
    ("formula", "is_spared"),
    [
        ("hf_homo", True),
        ("hf_binding", True),
        ("hf_energy / particles - at(hf_energy, g=1)", True),
        ("hf_energy - at(hfb_energy, g=1)", False),
        ("pairing_curvature", False),
        ("hf_energy - two_body_energy", False),
        ("s2n", False),
    ],
)
def test_a_search_spares_hfb_only_if_no_part_of_its_column_needs_it(formula, is_spared):
    assert is_of_hf_alone(Footings({"own": formula})["own"].names) == is_spared


def test_at_takes_the_row_that_differs_only_so_if_it_has_converged():
    rows, _ = solved(
        MODEL + "particles: [2, 4, 6]\ng: [0.1, 0.3]\ncolumns:\n"
        "  s2: at(hf_energy, particles=particles - 2) - hf_energy\n"
        "  weaker: at(2 * hf_energy, g=g - 0.2, particles=4)\n"
        "  twice: at(s2, particles=particles + 2)\n"
        "  fixed: at(hf_energy, n_b=8) + at(hf_energy, theory=HF)\n"
        "  absent: at(hf_energy, n_b=9)",
        energy_is(lambda g, n: g * n**2, lambda v: (v["g"], v["particles"]) == (0.3, 2)),
    )
    assert column(rows, "s2") == pytest.approx([None, None, -1.2, None, -2, -6])
    assert column(rows, "weaker") == pytest.approx([None, 3.2] * 3)
    assert column(rows, "twice") == pytest.approx([-1.2, None, -2, -6, None, None])
    assert rows[-1]["fixed"] == pytest.approx(21.6) and rows[-1]["absent"] is None


def test_at_compares_bases():
    rows, _ = solved(
        "particles: 2\ninteraction: 0\nexternal: r^2\ntheory: hf\nbasis: [hat, auto]\n"
        "n_b: [20, 40]\nr_max: 7\nl_max: 0\ncolumns:\n"
        "  exact: at(hf_energy, basis=auto)\n  miss: hf_energy - exact"
    )
    assert rows[0]["miss"] / rows[1]["miss"] == pytest.approx(4, rel=0.05)
    assert abs(rows[0]["exact"] - 6) <= rows[0]["exact_error"] < 1e-5
    assert rows[0].get("miss_error") is None


def test_a_slope_is_of_second_order_on_an_uneven_grid_and_at_its_ends():
    grid = [0.7, 0.1, 0.2, 1.5, 1.6]
    rows, _ = solved(
        MODEL + f"particles: [2, 4]\ng: {grid}\ncolumns:\n  first: slope(hf_energy, g)\n"
        "  second: slope(first, g)\n  chord: slope(hf_energy, particles)",
        energy_is(lambda g, n: n * g**2 - g),
    )
    assert column(rows, "first") == pytest.approx([2 * n * g - 1 for n in (2, 4) for g in grid])
    assert column(rows, "second") == pytest.approx([4] * 5 + [8] * 5)
    assert column(rows, "chord") == pytest.approx([g**2 for g in grid] * 2)


def test_a_slope_does_not_reach_across_an_unconverged_row_and_claims_no_error():
    rows, _ = solved(
        "interaction: -g*exp(-r)\ntheory: hf\nbasis: auto\nparticles: 2\ng: [1, 2, 3, 4, 5]\n"
        "columns:\n  rise: slope(hf_energy, g)",
        energy_is(lambda g, n: g**2, lambda values: values["g"] == 4, 1e-9),
    )
    assert column(rows, "rise") == pytest.approx([2, 4, 6, None, None])
    assert "rise_error" not in rows[0]


def test_find_follows_columns_that_rest_on_other_rows():
    _, found = solved(
        MODEL + "particles: [2, 4]\ng: [0.5, 1.3, 3]\ncolumns:\n"
        "  s2: at(hf_energy, particles=particles - 2) - hf_energy\n"
        "  mu: slope(hf_energy, particles)\n  rise: slope(hf_energy, g)\n"
        "find: [{zero_of: s2, along: g}, {zero_of: mu, along: g}, {zero_of: rise, along: g}]",
        energy_is(lambda g, n: n * (math.exp(g) - 4 * g)),
    )
    assert column(found, "kind") == ["no value", *["zero"] * 5]
    assert column(found, "g")[1:] == pytest.approx([2.153292364] * 3 + [math.log(4)] * 2, abs=1e-6)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("at(hf_energy)", "write at as in"),
        ("at(hf_energy, g=1, g=2)", "write at as in"),
        ("at(hf_energy, gg=1)", "'gg' is not a key of this study"),
        ("at(hf_energi, g=1)", "did you mean 'hf_energy'"),
        ("at(hf_energy, g=h)", "'h' is not a numeric column"),
        ("at(hf_energy, theory=hfb)", "theory is never 'hfb'"),
        ("at(hfb_energy, g=1)", "needs theory hfb"),
        ("slope(hf_energy, n_b)", "not an axis of numbers; choose from g"),
        ("2 at(hf_energy, g=1)", "cannot read"),
        ("slope(" * 30 + "g" + ", g)" * 30, "nest deeper"),
        ("slope(hf_energy, g)", "put the formula in quotes"),  # YAML splits it at the comma
    ],
)
def test_a_wrong_reference_is_named(formula, words):
    text = formula if "quotes" in words else f'"{formula}"'
    with pytest.raises(InputError, match=f"columns: mine: .*{words}"):
        study_of(MODEL + f"particles: 2\ng: [1, 2]\ncolumns: {{mine: {text}}}")


def test_columns_may_be_called_at_and_slope():
    rows, _ = solved(
        MODEL + "particles: 2\ng: [1, 2]\ncolumns: {slope: 2*g, at: slope + 1, row0: at * slope}",
        energy_is(lambda g, n: g),
    )
    assert column(rows, "row0") == [6, 20]


def test_eight_nested_slopes_and_a_thousand_chained_columns_end():
    nested = "slope(" * 8 + "hf_energy" + ", g)" * 8
    chain = "".join(f"  c{n + 1}: at(c{n}, g=g) + 1\n" for n in range(1000))
    rows, [zero] = solved(
        MODEL + "particles: 2\ng: {from: 1, to: 30, step: 1}\nfind: {zero_of: c1000, along: g}\n"
        f"columns:\n  eighth: {nested}\n  c0: hf_energy - 1010\n{chain}",
        energy_is(lambda g, n: g**2),
    )
    assert column(rows, "eighth") == pytest.approx([0] * 30, abs=1e-9)
    assert rows[4]["c1000"] == 15 and zero["g"] == pytest.approx(10**0.5)


def test_at_a_value_that_no_row_has_gets_a_note(here):
    config = MODEL + "particles: 2\ng: [5, 6]\ncolumns:\n  gone: at(hf_energy, g=7)\n"
    [results] = gathered(draft_of(config + "  there: at(hf_energy, g=g + 1)"))
    assert [line for line in terminal_lines(results) if line.startswith("gone: empty in every row")]


def extrema(function, grid, key="minimum_of", error=None):
    model = MODEL if error is None else "interaction: -g*exp(-r)\ntheory: hf\nbasis: auto\n"
    config = model + f"particles: 2\ng: {grid}\nfind: {{{key}: hf_energy, along: g}}"
    return solved(config, energy_is(lambda g, n: function(g), error=error))[1]


@pytest.mark.parametrize("grid", [[0, 1, 2, 3], [1.4, 9], [-5, 0, 1.501], [1, 2], [-1, 1.5, 7]])
def test_a_minimum_is_found_wherever_it_lies_among_the_points(grid):
    [row] = extrema(lambda g: math.cosh(g - 1.5), grid)
    assert (row["kind"], row["g"], row["value"]) == pytest.approx(("minimum", 1.5, 1), abs=1e-5)


def test_every_maximum_gets_a_row_and_an_end_or_a_plateau_gets_none():
    found = extrema(math.sin, list(range(10)), "maximum_of")
    assert column(found, "g") == pytest.approx([math.pi / 2, 5 * math.pi / 2], abs=1e-5)
    assert column(found, "value") == pytest.approx([1, 1])
    assert column(extrema(math.exp, [0, 1, 2]), "kind") == ["no minimum inside the grid"]
    [flat] = extrema(lambda g: max(abs(g) - 2.5, 0), list(range(-4, 5)))
    assert (flat["g"], flat["kind"]) == (None, "flat between -2 and 2")


@pytest.mark.parametrize("error", [1e-4, 1e-7, 1e-10])
def test_the_error_of_a_minimum_holds_under_noise(error):
    for seed in range(40):
        bottom, wave, power = np.random.default_rng(seed).uniform((1, 1, 1), (3, 1e4, 3)).tolist()

        def noisy(g, bottom=bottom, wave=wave, power=power):
            return abs(g - bottom) ** power + error * math.sin(wave * g)

        [row] = extrema(noisy, [0, 1.1, 2, 4], error=error)
        assert abs(row["g"] - bottom) <= row["error"] < 60 * error ** (1 / power) + 1e-3


def test_the_optimal_box_of_sixteen_particles():
    _, [row] = solved(
        "particles: 16\ninteraction: gravity\ntheory: hf\nn_b: 30\nl_max: 1\nr_max: [6, 8, 10]\n"
        "find: {minimum_of: hf_energy, along: r_max}"
    )
    assert row["r_max"] == pytest.approx(8.24224, abs=1e-5)


def test_a_pairing_strength_is_tuned_to_an_odd_even_difference():
    text = (DATA / "staggering.yaml").read_text().split("tuned:\n")[1]
    _, found = solved(text)
    assert column(found, "kind") == ["no value", "zero", "no value"]
    point = {"protons": 20, "blocking": "lowest", "interaction": "SLy4", "shells": 6}
    point["pairing_weight"] = found[1]["pairing_weight"]
    energies = [hfbcore.solve(point | {"neutrons": n}).record["hfb_energy"] for n in (23, 24, 25)]
    assert np.dot(energies, [0.5, -1, 0.5]) == pytest.approx(1.5, abs=1e-6)

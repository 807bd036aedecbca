"""Bounds on formulas, and levels from counting nodes."""

import numpy as np
import pytest
from scipy.optimize import brentq

import hfbcore
from hfbcore.auto_basis.landscape import Landscape
from hfbcore.input.forces import build_potential
from hfbcore.input.formulas import formula, intervals
from hfbcore.input.tables.tabulated import Tabulated


def potential(text):
    return build_potential("external", text, {})


@pytest.mark.parametrize("name", [*formula.FUNCTIONS, "r^"])
def test_bounds_hold_every_value(name):
    rng = np.random.default_rng(0)
    for inner in (
        "(r - 2)/3",
        "r*r - 3*r + 1/(r + 0.2)",
        "(1 - r)^3/(r - 2)^2",
        "(r - 1)^-1 + r^-0.5",
    ):
        tree = formula.parse(f"{name}({inner})")
        low = rng.uniform(0.01, 4, 300)
        high = low + 10 ** rng.uniform(-4, 0.5, 300)
        values = formula.evaluate(tree, {"r": np.linspace(low, high, 50)})
        least, most = intervals.bounds(tree, low, high)
        tolerance_factor = 1e-9 * np.abs(np.nan_to_num(values, posinf=0, neginf=0)) + 1e-300
        assert not (
            np.isfinite(values)
            & ((values < least - tolerance_factor) | (values > most + tolerance_factor))
        ).any()
        assert np.isfinite(most - least).any() or np.isnan(values).all()


@pytest.mark.parametrize("width", [1e-2, 1e-5, 1e-9])
@pytest.mark.parametrize("bump", ["exp(-x^2)", "1/(1 + x^2)", "step(1 - abs(x))", "sech(x)"])
def test_no_bump_is_too_narrow_to_be_seen(bump, width):
    shape = potential(
        f"r*(1 + 1e-3*{bump.replace('(x', '((x)').replace('x^', '(x)^')})".replace(
            "(x)", f"((r - 7.3)/{width})"
        )
    )
    marks = shape.landmarks(1000.0)
    assert (shape(marks) / marks).max() > 1 + 0.7e-3 and len(marks) < 1000


def test_counting_nodes_finds_the_levels_of_a_square_well():
    landscape = Landscape(potential("-100*step(1 - r)"), 1.0)
    for n in range(3):
        k = brentq(lambda k: k + np.arcsin(k / 10) - (n + 1) * np.pi, 0, 10)  # noqa: B023
        landscape.resolve(k**2 - 100)
        counts = [sum(c for _, c in landscape.nodes(k**2 - 100 + step)) for step in (-0.5, 0.5)]
        assert counts == [n, n + 1]
    assert landscape.fermi_level(1000, 60) is None


@pytest.mark.parametrize("unit", [1e-14, 1, 1e14])
def test_the_fermi_level_of_a_shell_of_hydrogen_in_any_units(unit):
    level = Landscape(potential(f"-2*{unit}/r"), unit**2).fermi_level(10, 60)
    assert level == pytest.approx(-1 / 4, rel=0.15)


@pytest.mark.parametrize(
    ("text", "threshold"),
    [
        ("-1/r", 0),
        ("3 - exp(-r)", 3),
        ("r^0.5", np.inf),
        ("-r", -np.inf),
        ("exp(r)/(1 + exp(r))", 1),
    ],
)
def test_thresholds(text, threshold):
    assert Landscape(potential(text), 1.0).threshold == pytest.approx(threshold)


def test_a_table_gets_no_well_that_its_rows_lack():
    for first, step in ((0.8, 0.01), (2.5, 0.05), (1.0, 0.5), (3.4, 0.1), (5.0, 0.1)):
        r = np.arange(first, 20, step)
        for values in (
            5.9 * ((3.57 / r) ** 12 - 2 * (3.57 / r) ** 6),
            np.round((1 - np.exp(1.4 - r)) ** 2 - 1, 4),
        ):
            spline = Tabulated(r, values)(np.linspace(1e-3, 20, 20_000))
            assert spline.min() > 1.1 * values.min()


def test_particles_outside_a_table_get_a_warning(tmp_path):
    r = np.linspace(2, 12, 101)
    np.savetxt(tmp_path / "v", np.c_[r, -5 * np.exp(-r / 2)])
    result = hfbcore.solve(
        particles=2, interaction=0, theory="hf", external={"table": tmp_path / "v"}
    )
    assert any("of the particles sit below the rows" in warning for warning in result.warnings)

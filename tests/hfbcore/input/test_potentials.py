import re

import numpy as np
import pytest

import hfbcore
from hfbcore.input.formulas import formula as formulas
from hfbcore.input.formulas import splitting
from hfbcore.input.tables.tabulated import read_table
from hfbcore.method.radial import Coulomb, Gaussian, Yukawa
from hfbcore.points import make_point


def potential(formula, **parameters):
    return make_point(
        {"particles": 2, "interaction": formula, "r_max": 5, **parameters}
    ).model.interaction


@pytest.mark.parametrize(
    ("spellings", "shape"),
    [
        (
            [
                "-2/r",
                "−2*r^-1",
                "-(4/(2*r))",
                "-2/sqrt(r*r)",
                "-2*r/r**2",
                "1/r - 3/abs(r)",
                "-2.0D0/r",
            ],
            Coulomb(),
        ),
        (
            [
                "-2*exp(-4*r^2)",
                "-2*exp(-(r/0.5)**2)",
                "-2/exp(4*r*r)",
                "-2*exp(-2*r^2)^2",
                "-exp(log(2) - (2*r)^2)",
            ],
            Gaussian(4.0),
        ),
        (
            [
                "-2*exp(-r/2)/r",
                "-exp(-0.5*r)/(0.5*r)",
                "-2/(r*exp(r/2))",
                "-2*sqrt(exp(-r))/r",
                "-2*exp(1)^(-r/2)/r",
            ],
            Yukawa(0.5),
        ),
    ],
)
def test_closed_forms_are_found_however_spelt(spellings, shape):
    for formula in spellings:
        assert potential(formula).terms == ((pytest.approx(-2), shape),), formula


def test_splitting_keeps_the_value_of_random_formulas():
    rng, r = np.random.default_rng(0), np.linspace(0.3, 3, 7)
    leaves = {
        "r": r,
        "2": 2 + 0 * r,
        "0.3": 0.3 + 0 * r,
        "exp(-r)": np.exp(-r),
        "exp(-r^2)": np.exp(-(r**2)),
        "(1/r)": 1 / r,
    }

    def build(depth):
        if not depth:
            return list(leaves.items())[rng.integers(len(leaves))]
        (a, x), (b, y) = build(depth - 1), build(rng.integers(depth))
        choices = [
            (f"({a} + {b})", x + y),
            (f"({a} - {b})", x - y),
            (f"{a}*{b}", x * y),
            (f"(({a})/(1 + ({b})^2))", x / (1 + y**2)),
            (f"tanh({a})", np.tanh(x)),
            (f"(-({a})^2)", -(x**2)),
        ]
        return choices[rng.integers(len(choices))]

    for _ in range(300):
        text, values = build(3)
        terms = splitting.split(formulas.substitute(formulas.parse(text), {}))
        assert sum((c * shape(r) for c, shape in terms), 0 * r) == pytest.approx(
            values, rel=1e-9, abs=1e-9
        ), text


def test_a_strength_is_split_off_any_shape_and_any_name_is_a_parameter():
    weak, strong = (
        potential("-lambda/(1 + exp((r - R)/θ))", R=2, θ=0.5, **{"lambda": v}) for v in (1, 7)
    )
    assert [(7 * c, shape) for c, shape in weak.terms] == list(strong.terms)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("__import__('os').system('true')", "cannot read"),
        ("r.real", "cannot read"),
        ("2 r", "cannot read"),
        ("exq(r)", "did you mean 'exp'"),
        ("r+" * 2000 + "r", "limit of 2000"),
        ("(" * 300 + "r" + ")" * 300, "nests deeper"),
        ("-" * 500 + "r", "nests deeper"),
        ("9^9^9^9 * r", "not finite"),
        ("r/0", "not finite"),
        ("sqrt(1 - r)", "not finite"),
        ("1/(r - 1.2345)", "not finite at r = 1.23"),
        ("1/r^3", "too singular"),
        ("1/r^12 - 1/r^6", "too singular"),
        ("exp(1/r)", "not finite"),
        ("-1/r^2", "too singular"),
        ("order*r", "is taken"),
    ],
)
def test_bad_formulas_are_refused_with_the_reason(formula, words):
    with pytest.raises(hfbcore.InputError, match=words):
        potential(formula)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("r⁻¹", "write r⁻¹ as r^-1"),
        ("sin²(r)", "as sin(x)^2"),
        ("2(1+r)", "write 2*(...)"),
        ("2r", "write 2*r"),
        ("(1+r)(2+r)", "write (...)*(...)"),
        ("r(1+r)", "write r*(...)"),
        ("exp(-r)sin(r)", "write (...)*sin"),
        ("sin r", "write sin(...)"),
        ("2×r", "write * for a product"),
        ("2·r", "write * for a product"),
        ("1÷r", "write / for a quotient"),
        ("√r", "sqrt(x)"),
        ("|r - 1|", "abs(x)"),
        ("exp[-r]", "round brackets"),
        ("exp(-(r)", "opens 2 brackets and closes 1"),
        ("V(r) = 1/r", "what follows the ="),
    ],
)
def test_notation_from_print_is_told_how_to_be_written(formula, words):
    with pytest.raises(hfbcore.InputError, match=re.escape(words)):
        potential(formula)


def test_a_superscript_is_explained_only_where_it_names_no_parameter():
    assert potential("-exp(-r^2/σ²)", **{"σ²": 4}).terms == ((-1, Gaussian(0.25)),)
    formulas.check_unset({"a", "V0"})
    with pytest.raises(hfbcore.InputError, match=r"write r² as r\^2"):
        formulas.check_unset(formulas.names(formulas.parse("exp(-r²)")))


@pytest.mark.parametrize(
    "formula",
    [
        "(1 - exp(-r))^2/r^2",
        "exp(100*r)/(1 + exp(100*r))^2",
        "1/r^2",
        "sin(r)/r",
        "log(r)",
        "1/(1e-4 + (r - 1)^2)",
    ],
)
def test_awkward_but_sound_formulas_solve(formula):
    assert hfbcore.solve(particles=2, interaction=formula, n_b=6, r_max=5, l_max=1).converged


@pytest.mark.parametrize("r", [np.arange(1, 801) * 0.02, np.geomspace(1e-3, 16, 200)])
def test_a_tabulated_yukawa_matches_its_formula(tmp_path, r):
    np.savetxt(tmp_path / "w.dat", np.c_[r, -6 * np.exp(-0.5 * r) / r], fmt="%.9e")
    point = {"particles": 8, "elements": 5, "order": 6, "r_max": 8, "l_max": 2}
    exact = hfbcore.solve(point, interaction="-6*exp(-0.5*r)/r")
    result = hfbcore.solve(point, interaction={"table": tmp_path / "w.dat"})
    assert [result.hf_energy, result.hfb_energy] == pytest.approx(
        [exact.hf_energy, exact.hfb_energy], rel=1e-6
    )


def test_a_table_is_zero_beyond_its_end_and_says_so(tmp_path):
    r = np.linspace(0, 2, 21)
    np.savetxt(tmp_path / "v.dat", np.c_[r, r**2 - 9])
    point = {"particles": 2, "interaction": "1/r", "theory": "hf", "l_max": 0, "accuracy": 1e-9}
    result = hfbcore.solve(point, external={"table": tmp_path / "v.dat"})
    assert result.hf_energy == pytest.approx(
        hfbcore.solve(point, external="(r^2 - 9)*step(2 - r)").hf_energy, rel=1e-8
    )
    assert any("taken as 0 beyond" in warning for warning in result.warnings)


def test_a_tabulated_step_does_not_ring(tmp_path):
    (tmp_path / "well").write_text("0 -10\n1 -10\n1.99 -10\n2.01 0\n3 0\n14 0\n")
    values = read_table(tmp_path / "well")(np.linspace(0, 14, 999))
    assert (values.min(), values.max()) == pytest.approx((-10, 0))


PLAIN = "0.5,-2.25\n1,-1.5\n1.5,-0.001\n2,0\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("r,W\n" + PLAIN, "utf-8-sig"),
        (PLAIN.replace("\n", "\r\n"), "utf-16"),
        (PLAIN.replace("\n", "\r"), "utf-16-be"),
        ("Potentiel mesuré; série 2\n\nr;W\n0,5;-2,25\n1;-1,5\n;\n1,5;-1,0E-3\n2;0\n", "cp1252"),
        ("# r  W\n  2.0D0   0.0D0\n\n  5.0D-1  -2.25\n1.5  -1.0d-3  ! small\n1 -1.5\n", "ascii"),
        ("0,5 -2,25\n1 -1,5\n1,5 -0,001\n2 0\n", "ascii"),
        ('"0,5","-2,25"\n"1","-1,5"\n"1,5","-0,001"\n"2","0"\n', "ascii"),
        ("r (fm)\tW (MeV)\n0\t-inf\n0.5\t−2.25\n1\t-1.5\t\n1.5\t-0.001\n2\t0\n2\t0\n", "utf-8"),
        (PLAIN.replace(",", ", "), "ascii"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "plain").write_text(PLAIN)
    (tmp_path / "other").write_bytes(text.encode(encoding))
    table = read_table(tmp_path / "other")
    assert (table.r.tolist(), table.values.tolist()) == ([0.5, 1, 1.5, 2], [-2.25, -1.5, -0.001, 0])
    assert table == read_table(tmp_path / "plain")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN + "2,5,0,1\n", "line 5: expected two numbers"),
        (PLAIN + "1,7\n", "line 5: r = 1 has another value on line 2"),
        ("r,W\nn/a,-3\n" + PLAIN, "line 2"),
        (PLAIN + "#DIV/0!,1\n", "line 5"),
        ("0.2,oops\n" + PLAIN, "line 1"),
        (PLAIN + "3,nan\n", "line 5"),
        ("-1,0\n" + PLAIN, "line 1"),
        ("0,5;1.234\n1;2\n2;3\n3;4\n", "line 1: cannot tell"),
        ("1,2\n", "at least 4 rows"),
    ],
)
def test_an_ambiguous_table_is_refused_by_line(tmp_path, text, words):
    (tmp_path / "w").write_text(text)
    with pytest.raises(hfbcore.InputError, match=words):
        read_table(tmp_path / "w")

"""Searches for the zero of a binding, and what a study says of its unbound points."""

import json
import math

import pytest

from hfbcore import InputError
from hfbsweep.analysis.crossing import Sample, Search, Unbound
from hfbsweep.analysis.notes import terminal_lines
from hfbsweep.analysis.threshold import zero_of_the_binding
from hfbsweep.page import critical_values
from hfbsweep.plots.figure import draw
from hfbsweep.plots.layout import plan_plots
from tests.support import ROOT, draft_of, gathered, solved, study_of

REFERENCES = json.loads((ROOT / "tests" / "reference" / "thresholds.json").read_text())
NUCLEONS = "{interaction: nuclear, particles: 4, theory: hf, kappa: [0, 1], a: [8, 16, 22], %s}"


def case(each):
    marks = [pytest.mark.heavy] if each["theory"] == "hfb" else []
    return pytest.param(each, id="{particles}-{kappa}-{theory}".format(**each), marks=marks)


@pytest.mark.parametrize("reference", [*map(case, REFERENCES["thresholds"])])
def test_a_threshold_from_a_coarse_grid(reference):
    low = 5 * math.floor(reference["a"] / 5)
    study = {key: reference[key] for key in ("particles", "kappa", "theory")}
    study |= {"interaction": "nuclear", "a": [low, low + 5]}
    find = {"zero_of": f"{reference['theory']}_binding", "along": "a"}
    [found] = solved(json.dumps(study | {"find": find}))[1]
    assert found["kind"] == "zero" and found["error"] < 1e-4 * found["a"]
    assert abs(found["a"] - reference["a"]) <= found["error"] + reference["error"]


def test_a_shallow_well_ends_at_the_edge_of_its_status():
    well = "particles: 2, interaction: 0, external: -V*step(1 - r), theory: hf, V: [1, 4]"
    [found] = solved(f"{{{well}, find: {{zero_of: hf_binding, along: V}}}}")[1]
    assert found["kind"] == "unbound to converged"
    assert abs(found["V"] - math.pi**2 / 4) < found["error"] < 2e-3


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("window", [3, 0.3, 0.01])
def test_the_zero_is_met_however_soon_the_state_dissolves(window, sign):
    def binding(x):
        if (past := sign * x - 7.3) < -window:
            raise Unbound
        return Sample(past + 0.1 * past**2, 1e-7)

    status = Search(lambda x: Sample("converged" if sign * x > 7.3 else "unbound"), True)
    found = zero_of_the_binding(Search(binding, True), status, *sorted((sign * 1.0, sign * 20.0)))
    assert abs(found.place - sign * 7.3) < found.error < 1e-6


def test_a_trial_that_meets_the_zero_within_its_error_still_gives_the_zero():
    def binding(x):
        if x < 4.9:
            raise Unbound
        return Sample(x - 5 - 1e-8, 1e-7)

    status = Search(lambda x: Sample("converged" if x > 5 + 1e-8 else "unbound"), True)
    found = zero_of_the_binding(Search(binding, True), status, 0.0, 10.0)
    assert abs(found.place - 5) < found.error < 1e-6


@pytest.mark.parametrize("box", ["r_max: 8", "r_max: [4, 8], n_b: 20, l_max: 1"])
def test_a_box_is_refused_with_the_remedy(box):
    with pytest.raises(InputError, match="hf_binding needs open space; leave out r_max"):
        study_of(NUCLEONS % f"{box}, find: {{zero_of: hf_binding, along: a}}")


def test_a_study_with_unbound_points(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    searches = "[{zero_of: hf_binding, along: a}, {zero_of: hf_homo, along: a}]"
    plots = "[{crossings: [hf_binding, hf_homo], x: kappa}, hf_energy]"
    [results] = gathered(draft_of(NUCLEONS % f"find: {searches}, plot: {plots}"))
    said = "\n".join(terminal_lines(results))
    assert "3 of 6 points are unbound" in said and "not converged" not in said
    assert said.count("beside an unbound point, so try zero_of: hf_binding") == 2

    first = next(critical_values.crossings(results))
    assert first.what == "critical strength: HF binds at" and first.value.startswith("a = 13.463")

    diagram, curves = (draw(plot, results) for plot in plan_plots(results.study))
    assert diagram.axes[0].lines[0].get_ydata() == pytest.approx([13.46326, 19.04053], abs=1e-4)
    named = [[text.get_text() for text in each.legends[0].texts] for each in (diagram, curves)]
    assert "HF binds" in named[0] and "unbound" in named[1] and "not converged" not in named[1]


def test_an_extremum_beside_unbound_points_is_not_called_a_sign_change():
    [found] = solved(NUCLEONS % "find: {minimum_of: hf_energy, along: a}")[1][1:]
    assert found["kind"].startswith("no minimum inside the grid; the search ends beside an unbound")

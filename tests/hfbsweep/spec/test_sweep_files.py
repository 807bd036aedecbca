"""Reading and checking sweep files, with no job run."""

import json
import math

import jsonschema
import pytest
import yaml

from hfbcore.errors import InputError
from hfbsweep import reference
from hfbsweep.analysis.lines import lines_of
from hfbsweep.analysis.searches import find_crossings
from hfbsweep.plots.layout import plan_plots
from hfbsweep.spec import expansion
from hfbsweep.spec.grid import axis_values
from hfbsweep.spec.sweep_file import read_sweep_file
from hfbsweep.store.cost import Cost, split_by_cost
from hfbsweep.store.store import failure
from tests.support import ROOT, load_studies

BASE = {
    "particles": "4",
    "interaction": "nuclear",
    "a": "20",
    "kappa": "1",
    "n_b": "10",
    "r_max": "3",
    "l_max": "1",
}


def sweep_text(**changes):
    lines = [f"    {key}: {value}" for key, value in (BASE | changes).items() if value is not None]
    return "\n".join(["studies:", "  mine:", *lines, ""])


@pytest.fixture
def load(tmp_path):
    def study(text=None, encoding="utf-8", **changes):
        (tmp_path / "s.yaml").write_bytes((text or sweep_text(**changes)).encode(encoding))
        return load_studies(read_sweep_file(tmp_path / "s.yaml"), tmp_path)[0]

    return study


def keys(study):
    return [entry.key.name for entry in study.entries]


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ({"from": "0.1", "to": "0.4", "step": "0.1"}, [0.1, 0.2, 0.3, 0.4]),
        ({"from": 1, "to": -0.2, "step": -0.5}, [1, 0.5, 0]),
        ({"from": -0.3, "to": 0.3, "count": 7}, [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ({"from": "1e-3", "to": 10, "count": 5, "log": "true"}, [0.001, 0.01, 0.1, 1, 10]),
        ([5, {"from": 4, "to": 6, "step": 1}], [5, 4, 6]),
    ],
)
def test_ranges_give_clean_decimals(given, values):
    assert axis_values("a", given) == values


def test_spelling_does_not_make_a_new_point(load):
    plain = keys(load())
    assert keys(load(a="'20.0'", kappa="1e0", n_b="10.0", kinetic="1", basis="hat")) == plain
    assert (
        keys(load(interaction="1/r + 30*exp(-4*r^2) - 20*exp(-r^2)", a=None, kappa=None)) == plain
    )
    assert keys(load(a="20.000001")) != plain != keys(load(tolerance="1e-8"))


def test_a_top_level_mapping_may_hold_anchors(load):
    homes = "base: &base {kappa: 1}\nlists:\n  strong: &strong [20]\n"
    assert keys(load(homes + sweep_text(kappa=None, a="*strong", **{"<<": "*base"}))) == keys(
        load()
    )


def test_a_fence_that_was_copied_along_is_named(load):
    with pytest.raises(InputError, match="remove the ``` lines"):
        load(f"```yaml\n{sweep_text()}```\n")


def test_a_name_that_the_locale_cannot_spell_is_refused(load, monkeypatch):
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "ascii")
    with pytest.raises(InputError, match="PYTHONUTF8=1"):
        load(sweep_text().replace("mine", "étude"))


def test_a_table_is_known_by_its_content(load, tmp_path):
    for name, text in (
        ("a", "1,4\n2,3\n3,1\n4,0"),
        ("b b", "4 0\n1 4.0\n2 3\n3 1"),
        ("c", "1,4\n2,3\n3,2\n4,0"),
    ):
        (tmp_path / name).write_text(text)
    a, b, c = keys(load(external="[{table: a}, {table: b b}, {table: c}]"))
    assert a == b != c


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_sweep_files_as_people_save_them(load, encoding):
    study = load(sweep_text().replace("mine", "étude").replace("\n", "\r\n"), encoding)
    assert (study.name, keys(study)) == ("étude", keys(load()))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("a,r_max\n20.5,3\n21,4\n", "utf-8-sig"),
        ("Mes points;;\n\na;r_max;\n20,5;3;\n;;\n21;4;\n", "cp1252"),
        ("a\tR_max\r\n20.5\t3\r\n21\t4.0\r\n", "utf-16"),
        ('sep=,\n"a", "r_max"\n"20,5", 3\n21, 4\n', "utf-8"),
        ("a,r_max\n20.5,\n21,4\n", "utf-8"),
    ],
)
def test_points_tables_as_people_save_them(load, tmp_path, text, encoding):
    (tmp_path / "p.csv").write_bytes(text.encode(encoding))
    expected = keys(load(a="20.5")) + keys(load(a="21", r_max="4"))
    assert keys(load(a=None, points="p.csv")) == expected


def test_any_column_of_a_points_table_can_be_plotted_along(load, tmp_path):
    (tmp_path / "p.csv").write_text("label,a,particles\nx,10,2\ny,20,2\nz,30,4\n")
    keys = "[hf_gap, {y: hf_homo, x: a}, {y: hf_energy, x: particles}]"
    plots = plan_plots(load(points="p.csv", plot=keys))
    assert [(plot.x, plot.by) for plot in plots] == [
        ("label", ""),
        ("a", "particles"),
        ("particles", "label"),
    ]


def test_formulas_and_bases_can_be_axes(load):
    study = load(interaction="[gravity, nuclear]", basis="[hat, lobatto]", elements="2", order="3")
    assert [(entry.values["n_b"], entry.values.get("a")) for entry in study.entries] == [
        (10, None),
        (None, None),
        (10, 20),
        (None, 20),
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rmax": "3"}, "unknown key 'rmax'.*did you mean 'r_max'"),
        ({"fnd": "{zero_of: hf_homo}"}, "did you mean 'find'"),
        ({"a": "{from: 1, to: 2, step: 0}"}, "a: step is 0"),
        ({"a": "{from: 1, to: 2, step: -1}"}, "a: step has the wrong sign"),
        ({"a": "{form: 1, to: 2, step: 1}"}, "did you mean 'from'"),
        ({"a": "{from: 0, to: 2, count: 3, log: true}"}, "a: a log range"),
        ({"a": "[]"}, "a is an empty list"),
        ({"a": ""}, "a has no value"),
        ({"b": "2"}, "'b', which no formula uses"),
        ({"r_max": "[3, -1]"}, "r_max should be greater than 0.*at r_max = -1"),
        ({"a": "{from: 0, to: 1, step: 1e-12}"}, "limit of 1,000,000"),
        (
            {"a": "{from: 0, to: 1, count: 2000}", "kappa": "{from: 0, to: 1, count: 2000}"},
            "limit of 1,000,000",
        ),
        ({"find": "{zero_of: hf_hom, along: a}"}, "did you mean 'hf_homo'"),
        (
            {"find": "{zero_of: hf_homo, along: n_b}", "n_b": "[5, 6]"},
            "not an axis of real numbers",
        ),
        ({"plot": "hf_enrgy"}, "did you mean 'hf_energy'"),
        ({"plot": "{y: hf_gap, x: kappa}", "a": "[1, 2]"}, "'kappa' is not an axis"),
        ({"columns": "{twice: 2*hf_enery}"}, "did you mean 'hf_energy'"),
        ({"plot": "pairing_norm", "theory": "hf"}, "needs theory hfb"),
        ({"columns": "{gain: hf_energy - hfb_energy}", "theory": "hf"}, "needs theory hfb"),
        ({"xlabel": "a"}, "put it under plot"),
        ({"plot": "{y: hf_gap, where: {n_b: 10}}", "a": "[1, 2]"}, "'n_b' is not an axis"),
        (
            {"plot": "{y: hf_gap, where: {a: [1, 2]}}", "a": "[1, 2]", "kappa": "[0, 1]"},
            "one value",
        ),
        ({"plot": "{y: hf_gap, xlim: [1, x]}"}, "should be two numbers"),
        ({"points": "missing.csv"}, "cannot read"),
    ],
)
def test_errors_name_the_study_the_key_and_the_intent(load, changes, words):
    with pytest.raises(InputError, match=f"study 'mine': .*{words}"):
        load(**changes)


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"external": "temperature*r^2", "temperature": "0.1"}, "temperature"),
        ({"external": "style*r", "style": "[1, 2]"}, "style"),
        ({"external": "s2n*r", "s2n": "1"}, "s2n"),
        ({"external": "protons*r"}, "protons"),
        ({"columns": "{hfb_entropy: 2*a}"}, "hfb_entropy"),
        ({"columns": "{hf_level_1s: 2*a}"}, "hf_level_1s"),
        ({"columns": "{points: 2*a}"}, "points"),
        ({"columns": "{kappa: 2*a}"}, "kappa"),
        ({"columns": "{e: hf_energy, e_error: a}", "n_b": None}, "e_error"),
        (
            {"external": "kind*r", "kind": "[1, 2]", "find": "{zero_of: hf_homo, along: kind}"},
            "kind",
        ),
    ],
)
def test_a_name_of_ours_is_not_a_users(load, changes, name):
    with pytest.raises(InputError, match=f"{name}.* rename"):
        load(**changes)


def test_the_name_of_a_plot_key_is_free(load):
    assert load(external="size*r", size="2", columns="{title: 2*size}").columns


@pytest.mark.parametrize(
    "changes",
    [
        {"plot": "hf_enrgy"},
        {"plot": "{y: hf_gap, x: kapa}"},
        {"find": "{zero_of: hf_hom, along: a}"},
        {"columns": "{twice: 2*hf_enery}"},
        {"extrapolate": "{of: hf_enrgy, along: n_b}", "n_b": "[8, 9]"},
    ],
)
def test_a_typo_is_found_before_the_grid_is_expanded(load, monkeypatch, changes):
    monkeypatch.setattr(expansion, "make_point", pytest.fail)
    with pytest.raises(InputError, match="did you mean"):
        load(a="{from: 1, to: 2, count: 400000}", **changes)


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(40)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (sweep_text() + "    a: 3\n", "mine, line 10: duplicate key 'a'"),
        (sweep_text().replace("studies", "study"), "did you mean 'studies'"),
        (sweep_text().replace("mine", "Paper"), "rename it"),
        (sweep_text().replace("    a", "\ta"), "line 5: not valid YAML"),
        (
            sweep_text() + "find: {zero_of: hf_homo}",
            "line 10: .* 'find'; indent it under its study",
        ),
        (sweep_text() + "two: &two\n  a: 1", "line 10: .* 'two'; indent it under `studies:`"),
        (sweep_text() + "  plot: {y: hf_gap}", "'plot': this is a key of a study"),
        (ALIAS_BOMB, "aliases expanded"),
        ("a: &a [*a]", "levels of nesting"),
        ("[" * 5000, "nesting"),
        ("#" * 2**21, "larger than the limit"),
    ],
    ids=range(11),
)
def test_bad_files_are_refused(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (lambda a: math.cos(a), [(math.pi / 2, "zero"), (3 * math.pi / 2, "zero")]),
        (lambda a: a - 2, [(2, "zero")]),
        (lambda a: a, [(0, "zero")]),
        (lambda a: 1 + a, [(None, "no sign change")]),
        (lambda a: 1 if a < 2.3 else -a, [(2.3, "jump")]),
        (lambda a: max(a - 2.6, 0) ** 0.5, [(2.6, "edge of zero")]),
        (lambda a: a - 2.5 if a % 1 == 0 else None, [(None, "not converged between 2 and 3")]),
    ],
)
def test_zeros_of_known_curves(load, curve, expected):
    study = load(a="{from: 0, to: 5, step: 1}", find="{zero_of: hf_homo, along: a}")
    [line] = lines_of(study)

    def records(values):
        return failure(values, "") | {"hf_status": "converged", "hf_homo": curve(values["a"])}

    found = [crossing[:2] for crossing in find_crossings(line, records)]
    assert found == [
        (pytest.approx(a, abs=1e-7 if kind == "zero" else 1e-4), kind) for a, kind in expected
    ]


@pytest.mark.parametrize(
    ("seconds", "most", "sizes"),
    [((1, 1, 1, 9, 2, 2), 9, [3, 1, 2]), ((1,) * 9, 9, [3, 3, 3]), ((0.1,) * 5, 2, [2, 2, 1])],
)
def test_batches_are_cut_into_equal_costs(seconds, most, sizes):
    parts = split_by_cost([Cost(each, 1, 1) for each in seconds], 4, most)
    assert [part.stop - part.start for part in parts] == sizes


def test_the_schema_and_the_reference_page_are_current():
    for name, content in reference.files().items():
        assert (ROOT / name).read_text() == content, "run `make reference`"


@pytest.mark.parametrize(
    "path", sorted((ROOT / "config").rglob("*.yaml")), ids=lambda path: path.name
)
def test_shipped_sweeps_load_and_fit_the_schema(path):
    assert load_studies(read_sweep_file(path), path.parent)
    schema = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text())
    jsonschema.validate(yaml.safe_load(path.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"studies": {"s": {"theory": "dft"}}}, schema)


def test_the_conda_file_has_the_pinned_versions():
    pins = {
        line.split(" ;")[0] for line in (ROOT / "envs/requirements.txt").read_text().splitlines()
    }
    *_, from_pypi = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"]
    assert from_pypi["pip"] and set(from_pypi["pip"]) <= pins

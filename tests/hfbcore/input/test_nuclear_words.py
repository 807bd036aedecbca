"""What nuclear physicists type, and the old meanings of the same words."""

import pytest

from hfbcore.errors import InputError
from hfbcore.input import nuclear_forces
from hfbcore.points import make_point
from hfbsweep.plots.layout import plan_plots
from tests.support import load_studies

FORCE = {"interaction": "D1S"}


@pytest.fixture
def study(tmp_path):
    def load(table=None, **values):
        if table:
            (tmp_path / "p.dat").write_text(table)
            values["points"] = "p.dat"
        return load_studies({"studies": {"s": values}}, tmp_path)[0]

    return load


def numbers(study):
    return [(entry.values["protons"], entry.values["neutrons"]) for entry in study.entries]


@pytest.mark.parametrize(
    "given",
    [
        {"Z": 8, "N": 10},
        {"Z": "8", "A": "18"},
        {"N": 10, "A": 18},
        {"Z": 8, "N": 10, "A": 18},
        {"protons": 8, "N": 10},
        {"nucleus": "18O", "Z": 8, "A": 18},
    ],
)
def test_two_of_the_symbols_name_a_nucleus(given):
    assert make_point(FORCE | given).flat() == make_point(FORCE | {"nucleus": "18O"}).flat()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"Z": 8}, "give two of Z, N and A"),
        ({"Z": 8, "particles": 8}, "give two of Z, N and A"),
        ({"Z": 8, "A": 6}, "A is 6, but there are 8 protons"),
        ({"Z": 8, "N": 8, "A": 18}, "8 protons and 8 neutrons"),
        ({"nucleus": "16O", "N": 10}, "N is 10, but there are 8 neutrons"),
        ({"Z": "eight", "N": 8}, "Z should be a number"),
        ({"protons": 8, "n": 8}, "did you mean 'neutrons'"),
        ({"nucleus": "16O", "T": 1}, "did you mean 'temperature'"),
        ({"Z": 8, "N": 8, "external": "-Z/r"}, "give nucleus, or protons and neutrons"),
        ({"Z": 8, "N": 8, "interaction": "exp(-r)"}, "give protons and neutrons"),
        ({"nucleus": "n8"}, "give neutrons=8 in its place, or write 8N"),
        ({"nucleus": "8n"}, "neutrons or nitrogen"),
        ({"nucleus": "4n"}, "give neutrons=4"),
        ({"nucleus": "16O", "density_power": "1/0"}, "should be a number"),
    ],
)
def test_the_hint_is_the_right_one(given, words):
    with pytest.raises(InputError, match=words):
        make_point(FORCE | given)


@pytest.mark.parametrize("name", ["14N", "N14", "n14", "14n", "nitrogen-14"])
def test_nitrogen_is_still_nitrogen(name, caplog):
    assert make_point(FORCE | {"nucleus": name}).nucleus == "14N"
    assert ("is read as nitrogen" in caplog.text) == (name in ("n14", "14n"))


@pytest.mark.parametrize("name", ["D1M*", "D1'", "D1′", "Gogny D1S", "Gogny-D1S", "D2", "UNEDF 1"])
def test_an_unknown_force_gets_the_list(study, name):
    for read in (make_point, lambda values: study(**values)):
        for nucleus in ({"nucleus": "16O"}, {"Z": "8", "N": "8"}):
            with pytest.raises(InputError) as error:
                read(nucleus | {"interaction": name})
            assert ", ".join(nuclear_forces.NUCLEAR_FORCES) in str(error.value)
            assert ("did you mean 'D1S'" in str(error.value)) == ("D1S" in name)


def test_the_name_of_a_force_need_not_parse(study, monkeypatch):
    monkeypatch.setitem(nuclear_forces._BY_LOWER_CASE, "d1x*", nuclear_forces.NUCLEAR_FORCES["D1"])
    assert study(interaction="D1X*", Z="8", N="8").entries[0].values["spin_orbit"] == 115
    with pytest.raises(InputError, match="acts between nucleons"):
        make_point({"interaction": "D1X*", "particles": 4})


def test_fractions_and_hyphens():
    point = make_point(
        FORCE | {"Z": 8, "N": 8, "density_power": "1/3", "center_of_mass": "One-body"}
    )
    assert (point.density_power, point.center_of_mass) == (1 / 3, "one_body")


@pytest.mark.parametrize("name", "ZNAT")
def test_a_parameter_of_a_formula_keeps_its_name(study, name):
    values = FORCE | {"nucleus": "16O", "external": f"{name}*r^2", name: "3"}
    point = make_point(values)
    assert (point.parameters[name], point.nucleus, point.temperature) == (3, "16O", 0)
    tabled = study(f"external\n{name}*r^2\n", **FORCE, nucleus="16O", **{name: ["3", "4"]})
    assert [entry.values[name] for entry in tabled.entries] == [3, 4]
    assert numbers(tabled) == [(8, 8)] * 2


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("Z N\n2 2\n2 4\n", FORCE),
        ("# Z N\n2 2\n2 4\n", FORCE),
        ("Helium in order\nZ;N\n2;2\n2;4\n", FORCE),
        ("label,Z,A\na,2,4\nb,2,6\n", FORCE),
        ("nucleus,Z,N\n4He,2,2\n6He,2,4\n", FORCE),
        ("Z,N,interaction\n2,2,D1S\n2,4,D1\n", {}),
        ("N\n2\n4\n", FORCE | {"Z": "2"}),
        ("N\n2\n4\n", FORCE | {"protons": "2"}),
        (None, FORCE | {"Z": "2", "A": ["4", "6"]}),
    ],
)
def test_symbols_in_a_study(study, table, values):
    assert numbers(study(table, **values)) == [(2, 2), (2, 4)]


def test_symbols_make_a_chain_like_any_other(study):
    short = study(**FORCE, Z="8", N=["8", "10"])
    long = study(**FORCE, protons="8", neutrons=["8", "10"])
    assert (short.entries, plan_plots(short)) == (long.entries, plan_plots(long))


def test_columns_that_were_remarks_stay_so_with_a_hint(study, caplog):
    [entry] = study("nucleus,Z,T\n16O,9,1\n", **FORCE).entries
    assert entry.values["protons"] == 8 and "temperature" not in entry.values
    assert "'T' (did you mean 'temperature'?)" in caplog.text


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Z,N\n2,2\n2,\n", "give two of Z, N and A.*line 3"),
        ("Z,N\n", "a row for each point"),
        ("T\n1\n", "did you mean 'temperature'"),
    ],
)
def test_a_table_gets_the_right_hint(study, table, words):
    with pytest.raises(InputError, match=words):
        study(table, **FORCE)


@pytest.mark.parametrize("table", ["z n\n2 4\n", "protons n\n2 4\n"])
def test_a_header_may_be_in_lower_case(study, table):
    [entry] = study(table, **FORCE).entries
    assert (entry.values["protons"], entry.values["neutrons"]) == (2, 4)


def test_a_remark_beside_a_parameter_of_the_tables_own_formula(study, caplog):
    [entry] = study("nucleus,external,N,A\n16O,N*r^2,3,99\n", **FORCE).entries
    assert (entry.values["N"], entry.values["neutrons"]) == (3, 8) and "column 'A'" in caplog.text


def test_a_last_row_of_fractions_is_no_footer(study):
    entries = study("label density_power\na 1/3\nb 1/6\n", **FORCE, nucleus="16O").entries
    assert [entry.values["density_power"] for entry in entries] == [1 / 3, 1 / 6]

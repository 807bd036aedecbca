"""What a page says and what its explorer does, on made-up studies in a real browser."""

import itertools
import re

import pytest

from benchmarks.timings.page import typing_seconds
from tests.hfbcore.results.test_summary import WRITTEN
from tests.hfbsweep.made_up import NUCLEUS, plot

pytestmark = pytest.mark.browser

TRACES = "document.getElementById('plot').data"


@pytest.fixture
def grid(show):
    """Eighteen rows, of which six have a positive level."""
    places = [{"particles": n, "g": g / 2} for n in (2.0, 4.0, 6.0) for g in range(1, 7)]
    rows = [
        {"hf_homo": 1.25 - place["g"], "hf_energy": -place["g"], "hf_iterations": number}
        for number, place in enumerate(places)
    ]
    return show(places, rows, plots=[plot("hf_homo", "g", by="particles")])


def column(page, heading):
    number = 1 + page.locator("#head th").all_text_contents().index(heading)
    return page.locator(f"#body td:nth-child({number})").all_text_contents()


def test_filters_take_comparisons_ranges_and_lists(grid):
    every = {0.5, 1, 1.5, 2, 2.5, 3}
    for texts, kept in [
        (["1", "=1", "==1", " == 1.0", "1e0"], {1}),
        (["!=1", "!1", "<>1", "≠ 1"], every - {1}),
        (["1..2", "1 to 2", "1-2", "2:1", ">=1 <=2", ">0.5 and <2.5"], {1, 1.5, 2}),
        (["!1..2"], {0.5, 2.5, 3}),
        (["1, 3", "1 or >2.5"], {1, 3}),
        (["−1..0.5"], {0.5}),
    ]:
        for text in texts:
            grid.get_by_label("filter g", exact=True).fill(text)
            assert sorted(map(float, column(grid, "g"))) == sorted([*kept] * 3), text
    grid.wait_for_function(f"{TRACES}.flatMap(trace => trace.x).length == 3")


def test_filters_on_words_and_one_that_cannot_be_read(grid):
    for text, count in (("conv", 18), ("=conv", 0), ("!conv", 0), ("!=converged", 0), ("", 18)):
        grid.get_by_label("filter hf_status").fill(text)
        assert len(column(grid, "g")) == count, text
    grid.get_by_label("filter g", exact=True).fill("~1")
    assert len(column(grid, "g")) == 18 and "not applied" in grid.text_content("#filters")


def test_a_filter_stays_in_sight_until_it_is_removed(grid):
    grid.check("#all")
    grid.get_by_label("filter hf_iterations").fill("<2")
    grid.uncheck("#all")
    assert column(grid, "HF iterations") == ["0", "1"]
    grid.locator("#filters").get_by_text("HF iterations < 2").click()
    assert len(column(grid, "g")) == 18 and not grid.get_by_label("filter hf_iterations").count()


def test_a_log_scale_says_what_it_cannot_show(grid):
    assert not grid.text_content("#left-out")
    grid.check("#log-y")
    assert "12 of 18 points" in grid.text_content("#left-out")
    grid.select_option("#y", "hf_energy")
    assert grid.locator("#plot .point").count() == 18
    assert grid.text_content("#plot .ytitle") == "minus HF energy"


def test_each_of_24_curves_has_its_own_colour(show):
    places = [{"a": float(a), "g": g} for a in range(24) for g in (1.0, 2.0)]
    page = show(places, [{"hf_gap": 1.0}] * 48, plots=[plot("hf_gap", "g", by="a")])
    assert len(set(page.evaluate(f"{TRACES}.map(trace => trace.line.color)"))) == 24


def test_a_value_and_its_error_share_a_cell_as_in_the_summary(show):
    rows = [{"hfb_mu": value, "hfb_mu_error": error} for value, error, _ in WRITTEN]
    page = show([{"g": float(g)} for g in range(len(rows))], rows, plots=[plot("hfb_mu", "g")])
    page.check("#all")
    assert column(page, "HFB chemical potential") == [text for *_, text in WRITTEN]
    assert not page.get_by_label("filter hfb_mu_error").count()
    assert page.evaluate(f"{TRACES}[0].error_y.array[0]") == WRITTEN[0][1]
    page.get_by_label("filter hfb_mu").fill("-383.579")
    assert column(page, "g") == ["0"]


def test_a_chain_opens_with_what_was_found_and_speaks_in_words(show):
    places = [{"neutrons": n} for n in (14.0, 16.0, 18.0)]
    rows = [
        {"nucleus": f"{a}O", "hfb_energy": -160.0, "s2n": s2n, "s2n_error": 0.002, "hfb_mu_n": -1.0}
        for a, s2n in ((22, 9.0), (24, 6.0), (26, -1.0))
    ]
    rows[2]["warnings"] = ["only the box holds them"]
    zero = {"zero_of": "hfb_mu_n", "along": "neutrons", "kind": "zero", "neutrons": 17.12345}
    plots = [plot(y, "neutrons") for y in ("s2n", "hfb_energy hfb_mu_n", "hfb_mu_n")]
    page = show(places, rows, NUCLEUS, plots, is_real=True, crossings=[zero | {"error": 0.003}])
    assert "14, 16, 18" in page.text_content("#solved")
    assert "neutrons = 17.123(3)" in page.text_content("#critical")
    assert "between ²⁴O and ²⁶O" in page.text_content("#found")
    assert page.locator("#head th").all_text_contents()[1:4] == [
        "nucleus",
        "neutrons",
        "two-neutron separation energy (MeV)",
    ]
    menu = page.locator("#y optgroup[label='Chain and experiment'] option")
    assert menu.all_text_contents() == ["two-neutron separation energy (MeV)"]
    words = page.locator("#critical, #found, figcaption, #head, #y").all_text_contents()
    assert not re.search(r"s2n|\w_\w", " ".join(words))
    first, second, third = (each.bounding_box() for each in page.locator("figure").all())
    assert (first["y"], first["height"]) == (second["y"], second["height"])
    assert (first["x"], first["width"]) == (third["x"], third["width"])
    page.locator("#attention a").click()
    page.wait_for_selector("#place:has-text('²⁶O')")


def test_a_page_refuses_to_fetch_a_stylesheet(grid, tmp_path):
    (tmp_path / "red.css").write_text("h1 { color: red }")
    outcome = grid.evaluate(
        """href => new Promise(done => document.head.append(Object.assign(
            document.createElement("link"),
            {rel: "stylesheet", href, onload: () => done("loaded"), onerror: () => done("refused")}
        )))""",
        (tmp_path / "red.css").as_uri(),
    )
    assert outcome == "refused"


def test_a_filter_keeps_up_with_typing_at_20000_points(show):
    axes = itertools.product(range(1, 201), range(1, 101))
    places = [{"g": g / 100, "a": float(a)} for g, a in axes]
    rows = [{"hf_energy": -place["g"] * place["a"]} for place in places]
    page = show(places, rows, plots=[plot("hf_energy", "g", map="a")])
    typing, _ = typing_seconds(page, "g", ">0.125")
    assert "of 18800 rows" in page.text_content("#count") and typing < 3
    page.wait_for_function(f"{TRACES}[0].x.length == 18800")


def test_words_are_left_out_beside_numbers(show):
    rows = [{"hf_energy": -g, "hfb_energy": -g - 1, "hf_filling": "s2"} for g in (1.0, 2.0)]
    page = show([{"g": 1.0}, {"g": 2.0}], rows, plots=[plot("hf_energy hfb_energy", "g")])
    page.locator("#others select").last.select_option("hf_filling")
    page.wait_for_selector("#left-out:has-text('whose words')")
    assert page.evaluate("document.getElementById('plot').layout.yaxis.type") == "linear"
    assert page.evaluate(f"{TRACES}.map(trace => trace.y)") == [[-1, -2], [-2, -3]]


def test_the_explorer_joins_only_rows_of_one_system(show):
    systems = [
        (4.0, 0.0, 12.0),
        (4.0, 0.0, 15.0),
        (4.0, 1.0, 17.0),
        (6.0, 0.0, 8.0),
        (6.0, 0.0, 13.0),
    ]
    places = [dict(zip(("particles", "kappa", "a"), each, strict=True)) for each in systems]
    page = show(places, [{"hf_energy": -1.0}] * 5, plots=[plot("hf_energy", "a")])
    page.select_option("#by", "")
    page.wait_for_function(f"{TRACES}.length == 1")
    assert page.evaluate(f"{TRACES}[0].x") == [8, 13, None, 12, 15, None, 17]

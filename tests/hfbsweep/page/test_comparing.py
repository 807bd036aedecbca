"""Two things side by side in the explorer, and a view that can be kept, in a real browser."""

import csv
import itertools

import pytest

import hfbcore
from hfbcore.points import make_point
from tests.hfbsweep.made_up import NUCLEUS, plot
from tests.hfbsweep.page.test_page import TRACES, column

pytestmark = pytest.mark.browser

NUCLEONS = make_point({"particles": 4, "interaction": "nuclear", "a": 1, "kappa": 1}).given()
WARNING = "the particles lean on the wall"
LABELS = ["=1+1", "-g/r", 'a "b", c', "18"]


also_with_3000_rows = pytest.mark.parametrize("sweep", [6, 750], indirect=True)


@pytest.fixture
def sweep(request, show):
    """Over a, kappa and n_b. HFB has not converged at the first a."""
    axes = itertools.product(range(getattr(request, "param", 6)), (0.0, 1.0), (20, 40))
    places = [{"a": 10.0 + a, "kappa": kappa, "n_b": n_b} for a, kappa, n_b in axes]
    rows = [
        {
            "hf_energy": (energy := place["kappa"] - place["a"] / 3 + 1 / place["n_b"]),
            "hfb_energy": energy - 1,
            "hfb_status": "stalled" if place["a"] == 10 else "converged",
            "hf_rms_radius": None if place["kappa"] else 1.0,
            "warnings": [WARNING],
        }
        | dict.fromkeys(("hf_homo", "hf_gap", "hfb_mu", "pairing_gain"), energy / 7)
        for place in places
    ]
    point, plots = NUCLEONS | {"basis": "hat"}, [plot("hf_energy", "a", by="kappa")]
    return show(places, rows, point, plots)


@pytest.fixture
def chain(show):
    """The even nuclei come first, as when a chain is given as two ranges."""
    masses = 16, 18, 20, 22, 15, 17, 19
    rows = [
        {
            "nucleus": f"{mass}O",
            "hfb_energy": -8.0004 * mass,
            "hfb_energy_error": 0.02,
            "hfb_mu_n": -4.28764 - (mass - 18) / 3,
            "hfb_mu_n_error": 0.002,
            "measured_energy": -8.1 * mass,
            "hfb_blocked": "n:1d5/2" if mass % 2 else "none",
        }
        for mass in masses
    ]
    places = [{"neutrons": mass - 8.0} for mass in masses]
    return show(places, rows, NUCLEUS, [plot("hfb_mu_n", "neutrons")])


def type_into(page, name, text):
    page.get_by_label(f"filter {name}", exact=True).fill(text)


def legend(page):
    return page.locator("#plot .legendtext").all_text_contents()


def headings(page):
    return page.locator("#head th").all_text_contents()


@also_with_3000_rows
def test_two_energies_are_plotted_together(sweep):
    sweep.locator("#others select").select_option("hfb_energy")
    assert legend(sweep)[:2] == ["HF energy, kappa = 0", "HF energy, kappa = 1"]
    type_into(sweep, "kappa", "1")
    type_into(sweep, "n_b", "40")
    sweep.wait_for_function(f"{TRACES}.length == 3 && {TRACES}[2].x.length == 1")
    assert legend(sweep) == ["HF energy", "HFB energy", "not converged"]
    hf, hfb, _ = sweep.evaluate(f"{TRACES}.map(({{y, mode, line}}) => ({{y, mode, line}}))")
    assert hfb["y"] == pytest.approx([energy - 1 for energy in hf["y"][1:]])
    assert hf["mode"] == hfb["mode"] == "lines+markers" and hf["line"] != hfb["line"]
    assert sweep.text_content("#plot .ytitle") == "energy"


def test_ours_stands_beside_the_measured_in_the_order_of_mass(chain):
    chain.select_option("#y", "hfb_energy")
    chain.locator("#others select").select_option("measured_energy")
    chain.select_option("#x", "nucleus")
    assert legend(chain) == ["HFB energy", "measured energy"]
    in_order = ["¹⁵O", "¹⁶O", "¹⁷O", "¹⁸O", "¹⁹O", "²⁰O", "²²O"]
    chain.select_option("#by", "hfb_blocked")
    assert chain.locator("#plot .xtick").all_text_contents() == in_order
    chain.select_option("#by", "nucleus")
    assert [name.split(", ")[1] for name in legend(chain)[:7]] == in_order
    chain.get_by_role("button", name="nucleus", exact=True).click()
    assert column(chain, "nucleus") == in_order


@also_with_3000_rows
def test_each_column_can_be_hidden_or_added(sweep):
    before = headings(sweep)
    sweep.click("#chooser summary")
    sweep.locator("#choices").get_by_label("HF gap").uncheck()
    sweep.locator("#choices").get_by_label("warnings").check()
    assert headings(sweep) == [*(each for each in before if each != "HF gap"), "warnings"]
    assert column(sweep, "warnings")[0] == WARNING


def test_a_warning_is_printed_once_and_points_to_no_hidden_column(sweep):
    text = sweep.inner_text("body")
    assert text.count(WARNING) == 1 and "warnings column" not in text


def test_a_named_forces_parameters_are_explained_first(sweep):
    assert "kappa: the strength of the Coulomb repulsion" in sweep.text_content("#solved")
    assert "nuclear force" in sweep.locator("#head th").nth(1).get_attribute("title")


@also_with_3000_rows
def test_back_a_reload_and_a_link_bring_the_same_view(sweep, tmp_path):
    def view(page):
        page.wait_for_selector("#place:has-text('a = 13')")
        page.wait_for_function(f"{TRACES}?.[0].x.length == 2")
        controls = (
            "[...document.querySelectorAll('#explorer select, #head input')].map(c => c.value)"
        )
        return page.inner_text("#rows"), page.evaluate(controls), legend(page)

    sweep.select_option("#y", "hfb_energy")
    sweep.locator("#others select").select_option("hf_energy")
    sweep.select_option("#by", "n_b")
    sweep.check("#log-x")
    sweep.click("#chooser summary")
    sweep.locator("#choices").get_by_label("HF gap").uncheck()
    type_into(sweep, "a", ">11 & <=13")
    type_into(sweep, "kappa", "1")
    for _ in range(2):
        sweep.get_by_role("button", name="a", exact=True).click()
    sweep.locator("#body tr").first.click()
    before, link = view(sweep), sweep.url
    (tmp_path / "other.html").write_text("elsewhere")
    sweep.goto((tmp_path / "other.html").as_uri())
    sweep.go_back()
    assert view(sweep) == before
    sweep.reload()
    assert view(sweep) == before
    other = sweep.context.new_page()
    other.goto(link)
    assert view(other) == before and other.is_checked("#log-x")


def test_a_link_with_names_that_the_page_lacks_gives_the_usual_view(sweep):
    before = headings(sweep)
    sweep.goto(sweep.url + "#y=<b>&hide=gone&filter.gone=1&row=1e9&page=-3&falling=gone")
    sweep.reload()
    sweep.wait_for_selector("#plot .ytitle:has-text('HF energy')", state="attached")
    assert headings(sweep) == before and sweep.is_hidden("#point")


def test_a_range_typed_from_the_digits_shown_keeps_its_ends(chain):
    shown = column(chain, "HFB chemical potential, neutrons (MeV)")
    assert shown[:3] == ["-3.621(2)", "-4.288(2)", "-4.954(2)"]
    for text, nuclei in [
        ("-4.954..-4.288", "¹⁸O ²⁰O ¹⁹O"),
        (">=-4.954 <=-4.288", "¹⁸O ²⁰O ¹⁹O"),
        (">-4.954 <-4.288", "¹⁹O"),
        ("-4.288(2)", "¹⁸O"),
        ("−4.954(2) to -4.288(2)", "¹⁸O ²⁰O ¹⁹O"),
    ]:
        type_into(chain, "hfb_mu_n", text)
        assert column(chain, "nucleus") == nuclei.split(), text


@also_with_3000_rows
def test_a_range_of_numbers_without_errors_keeps_its_ends(sweep):
    type_into(sweep, "kappa", "1")
    type_into(sweep, "n_b", "40")
    shown = column(sweep, "HF gap")[:4]
    type_into(sweep, "hf_gap", f"{shown[3]}..{shown[1]}")
    assert column(sweep, "HF gap") == shown[1:]


def test_a_list_means_either_and_a_negated_one_neither(chain):
    for name, text, masses in [
        ("nucleus", "18O, 19O", "¹⁸O ¹⁹O"),
        ("nucleus", "¹⁸O or 19o", "¹⁸O ¹⁹O"),
        ("nucleus", "!=16O, 18O, 20O, 22O", "¹⁵O ¹⁷O ¹⁹O"),
        ("neutrons", "!=8, 10", "²⁰O ²²O ¹⁵O ¹⁷O ¹⁹O"),
        ("neutrons", "!=8, !=10, >9", "²⁰O ²²O ¹⁹O"),
    ]:
        type_into(chain, name, text)
        assert column(chain, "nucleus") == masses.split(), text
        type_into(chain, name, "")


@pytest.mark.parametrize("width", [700, 390])
def test_rows_stay_named_when_the_table_is_scrolled_sideways(sweep, width):
    sweep.set_viewport_size({"width": width, "height": 800})
    sweep.evaluate("document.getElementById('rows').scrollLeft = 1e4")
    sweep.wait_for_function("document.getElementById('rows').scrollLeft > 200")
    sweep.wait_for_timeout(100)
    edge = sweep.locator("#rows").bounding_box()["x"]
    for cell in sweep.locator("#body tr").first.locator("td").all()[:4]:
        assert cell.bounding_box()["x"] == pytest.approx(edge, abs=3)
        edge += cell.bounding_box()["width"]
    assert sweep.evaluate("document.documentElement.scrollWidth") <= width


def test_an_unpaired_odd_nucleus_gains_exactly_nothing(show):
    values = {"nucleus": "17O", "interaction": "D1S", "blocking": "lowest", "accuracy": 1e-3}
    record = hfbcore.solve(values).record
    assert record["pairing_gain"] == 0
    stored = {"pairing_gain": 5.7e-14, "pairing_norm": 0.0, "hf_energy": record["hf_energy"]}
    rows = [stored, {"pairing_gain": 1.5}]  # the first as an earlier release has it
    page = show([{"neutrons": 9.0}, {"neutrons": 10.0}], rows, NUCLEUS)
    type_into(page, "pairing_gain", ">0")
    assert column(page, "neutrons") == ["10"]


def test_the_view_is_saved_as_csv_in_which_text_stays_text(show):
    rows = [{"hf_energy": -1 / (n + 3), "hf_energy_error": 0.01} for n in range(5)]
    page = show([{"label": label} for label in [*LABELS, "hidden"]], rows)
    type_into(page, "label", "!hidden")
    with page.expect_download() as download:
        page.click("#save")
    with open(download.value.path(), encoding="utf-8-sig", newline="") as stream:
        saved = list(csv.DictReader(stream))
    assert [row["label"] for row in saved] == ["'=1+1", "'-g/r", *LABELS[2:]]
    assert (float(saved[0]["hf_energy"]), saved[0]["hf_energy_error"]) == (-1 / 3, "0.01")


def test_rows_are_reached_by_keyboard_and_their_details_close(sweep):
    sweep.locator("#head input").last.focus()
    for key in ("Tab", "ArrowDown", "ArrowDown", "Enter"):
        sweep.keyboard.press(key)
    sweep.wait_for_selector("#outcome:has-text('Row 3:')")
    sweep.keyboard.press("Escape")
    assert sweep.is_hidden("#point")
    for key in ("ArrowUp", " "):
        sweep.keyboard.press(key)
    sweep.wait_for_selector("#outcome:has-text('Row 2:')")
    sweep.click("#close")
    assert sweep.is_hidden("#point") and not sweep.locator(".picked").count()


def test_an_empty_plot_says_why(sweep):
    sweep.select_option("#y", "hf_rms_radius")
    type_into(sweep, "kappa", "1")
    sweep.wait_for_selector("#plot .annotation:has-text('These rows have no HF rms radius')")
    type_into(sweep, "kappa", "7")
    sweep.wait_for_selector("#plot .annotation:has-text('No row passes the filters')")


def test_back_returns_from_a_rows_details(sweep):
    type_into(sweep, "kappa", "1")
    before, address = column(sweep, "a"), sweep.url
    steps = sweep.evaluate("history.length")
    for close in (sweep.go_back, lambda: sweep.click("#close"), sweep.go_back):
        for row in (0, 1):
            sweep.locator("#body tr").nth(row).click()
            sweep.wait_for_selector("#point")
        close()
        sweep.wait_for_selector("#point", state="hidden")
        sweep.wait_for_url(address)
        assert column(sweep, "a") == before
    assert sweep.evaluate("history.length") == steps + 1


def test_saved_rows_keep_every_digit(show):
    own = {"hf_energy": -1 / 3, "hf_energy_error": 1e-5 / 7, "pairing_gain": 2e-16 / 3}
    page = show([{"a": 1.0}, {"a": 2.0}], [own | {"pairing_norm": 0.0}, own])
    with page.expect_download() as download:
        page.click("#save")
    with open(download.value.path(), encoding="utf-8-sig", newline="") as stream:
        for row in csv.DictReader(stream):
            assert {name: float(row[name]) for name in own} == own


def test_a_row_says_in_its_first_cell_why_it_has_not_converged(show):
    rows = [{"hf_energy": 1.0}, {"hf_energy": 2.0, "hfb_status": "stalled"}]
    page = show([{"a": 1.0}, {"a": 2.0}], rows)
    assert page.locator("#body td:first-child").all_text_contents() == ["1", "2: HFB stalled"]

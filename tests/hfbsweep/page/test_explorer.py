"""A solved study's page in a real browser, with no network."""

import json
import shlex
import shutil

import pytest

from tests.hfbsweep.running.test_workflow import SMALL, write
from tests.support import run, table

pytestmark = pytest.mark.browser

LABELS = ["<img src=x onerror=alert(1)>", "</script><b>$x$ %{y}</b>", "plain"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    (folder / "p.csv").write_text(
        "label,kappa\n" + "".join(f"{w},{i / 2}\n" for i, w in enumerate(LABELS))
    )
    nucleus = {"nucleus": "18O", "interaction": "D1S", "mesh": "0 3 8", "order": 5, "l_max": 2}
    write(
        folder / "s.yaml",
        s=SMALL | {"a": [18, 20, 22, 24], "points": "p.csv", "plot": "hfb_energy"},
        one=nucleus,
    )
    run("hfbsweep", "s.yaml", cwd=folder)
    return folder


@pytest.fixture
def visit(folder, page):
    def visit(study):
        alone = shutil.copy(folder / "reports" / study / "index.html", folder / f"{study}.html")
        page.goto(alone.as_uri())
        return page

    return visit


def test_columns_are_picked_and_text_stays_text(visit, folder):
    page = visit("s")
    page.select_option("#y", "pairing_norm")
    page.select_option("#by", "label")
    drawn = page.evaluate("document.getElementById('plot').data.flatMap(trace => trace.y)")
    assert sorted(drawn) == pytest.approx(sorted(table(folder, "s").pairing_norm))
    assert page.locator("#plot .legendtext").all_text_contents() == LABELS
    assert page.locator("#body td", has_text="onerror").first.text_content() == LABELS[0]
    assert page.locator(":is(#explorer, #critical, #found, #solved) img, #explorer b").count() == 0


def test_the_table_sorts_and_filters(visit):
    page = visit("s")
    for _ in range(2):
        page.get_by_role("button", name="a", exact=True).click()
    column = 1 + page.locator("#head th").all_text_contents().index("a")
    assert page.locator(f"#body td:nth-child({column})").all_text_contents()[::3] == [
        "24",
        "22",
        "20",
        "18",
    ]
    page.get_by_label("filter a", exact=True).fill(">20")
    page.get_by_label("filter label").fill("plain")
    assert page.locator("#body tr").count() == 2 and "of 2 rows" in page.text_content("#count")


def test_a_point_shows_its_values_its_details_and_its_command(visit, folder):
    page = visit("s")
    point = page.locator("#plot .point").first
    point.hover(force=True)
    assert "HFB energy = " in page.text_content("#hover")
    point.click(force=True)
    page.wait_for_selector("#convergence .point")
    assert (
        page.locator("#density .scatterlayer .js-line").count() == 3
        and page.locator("#levels .textpoint", has_text="1st s: 2").count()
    )
    assert "l_max may be too low" in page.text_content("#warnings")
    row = int(page.text_content("#outcome").split(":")[0].removeprefix("Row "))
    printed = run(
        *shlex.split(page.text_content("#command")), "--json", cwd=folder, HFBCORE_CACHE=str(folder)
    )
    assert json.loads(printed.splitlines()[0])["hfb_energy"] == pytest.approx(
        table(folder, "s").hfb_energy[row - 1], abs=1e-12
    )


def test_a_single_nucleus_opens_on_its_details(visit):
    page = visit("one")
    page.wait_for_selector("#levels .textpoint", state="attached")
    assert page.text_content("#place") == "¹⁸O"
    assert page.locator("#levels .textpoint", has_text="1d5/2").count() == 2
    assert page.text_content("#levels .ytitle") == "canonical HFB level (MeV)"
    assert page.locator("#levels .xtick").all_text_contents() == ["neutrons", "protons"]
    assert page.text_content("#command").startswith("hfbcore solve interaction=D1S elements=2")

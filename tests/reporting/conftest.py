"""A real browser, with no network, in which an error or a request fails the test."""

import shutil

import pytest

from benchmarks.page import BROWSER_FLAGS
from hfbsweep.reporting.plots import write_plot
from hfbsweep.reporting.study_page import write_study_page
from tests.reporting.made_up import study


@pytest.fixture(scope="package")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        yield playwright.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS)


@pytest.fixture
def page(browser):
    faults = []
    page = browser.new_context(offline=True).new_page()
    for event in ("pageerror", "dialog"):
        page.on(event, lambda what: faults.append(what))
    page.on(
        "request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or faults.append(r.url)
    )
    yield page
    page.context.close()
    assert not faults


@pytest.fixture
def show(page, tmp_path, monkeypatch):
    def show(*rows, **entries):
        monkeypatch.chdir(tmp_path)
        made_up = study(*rows, **entries)
        for each in made_up["plots"]:
            write_plot(made_up, each["name"])
        write_study_page(made_up)
        page.goto((tmp_path / "reports/s/index.html").as_uri())
        page.wait_for_selector("#plot .ytitle", state="attached")
        return page

    return show

"""A real browser, with no network, in which an error or a request fails the test."""

import shutil

import pytest

from benchmarks.timings.page import BROWSER_FLAGS
from hfbsweep.page.study_page import write_study_page
from hfbsweep.plots.figure import write_plot
from hfbsweep.plots.layout import plan_plots
from tests.hfbsweep.made_up import study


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
        made_up, folder = study(*rows, **entries), tmp_path / "reports/s"
        for each in plan_plots(made_up.study):
            write_plot(each, made_up, folder)
        write_study_page(made_up, folder / "index.html")
        page.goto((tmp_path / "reports/s/index.html").as_uri())
        page.wait_for_selector("#plot .ytitle", state="attached")
        return page

    return show

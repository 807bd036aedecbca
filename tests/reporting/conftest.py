"""A real browser, with no network, in which an error or a request fails the test."""

import shutil

import pytest

from benchmarks.page import BROWSER_FLAGS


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

"""How quickly a study's page answers, in chromium."""

import shutil
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

BROWSER_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def has_browser() -> bool:
    return bool(find_spec("playwright") and shutil.which("chromium"))


def page_seconds(path: Path) -> tuple[float, float, float]:
    """To open, to plot another column, and to show a row's details."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS)
        page = browser.new_context(offline=True).new_page()
        times = [time.perf_counter()]

        def reached(selector: str) -> None:
            page.wait_for_selector(selector, state="attached")
            page.evaluate(_PAINTED)
            times.append(time.perf_counter())

        page.goto(path.as_uri())
        reached("#plot .ytitle")
        page.select_option("#y", "pairing_norm")
        reached("#plot .ytitle:has-text('pairing norm')")
        page.locator("#body tr").first.click()
        reached("#convergence .point")
        browser.close()
    return times[1] - times[0], times[2] - times[1], times[3] - times[2]


def typing_seconds(page: Any, column: str, text: str) -> tuple[float, float]:
    """For the table to follow every key of a filter, and then for the plot to follow it."""
    page.evaluate(
        "void (window.drawn = new Promise(done => "
        "document.getElementById('plot').once('plotly_afterplot', done)))"
    )
    field = page.get_by_label(f"filter {column}", exact=True)
    field.focus()
    start = time.perf_counter()
    for key in text:
        page.keyboard.type(key)
        page.evaluate(_PAINTED)
    typed = time.perf_counter()
    page.evaluate("drawn.then(() => null)")
    page.evaluate(_PAINTED)
    return typed - start, time.perf_counter() - typed

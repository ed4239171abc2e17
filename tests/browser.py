"""Pages in a real browser. A test that uses one is slow, and skips without Chromium."""

import shutil
from contextlib import contextmanager

import pytest

DESKTOP, PHONE = {"width": 1200, "height": 720}, {"width": 360, "height": 700}
MARKUP = "<img src=x onerror=alert(1)></script>"


@contextmanager
def opened(url, size=DESKTOP):
    """Fails if the page has an error, or asks for anything from elsewhere."""
    program = shutil.which("chromium") or pytest.skip("needs Chromium")
    faults = []
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_page(viewport=size)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", faults.append)
        page.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent.url))
        page.set_default_timeout(60_000)
        page.goto(url)
        yield page
        browser.close()
    assert not faults


def fits_its_width(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")

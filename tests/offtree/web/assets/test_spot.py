import re
import socket
from pathlib import Path

import pytest

from tests.browser import PHONE, fits_its_width, opened
from tests.helpers import DATA, start

pytestmark = pytest.mark.slow

SAVED = DATA / "format-1/turn.spot"


def test_clicks_walk_the_tree_and_the_browser_goes_back(browser, cli):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with start("spot", SAVED, "--http", port) as server:
        while not (url := re.search(r"http://[\d.:]+", event := server.stderr.readline())):
            assert event
        with opened(browser, url[0], PHONE) as page:
            for player in ("OOP", "IP"):
                page.get_by_role("heading", name=re.compile(f"^{player} to act")).wait_for()
                page.locator("#next").get_by_text("check").click()
            assert page.get_by_role("button", name="king of spades").is_disabled()
            assert fits_its_width(page)
            page.get_by_role("button", name="7 of hearts").click()
            page.locator("#next").get_by_text("bet 100").click()
            page.get_by_text("IP to actstack 100").wait_for()
            assert page.inner_text("#board").endswith("Pot 200")
            assert page.locator(".combos small").count() == 6  # three queens, two actions
            assert fits_its_width(page)
            page.go_back()
            page.get_by_text("OOP to act").wait_for()
            page.goto(f"{url[0]}/#xx/Ks")
            page.get_by_text("the card Ks is given twice").wait_for()
        server.terminate()
    assert server.returncode == 0


def test_a_saved_page_states_the_spot_and_its_warning(browser, cli):
    Path("s.toml").write_text('[[lock]]\ncheck = "all"')
    polar = ("--board", "Ks9h5d2c7h", "--oop", "AA,33", "--ip", "QQ", "--pot", 5.5, "--stack", 90)
    cli.text("spot", "s.toml", *polar, "--line", "all-in", "--html", "s.html")
    with opened(browser, Path("s.html").resolve().as_uri()) as page:
        assert "a pot of 5.50 and a stack of 90, to an exploitability of 0." in page.inner_text(
            "#about"
        )
        assert "not settled" in page.inner_text("#warnings")

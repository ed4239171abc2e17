import re
from contextlib import contextmanager
from pathlib import Path

import pytest

from offtree.web.grid import Grid, write_grid_page
from tests.arena.house.serving import logged_hands
from tests.browser import DESKTOP, MARKUP, PHONE, fits_its_width, opened
from tests.helpers import start
from tests.offtree.web.test_replay import LOG

pytestmark = pytest.mark.slow

HESITANT_BOT = """
import os, time

def act(state):
    while not os.path.exists("go"):
        time.sleep(0.01)
    return "call"
"""


@contextmanager
def table_of(*arguments, size=DESKTOP):
    with start("serve", *arguments, "--http", 0, "--seed", 5, "-q") as server:
        try:
            with opened(server.stdout.readline().split()[1], size) as page:
                yield page
        finally:
            server.kill()


def await_turn(page, steps):
    """Until the story has so many lines, and the person is asked."""
    page.wait_for_selector(f"#story li >> nth={steps - 1}")
    page.wait_for_selector("#call:enabled:visible, #deal:visible")


def test_a_hand_by_keyboard_with_a_reload_and_a_bot_that_thinks(cli):
    Path("<b>.py").write_text(HESITANT_BOT)
    with table_of("<b>.py:act", "--game", "hunl") as page:
        page.keyboard.press("Enter")
        page.wait_for_selector(".seat .thinking")
        assert page.is_disabled("#call")
        Path("go").touch()
        await_turn(page, 4)
        page.keyboard.press("4")
        await_turn(page, 7)
        page.keyboard.type("b5\n")
        page.wait_for_selector("#status >> text=You can bet 100 to 19,700.")
        before = page.inner_text("#felt")
        page.reload()
        await_turn(page, 7)
        assert (page.inner_text("#felt"), page.locator(".card.back").count()) == (before, 2)
        for keys, steps in (("b300\n", 10), ("c", 13), ("a", 19)):
            page.keyboard.type(keys)
            await_turn(page, steps)
        ((betting, _, payoffs),) = logged_hands(next(Path("tables").glob("*.log")))
        assert betting == "cr300c/r600c/cc/r20000c"
        assert (payoffs, page.inner_text("#score b")) == ("-20000|20000", "\u221220,000")
        named = page.locator(".deed").all_inner_texts()
        assert named == ["Two pair, aces and sixes", "A pair of aces"]
        assert "<b>" in page.inner_text("h1")
        assert page.is_hidden("#ask-review")  # such a bot cannot say what else it would do
        page.keyboard.press("n")
        page.wait_for_selector("#fold:enabled:visible")
        page.keyboard.press("f")
        page.wait_for_selector("#score >> text=in 2 hands")
        assert re.search(r"± [0-9,]+ mbb", page.inner_text("#score"))


def test_a_review_on_a_phone(cli):
    with table_of("hunl-1000-fcpa:soft", size=PHONE) as page:
        page.click("#deal")
        page.wait_for_selector("#call:enabled:visible, #ask-review:visible")
        if page.is_visible("#call"):
            page.click("#fold" if page.is_enabled("#fold") else "#sizes >> text=All-in")
        page.click("#deal")
        page.wait_for_selector("#fold:enabled:visible")
        assert fits_its_width(page)
        page.click("#sizes >> text=2 pots")
        while not page.is_visible("#ask-review"):
            page.wait_for_timeout(100)
            page.keyboard.press("c")
        page.click("#ask-review")
        page.wait_for_selector(".cell.held")
        assert page.locator(".cell").count() == 169
        assert re.search(r"which is 2.00 pot. It reads .*all-in", page.inner_text("#readings"))
        assert fits_its_width(page)


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_replay_steps_through_its_hands(size, cli):
    Path("m.log").write_text(re.sub(r"(?<=[:|])b(?=[|\n])", MARKUP, LOG))
    cli.text("replay", "m.log", "-o", "page.html")
    with opened(Path("page.html").resolve().as_uri(), size) as page:
        assert (page.text_content("#number"), page.inner_text(".pot")) == ("Hand 1", "Pot 150")
        for _ in range(4):
            page.keyboard.press("ArrowRight")
        assert page.inner_text("#status") == f"{MARKUP} bets 600"
        assert (page.inner_text(".pot"), page.locator(".middle .space").count()) == ("Pot 1,200", 2)
        page.keyboard.press("e")
        assert "A pair of queens" in page.inner_text("#felt")
        assert fits_its_width(page)
        page.keyboard.press("ArrowDown")
        assert page.text_content("#number") == "Hand 2"
        page.fill("#wanted", "0")
        page.keyboard.press("Enter")
        assert (page.text_content("#number"), page.is_disabled("#next")) == ("Hand 0", True)
        page.select_option("#order", "log")
        assert page.locator("#list b").all_inner_texts() == ["Pot 200", "Pot 1,800", "Pot 500"]


def test_the_arrow_keys_move_through_a_grid(tmp_path):
    hands = {"AsAh": (1, [0, 1]), "KdAh": (0.5, [0.25, 0.75])}
    write_grid_page(tmp_path / "grid.html", Grid(MARKUP, ["fold", MARKUP], hands))
    with opened((tmp_path / "grid.html").as_uri(), PHONE) as page:
        page.keyboard.press("Tab")
        page.keyboard.press("ArrowDown")
        assert page.locator(".combos td").all_inner_texts()[1:] == ["50%", "25%", "75%"]
        assert page.get_attribute(":focus", "aria-label") == f"AKo: fold 25%, {MARKUP} 75%"
        assert (page.title(), fits_its_width(page)) == (MARKUP, True)

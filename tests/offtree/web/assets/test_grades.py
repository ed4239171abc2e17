from pathlib import Path

import pytest

from tests.browser import MARKUP, PHONE, fits_its_width, opened
from tests.offtree.web.assets.test_table import await_turn, table_of

pytestmark = pytest.mark.slow


def test_a_reviews_page_has_the_largest_loss_first(browser, cli):
    hands = ("STATE:7:rc:As|Qs:2|-2", "STATE:8:rf:Ks|As:1|-1", "STATE:9:rf:Ks|Qs:1|-1")
    Path("m.log").write_text("".join(f"{hand}:b|{MARKUP}\n" for hand in hands))
    cli.text("review", "m.log", "--game", "kuhn", "--player", MARKUP, "--html", "r.html")
    with opened(browser, Path("r.html").resolve().as_uri(), PHONE) as page:
        assert page.locator("#list b").all_inner_texts() == ["Loss 3", "Loss 1", "Loss 0"]
        assert page.inner_text(".grade p") == f"Round 1: {MARKUP} folds, loses 3; better to call 1"
        assert page.locator(".grade li").all_inner_texts() == ["fold 0", "call 1 +3"]
        assert fits_its_width(page)


def test_the_table_grades_the_hand_that_has_ended(browser, cli):
    with table_of(browser, "call", "--game", "kuhn", size=PHONE) as page:
        page.keyboard.press("n")
        page.wait_for_selector("#call:enabled:visible")
        page.keyboard.press("c")
        page.wait_for_selector("#ask-grades:visible")
        page.keyboard.press("g")
        assert page.inner_text(".grade p").startswith("Round 1: You check, ")
        assert (page.locator(".grade li").count(), fits_its_width(page)) == (2, True)
        page.wait_for_selector(".habits >> text=After 1 hand, a bot that adapts would see no clear")
        page.keyboard.press("n")
        await_turn(page)
        page.wait_for_selector("#grades", state="hidden")

import json
import re
from pathlib import Path

import pytest

from tests.browser import MARKUP, PHONE, fits_its_width, launched, opened

BOT = """
def bot(state) -> str:
    print({said!r})
    if state.hand == {fails_at}:
        raise KeyError({said!r} + " failed")
    return state.raise_pot() if state.hole[0] > "A" else "call"
"""


def data_in(page):
    return json.loads(re.search('type="application/json">(.*?)</script>', page.read_text())[1])


@pytest.fixture
def out(cli):
    Path("ann.py").write_text(BOT.format(said=MARKUP, fails_at=-1))
    Path("bob.py").write_text(BOT.format(said="bob's secret", fails_at=0))
    bots = 'ann = "ann.py:bot"\nbob = "bob.py:bot"\n"a/b" = "random"\n"A b" = "call"'
    Path("t.toml").write_text(f'game = "hunl"\nhands = 60\nseed = 7654321\n[bots]\n{bots}')
    cli.text("tournament", "t.toml", "--out", "out", "--workers", 1)
    return Path("out")


@pytest.mark.slow
def test_a_page_holds_its_own_bots_affairs_alone(out, cli):
    assert len(list(out.glob("authors/*.html"))) == 4
    ann, bob = out / "authors/ann.html", out / "authors/bob.html"
    assert "secret" not in ann.read_text()
    assert "7654321" not in ann.read_text()
    [failure] = data_in(bob)["own"]["failures"]
    assert (failure["matches"], "secret failed" in failure["reason"]) == (3, True)

    lines = [x for log in out.glob("matches/*ann*/*.log") for x in log.read_text().splitlines()]
    won = [abs(float(x.split(":")[4].split("|")[0])) for x in lines if x.startswith("STATE")]
    data = data_in(ann)
    shown = [max(data["shared"][hand[10]]) for hand in data["hands"]]
    assert sorted(shown) == sorted(won)[-50:]

    every = sum(log.read_text().count("STATE") for log in out.glob("matches/*/*.log"))
    assert cli.json("replay", "out", "-o", "all.html")["hands"] == every >= 180
    assert "a_b-vs-ann-1, second half" in data_in(Path("all.html"))["parts"]
    assert "holds no hands" in cli.refusal("replay", "out/authors", "-o", "none.html")

    with launched("chromium") as browser:
        with opened(browser, ann.resolve().as_uri(), PHONE) as page:
            assert MARKUP in page.inner_text("pre")
            page.click("#end")
            assert re.search("takes|share", page.inner_text("#status"))
            assert fits_its_width(page)
        with opened(browser, bob.resolve().as_uri(), PHONE) as page:
            assert "bob.py, line 5: KeyError" in page.inner_text(".lost")
            assert fits_its_width(page)

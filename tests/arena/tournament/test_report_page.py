import csv
import datetime
import importlib.metadata
import re
from pathlib import Path

import pytest

from tests.browser import PHONE, fits_its_width, launched, opened

TOURNAMENT = """
game = "kuhn"
hands = {hands}
seed = 1
[bots]
"the patient caller" = "call"
"an unpredictable gambler" = "random"
broken = "cmd:sh -c 'echo {long}; false'"
"""


def report(cli, hands=100):
    Path("t.toml").write_text(TOURNAMENT.format(hands=hands, long="long " * 200 + "end"))
    cli.text("tournament", "t.toml", "--out", "out", "--workers", 1, "--update")
    return Path("out/report.html").read_text()


def test_it_says_what_played_marks_every_forfeit_and_links_to_todays_matches(cli):
    today = datetime.date.today()
    report(cli, hands=50)
    page = report(cli)
    parts = {part.partition("<")[0]: part for part in re.split("<h2.*?>", page)}
    assert f"offtree {importlib.metadata.version('offtree')}" in page
    assert datetime.date.fromisoformat(re.search("<time>(.*?)<", page)[1]) >= today
    assert "always checks or calls: <code>call</code>" in parts["The bots"]
    assert "<code>cmd:sh -c &#39;echo long" in parts["The bots"]
    assert "long " * 200 + "end" in parts["Forfeits"]
    marks = [parts[name].count("<mark>") for name in ("Standings", "Cross table", "The matches")]
    assert marks == [3, 2, 0]
    assert parts["Cross table"].count("by forfeit") == 2
    assert parts["Forfeits"].count("ended before it connected") == 1
    assert page.count("<polyline") == 2 + 2
    links = [Path("out", link) for link in re.findall('href="(.*?)"', parts["The matches"])]
    assert [link.read_text().count("STATE:") for link in links] == [100]
    assert "(seed" not in page
    cli.text("tournament", "t.toml", "--out", "out", "--show-seed")
    assert "(seed 1)" in Path("out/report.html").read_text()
    rows = csv.DictReader(Path("out/cross_table.csv").read_text().splitlines())
    assert {(row["bot"] == "broken", row["forfeits"], row["hands"]) for row in rows} == {
        (True, "1", "0"),
        (False, "0", "0"),
        (False, "0", "100"),
    }


@pytest.mark.slow
def test_on_a_phone_nothing_scrolls_sideways_and_no_word_is_broken(cli):
    report(cli)
    lines_of_each_word = """names => names.flatMap(({firstChild: text}) =>
        [...text.data.matchAll(/\\S+/g)].map(word => {
            const range = new Range();
            range.setStart(text, word.index);
            range.setEnd(text, word.index + word[0].length);
            return range.getClientRects().length;
        }))"""
    url = Path("out/report.html").resolve().as_uri()
    with launched("chromium") as browser, opened(browser, url, PHONE) as page:
        assert fits_its_width(page)
        assert page.locator(".wide").evaluate_all(
            "s => s.every(e => e.scrollWidth <= e.clientWidth)"
        )
        assert max(page.locator("bdi").evaluate_all(lines_of_each_word)) == 1

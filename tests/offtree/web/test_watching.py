import re
import socket
import urllib.error
import urllib.request
from pathlib import Path

import pytest

from offtree.arena.tournament.config import read_tournament
from offtree.arena.tournament.results import Results
from offtree.web.watching import _Pages
from tests.browser import launched, opened
from tests.helpers import start, wait_until

WAITING = """
import os, time
def bot(state) -> str:
    while not os.path.exists("go"):
        time.sleep(0.05)
    return "call"
"""


@pytest.fixture
def tournament(cli):
    """Its first match ends at once, and the others once there is a file named go."""
    Path("waiting.py").write_text(WAITING)
    bots = 'a = "call"\nb = "random"\n"zoë" = "waiting.py:bot"'
    Path("t.toml").write_text(f'game = "kuhn"\nhands = 20\nseed = 7654321\n[bots]\n{bots}')
    return ("tournament", "t.toml", "--out", "out", "--workers", 1)


def get(url, **headers):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(urllib.request.Request(url, headers=headers), timeout=60) as reply:
            return reply.read().decode()
    except urllib.error.HTTPError as error:
        return error.code


@pytest.mark.slow
def test_a_browser_follows_the_tournament_to_its_end(tournament):
    with launched("chromium") as browser, start(*tournament, "--http", 0) as run:
        url = run.stdout.readline().split()[-1]
        assert url.startswith("http://127.0.0.1:")
        report = wait_until(lambda: "1 of 3 matches" in (page := get(url)) and page, 180)
        assert "no match yet" in report
        assert "7654321" not in report
        links = re.findall('href="(authors.*?)"', report)
        assert ["Partial" in get(f"{url}/{link}") for link in links] == [True] * 3
        assert get(f"{url}/tournament.json") == get(f"{url}/authors/../tournament.json") == 404
        assert get(url, Host="other.example") == 403
        with opened(browser, url) as page:
            assert "Partial results" in page.inner_text("body")
            Path("go").touch()
            page.get_by_text("finished on").wait_for()
            assert run.wait(60) == 0
            assert "Partial" not in page.inner_text("body")
            assert not page.locator("meta[http-equiv=refresh]").count()


def test_beyond_loopback_it_gives_the_report_alone(tournament):
    pages = _Pages(Results(read_tournament("t.toml"), 1, Path()), False, on_loopback=False)
    assert list(pages) == ["/", "/report.html"]
    assert "0 of 3 matches" in pages["/"]
    assert re.findall('<a href="(.*?)"', pages["/"]) == ["#terms"]


def test_a_port_that_is_taken_is_refused_before_any_match(tournament, cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        said = cli.refusal(*tournament, "--http", taken.getsockname()[1], status=1)
    assert "choose another" in said
    assert not Path("out").exists()

import json
import re
from pathlib import Path

import pytest

from offtree.arena.logs.reader import read_hands
from tests.helpers import LOGS, game_named

LOG = """\
# name/game/hands/seed m hunl 3 1
STATE:0:r20000f:AsKs|2c7d:-100|100:a|b
STATE:1:r300c/r900c/cc/cc:QsQh|AdJc/2s7h9c/Ts/3d:900|-900:b|a
STATE:2:r250c/cr600f:4s4h|5d6c/AsKhQc:-250|250:a|b
"""


def page_data(path="page.html"):
    return json.loads(re.search('json">(.*?)</script>', Path(path).read_text())[1])


def test_the_largest_pots_come_first_and_an_uncalled_bet_is_no_part_of_a_pot(cli):
    Path("m.log").write_text(LOG)
    assert cli.json("replay", "m.log", "-o", "page.html")["hands"] == 3
    data = page_data()
    assert [(row[0], row[2]) for row in data["hands"]] == [(1800, 1), (500, 2), (200, 0)]
    _, names, won, made, *steps = (data["shared"][place] for place in data["hands"][0][5:])
    assert (names, won, made) == (["b", "a"], [900, -900], ["a pair of queens", "ace high"])
    assert steps[:3] == [
        [1, 0, 300, "raise to 300"],
        [0, 0, 300, "call 200"],
        [0, 1, 900, "bet 600"],
    ]
    assert cli.json("replay", "m.log", "-o", "page.html", "--hands", 2) == {
        "hands": 2,
        "left_out": 1,
    }
    assert [row[2] for row in page_data()["hands"]] == [1, 2]


def test_phh_reads_like_its_log_and_no_input_is_overwritten(cli):
    Path("m.log").write_text(LOG)
    cli.text("convert", "m.log", "--to", "phh", "-o", "m.phhs")
    pages = []
    for name in ("m.log", "m.phhs"):
        cli.text("replay", name, "-o", "page.html")
        pages.append(page_data()["hands"])
        cli.refusal("replay", name, "-o", name)
    assert pages[0] == pages[1]


@pytest.mark.parametrize("log", LOGS, ids=lambda log: log.stem)
def test_the_steps_of_the_reference_dealers_logs_add_up(log, cli):
    rules = game_named(log.stem)
    Path("m.game").write_text(rules.definition())
    cli.text("replay", log, "-o", "page.html", "--game", "m.game", "--hands", 50)
    data, hands = page_data(), list(read_hands(log, rules))
    for row in data["hands"]:
        game, _, _, _, *steps = (data["shared"][place] for place in row[5:])
        spent = dict(enumerate(game["blinds"])) | {step[0]: step[2] for step in steps}
        assert list(spent.values()) == hands[row[1] - 1].history.spent

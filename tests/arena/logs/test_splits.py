from pathlib import Path

import numpy as np
import pytest

from offtree.arena.statistics import win_rate_of
from tests.helpers import DATA, LOGS

GAMES = {"nolimit-3p-uneven": DATA / "nolimit-3p-uneven.game"}

HANDS = """\
STATE:0:r300c/cr600c/cr1500f:AsKd|QhQc/Kh7c2d/9s:-600|600:a|b
STATE:0:r300r900f:AsKd|QhQc:300|-300:b|a
STATE:1:f:7s2d|8h3h:50|-50:a|b
STATE:1:cc/cr200r500c/cc/r20000c:7s2d|8h3h/7h7c2h/9s/Ah:20000|-20000:b|a
STATE:2:r200c/cc/cc/cc:JsTd|5h4c/KhKc2d/9s/3c:200|-200:a|b
"""


@pytest.fixture
def by(cli):
    Path("m.log").write_text(HANDS)
    return cli.json("score", "m.log", "--game", "hunl", "--by", "street,line,size,hand,seat")["by"]


def test_each_hand_falls_in_the_part_that_tells_its_end(by):
    chips = {
        facet: {name: part["chips"] for name, part in by["a"][facet].items()}
        for facet in ("street", "line", "size", "hand", "seat")
    }
    assert chips == {
        "street": {"preflop": -250, "turn": -600, "river": -19800},
        "line": {
            "preflop: folded to a raise": -300,
            "preflop: won the blind": 50,
            "turn: folded to a bet": -600,
            "river: called a bet": -20000,
            "river: nobody bet": 200,
        },
        "size": {
            "no bet": 250,
            "faced 70% to 110% of the pot": -900,
            "faced all-in": -20000,
        },
        "hand": {
            "offsuit, before the board": 50,
            "pair, before the board": -300,
            "no class above the board's": 200,
            "pair": -600,
            "flush": -20000,
        },
        "seat": {"big blind": -350, "small blind": -20300},
    }


def test_a_parts_interval_is_over_all_the_deals(by):
    expected = win_rate_of(np.array([0, -20000, 200]), np.array([2, 2, 1]), 100)
    river = by["a"]["street"]["river"]
    assert (river["mbb_per_hand"], river["ci95_mbb"]) == pytest.approx(expected[3:])


def test_the_frequencies_count_the_chances_that_were_taken(by):
    counts = {name: (f["times"], f["chances"]) for name, f in by["b"]["frequencies"].items()}
    assert counts == {
        "opens": (2, 3),
        "folds first in": (1, 3),
        "re-raises an open": (1, 1),
        "folds to an open": (0, 1),
        "makes a continuation bet": (1, 2),
        "check-raises": (1, 1),
        "bets the last round": (1, 2),
        "goes to a showdown": (2, 3),
    }
    assert by["b"]["frequencies"]["folds first in"]["champion"] == pytest.approx(0.09, abs=0.01)


def test_a_card_rooms_text_splits_as_its_log_does(by, cli):
    cli.text("convert", "m.log", "--game", "hunl", "--to", "phh", "-o", "m.phhs")
    assert cli.json("score", "m.phhs", "--by")["by"] == by


@pytest.mark.parametrize("log", LOGS, ids=lambda path: path.stem)
def test_the_parts_add_up_in_any_game(log, cli):
    result = cli.json("score", log, "--game", GAMES.get(log.stem, log.stem), "--by")
    for name, facets in result["by"].items():
        del facets["frequencies"]
        for parts in facets.values():
            for key in ("hands", "chips", "all_in_adjusted_mbb_per_hand"):
                total = sum(part[key] for part in parts.values())
                assert total == pytest.approx(result["players"][name][key], abs=1e-4)


def test_it_prints_what_is_asked_for(by, cli):
    words = ("score", "m.log", "--game", "hunl", "--by")
    printed = cli.text(*words, " Seat", "--player", "b")
    assert "b, by seat" in printed
    assert "by line" not in printed
    assert "a, by" not in printed
    assert "did you mean 'street'" in cli.refusal(*words, "streets")

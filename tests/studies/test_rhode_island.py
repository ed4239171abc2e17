from pathlib import Path

import pytest

from offtree.game.cards import parse_cards
from offtree.studies.rhode_island.rule_based import rule_for
from tests.helpers import variant_of


@pytest.mark.parametrize(
    ("cards", "rule"),
    [
        ("5c", (0.05, 0, 0.7, 0.4)),
        ("Jc", (0.9, 0.9, 1, 1)),
        ("2cAc", (0.9, 1, 1, 1)),
        ("7cKc", (0.6, 0.6, 0.8, 0.6)),
        ("TcKd", (0.5, 0.4, 0.6, 0.4)),
        ("4cKc9c", (0.7, 0.8, 0.8, 0.5)),
        ("9hKc9c", (0.5, 0.9, 1, 0.8)),
        ("8hKcKd", (0.8, 0.6, 0.9, 0.5)),
        ("KhAc2c", (0.7, 0.7, 0.8, 0.7)),
        ("3hAc2d", (1, 1, 1, 1)),
    ],
)
def test_the_rules_are_those_of_the_appendix(cards, rule):
    hole, *board = parse_cards(cards)
    assert rule_for(hole, tuple(board)) == rule


@pytest.mark.slow
def test_the_rhode_island_study_on_a_short_deck(cli):
    game = variant_of("rhode-island", numRanks=5, maxRaises="2 2 1")
    Path("short.game").write_text(game.definition())
    options = ("--game", "short.game", "--hands", 200_000, "--bins", 2)
    study = cli.json("study", "rhode-island", *options)
    for row in study["table_1"]:
        assert row["played"] == pytest.approx(row["exact"], abs=2 * row["ci95"])
    costs = {row["player"]: row["chips_a_hand"] for row in study["exploitability"]}
    assert list(costs.values())[-1] <= 0.005 < costs["shi-littman"] < costs["rb"]
    match = cli.json("match", "opp", "rb", *options[:4], "--seed", 1)
    assert match["chips_per_hand"] == pytest.approx(costs["rb"], abs=2 * match["ci95_chips"])
    exact = cli.json("exploit", "rb", *options[:2], "--method", "exact")
    assert exact["exploitability"] == pytest.approx(costs["rb"])


def test_rhode_island_plays_over_tcp_and_its_log_is_scored(cli):
    command = ("match", "random", "call", "--game", "rhode-island", "--hands", 400, "--seed", 1)
    result = cli.json(*command, "--transport", "tcp", "--log", "m.log")
    assert result == cli.json(*command)
    score = cli.json("score", "m.log")["players"]["random"]
    assert score["mbb_per_hand"] == pytest.approx(result["mbb_per_hand"])

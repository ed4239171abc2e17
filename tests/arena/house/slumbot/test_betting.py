import random

import pytest

from offtree.arena.house.slumbot.betting import format_betting, parse_betting
from offtree.game.definition import load_game, parse_game
from offtree.game.history import parse_history
from offtree.support.errors import InputError
from tests.helpers import random_definition, random_history


@pytest.mark.parametrize(
    ("slumbot", "acpc"),
    [
        ("b200c/kb200", "r200c/cr400"),
        ("ck/kk/b100b19900c/", "cc/cc/r200r20000c/"),
        ("cb300c/b300b600c/b900f", "cr300c/r600r900c/r1800f"),
        ("b20000c///", "r20000c///"),
    ],
)
def test_bets_count_this_street(slumbot, acpc):
    game = load_game("hunl")
    assert parse_betting(game, slumbot).text == acpc
    assert parse_betting(game, slumbot.rstrip("/")).text == acpc
    assert format_betting(parse_history(game, acpc)) == slumbot


@pytest.mark.parametrize(
    "text", ["k", "cc", "ckk", "c/k", "fc", "b199", "b20001", "b", "r200", "f/"]
)
def test_bad_betting_is_refused(text):
    with pytest.raises(InputError):
        parse_betting(load_game("hunl"), text)


def test_any_two_player_hand_comes_back_the_same():
    rng = random.Random(2)
    for _ in range(200):
        game = parse_game(random_definition(rng, players=2), "any")
        history = random_history(rng, game)
        assert parse_betting(game, format_betting(history)).actions == history.actions

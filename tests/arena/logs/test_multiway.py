import random

import numpy as np
import pytest

from offtree.arena.logs.all_ins import is_all_in
from offtree.arena.logs.multiway import can_group_boards, expected_payoffs
from offtree.game.cards import parse_cards
from offtree.game.dealing import deal_size
from offtree.game.definition import parse_game
from offtree.game.history import parse_history
from offtree.game.runouts import count_runouts, expected_payoff
from tests.helpers import game_named, random_definition, random_history

THREE = game_named("nolimit-3p-uneven")


def every_board(history, deal):
    rules = history.game.rules
    return [expected_payoff(rules, history.betting, deal, at) for at in range(history.game.players)]


@pytest.mark.parametrize(
    ("betting", "cards"),
    [
        ("r250cc///", "AsKs7h6hQsQh2c3c4c5c7c"),
        ("ccc/r40r100c//", "AsKs7s6sQhQd2s3s4s5c7c"),
        ("ccc/ccc/r40fc/", "2c2dAhKh3c3d9h8h7h6h5h"),
    ],
)
def test_grouped_boards_are_worth_what_every_board_is(betting, cards):
    history, deal = parse_history(THREE, betting), np.uint8(parse_cards(cards))
    assert expected_payoffs(THREE, history.betting, deal) == pytest.approx(
        every_board(history, deal)
    )


def test_in_any_game_that_it_takes():
    rng, checked = random.Random(1), 0
    while checked < 300:
        game = parse_game(random_definition(rng, limit=False), "random")
        history = random_history(rng, game)
        if can_group_boards(game) and is_all_in(history) and count_runouts(game, 0) < 5000:
            deal, checked = np.uint8(rng.sample(game.deck, deal_size(game))), checked + 1
            found = expected_payoffs(game, history.betting, deal)
            assert found == pytest.approx(every_board(history, deal), abs=1e-6), game.definition()


def test_cards_that_were_folded_unseen_may_still_come():
    """Two aces of the 44 unseen cards save the first player."""
    history, deal = parse_history(THREE, "ccc/ccc/r40fc/"), parse_cards("AsAhAcAdKsKhKd9c8h2sJd")
    assert expected_payoffs(THREE, history.betting, np.uint8(deal), unknown=[1]) == pytest.approx(
        [82 * 2 / 44 - 40, -2, 82 * 42 / 44 - 40]
    )

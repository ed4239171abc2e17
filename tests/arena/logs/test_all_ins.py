import itertools

import numpy as np
import pytest
from phevaluator import evaluate_cards

from offtree.arena.logs.all_ins import adjusted_winnings
from offtree.game.cards import format_cards, parse_cards
from offtree.game.definition import load_game
from offtree.game.history import parse_history
from offtree.game.runouts import expected_payoff
from tests.helpers import game_named


def test_a_flop_all_in_is_worth_what_phevaluator_says():
    game, deal = load_game("hunl"), parse_cards("AhKh7c7d7h2h9s3c4c")
    names = [format_cards([card]) for card in deal[:7]]
    unseen = [format_cards([card]) for card in range(52) if card not in deal[:7]]
    signs = [
        np.sign(evaluate_cards(*names[2:], *last) - evaluate_cards(*names[:2], *names[4:], *last))
        for last in itertools.combinations(unseen, 2)
    ]
    value = adjusted_winnings(parse_history(game, "cc/r20000c//"), np.uint8(deal))
    assert value == pytest.approx([20000 * np.mean(signs), -20000 * np.mean(signs)])


@pytest.mark.parametrize("holes", ["AsAhKsKh", "7c2dAcKd", "Th9h9c9d"])
@pytest.mark.slow
def test_the_preflop_table_is_what_dealing_every_board_gives(holes):
    game, deal = load_game("hunl"), np.uint8(parse_cards(holes + "3c3d3h3s4c"))
    history = parse_history(game, "r20000c///")
    assert adjusted_winnings(history, deal)[0] == pytest.approx(
        expected_payoff(game.rules, history.betting, deal, 0)
    )


def test_an_all_in_with_side_pots():
    """Only the last two aces can save the short stack; the middle stack is drawing dead."""
    history = parse_history(game_named("nolimit-3p-uneven"), "ccc/ccc/r40r100c/")
    deal = np.uint8(parse_cards("AsAh3c4dKsKhKd9c8h2sJd"))
    assert adjusted_winnings(history, deal) == pytest.approx(
        [120 * 2 / 42 - 40, -100, 140 - 120 * 2 / 42]
    )

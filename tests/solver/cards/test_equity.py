import numpy as np
import pytest

from offtree.game.cards import parse_cards
from offtree.game.definition import load_game
from offtree.solver.cards.boards import all_hands, possible_hands, set_of
from offtree.solver.cards.equity import equities_on, equity_against_random


@pytest.mark.parametrize(
    ("hole", "published"), [("AsAd", 0.852), ("AsKs", 0.670), ("2c2d", 0.503), ("3c2d", 0.323)]
)
def test_a_whole_range_has_the_published_equities_before_the_flop(hole, published):
    game = load_game("hunl")
    (hand,) = np.flatnonzero(all_hands(game)[1] == set_of(parse_cards(hole)))
    assert equities_on(game, ())[hand] == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize("board", ["Ks9h5h", "Ks9h5h2c", "Ks9h5h2cTd"])
def test_a_whole_range_has_the_equities_of_its_hands(board):
    game, board = load_game("hunl"), parse_cards(board)
    for hand in np.flatnonzero(possible_hands(game, board))[::100]:
        alone = equity_against_random(game, tuple(all_hands(game)[0][hand].tolist()), board)
        assert equities_on(game, board)[hand] == pytest.approx(alone, abs=0.06)

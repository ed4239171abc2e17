import numpy as np
import pytest

from offtree.game.cards import parse_cards
from offtree.game.definition import load_game
from offtree.solver.cards.boards import possible_hands
from offtree.solver.subgame.coarse_game import CoarseGame
from offtree.solver.subgame.runouts import Runouts


def runouts_of(name, round_, board, most_deals):
    game, board = load_game(name), parse_cards(board)
    hands = np.flatnonzero(possible_hands(game, board))
    return Runouts(game, round_, board, hands, np.ones(len(hands)), most_deals)


@pytest.mark.parametrize("most", [60, 7])
def test_a_sample_of_turns_stands_for_all_of_them(most):
    runouts = runouts_of("hunl", 1, "Td9d6h", (most, 2))
    turns = runouts.boards[1]
    assert len(set(turns)) == len(turns) == min(most, 49)
    assert runouts.has_every_next_board == (most >= 49)
    assert len(turns) * runouts.chances[1] == pytest.approx(49 / 45)  # two hands block 4 of 49
    assert (runouts.boards[2].reshape(-1, 2) & turns[:, None] == turns[:, None]).all()


def test_the_squares_of_leduc_give_its_equities():
    """A jack pairs on 1 board in 5. Otherwise it ties with 1 of the 4 hands and loses to 3."""
    runouts = runouts_of("leduc", 0, "", (6,))
    coarse = CoarseGame(runouts, np.arange(6, dtype=np.uint16), buckets=6, most_states=(6,))
    numbers = np.zeros(coarse.length, np.float32)
    coarse.fill(numbers)
    lowest = 1 / 5 + 4 / 5 * (1 / 2) / 4
    before_the_board = np.sort(coarse.equities(numbers)[0])
    assert before_the_board == pytest.approx(np.repeat([lowest, 0.5, 1 - lowest], 2))

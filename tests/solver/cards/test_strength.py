import itertools
import math

import numpy as np
import pytest
from phevaluator import evaluate_cards

from offtree.game.cards import card_set, format_cards
from offtree.game.dealing import Shuffler
from offtree.game.definition import load_game
from offtree.game.evaluator import hand_rank
from offtree.solver.buckets.lookup import strength_of
from offtree.solver.cards.indexing import deck_set, set_number
from offtree.solver.cards.strength import FULL_STRENGTH, load_strengths
from tests.helpers import variant_of


def table_strength(game, round_, hole, board):
    hand = set_number(deck_set(game.rules, np.array(hole, np.uint8)))
    board = np.array(board, np.uint8)
    return strength_of(game.rules, load_strengths(game), round_, hand, board) / FULL_STRENGTH


def plain_strength(game, hole, board, rank):
    """The root of E[HS²], by dealing everything out."""
    left, squares = [card for card in game.deck if card not in (*hole, *board)], []
    for runout in itertools.combinations(left, game.board_sizes[-1] - len(board)):
        full, others = [*board, *runout], [card for card in left if card not in runout]
        mine = rank([*hole, *full])
        theirs = np.array([rank([*o, *full]) for o in itertools.combinations(others, len(hole))])
        squares.append(np.mean((np.sign(mine - theirs) + 1) / 2) ** 2)
    return math.sqrt(np.mean(squares))


def test_hold_em_strengths_agree_with_phevaluator():
    def rank(cards):
        return -evaluate_cards(*(format_cards([card]) for card in cards))

    game = load_game("hunl")
    for round_, deal in zip([2, 2, 3, 3, 3, 3], Shuffler(game, 5).take(6).tolist(), strict=True):
        hole, board = deal[:2], deal[4:][: game.board_sizes[round_]]
        expected = plain_strength(game, hole, board, rank)
        assert table_strength(game, round_, hole, board) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("holes", [1, 2, 3])
def test_strengths_in_every_round_of_a_small_game(holes):
    game = variant_of("hunl", numRanks=4, numSuits=3, numHoleCards=holes, numBoardCards="0 1 0 2")
    for deal in Shuffler(game, 0).take(3).tolist():
        for round_, size in enumerate(game.board_sizes):
            hole, board = deal[:holes], deal[2 * holes :][:size]
            expected = plain_strength(game, hole, board, lambda c: hand_rank(card_set(np.uint8(c))))
            assert table_strength(game, round_, hole, board) == pytest.approx(expected, abs=8e-5)

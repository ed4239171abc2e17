"""The hands that each board leaves possible, in the order of their rank."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from offtree.game.cards import DECK_SIZE, Cards, card_set
from offtree.game.definition import Game
from offtree.solver.cards.indexing import Deck
from offtree.solver.cards.strength import HAND_BITS, HAND_MASK, sort_hands
from offtree.support.kernels.arrays import Array, frozen
from offtree.support.kernels.jit import kernel


class Boards(NamedTuple):
    """Every board leaves as many hands. A hand's *place* is its position among them."""

    hands: Array  # [board, place]: the hand's number in the deck
    # [board, place, n]: a number for each of the hand's cards, and then for each of their pairs if
    # there are three. Hands that share a card share a mark.
    marks: Array
    tie_ends: Array  # [board, place]: the place after the last hand of the same rank


@functools.lru_cache(maxsize=4)
def all_hands(game: Game) -> tuple[Array, Array]:
    """The hole cards of each hand of the deck: as a row, and as a set."""
    deck = Deck(game)
    masks = deck.sets(game.hole_cards)
    return frozen(deck.cards_of(masks)), frozen(deck.card_sets(masks))


def count_deals(game: Game, round_: int) -> int:
    """The ways to deal this round, once the board before it and both hands are known."""
    unseen = len(game.deck) - game.board_sizes[round_ - 1] - 2 * game.hole_cards
    return math.comb(unseen, game.board_cards[round_])


def next_boards(game: Game, board: Cards, round_: int) -> list[Cards]:
    unseen = [card for card in game.deck if card not in board]
    return [board + new for new in itertools.combinations(unseen, game.board_cards[round_])]


@functools.lru_cache(maxsize=32)
def arrange(game: Game, boards: tuple[Cards, ...]) -> Boards:
    return arrange_sets(game, np.array([card_set(np.array(board, np.uint8)) for board in boards]))


def arrange_sets(game: Game, boards: Array) -> Boards:
    holes, sets = all_hands(game)
    possible = math.comb(len(game.deck) - int(boards[0]).bit_count(), game.hole_cards)
    marks = holes.astype(np.uint16)
    if game.hole_cards == 3:
        marks = np.hstack([marks, (1 + marks[:, [0, 0, 1]]) * DECK_SIZE + marks[:, [1, 2, 2]]])
    hands, tie_ends = np.empty((2, len(boards), possible), np.int32)
    _find_ties(sort_hands(game.rules, boards, sets), hands, tie_ends)
    return Boards(frozen(hands), frozen(marks.take(hands, axis=0)), frozen(tie_ends))


@kernel
def _find_ties(ordered: Array, hands: Array, tie_ends: Array) -> None:
    for board in range(len(ordered)):
        keys, end = ordered[board, -hands.shape[1] :], hands.shape[1]
        for place in range(len(keys) - 1, -1, -1):
            if keys[place] >> HAND_BITS != keys[end - 1] >> HAND_BITS:
                end = place + 1
            hands[board, place], tie_ends[board, place] = keys[place] & HAND_MASK, end

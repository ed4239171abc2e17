"""The hands that each seat may hold on each board, in the order of their rank."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from offtree.game.cards import DECK_SIZE, NUM_SUITS, SUIT_BITS, Cards, card_bit
from offtree.game.definition import Game
from offtree.solver.cards.indexing import Deck
from offtree.solver.cards.strength import HAND_BITS, HAND_MASK, sort_hands
from offtree.support.kernels.arrays import Array, frozen
from offtree.support.kernels.jit import inline, kernel
from offtree.support.kernels.lanes import padded

_PAST_THE_BEST = 2**62


class Boards(NamedTuple):
    """A hand's *place* is its position among those that its seat may hold on a board."""

    counts: Array  # [board, seat]
    hands: Array  # [board, seat, place]: the hand's number in the deck
    # [board, seat, place, n]: a number for each of the hand's cards, and then for each of their
    # pairs if there are three. Hands that share a card share a mark.
    marks: Array
    twins: Array  # [board, seat, place]: the same hand's place in the other seat, or past them all
    # [board, seat, run, 3]. A run is some hands of the seat that fare alike against every other:
    # where they end, where the other seat's weaker hands end, and where those that tie do.
    runs: Array


@functools.lru_cache(maxsize=4)
def all_hands(game: Game) -> tuple[Array, Array]:
    """The hole cards of each hand of the deck: as a row, and as a set."""
    deck = Deck(game)
    masks = deck.sets(game.hole_cards)
    return frozen(deck.cards_of(masks)), frozen(deck.card_sets(masks))


@functools.lru_cache(maxsize=4)
def _all_marks(game: Game) -> Array:
    marks = all_hands(game)[0].astype(np.uint16)
    if game.hole_cards == 3:
        marks = np.hstack([marks, (1 + marks[:, [0, 0, 1]]) * DECK_SIZE + marks[:, [1, 2, 2]]])
    return marks


def set_of(cards: Cards) -> int:
    return sum(map(card_bit, cards))


def card_sets(rows: Array) -> Array:
    """The set of each row of cards."""
    cards = rows.astype(np.int64)
    return (1 << cards % NUM_SUITS * SUIT_BITS + cards // NUM_SUITS).sum(axis=-1)


def possible_hands(game: Game, board: Cards) -> Array:
    """Whether each hand of the deck shares no card with the board."""
    return all_hands(game)[1] & set_of(board) == 0


def unblocked_reach(game: Game, reach: Array) -> Array:
    """For each hand of the deck, the sum of `reach` over those that share no card with it."""
    marks = _all_marks(game)
    by_mark = np.bincount(marks.ravel(), reach.repeat(marks.shape[1]))[marks]
    itself = (0, 1, -1)[game.hole_cards - 1] * reach
    return reach.sum() - by_mark[:, :3].sum(axis=1) + by_mark[:, 3:].sum(axis=1) + itself


def count_deals(game: Game, round_: int) -> int:
    """The ways to deal this round, once the board before it and both hands are known."""
    unseen = len(game.deck) - game.board_sizes[round_ - 1] - 2 * game.hole_cards
    return math.comb(unseen, game.board_cards[round_])


@functools.lru_cache(maxsize=16)
def _deals(game: Game, round_: int) -> Array:
    bits = [card_bit(card) for card in game.deck]
    return frozen([*map(sum, itertools.combinations(bits, game.board_cards[round_]))], np.int64)


def next_deals(game: Game, boards: Array, round_: int) -> Array:
    """[board, deal]: each set of cards that this round can add to each of some boards."""
    deals = _deals(game, round_)
    return deals[np.nonzero(boards[:, None] & deals == 0)[1]].reshape(len(boards), -1)


def arrange(game: Game, boards: Array, hands: Sequence[Array]) -> Boards:
    """`boards` are sets of cards, and `hands` has the numbers of each seat's."""
    sets, room = all_hands(game)[1], padded(max(map(len, hands)))
    first, second = (sort_hands(game.rules, boards, sets[own]) for own in hands)
    places, twins = np.zeros((2, len(boards), 2, room), np.uint16)
    counts, runs = np.zeros((len(boards), 2), np.int64), np.zeros((*places.shape, 3), np.uint16)
    place_of = np.empty(len(sets), np.uint16)
    _place(first, second, hands[0], hands[1], place_of, counts, places, twins, runs)
    most_runs = np.count_nonzero(runs.max(axis=(0, 1), initial=0)[:, 0])
    runs = runs[:, :, :most_runs].copy()
    return Boards(counts, places, _all_marks(game).take(places, axis=0), twins, runs)


@inline
def _rank_at(keys: Array, place: int) -> int:
    return keys[place] >> HAND_BITS if place < len(keys) else _PAST_THE_BEST


@inline
def _find_runs(own: Array, theirs: Array, runs: Array) -> None:
    run, weaker, tied = -1, 0, 0
    for place in range(len(own)):
        while _rank_at(theirs, weaker) < _rank_at(own, place):
            weaker += 1
        while _rank_at(theirs, tied) <= _rank_at(own, place):
            tied += 1
        run += run < 0 or runs[run, 1] != weaker or runs[run, 2] != tied
        runs[run, 0], runs[run, 1], runs[run, 2] = place + 1, weaker, tied


@inline
def _count_blocked(keys: Array) -> int:
    start = 0
    while start < len(keys) and keys[start] < 0:
        start += 1
    return start


@kernel
def _place(
    first: Array,
    second: Array,
    first_hands: Array,
    second_hands: Array,
    place_of: Array,
    counts: Array,
    places: Array,
    twins: Array,
    runs: Array,
) -> None:
    for board in range(len(first)):
        a, b = first[board], second[board]
        keys = (a[_count_blocked(a) :], b[_count_blocked(b) :])
        for seat, hands in enumerate((first_hands, second_hands)):
            counts[board, seat] = len(keys[seat])
            for place, key in enumerate(keys[seat]):
                places[board, seat, place] = hands[key & HAND_MASK]
            _find_runs(keys[seat], keys[1 - seat], runs[board, seat])
        for seat in range(2):
            own = places[board, seat, : counts[board, seat]]
            for hand in own:
                place_of[hand] = places.shape[2]
            for place in range(counts[board, 1 - seat]):
                place_of[places[board, 1 - seat, place]] = place
            for place, hand in enumerate(own):
                twins[board, seat, place] = place_of[hand]

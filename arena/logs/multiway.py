"""The exact worth of an all-in at a table of more than two, without dealing every board.

Suits matter only to flushes, and a board of five cards has room for a flush in one suit at most.
So boards are grouped by their ranks, and within such a group by the cards of the flush suit. Before
the flop that leaves some 20,000 showdowns in place of 658,008 or more.
"""

import math
from collections.abc import Sequence

import numpy as np

from offtree.game.cards import NUM_RANKS, NUM_SUITS, SUIT_BITS, card_set
from offtree.game.dealing import board_start
from offtree.game.definition import Game
from offtree.game.evaluator import FULL_HAND, hand_rank
from offtree.game.rules import MAX_PLAYERS, Betting, Rules, has_folded, payoff
from offtree.game.runouts import cards_to_come
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.intrinsics import count_bits, scratch
from offtree.support.kernels.jit import inline, kernel

_ALL_RANKS = (1 << NUM_RANKS) - 1
_ALL_SUITS = sum(1 << suit * SUIT_BITS for suit in range(NUM_SUITS))
_CHOOSE = np.array([[math.comb(n, k) for k in range(FULL_HAND + 1)] for n in range(NUM_SUITS + 1)])


def can_group_boards(game: Game) -> bool:
    return game.hand_size == FULL_HAND and game.hole_cards <= 2 and game.board_sizes[-1] <= 5


def expected_payoffs(
    game: Game, betting: Betting, deal: Array, unknown: Sequence[int] = ()
) -> list[float]:
    """By position. The cards of the `unknown` positions count as still in the deck."""
    cards, each = deal.tolist(), game.hole_cards
    shown = board_start(game.rules) + game.board_sizes[betting["round"]]  # type: ignore[index]
    seen = {card for at, card in enumerate(cards[:shown]) if at // each not in unknown}
    unseen = card_set(np.array([card for card in game.deck if card not in seen], np.uint8))
    totals = np.zeros(game.players)
    boards = _sum_payoffs(game.rules, betting, deal[:shown], unseen, totals)
    return (totals / boards).tolist()


@inline
def _suit(cards: int, suit: int) -> int:
    return cards >> suit * SUIT_BITS & _ALL_RANKS


@inline
def _next_ranks(ranks: Array) -> bool:
    """Steps through the rising sequences of ranks, repeats allowed, and says when they end."""
    for place in range(len(ranks) - 1, -1, -1):
        if ranks[place] < NUM_RANKS - 1:
            higher = ranks[place] + 1
            for later in range(place, len(ranks)):
                ranks[later] = higher
            return True
    return False


@inline
def _count_boards(ranks: Array, cards: int, taken: int) -> int:
    """The ways to draw these ranks from `cards`, with one card found already of each in `taken`."""
    ways, repeats = 1, 0
    for place, rank in enumerate(ranks):
        repeats += 1
        if place + 1 == len(ranks) or ranks[place + 1] != rank:
            ways *= _CHOOSE[count_bits(cards >> rank & _ALL_SUITS), repeats - (taken >> rank & 1)]
            repeats = 0
    return ways


@inline
def _add_offsuit(cards: int, rank: int) -> int:
    """Adds a card in the next suit in turn that lacks its rank. Seven such make no flush."""
    suit = count_bits(cards) % NUM_SUITS
    while cards >> suit * SUIT_BITS + rank & 1:
        suit = (suit + 1) % NUM_SUITS
    return cards | 1 << suit * SUIT_BITS + rank


@inline
def _offsuit(cards: int) -> int:
    """The same ranks, in suits that leave no flush."""
    spread = 0
    for rank in range(NUM_RANKS):
        for _ in range(count_bits(cards >> rank & _ALL_SUITS)):
            spread = _add_offsuit(spread, rank)
    return spread


@inline
def _pay(rules: Rules, betting: Betting, strengths: Array, boards: int, totals: Array) -> None:
    for position in range(rules.players):
        totals[position] += boards * payoff(rules, betting, strengths, position)


@kernel
def _sum_payoffs(rules: Rules, betting: Betting, seen: Array, unseen: int, totals: Array) -> int:
    """Adds each position's payoffs over all boards to `totals`, and returns how many there are."""
    held, offsuit = scratch(MAX_PLAYERS, np.int64), scratch(MAX_PLAYERS, np.int64)
    plain, suited = scratch(MAX_PLAYERS, np.int64), scratch(MAX_PLAYERS, np.int64)
    needed = scratch(NUM_SUITS, np.int64)  # more cards of a suit, for anyone to have a flush
    for suit in range(NUM_SUITS):
        needed[suit] = FULL_HAND
    for player in range(rules.players):
        held[player] = offsuit[player] = 0
        if not has_folded(betting, player):
            hole = seen[player * rules.hole_cards :][: rules.hole_cards]
            held[player] = card_set(hole) | card_set(seen[board_start(rules) :])
            offsuit[player] = _offsuit(held[player])
        for suit in range(NUM_SUITS):
            needed[suit] = min(needed[suit], FULL_HAND - count_bits(_suit(held[player], suit)))

    ranks, total = scratch(FULL_HAND, np.int64)[: cards_to_come(rules, betting)], 0
    for place in range(len(ranks)):
        ranks[place] = 0
    while True:
        boards = _count_boards(ranks, unseen, 0)
        if boards:
            total, distinct = total + boards, 0
            for rank in ranks:
                distinct |= 1 << rank
            for player in range(rules.players):
                cards = offsuit[player]
                if held[player]:
                    for rank in ranks:
                        cards = _add_offsuit(cards, rank)
                plain[player] = hand_rank(cards) if held[player] else 0
            for suit in range(NUM_SUITS):
                available = distinct & _suit(unseen, suit)
                others, flush = unseen & ~(_ALL_RANKS << suit * SUIT_BITS), available
                while count_bits(available) >= needed[suit]:  # each subset, from the largest
                    if count_bits(flush) >= needed[suit]:
                        for player in range(rules.players):
                            in_suit = hand_rank(_suit(held[player], suit) | flush)
                            suited[player] = max(plain[player], in_suit)
                        with_flush = _count_boards(ranks, others, flush)
                        _pay(rules, betting, suited, with_flush, totals)
                        boards -= with_flush
                    if flush == 0:
                        break
                    flush = flush - 1 & available
            _pay(rules, betting, plain, boards, totals)
        if not _next_ranks(ranks):
            return total

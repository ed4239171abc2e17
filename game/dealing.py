"""Deals cards exactly as the reference dealer does from the same seed.

A deal is a row of cards: the hole cards position by position, then the whole board.
"""

import os
from collections.abc import Iterator

import numpy as np

from offtree.game.cards import DECK_SIZE, NUM_RANKS, NUM_SUITS, Cards, card_set
from offtree.game.definition import Game
from offtree.game.evaluator import rank_by
from offtree.game.history import History, opening
from offtree.game.rules import CALL, MAX_PLAYERS, Betting, Rules, nearest_legal, payoff
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.intrinsics import scratch
from offtree.support.kernels.jit import inline, kernel

MAX_SEED = 2**32 - 1


def deal_size(game: Game) -> int:
    return game.players * game.hole_cards + game.board_sizes[-1]


class Shuffler:
    """The deals of one match, in order. With no seed they come from the operating system, and
    cannot be foreseen: a 32-bit seed can be worked out from a few hands."""

    def __init__(self, game: Game, seed: int | None) -> None:
        self._game = game
        self._twister = None if seed is None else np.random.RandomState(seed)

    def take(self, count: int) -> Array:
        shape = (count, deal_size(self._game))
        if self._twister is None:
            noise = bytearray(os.urandom(4 * count * shape[1]))
            draws = np.frombuffer(noise, np.uint32).reshape(shape)
        else:
            draws = self._twister.randint(0, 2**32, shape, np.uint32)
        deals = np.empty(draws.shape, np.uint8)
        _deal(self._game.rules, draws, deals)
        return deals

    def __iter__(self) -> Iterator[Array]:
        while True:
            yield from self.take(256)


@kernel
def _deal(rules: Rules, draws: Array, deals: Array) -> None:
    fresh, deck = scratch(DECK_SIZE, np.uint8), scratch(DECK_SIZE, np.uint8)
    size = 0
    for suit in range(NUM_SUITS - rules.suits, NUM_SUITS):
        for rank in range(NUM_RANKS - rules.ranks, NUM_RANKS):
            fresh[size] = rank * NUM_SUITS + suit
            size += 1
    for hand in range(len(deals)):
        for index in range(DECK_SIZE):
            deck[index] = fresh[index]
        for dealt in range(deals.shape[1]):
            index = draws[hand, dealt] % np.uint32(size - dealt)
            deals[hand, dealt] = deck[index]
            deck[index] = deck[size - dealt - 1]


@inline
def board_start(rules: Rules) -> int:
    return rules.players * rules.hole_cards


@inline
def rank_players(rules: Rules, deal: Array, board: int, ranks: Array) -> None:
    for position in range(rules.players):
        hole = deal[position * rules.hole_cards : (position + 1) * rules.hole_cards]
        ranks[position] = rank_by(rules, board | card_set(hole))


@kernel
def _settle(rules: Rules, betting: Betting, deal: Array, winnings: Array) -> None:
    ranks = scratch(MAX_PLAYERS, np.int64)
    rank_players(rules, deal, card_set(deal[board_start(rules) :]), ranks)
    for position in range(rules.players):
        winnings[position] = payoff(rules, betting, ranks, position)


def settle(history: History, deal: Array) -> list[float]:
    """Each position's net winnings in a finished hand."""
    winnings = np.empty(history.game.players)
    _settle(history.game.rules, history.betting, deal, winnings)
    return winnings.tolist()


def warm_up(game: Game) -> None:
    """Compiles the rules by checking a hand down, so that no clock runs while they compile."""
    history = opening(game)
    while not history.finished:
        history = history.after(nearest_legal(game.rules, history.betting, CALL))
    settle(history, np.array(game.deck[: deal_size(game)], np.uint8))


def split_deal(game: Game, deal: Array) -> tuple[tuple[Cards, ...], Cards]:
    """Each position's hole cards, and the board."""
    cards, each = tuple(deal.tolist()), game.hole_cards
    holes = tuple([cards[at * each : (at + 1) * each] for at in range(game.players)])
    return holes, cards[game.players * each :]

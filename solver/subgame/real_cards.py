"""The public states of the real deck, for the hands that are in two ranges.

Boards that differ only by a renaming of suits are one state, as long as that renaming leaves the
earlier boards and both ranges as they are.
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from offtree.game.cards import NUM_RANKS, NUM_SUITS, SUIT_BITS, Cards
from offtree.game.definition import Game
from offtree.solver.betting.tree import SEATS
from offtree.solver.cards.boards import Boards, arrange, count_deals, next_deals, set_of
from offtree.solver.cards.indexing import Deck
from offtree.solver.subgame.public_states import NOWHERE, PUBLIC_STATE, CardTables, PublicStates
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import kernel
from offtree.support.kernels.lanes import aligned_zeros, padded

_ALIKE = 1e-5  # numbers that differ by less than this share of the largest count as the same


class RealCards(PublicStates):
    def __init__(
        self, game: Game, round_: int, board: Cards, ranges: Array, kept: Sequence[Array] = ()
    ) -> None:
        """`ranges` is [seat, hand], and a hand with no weight costs nothing. `kept` are further
        arrays by hand, such as locked strategies, that a renaming of suits must leave alone."""
        self._game = game
        self._round = round_
        self._orders, self._renamed = _renamings(game)
        sets = np.array([set_of(board)])
        fixing = sets[:, None] == self._rename(sets).T  # [state, renaming]
        for by_hand in (ranges, np.sign(ranges), *kept) if round_ + 1 < game.rounds else ():
            gaps = np.abs(by_hand[..., self._renamed[fixing[0]]] - by_hand[..., None, :])
            worst = np.moveaxis(gaps, -2, 0).reshape(fixing.sum(), -1).max(axis=1)
            fixing[0, fixing[0]] = worst <= _ALIKE * np.abs(by_hand).max()
        levels: list[tuple[Array, ...]] = [(sets, np.array([-1]), np.ones(1), fixing)]
        for later in range(round_ + 1, game.rounds):
            first = sum(len(level[0]) for level in levels[:-1])
            levels.append(self._deal(later, first, levels[-1][0], levels[-1][3]))
        self.sets, parents, chances, self._fixing = map(np.concatenate, zip(*levels, strict=True))

        boards = arrange(game, self.sets, [np.flatnonzero(weights) for weights in ranges])
        self.states = states = np.zeros(len(self.sets), PUBLIC_STATE)
        states["level"] = np.arange(len(levels)).repeat([len(level[0]) for level in levels])
        states["parent"] = parents
        states["chance"] = chances
        states["count"] = boards.counts
        states["width"] = padded(boards.counts)
        states["symmetric"] = (self._fixing.sum(axis=1) > 1) & (states["level"] < len(levels) - 1)
        origins = np.zeros_like(boards.hands)
        _find_origins(boards, parents, np.empty(self._renamed.shape[1], np.uint16), origins)
        self.tables = CardTables(boards, origins, self._find_orbits(boards), aligned_zeros(0))

    def locate(self, level: int, board: Cards) -> tuple[int, Array]:
        sizes = self._game.board_sizes[self._round :][: level + 1]
        deals = np.array([set_of(board[a:b]) for a, b in itertools.pairwise(sizes)], np.int64)
        state = 0
        hands = np.arange(self._renamed.shape[1])
        for depth in range(level):
            renamed = self._rename(deals)
            renaming = min(np.flatnonzero(self._fixing[state]), key=lambda r: renamed[r, depth])
            deals = renamed[renaming]
            hands = self._renamed[renaming][hands]
            siblings = self.states["parent"] == state
            state = int(np.argmax(siblings & (self.sets == self.sets[state] | deals[depth])))
        return state, _places(self.tables.boards, state, len(hands))[:, hands]

    def example_hands(self, states: Array, seat: int) -> Array:
        return self.tables.boards.hands[states, seat]

    def boards_of(self, states: Array) -> Array:
        """[state, card], in the order of dealing, for some states of one level."""
        parts = []
        while states[0] >= 0:
            parents = self.states["parent"][states]
            dealt = self.sets[states] ^ np.where(parents < 0, 0, self.sets[parents])
            parts.append(cards_of(dealt))
            states = parents
        return np.hstack(parts[::-1])

    def holdings(self, seat: int) -> tuple[Array, Array, list[Array]]:
        """Each hand of a seat on each last board: the hands, their boards, and by level, for each
        state and place, a holding that passes through it."""
        last = np.flatnonzero(self.states["level"] == self.states["level"][-1])
        counts = self.states["count"][last, seat]
        states = last.repeat(counts)
        places = np.concatenate([np.arange(count) for count in counts])
        hands = self.tables.boards.hands[states, seat, places]
        passing = np.zeros(self.tables.origins[:, seat].shape, np.int64)
        while states[0] >= 0:
            passing[states, places] = np.arange(len(hands))
            places = self.tables.origins[states, seat, places]
            states = self.states["parent"][states]
        by_level = np.split(passing, np.flatnonzero(np.diff(self.states["level"])) + 1)
        return hands, self.boards_of(last).repeat(counts, axis=0), by_level

    def _rename(self, sets: Array) -> Array:
        """[renaming, ...]: what each set of cards becomes."""
        suits = np.arange(NUM_SUITS - self._game.suits, NUM_SUITS)
        ranks = sets[..., None] >> suits * SUIT_BITS & (1 << NUM_RANKS) - 1
        return np.moveaxis(ranks @ (1 << suits[self._orders.T] * SUIT_BITS), -1, 0)

    def _deal(self, round_: int, first: int, sets: Array, fixing: Array) -> tuple[Array, ...]:
        """The next level: of deals that are alike, the least stands for them all."""
        deals = next_deals(self._game, sets, round_)
        used = np.flatnonzero(fixing.any(axis=0))
        renamed = self._rename(deals)[used]
        allowed = fixing.T[used, :, None]
        parents, chosen = np.nonzero((~allowed | (renamed >= deals)).all(axis=0))
        still = np.zeros((len(parents), fixing.shape[1]), bool)
        still[:, used] = (allowed & (renamed == deals))[:, parents, chosen].T
        alike = fixing.sum(axis=1)[parents] / still.sum(axis=1)
        chances = alike / count_deals(self._game, round_)
        return sets[parents] | deals[parents, chosen], first + parents, chances, still

    def _find_orbits(self, boards: Boards) -> Array:
        symmetric = np.flatnonzero(self.states["symmetric"])
        orbits = np.zeros_like(boards.hands[: symmetric.max(initial=0) + 1])
        for state in symmetric.tolist():
            places = _places(boards, state, self._renamed.shape[1])
            for seat, count in enumerate(boards.counts[state]):
                alike = self._renamed[self._fixing[state]][:, boards.hands[state, seat, :count]]
                orbits[state, seat, :count] = places[seat, alike].min(axis=0)
        return orbits


def cards_of(sets: Array) -> Array:
    """[set, card], from the lowest, for sets of cards of one size."""
    cards = np.arange(NUM_RANKS * NUM_SUITS)
    bits = cards % NUM_SUITS * SUIT_BITS + cards // NUM_SUITS
    return np.nonzero(sets[:, None] >> bits & 1)[1].reshape(len(sets), -1).astype(np.uint8)


@functools.lru_cache(maxsize=4)
def _renamings(game: Game) -> tuple[Array, Array]:
    """[renaming, suit], and [renaming, hand]."""
    orders = np.array(list(itertools.permutations(range(game.suits))))
    return orders, Deck(game).renamed(game.hole_cards)


def _places(boards: Boards, state: int, hands: int) -> Array:
    places = np.full((SEATS, hands), NOWHERE)
    for seat, count in enumerate(boards.counts[state]):
        places[seat, boards.hands[state, seat, :count]] = np.arange(count)
    return places


@kernel
def _find_origins(boards: Boards, parents: Array, place_of: Array, origins: Array) -> None:
    for seat in range(SEATS):
        for state in range(1, len(parents)):
            parent = parents[state]
            if parent != parents[state - 1]:
                for place in range(boards.counts[parent, seat]):
                    place_of[boards.hands[parent, seat, place]] = place
            for place in range(boards.counts[state, seat]):
                origins[state, seat, place] = place_of[boards.hands[state, seat, place]]

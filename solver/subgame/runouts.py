"""The boards that a look-ahead deals, and how strong each hand is on the last of them."""

from typing import NamedTuple

import numpy as np

from offtree.game.cards import Cards
from offtree.game.definition import Game
from offtree.solver.cards.boards import all_hands, count_deals, next_deals, set_of
from offtree.solver.subgame.grouping import find_strengths
from offtree.support.kernels.arrays import Array

_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Strengths(NamedTuple):
    on_last_boards: Array  # [board, hand]
    signatures: Array  # [hand]: equal for hands that differ only in suits that cannot matter


class Runouts:
    def __init__(
        self,
        game: Game,
        round_: int,
        board: Cards,
        hands: Array,
        weights: Array,
        most_deals: tuple[int, ...],
    ) -> None:
        """`hands` are those that the board allows, and strengths are measured by their `weights`.
        `most_deals` has a number for each round to come."""
        self.game = game
        self.round = round_
        self.board = board
        self.hands = hands
        self.weights = weights / weights.sum()
        self.boards = [np.array([set_of(board)])]
        """By level, as sets of cards. Each board leads to an equal run of the next level's."""
        self.chances = [1.0]
        """By level: that of one board, given the board before it and both hands."""
        self._strengths: Strengths | None = None
        for later, most in zip(range(round_ + 1, game.rounds), most_deals, strict=True):
            self._deal(later, most)

    @property
    def has_every_next_board(self) -> bool:
        every_deal = next_deals(self.game, self.boards[0], self.round + 1)
        return len(self.boards[1]) == every_deal.size

    def strengths(self) -> Strengths:
        if self._strengths is None:
            sets = all_hands(self.game)[1][self.hands]
            found = find_strengths(self.game, self.boards[-1], sets, self.weights)
            self._strengths = Strengths(*found)
        return self._strengths

    def forget_strengths(self) -> None:
        """They are large, and a solve does not need them."""
        self._strengths = None

    def _deal(self, round_: int, most: int) -> None:
        """A sample is spread evenly over the ranks and the suits."""
        deals = next_deals(self.game, self.boards[-1], round_)
        share = min(most / deals.shape[1], 1)
        if share < 1:
            jitter = np.arange(len(deals) * most).reshape(-1, most) * _GOLDEN_RATIO % 1
            sample = ((np.arange(most) + jitter) / share).astype(int)
            deals = np.take_along_axis(deals, sample, axis=1)
        self.boards.append((self.boards[-1][:, None] | deals).ravel())
        self.chances.append(1 / share / count_deals(self.game, round_))

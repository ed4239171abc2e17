"""Leaves out of a solve the hands that the bot all but never holds, since with real cards each one
takes time. Should the bot have one, it plays it as the next better hand that is in."""

from typing import NamedTuple

import numpy as np

from offtree.game.cards import Cards
from offtree.game.definition import Game
from offtree.game.rules import CALL, FOLD
from offtree.solver.cards.boards import all_hands, set_of
from offtree.solver.cards.strength import rank_hands
from offtree.support.kernels.arrays import Array

NEGLIGIBLE = 1e-3  # of the likeliest hand's weight


class StandIns(NamedTuple):
    hands: Array  # [hand]: the one whose strategy it plays
    stronger: Array  # [hand]: whether it beats every hand that is in, and so never folds

    def play(self, choices: dict[int, Array]) -> dict[int, Array]:
        played = {action: chances[self.hands] for action, chances in choices.items()}
        if FOLD in played:
            played[CALL] += played[FOLD] * self.stronger
            played[FOLD] *= ~self.stronger
        return played


def trim(game: Game, board: Cards, weights: Array) -> tuple[Array, StandIns]:
    kept = weights >= NEGLIGIBLE * weights.max()
    ranks = rank_hands(game.rules, np.array([set_of(board)]), all_hands(game)[1])[0]
    by_rank = np.flatnonzero(kept)[np.argsort(ranks[kept], kind="stable")]
    places = np.searchsorted(ranks[by_rank], ranks)
    nearest = by_rank[places.clip(max=len(by_rank) - 1)]
    hands = np.where(kept, np.arange(len(weights)), nearest)
    return weights * kept, StandIns(hands, places == len(by_rank))

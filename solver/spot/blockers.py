"""Ranges that share nearly all of their cards.

The solver takes the blocked hands' weight off a range's total, in 32 bits. Where nearly all of it
is blocked, what is left would be lost in the rounding, so such a spot is summed pair by pair.
"""

import numpy as np

from offtree.game.definition import Game
from offtree.solver.cards.boards import unblocked_reach
from offtree.solver.subgame.betting_pass import Work
from offtree.solver.subgame.stored import StoredSubgame
from offtree.support.kernels.arrays import Array

LEAST_SHARE_SWEPT = 0.01
LEAST_SHARE = 1e-11  # below it, even 64 bits cannot count the pairs


def that_can_meet(game: Game, ranges: Array) -> Array:
    """Without the hands that share a card with the whole of the other range."""
    return ranges * [unblocked_reach(game, np.sign(other)) > 0 for other in ranges[::-1]]


def share_that_meets(game: Game, ranges: Array) -> float:
    """Of the pairs of hands from two ranges, by weight, those that share no card."""
    first, second = ranges / ranges.sum(axis=1, keepdims=True)
    return float(first @ unblocked_reach(game, second))


class PairwiseSubgame(StoredSubgame):
    def _new_work(self, for_trunk: bool = False) -> Work:
        work = super()._new_work(for_trunk)
        return work._replace(sweep=work.sweep._replace(pairwise=True))

"""How a hand is likely to end when both seats follow a strategy."""

from typing import NamedTuple

import numpy as np

from offtree.game.rules import NOBODY
from offtree.solver.methods.sweep import FullGame, Vectors, list_present, new_vectors, push_reach
from offtree.support.kernels.arrays import Array
from offtree.support.kernels.jit import vector_kernel


class TerminalReach(NamedTuple):
    chance: Array  # [node]: that play gets there
    edge: Array  # [terminal node]: times its stake, what it adds to the winnings of seat 0


class ReachFinder:
    def __init__(self, game: FullGame) -> None:
        self._game, self._vectors = game, (new_vectors(game), new_vectors(game))
        self._reached = TerminalReach(*np.zeros((2, len(game.nodes))))

    def __call__(self, strategy: Array) -> TerminalReach:
        """`strategy` has a weight in each cell. The next call reuses the arrays."""
        _find_reach(self._game, *self._vectors, strategy, self._reached)
        return self._reached


@vector_kernel
def _find_reach(
    game: FullGame, first: Vectors, second: Vectors, strategy: Array, reached: TerminalReach
) -> None:
    reached.chance[:] = reached.edge[:] = 0
    for public in game.chance.tour:
        if public < 0:
            continue
        push_reach(game, first, public, 1, strategy)
        push_reach(game, second, public, 0, strategy)
        round_ = game.chance.rounds[public]
        hands, start = game.chance.hands[round_], game.chance.matrix_start[public]
        for index in game.by_round[game.round_start[round_] : game.round_start[round_ + 1]]:
            if game.nodes[index].actor != NOBODY:
                continue
            count, theirs = list_present(second, index, hands), second.reach[index]
            for hand in range(hands):
                reach = first.reach[index, hand]
                if reach > 0:
                    row, dealt, net = start + hand * hands, 0.0, 0.0
                    for other in second.present[:count]:
                        dealt += game.chance.joint[row + other] * theirs[other]
                        net += game.chance.showdown[row + other] * theirs[other]
                    reached.chance[index] += reach * dealt
                    reached.edge[index] += reach * (net if game.nodes[index].showdown else dealt)
    for index in range(len(game.nodes) - 1, -1, -1):
        node = game.nodes[index]
        for child in range(node.first_child, node.first_child + node.children):
            reached.chance[index] += reached.chance[child]

"""Abstract Poker (Basvoju and Yeh) as a tree and a chance model.

Each player holds a strength from 1 to 1,326, with ties allowed. Every round is check or bet 1,
then fold or call. With a *shock*, each strength moves up or down by that much before every later
round, unseen by the opponent. A *path* is one player's strength in each round.
"""

import itertools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from offtree.solver.chance.model import Chance, all_private, chance_model
from offtree.solver.methods.sweep import FullGame, full_game
from offtree.studies.limit_games import limit_tree
from offtree.support.kernels.arrays import Array

STRENGTHS = 1326
FINEST_ANTE = 1000  # an ante is rounded to a fraction with no larger denominator


class Hands(NamedTuple):
    """What a player can tell apart. It recalls all that it has seen."""

    of_path: Array  # [path, round]
    chance: Chance

    def example(self, round_: int) -> Array:
        """A path for each hand."""
        return np.unique(self.of_path[:, round_], return_index=True)[1]


class AbstractPoker:
    def __init__(self, depth: int, ante: float = 1, shock: int = 0) -> None:
        chips, self.bet = Fraction(ante).limit_denominator(FINEST_ANTE).as_integer_ratio()
        self.depth, self.tree = depth, limit_tree(chips, (self.bet,) * depth, (1,) * depth)
        moves = itertools.product({-shock, shock}, repeat=depth - 1)
        drifts = np.array([np.cumsum((0, *move)) for move in sorted(moves)])
        self.paths = (np.arange(STRENGTHS)[:, None, None] + drifts).reshape(-1, depth)

    def bins(self, granularity: int) -> Array:
        """[path, round]. A strength that is shocked past an end is in the bin at that end."""
        return self.paths.clip(0, STRENGTHS - 1) * granularity // STRENGTHS

    def hands(self, seen: Array) -> Hands:
        """`seen` is [path, round]: any numbers that stand for what a player sees."""
        of_path, earlier, before = np.zeros_like(seen), [], np.zeros(len(seen), np.int64)
        for round_, now in enumerate(seen.T):
            keys = before * (now.max() + 1) + now
            _, example, of_path[:, round_] = np.unique(keys, True, True)
            earlier.append(before[example])
            before = of_path[:, round_]
        final = self.paths[:, -1] - self.paths.min()
        ends = np.zeros((before.max() + 1, final.max() + 1))  # [hand, final strength]
        np.add.at(ends, (before, final), 1 / len(final))
        each, weaker = ends.sum(axis=1), ends.cumsum(axis=1) - ends
        wins = ends @ weaker.T
        model = chance_model([all_private(earlier, np.outer(each, each), wins - wins.T)])
        return Hands(of_path, model)

    def game(self, hands: Hands) -> FullGame:
        """Its stakes are in bets."""
        game = full_game(self.tree, hands.chance)
        return game._replace(stakes=game.stakes / self.bet)

"""The numbers of a solved spot, by public state and seat, in the blocks of `subgame/stored.py`."""

from abc import ABC, abstractmethod
from enum import StrEnum

import numpy as np

from offtree.solver.spot.solution import Figures, Solution
from offtree.support.kernels.arrays import Array
from offtree.support.lazy import lazy

SELDOM = 0.01
"""A solve has hardly trained how a hand goes on after an action that it takes less often."""


class Part(StrEnum):
    CHANCES = "chances"
    VALUES = "values"  # counterfactual, of each action
    REGRETS = "regrets"
    AVERAGE = "average"


class Blocks(ABC):
    solution: Solution
    figures: Figures
    total_weight: float  # of the average
    has_river: bool
    """Without it, there are only the chances and values of the earlier streets."""

    @abstractmethod
    def block(self, part: Part, state: int, seat: int) -> Array:
        """A later state of the river has no values."""

    def _work_out_chances(self, state: int, seat: int) -> Array:
        """As in `Subgame.strategy`, a hand that never gets to a decision plays by its regrets."""
        solution = self.solution
        nodes = solution.tree.nodes
        round_ = solution.tree.start.round + solution.subgame.cards.states["level"][state]
        own = np.flatnonzero((nodes["round"] == round_) & (nodes["actor"] == seat))
        own = own[np.argsort(nodes["column"][own])]
        firsts, counts = nodes["column"][own], nodes["children"][own]

        def totals(weights: Array) -> Array:
            return np.add.reduceat(weights, firsts).repeat(counts, axis=0)

        weights = self.block(Part.AVERAGE, state, seat).astype(float)
        weights[np.isin(own, [*solution.locks]).repeat(counts)] = 0
        for fallback in (self.block(Part.REGRETS, state, seat).clip(0), 1):
            weights = np.where(totals(weights) > 0, weights, fallback)
        return (weights / totals(weights)).astype(np.float32)


class SolvedBlocks(Blocks):
    """Those of a solve that is still in memory."""

    has_river = True

    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self.total_weight = solution.subgame.total_weight
        self._values: dict[tuple[int, int], Array] = {}

    @lazy
    def figures(self) -> Figures:
        return self.solution.figures()

    def block(self, part: Part, state: int, seat: int) -> Array:
        subgame = self.solution.subgame
        if part == Part.REGRETS:
            return subgame.regrets(state, seat)
        if part == Part.AVERAGE:
            return subgame.average(state, seat)
        chances = self._work_out_chances(state, seat)
        if part == Part.CHANCES:
            return chances
        if (state, seat) not in self._values:
            followed = subgame.counterfactual_values(state, seat, respond=False)
            best = subgame.counterfactual_values(state, seat, respond=True)
            self._values[state, seat] = np.where(chances < SELDOM, best, followed)
        return self._values[state, seat]

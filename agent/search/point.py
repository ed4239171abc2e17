"""A decision in a subgame that has been solved."""

from dataclasses import dataclass, replace

import numpy as np

from offtree.agent.search.hands import Choices, Ranges, Values
from offtree.agent.search.trimming import StandIns
from offtree.game.cards import Cards
from offtree.game.rules import CALL
from offtree.solver.betting.tree import ROOT, Abstraction
from offtree.solver.subgame.solver import Subgame
from offtree.support.kernels.arrays import Array


@dataclass(frozen=True)
class Point:
    subgame: Subgame
    bets: Abstraction
    position: int  # the bot's
    board: Cards
    ranges: Ranges  # the bot's own is on the scale of the subgame's values
    stand_ins: StandIns | None
    done: float  # the share of its iterations that the clock allowed
    hurried: bool  # whether the clock made it a smaller solve
    risk: float | None  # see `Beliefs.risk`
    node: int = ROOT

    def choices(self) -> Choices:
        tree = self.subgame.tree
        chances = self.subgame.strategy(self.node, self.board)
        choices = dict(zip(tree.actions(self.node), chances, strict=True))
        own_turn = tree.nodes[self.node]["actor"] == self.position
        return self.stand_ins.play(choices) if self.stand_ins and own_turn else choices

    def offers_a_raise(self) -> bool:
        return self.subgame.tree.actions(self.node)[-1] > CALL

    def opponents_values(self) -> Values:
        """With a best response from here on. It must be in the subgame's first round."""
        return self.subgame.values(1 - self.position, self.node)

    def after(self, action: int, chances: Array, board: Cards) -> "Point":
        tree = self.subgame.tree
        ranges = self.ranges.copy()
        ranges[tree.nodes[self.node]["actor"]] *= chances
        return replace(self, node=tree.child(self.node, action), ranges=ranges, board=board)

    def lock_in(self, other: Subgame) -> None:
        """Has the bot play this round of another subgame as it does here. That one starts at this
        point and has the same bets."""
        tree = other.tree
        waiting = [(ROOT, self)]
        while waiting:
            node, point = waiting.pop()
            if not tree.children(node) or tree.nodes[node]["round"] > tree.start.round:
                continue
            if tree.nodes[node]["actor"] == self.position:
                other.lock(node, np.array([*point.choices().values()]))
            pairs = zip(tree.children(node), self.subgame.tree.children(point.node), strict=True)
            waiting += [(child, replace(self, node=own)) for child, own in pairs]

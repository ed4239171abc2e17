"""What a blueprint that translates leaves to the first solve of a hand: both ranges, and its own
way to go on."""

import math

import numpy as np

from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.translation import (
    catch_up,
    in_step,
    node_behind,
    real_action,
    translate,
)
from offtree.game.cards import Cards
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.tree import ROOT, SEATS
from offtree.solver.buckets.lookup import buckets_by_round
from offtree.solver.cards.boards import all_hands
from offtree.solver.subgame.real_cards import RealCards
from offtree.solver.subgame.solver import Subgame
from offtree.support.kernels.arrays import Array


class Handover:
    """`ranges` is by seat. The bot's own is exact. The opponent's is what the blueprint would hold
    in its place, under the likeliest reading of its bets."""

    def __init__(
        self, blueprint: BuiltinBot, position: int, history: History, board: Cards
    ) -> None:
        assert blueprint.strategy is not None
        self._blueprint = blueprint
        self._strategy = blueprint.strategy
        self._position = position
        self._nodes = self._strategy.tree.nodes
        self._rules = history.game.rules
        self._holes = all_hands(history.game)[0]
        self._board = board
        boards = np.tile(np.array(board, np.uint8), (len(self._holes), 1))
        buckets = buckets_by_round(
            self._rules, self._strategy.buckets, history.round + 1, self._holes, boards
        )
        self.ranges = np.ones((SEATS, len(self._holes)))
        self._node = ROOT
        own = blueprint.range(position, self._holes, boards)
        for before, action in history.steps():
            node = catch_up(self._nodes, self._node, before.betting)
            self._node = self._read(node, before, action)
            if before.actor == position:
                self.ranges[position] *= own.chance_of(action)
            elif self._node != node:
                chances = self._strategy.chances(node)[
                    self._node - self._nodes[node]["first_child"]
                ]
                self.ranges[1 - position] *= chances[buckets[before.round]]
            own = own.after(action)

    def lock_in(self, subgame: Subgame) -> None:
        """Has the bot play the blueprint there, with each bet moved to the nearest on offer."""
        tree = subgame.tree
        buckets = self._buckets(subgame)
        waiting = [(ROOT, tree.start, self._node)]
        while waiting:
            index, history, node = waiting.pop()
            node = catch_up(self._nodes, node, history.betting)
            actions = tree.actions(index)
            if history.actor == self._position:
                weights = self._weights(node, history, actions)
                subgame.lock(index, weights, buckets[history.round])
            for child, action in zip(tree.children(index), actions, strict=True):
                if tree.nodes[child]["children"]:
                    waiting.append(
                        (child, history.after(action), self._read(node, history, action))
                    )

    def _buckets(self, subgame: Subgame) -> dict[int, Array]:
        """By round: [public state, place]."""
        found = {}
        cards = subgame.cards
        assert isinstance(cards, RealCards)
        for level in np.unique(cards.states["level"]).tolist():
            states = np.flatnonzero(cards.states["level"] == level)
            hands = cards.example_hands(states, self._position)
            round_ = subgame.tree.start.round + level
            used = np.arange(hands.shape[1]) < cards.states["count"][states, self._position, None]
            boards = cards.boards_of(states)[np.nonzero(used)[0]]
            boards[:, : len(self._board)] = self._board
            holes = self._holes[hands[used]]
            found[round_] = np.zeros(hands.shape, np.int64)
            buckets = self._strategy.buckets
            found[round_][used] = buckets_by_round(self._rules, buckets, round_ + 1, holes, boards)[
                -1
            ]
        return found

    def _weights(self, node: int, history: History, actions: list[int]) -> Array:
        """[action, bucket]."""
        weights = np.zeros((len(actions), self._strategy.bucket_counts[history.round]))
        if not in_step(self._nodes[node], history.betting):
            weights[actions.index(CALL)] = 1
            return weights
        for child, chances in zip(
            self._strategy.tree.children(node), self._strategy.chances(node), strict=True
        ):
            meant = real_action(self._rules, history.betting, self._nodes[child])
            weights[actions.index(_nearest(meant, actions, max(history.spent)))] += chances
        return weights

    def _read(self, node: int, history: History, action: int) -> int:
        if history.actor == self._position:
            return node_behind(self._rules, self._nodes, node, history.betting, action)
        how, small_bets = map(self._blueprint.setting, ("translation", "small_bets"))
        lower, higher, chance = translate(
            self._rules, self._nodes, node, history.betting, action, how, bool(small_bets)
        )
        return lower if chance >= 0.5 else higher


def _nearest(meant: int, actions: list[int], highest: int) -> int:
    if meant in actions or actions[-1] == CALL:
        return meant if meant in actions else CALL
    raises = [total for total in actions if total > CALL]
    return min(raises, key=lambda total: abs(math.log((total - highest) / (meant - highest))))

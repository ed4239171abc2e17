"""A blueprint's first round, for as long as every bet is exactly one of its own. There is then
nothing to translate, and none of the large tables of its later rounds is needed."""

import numpy as np

from offtree.agent.compiled.ranges import describe_node
from offtree.agent.search.hands import Choices, Ranges
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.tree import ROOT, SEATS
from offtree.solver.buckets.bucketing import assemble_buckets
from offtree.solver.buckets.lookup import buckets_by_round
from offtree.solver.cards.boards import all_hands
from offtree.solver.files.strategy import Strategy


class Opening:
    def __init__(self, strategy: Strategy, threshold: float) -> None:
        """An action that is less likely than `threshold` is dropped. The game has no board in its
        first round."""
        game = strategy.game
        self._strategy = strategy
        self._threshold = threshold
        first_round = assemble_buckets(game, strategy.recipe.cards[:1], strategy.cuts)
        holes = all_hands(game)[0]
        self._buckets = buckets_by_round(game.rules, first_round, 1, holes, holes[:, :0])[0]

    def covers(self, history: History) -> bool:
        """Whether it has this decision, with a raise among the choices if one is legal."""
        node = self._find(history) if history.round == 0 else None
        if node is None:
            return False
        return history.max_raise == CALL or self._strategy.tree.actions(node)[-1] > CALL

    def choices(self, history: History) -> Choices:
        node = self._find(history)
        assert node is not None
        chances = self._strategy.chances(node)[:, self._buckets]
        chances *= chances >= np.minimum(self._threshold, chances.max(axis=0))
        chances /= chances.sum(axis=0)
        return dict(zip(self._strategy.tree.actions(node), chances, strict=True))

    def ranges(self, history: History) -> Ranges:
        """After actions that it covers."""
        ranges = np.ones((SEATS, len(self._buckets)))
        for before, action in history.steps():
            ranges[before.actor] *= self.choices(before)[action]
        return ranges

    def name_of_last_action(self, history: History) -> str:
        node = self._find(history)
        assert node is not None
        return describe_node(self._strategy.tree.nodes[node])

    def _find(self, history: History) -> int | None:
        tree = self._strategy.tree
        node = ROOT
        for action in history.actions:
            if action not in tree.actions(node):
                return None
            node = tree.child(node, action)
        return node

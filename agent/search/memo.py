"""What all the tables of one searching bot share. Nothing in it depends on a key or a clock."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from offtree.game.definition import Game
from offtree.game.history import History
from offtree.solver.betting.bets import BetAbstraction
from offtree.solver.betting.tree import Tree, grow_tree
from offtree.solver.chance.card_chance import count_hands
from offtree.solver.subgame.lookahead import Coarseness, Lookahead

MAX_KEPT = 1500  # trees and first-round solves; in hold'em they average a fifth of a megabyte


class Memo:
    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, Any] = OrderedDict()
        self._lookaheads: dict[int, Lookahead] = {}
        self._lock, self._building = threading.Lock(), threading.Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
            return self._kept.get(key)

    def put(self, key: Hashable, found: Any) -> None:
        with self._lock:
            self._kept[key] = found
            if len(self._kept) > MAX_KEPT:
                self._kept.popitem(last=False)

    def tree(self, history: History, bets: BetAbstraction) -> Tree:
        key = (history.situation, bets.memory(history))
        if (tree := self.get(key)) is None:
            self.put(key, tree := grow_tree(history, bets))
        return replace(tree, start=history)

    def opening_lookahead(self, game: Game, round_: int, coarseness: Coarseness) -> Lookahead:
        """For a round with no board yet."""
        with self._building:
            if round_ not in self._lookaheads:
                weights = np.ones(count_hands(game))
                self._lookaheads[round_] = Lookahead(game, round_, (), weights, coarseness)
            return self._lookaheads[round_]

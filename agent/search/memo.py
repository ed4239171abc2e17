"""What all the tables of one searching bot share. Nothing in it depends on a key or a clock."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from offtree.game.definition import Game
from offtree.game.history import History
from offtree.solver.betting.tree import Abstraction, Tree, grow_tree
from offtree.solver.chance.card_chance import count_hands
from offtree.solver.subgame.lookahead import Coarseness, Lookahead

MOST_BYTES = 300_000_000

_BYTES_OF_CHOICES = 20_000_000
_OVERHEAD = 20_000  # bytes of small objects that come with each thing that is kept


class Store:
    """When it is full, what was used longest ago goes first."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if key not in self._kept:
                return None
            self._kept.move_to_end(key)
            return self._kept[key][0]

    def put(self, key: Hashable, found: Any, size: int) -> None:
        """`size` is the bytes of its arrays."""
        size += _OVERHEAD
        with self._lock:
            if key not in self._kept:
                self._kept[key] = (found, size)
                self._bytes += size
            while self._bytes > self._most_bytes:
                _, (_, freed) = self._kept.popitem(last=False)
                self._bytes -= freed


class Memo(Store):
    """Solves and trees. `played` has the choices behind the latest decisions."""

    def __init__(self) -> None:
        super().__init__(MOST_BYTES)
        self.played = Store(_BYTES_OF_CHOICES)
        self._lookaheads: dict[tuple[int, Coarseness], Lookahead] = {}
        self._building = threading.Lock()

    def tree(self, history: History, bets: Abstraction) -> Tree:
        key = (history.situation, bets, bets.memory(history))
        if (tree := self.get(key)) is None:
            tree = grow_tree(history, bets)
            self.put(key, tree, tree.nodes.nbytes)
        return replace(tree, start=history)

    def opening_lookahead(self, game: Game, round_: int, coarseness: Coarseness) -> Lookahead:
        """For a round with no board yet."""
        with self._building:
            if (round_, coarseness) not in self._lookaheads:
                weights = np.ones(count_hands(game))
                lookahead = Lookahead(game, round_, (), weights, coarseness)
                self._lookaheads[round_, coarseness] = lookahead
            return self._lookaheads[round_, coarseness]

"""Safe, nested subgame solving (Brown and Sandholm 2017), along one line of play.

The first solve starts where the blueprint hands over. Another follows each bet that is off the
current tree, and the start of a last round that was only sketched. Each promises the opponent's
hands no more than a best response won from the strategy that it replaces.

One departure: part of the opponent's likely range must enter the subgame. Among the many safe
strategies, the solver then picks one that does well against that range.
"""

from typing import NamedTuple

import numpy as np

from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.search.clock import Clock
from offtree.agent.search.handover import Handover
from offtree.agent.search.settings import SearchSettings
from offtree.game.cards import Cards, card_set
from offtree.game.history import History
from offtree.solver.betting.tree import ROOT, SEATS, grow_tree
from offtree.solver.cards.boards import all_hands
from offtree.solver.subgame.solver import Promise, Subgame
from offtree.support.kernels.arrays import Array
from offtree.support.lazy import lazy

# The weight of the forced range, where the optional one has 1. A bet that is off the tree says
# little about the range behind it, so there the promise is nearly all that counts.
FORCED, FORCED_OFF_TREE = 0.5, 0.02
UNIFORM_SHARE = 0.1  # of the forced range

_TRACE = 1e-7  # a hand that the bot would never hold here still gets an answer


class Thinker(NamedTuple):
    blueprint: BuiltinBot
    settings: SearchSettings
    clock: Clock


class Spot(NamedTuple):
    subgame: Subgame
    node: int
    ranges: Array  # [seat, hand], on the scale of the subgame's values


class Line:
    """A public state: the betting, and the board that has been seen. It solves only when asked."""

    def __init__(
        self,
        thinker: Thinker,
        position: int,
        history: History,
        board: Cards,
        previous: "Line | None",
    ) -> None:
        """`previous` is the line before the last action, unless the blueprint played there."""
        self._thinker, self._position, self._previous = thinker, position, previous
        self.history, self.board = history, board

    @lazy
    def choices(self) -> dict[int, Array]:
        """The chance of each action, for every hand of the deck."""
        subgame, node, _ = self.spot
        actions = subgame.tree.nodes["action"][subgame.tree.children(node)].tolist()
        return dict(zip(actions, subgame.strategy(node, self.board), strict=True))

    @lazy
    def spot(self) -> Spot:
        if (before := self._previous) is None:
            return self._take_over()
        (subgame, node, ranges), action = before.spot, self.history.actions[-1]
        if action not in before.choices:
            promised = subgame.best_values(1 - self._position, node, before.board)
            return self._solve(self._new_subgame(), ranges, promised, FORCED_OFF_TREE)
        node = subgame.tree.children(node)[list(before.choices).index(action)]
        ranges = ranges.copy()
        ranges[before.history.actor] *= before.choices[action]
        if self.history.round == before.history.round or self._thinker.settings.small:
            return Spot(subgame, node, ranges)
        promised = subgame.best_values(1 - self._position, node, self.board)
        return self._solve(self._new_subgame(), ranges, promised, FORCED)

    def _take_over(self) -> Spot:
        subgame = self._new_subgame()
        if not self.history.actions:  # both ranges are known, so no promise is needed
            return self._solve(subgame, np.ones((SEATS, len(self._possible))), None, 1.0)
        handover = Handover(self._thinker.blueprint, self._position, self.history, self.board)
        ranges = handover.ranges * self._possible
        ranges /= ranges.max(axis=1, keepdims=True).clip(1e-300)
        handover.impose_on(subgame)
        subgame.begin(ranges)
        promised = subgame.best_values(1 - self._position, ROOT, self.board)
        return self._solve(subgame, ranges, promised, FORCED)

    def _new_subgame(self) -> Subgame:
        self._thinker.clock.require_time(large=self.history.round < self.history.game.rounds - 1)
        bets, _ = self._thinker.settings.setting(self.history)
        return Subgame(grow_tree(self.history, bets), self.board)

    def _solve(
        self, subgame: Subgame, ranges: Array, promised: Array | None, forced: float
    ) -> Spot:
        own, opponent, possible = self._position, 1 - self._position, self._possible
        ranges, uniform = ranges * possible, possible / possible.sum()
        scale = ranges[own].sum()
        if scale < _TRACE:  # the bot should never be here, so nothing was promised
            promised, scale = None, max(scale, 1e-300)
        ranges[own] = ranges[own] / scale + _TRACE * uniform
        likely = ranges[opponent] / max(ranges[opponent].sum(), 1e-300)
        ranges[opponent] = forced * ((1 - UNIFORM_SHARE) * likely + UNIFORM_SHARE * uniform)
        optional = (likely + uniform) / 2
        subgame.begin(
            ranges, None if promised is None else Promise(opponent, promised / scale, optional)
        )
        self._thinker.clock.work(subgame, self._thinker.settings.setting(self.history)[1])
        return Spot(subgame, ROOT, ranges)

    @lazy
    def _possible(self) -> Array:
        return all_hands(self.history.game)[1] & card_set(np.array(self.board, np.uint8)) == 0

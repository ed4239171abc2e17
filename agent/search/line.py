"""Nested subgame solving (Brown and Sandholm 2017), along one line of play.

The bot follows its last solve for as long as the play stays within that solve's tree and round. It
solves again when a round starts, and when an action surprises the last solve. Each new solve has a
gadget, with values from the strategy that it replaces. Only two have none: the first of a hand,
unless a blueprint offers values, and one on a board that the last solve had no state for.

That is safe only roughly. A gadget's weight is finite, a solve is not run to the end, and the
strategy that is replaced came from a coarse look-ahead.
"""

from collections.abc import Hashable

from offtree.agent.search.budget import is_small
from offtree.agent.search.dominance import without_dominated_actions
from offtree.agent.search.gadget import RARE_ACTION, chance_of_like_actions, scaled
from offtree.agent.search.hands import Choices, Ranges
from offtree.agent.search.point import Point
from offtree.agent.search.resolving import Resolving, Thinker
from offtree.game.cards import Cards
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.tree import ROOT
from offtree.support.lazy import lazy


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
        """`previous` is the line before the last action, unless the blueprint translated there."""
        self.history = history
        self.board = board
        self._thinker = thinker
        self._position = position
        self._previous = previous

    @property
    def key(self) -> Hashable:
        return self._thinker.preset, self._position, self.history.text, self.board

    @lazy
    def in_opening(self) -> bool:
        still = self._previous is None or self._previous.in_opening
        return still and self._thinker.preset.opens(self.history)

    @lazy
    def choices(self) -> Choices:
        """The bot's own, or what it expects of the opponent."""
        if self.in_opening:
            assert self._thinker.preset.opening is not None
            return self._thinker.preset.opening.choices(self.history)
        if self.history.actor != self._position:
            return self.point.choices()
        return without_dominated_actions(self.point.choices(), self.history, self.board)

    def recalled_choices(self) -> Choices:
        """The bot's own. Those that it has just played by need no second solve."""
        return self._thinker.memo.played.get(self.key) or self.choices

    @lazy
    def point(self) -> Point:
        """Solves that come again in hand after hand are kept."""
        if self.board and not is_small(self.history.game):
            return self._find_point()
        memo = self._thinker.memo
        if (point := memo.get(self.key)) is None:
            point = self._find_point()
            if point.node == ROOT and not self._thinker.clock.short_in_this_hand:
                point.subgame.finish()
                memo.put(
                    self.key, point, point.subgame.table_bytes + point.subgame.tree.nodes.nbytes
                )
        return point

    def _find_point(self) -> Point:
        before = self._previous
        if before is None or self.in_opening:
            return self._take_over()
        action = before._as_in_the_tree(self.history.actions[-1])
        if self.history.round > before.history.round:
            return self._take_over() if before.in_opening else self._start_round(before)
        if action in before.point.choices() and not before.in_opening:
            onward = before.point.after(action, before.choices[action], self.board)
            if self._is_prepared_for(before, action, onward):
                return onward
        return self._answer_surprise(before, action)

    def _take_over(self) -> Point:
        ranges, blueprint = self._thinker.preset.hand_over(self._position, self.history, self.board)
        resolving = self._resolving(ranges)
        return resolving.unsafely() if blueprint is None else resolving.no_worse_than(blueprint)

    def _start_round(self, before: "Line") -> Point:
        planned = before.point.after(CALL, before.choices[CALL], self.board)
        resolving = self._resolving(planned.ranges)
        if planned.subgame.cards.has_every_next_board:
            return resolving.no_worse_than(planned)
        return resolving.unsafely()

    def _is_prepared_for(self, before: "Line", action: int, onward: Point) -> bool:
        """Whether the last solve has trained the bot's answer, and left it a way to raise."""
        if before.history.actor == self._position:
            return True
        reach = scaled(before.point.ranges[before.history.actor])
        can_raise = onward.offers_a_raise() or self.history.max_raise == CALL
        return can_raise and bool(reach @ before.choices[action] > RARE_ACTION)

    def _answer_surprise(self, before: "Line", action: int) -> Point:
        actor = before.history.actor
        ranges = before.point.ranges.copy()
        chances = chance_of_like_actions(before.history, before.point.choices(), action)
        if actor == self._position:  # a state that the bot would never have played to
            ranges[actor] *= chances
            return self._resolving(ranges).unsafely()
        beliefs = self._thinker.preset.beliefs
        chances, most_weight = beliefs.read(
            before.history, self.board, action, ranges[actor], chances
        )
        ranges[actor] *= chances
        return self._resolving(ranges).after_surprise(before.point, most_weight)

    def _as_in_the_tree(self, action: int) -> int:
        """Any raise that covers the smaller stack is the all-in."""
        return self.history.max_raise if action >= min(self.history.game.stacks) else action

    def _resolving(self, ranges: Ranges) -> Resolving:
        return Resolving(self._thinker, self._position, self.history, self.board, ranges)

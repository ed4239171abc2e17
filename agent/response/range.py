"""How a responder plays every hand along one line of play."""

from collections.abc import Iterable

import numpy as np

from offtree.agent.bot import Range
from offtree.agent.response.responder import Plan, Responder
from offtree.game.cards import Cards
from offtree.solver.betting.tree import SEATS
from offtree.solver.cards.boards import all_hands
from offtree.support.kernels.arrays import Array
from offtree.support.lazy import lazy


class RespondingRange(Range):
    """It plays as a sound player before `first_round`, and from then on by the responder's plans.
    Its holdings are the hands of the deck, on one board, as are those of the two other ranges."""

    def __init__(
        self,
        responder: Responder,
        first_round: int,
        board: Cards,
        bots_range: Range,
        sound_range: Range | None,
        before: "RespondingRange | None" = None,
    ) -> None:
        super().__init__(bots_range.history)
        self.responds = self.history.round >= first_round
        self._responder = responder
        self._first_round = first_round
        self._board = board
        self._bots_range = bots_range
        self._sound_range = None if self.responds else sound_range
        self._before = before

    def _after(self, action: int) -> "RespondingRange":
        bots_range = self._bots_range.after(action)
        sound_range = self._sound_range and self._sound_range.after(action)
        return RespondingRange(
            self._responder, self._first_round, self._board, bots_range, sound_range, self
        )

    def actions(self) -> Iterable[int]:
        if self._sound_range:
            return self._sound_range.actions()
        return self.plan.response.decisions[self.history.actions].choices

    def chance_of(self, action: int) -> Array:
        if self._sound_range:
            return self._sound_range.chance_of(action)
        choices = self.plan.response.decisions[self.history.actions].choices
        return choices.get(action, np.zeros(len(self._ranges[0])))

    def luck(self) -> float | None:
        """What the cards that begin this round add to the worth of a hand, if a solve can say. Its
        mean over those cards is 0."""
        plan = self.earlier_plan
        history = self.history
        if plan is None:
            return None
        boards = self._dealt_in(history.round - 1), self._dealt_in(history.round)
        luck = plan.response.luck_of(history.actions, *boards)
        if luck is not None or plan.last_round_asked >= history.round:
            return luck
        # The plan has grouped these boards. It expects sound play on them, as this solve does.
        sound = self._responder.value_next_cards(history, boards[0], self._ranges)
        return None if sound is None else sound.luck_of(history.actions, *boards)

    def _dealt_in(self, round_: int) -> Cards:
        return self._board[: self.history.game.board_sizes[round_]]

    @lazy
    def earlier_plan(self) -> Plan | None:
        """The plan that was being followed, if it has foreseen the last action."""
        before = self._before
        if before is None or not before.responds:
            return None
        return before.plan if before.plan.response.covers(self.history.actions) else None

    @lazy
    def plan(self) -> Plan:
        earlier = self.earlier_plan
        history = self.history
        if earlier and earlier.response.start.round == history.round:
            return earlier
        return self._responder.plan(self._bots_range, self._dealt_in(history.round), self._ranges)

    @lazy
    def _ranges(self) -> Array:
        """[seat, hand]: the chance that each hand has been played this way."""
        before = self._before
        if before is None:
            return np.ones((SEATS, len(all_hands(self.history.game)[0])))
        actor = before.history.actor
        actors_range = before if actor == self._responder.position else before._bots_range
        ranges = before._ranges.copy()
        ranges[actor] *= actors_range.chance_of(self.history.actions[-1])
        return ranges

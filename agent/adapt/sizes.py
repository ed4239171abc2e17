"""The budget of a bot that adapts, and the bets in its solves.

A leak often lies in the answer to a very small or a very large bet. The bot considers such a bet
once it has some trust in that answer. Trust spreads from each size to the next, so it works its way
outward, and the free part of the opponent keeps each trial to hands for which it costs little.
"""

import math
from dataclasses import dataclass

from offtree.agent.adapt import kinds
from offtree.agent.search.budget import Ahead, Budget
from offtree.agent.search.sizes import Menu
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.bets import FIXED, Raise
from offtree.solver.subgame.lookahead import Coarseness

_ONE_BET = (Menu(("3/4", "1"), all_in_within=2.5),)

QUICK = Budget(
    iterations=60,
    opening=Menu(("1/2 1", "1"), all_in_within=12),
    middle=Menu(("1/3 1", "3/4"), all_in_within=3),
    last=Menu(("1/3 1", "3/4"), all_in_within=3),
    ahead={
        1: Ahead(_ONE_BET, Coarseness(32, (6,), (60,), places=128)),
        2: Ahead(_ONE_BET, Coarseness(16, (4, 1), (24, 12), places=96)),
        3: Ahead(_ONE_BET, Coarseness(16, (6, 1, 1), (100, 12, 8))),
    },
)
"""An adapted hand is solved twice: with these bets, to see how a sound player would have played it,
and with those below, to play it. A leak is worth far more than finer solves would be."""

ALL_IN = math.inf
Sizes = tuple[tuple[float, ...], ...]
"""In pots: those of a first bet, then those of a raise, and so on. 0 is the least that is legal."""

_OWN_IN_LAST_ROUND: Sizes = ((0, 0.3, 0.6, 1, 2, 4, 8, ALL_IN), (0, 1, 2.5, ALL_IN), (1, ALL_IN))
_OWN_NOW: Sizes = ((0, 0.33, 0.8, 2, 5, ALL_IN), (0.8, 2.5, ALL_IN), (0.8,))
_OWN_LATER: Sizes = ((0.2, 0.8, 3, ALL_IN), (1,))
_OWN_FAR_AHEAD: Sizes = ((0.8, ALL_IN), (1,))
_FAR_AHEAD = 3  # rounds to come

_USUAL_FROM, _USUAL_TO = 0.25, 1.5  # a size between these needs no trust
_NEAR_ALL_IN = 3  # nor does an all-in within this


@dataclass(frozen=True)
class RespondingBets:
    """Raises are counted from the start of the solve."""

    first_round: int
    raises_before: int
    opponent: int
    answered: frozenset[int]  # the kinds of decision in which the opponent is trusted enough
    habits: tuple[float, ...]  # the opponent's sizes, the commonest first

    def raises(self, history: History) -> list[Raise]:
        highest = max(history.spent)
        stack = min(history.game.stacks)
        if history.max_raise == CALL or highest >= stack:
            return []
        raises = int(history.field("raises"))
        now = history.round == self.first_round
        depth = raises - self.raises_before * now
        pot = max(history.pot_after_call, 1)
        all_in = (stack - highest) / pot
        if history.actor == self.opponent:
            sizes = self._opponents_sizes(history, now, depth)
        else:
            menu = self._own_menu(history, now)
            least = (history.min_raise - highest) / pot
            legal = [min(max(size, least), all_in) for size in menu[depth]] if menu[depth:] else []
            sizes = [
                size for size in legal if self._is_worth_trying(history.round, raises, size, all_in)
            ]
        if sizes and all_in <= _NEAR_ALL_IN:
            sizes.append(ALL_IN)
        totals = {
            history.max_raise
            if size >= all_in
            else max(highest + round(size * pot), history.min_raise)
            for size in sizes
        }
        return [Raise(total, FIXED) for total in sorted(totals)]

    def memory(self, history: History) -> None:
        return None

    def _opponents_sizes(self, history: History, now: bool, depth: int) -> list[float]:
        """In a look-ahead it does not raise a large bet, which would add many lines for little."""
        if depth == 0:
            return [*self.habits] if now else [self.habits[0]]
        faces_large_bet = history.to_call > _USUAL_TO * (
            history.pot_after_call - 2 * history.to_call
        )
        if depth == 1 and (now or not faces_large_bet):
            return [max(self.habits[0], 1)]
        return [1] if depth == 2 and now else []

    def _own_menu(self, history: History, now: bool) -> Sizes:
        rounds_to_come = history.game.rounds - 1 - self.first_round
        if now:
            return _OWN_NOW if rounds_to_come else _OWN_IN_LAST_ROUND
        return _OWN_FAR_AHEAD if rounds_to_come >= _FAR_AHEAD else _OWN_LATER

    def _is_worth_trying(self, round_: int, raises: int, size: float, all_in: float) -> bool:
        if _USUAL_FROM <= size <= _USUAL_TO or size == all_in <= _NEAR_ALL_IN:
            return True
        return kinds.kind_of(round_, raises + 1, size) in self.answered

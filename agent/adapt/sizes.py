"""The budgets of a bot that adapts, and the bets that it adds to the champion's.

A leak often lies in the answer to a very small or a very large bet. The bot considers such a bet
once it has some trust in that answer. Trust spreads from each size to the next, so it works its way
outward, and the free part of the opponent keeps each trial to hands for which it costs little.
"""

import bisect
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from offtree.agent.adapt import kinds
from offtree.agent.adapt.situations import OUTCOMES, size_of
from offtree.agent.search.budget import DEFAULT, Ahead, Budget
from offtree.agent.search.sizes import Menu
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.betting.bets import FIXED, Raise
from offtree.solver.betting.tree import Abstraction
from offtree.solver.subgame.lookahead import Coarseness

OVERBET, SHOVE = LARGE_RAISES = (OUTCOMES - 2, OUTCOMES - 1)

_ALL_IN = np.inf
_OVERBET = 2.2

# In pots, for a first bet and for a raise of it. A size of 0 is the smallest that is legal.
_OWN_NOW = ((0, 2.5, 5, 10, _ALL_IN), (2.5, _ALL_IN))
_OWN_LATER = ((0.15, 4, _ALL_IN), (_ALL_IN,))
_OWN_FAR_AHEAD = ((_ALL_IN,), ())
_FAR_AHEAD = 3  # rounds to come

_ONE_BET = Menu(("3/4", "1"), all_in_within=2.5)

RESPONDING = replace(
    DEFAULT,
    iterations=100,
    ahead={
        1: DEFAULT.ahead[1]._replace(menu=Menu(("1/2 1", "1"), all_in_within=4)),
        2: DEFAULT.ahead[2]._replace(menu=_ONE_BET),
        3: DEFAULT.ahead[3],
    },
)
"""Its added bets take the room of some in the look-ahead. An opponent that is partly fixed needs
fewer iterations."""

OBSERVING = Budget(
    iterations=50,
    opening=Menu(("1/2 1", "1"), all_in_within=12),
    middle=Menu(("1/3 1", "3/4"), all_in_within=3),
    last=Menu(("1/3 1", "3/4"), all_in_within=3),
    ahead={
        1: Ahead(_ONE_BET, Coarseness(16, (6,), (24,))),
        2: Ahead(_ONE_BET, Coarseness(16, (3, 1), (24, 8))),
        3: DEFAULT.ahead[3],
    },
)
"""For finding how a sound player would have played a hand in which the bot did not."""


@dataclass(frozen=True)
class WiderBets:
    usual: Abstraction
    first_round: int
    raises_before: int
    opponent: int
    answered: frozenset[int]  # the kinds of decision in which the opponent is trusted enough
    large_raises: frozenset[int]  # that the opponent makes

    def raises(self, history: History) -> list[Raise]:
        by_total = {move.to: move for move in self.usual.raises(history)}
        if history.max_raise != CALL and max(history.spent) < min(history.game.stacks):
            for total in self._added(history):
                by_total.setdefault(total, Raise(total, FIXED))
        return sorted(by_total.values())

    def memory(self, history: History) -> Hashable:
        return self.usual.memory(history)

    def _added(self, history: History) -> list[int]:
        now = history.round == self.first_round
        raises = int(history.field("raises"))
        depth = raises - self.raises_before * now
        if depth >= len(_OWN_NOW):
            return []
        if history.actor == self.opponent:
            sizes = [_OVERBET] * (now and OVERBET in self.large_raises)
            sizes += [_ALL_IN] * (SHOVE in self.large_raises)
            return [_total(history, size) for size in sizes]
        far_ahead = history.game.rounds - 1 - self.first_round >= _FAR_AHEAD
        menu = _OWN_NOW if now else _OWN_FAR_AHEAD if far_ahead else _OWN_LATER
        totals = [_total(history, size) for size in menu[depth]]
        return [
            total for total in totals if _kind_of_answer(history, raises, total) in self.answered
        ]


def _total(history: History, size: float) -> int:
    total = max(max(history.spent) + size * history.pot_after_call, history.min_raise)
    return int(total) if total < min(history.game.stacks) else history.max_raise


def _kind_of_answer(history: History, raises: int, total: int) -> int:
    stage = min(raises + 1, kinds.FACING_A_RAISE)
    size = bisect.bisect_left(kinds.LARGEST_FACED, size_of(history, total))
    return int(np.ravel_multi_index((history.round, stage, size), kinds.SHAPE))

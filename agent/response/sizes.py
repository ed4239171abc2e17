"""The raises that a responder tries. Each one is a question to the opponent, and may cost a solve.

A decision gets a share of the responder's *attention*, which is 1 at the start of a round. It falls
with the chance that the opponent plays that way, and with each raise of the responder's own.
"""

import math
from dataclasses import replace

import numpy as np

from offtree.agent.search.budget import DEFAULT, Ahead
from offtree.agent.search.sizes import Menu
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.solver.subgame.lookahead import Coarseness

ATTENTION_AFTER_A_RAISE = 1 / 4

RESPONDING = replace(
    DEFAULT,
    ahead={
        1: Ahead((Menu(("2/5 1", "1"), all_in_within=2.5),), Coarseness(32, (60,), (60,))),
        2: DEFAULT.ahead[2]._replace(menus=DEFAULT.ahead[3].menus),
        3: DEFAULT.ahead[3],
    },
)
"""A response hands on no values, and its first round has many lines. So its look-ahead has fewer
sizes than the champion's, and tells every last card apart."""

_MOST_SIZES = 12
_LEAST_ATTENTION = 1e-3


def raises_to_try(history: History, attention: float, usual: list[int]) -> list[int]:
    """The `usual` ones, and those at which bots break: the smallest, the all-in, and sizes that
    grow by equal factors between the two."""
    if history.max_raise == CALL or attention < _LEAST_ATTENTION:
        return []
    count = max(round(_MOST_SIZES * math.sqrt(attention)), 2)
    return sorted({*_ladder(history, count), *usual})


def _ladder(history: History, count: int) -> list[int]:
    highest = max(history.spent)
    covering = min(history.max_raise, *history.game.stacks)  # any more is the same all-in
    below_all_in = range(history.min_raise, covering)
    if len(below_all_in) < count:
        return [*below_all_in, history.max_raise]
    raised_by = np.geomspace(history.min_raise - highest, covering - highest, count)
    return [*(highest + round(chips) for chips in raised_by[:-1]), history.max_raise]

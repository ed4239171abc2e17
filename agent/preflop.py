"""The ranges with which a bot comes to the flop, if it plays both seats."""

import numpy as np

from offtree.agent.bot import PureBot
from offtree.agent.search.gadget import chance_of_like_actions
from offtree.game.history import History, format_action
from offtree.game.rules import CALL
from offtree.solver.betting.tree import SEATS
from offtree.solver.cards.boards import all_hands
from offtree.support.events import log
from offtree.support.kernels.arrays import Array

_RARE = 0.001  # of a range
_TRACE = 0.01  # of the likeliest hand's weight


def ranges_after(bot: PureBot, history: History) -> Array:
    """[seat, hand], with the likeliest hand of each at 1. An action that the bot does not take is
    taken with the hands that take like ones."""
    holes = all_hands(bot.game)[0]
    ranges = np.ones((SEATS, len(holes)))
    for seat in range(SEATS):
        range_ = bot.range(seat, holes, holes[:, :0])
        for at, (before, action) in enumerate(history.steps()):
            if at:
                range_ = range_.after(before.actions[-1])
            if before.actor != seat:
                continue
            choices = {choice: range_.chance_of(choice) for choice in {CALL, *range_.actions()}}
            chances = range_.chance_of(action)
            if np.average(chances, weights=ranges[seat]) < _RARE:
                log.warning(
                    f"{bot.name} hardly ever takes this action, so its range there is a guess",
                    action=format_action(bot.game, action),
                    after=before.text,
                )
                chances = chance_of_like_actions(before, choices, action)
            ranges[seat] *= chances
    ranges /= ranges.max(axis=1, keepdims=True)
    return ranges * (ranges >= _TRACE)

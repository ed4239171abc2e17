"""With what weight each of the opponent's hands enters a solve.

Its *likely* range enters in any case, as in unsafe solving. Through the gadget of Burch, Johanson
and Bowling (2014), each hand may enter with a further weight, or take its *alternative* value: what
it could get against the strategy that the solve replaces. So the solve first keeps every hand to
its alternative, and then does its best against the likely range.
"""

import math

import numpy as np

from offtree.agent.search.hands import Choices, Reach
from offtree.game.history import History
from offtree.game.rules import CALL
from offtree.support.kernels.arrays import Array

RARE_ACTION = 0.01
"""A solve has hardly trained its answer to an action that less of the range takes."""

_ANY_HAND = 0.02  # the share of the forced weight that is spread over all hands
_IN_NEW_ROUND = 0.5  # times the forced weight
_AFTER_SURPRISE = 200  # likewise, for a bet of up to the pot
_SIZE_SPREAD = 0.5  # bets whose logarithms differ by about this much are made with like ranges


def forced_weights(likely: Reach, possible: Array) -> Reach:
    return (1 - _ANY_HAND) * scaled(likely) + _ANY_HAND * scaled(possible)


def optional_in_new_round(likely: Reach, possible: Array) -> Reach:
    """The likely range is a good guess here, and the alternatives come from a look-ahead. More
    weight makes the solve little safer, and far worse against that range."""
    return _IN_NEW_ROUND * (scaled(likely) + scaled(possible)) / 2


def optional_after_surprise(
    before: Reach, possible: Array, history: History, most: float = math.inf
) -> Reach:
    """`before` is the range before the action, of which any part may have taken it. So the likely
    range only breaks ties. What the bot would win from that range grows with a bet, and unless the
    gadget keeps up, it calls a huge one too often."""
    assert history.previous is not None
    bet = min(max(history.spent), *history.game.stacks) - max(history.previous.spent)
    pots = max(bet / history.previous.pot_after_call, 1)
    return min(_AFTER_SURPRISE * pots, most) * (scaled(before) + scaled(possible)) / 2


def chance_of_like_actions(history: History, choices: Choices, action: int) -> Array:
    """By hand, a guess at how likely it is to take an action that `choices` lacks or hardly has."""
    chances = np.full(len(choices[CALL]), RARE_ACTION / 10)
    if action == CALL:
        return chances + choices[CALL]
    highest = max(history.spent)
    stack = min(history.game.stacks)
    for total, by_hand in choices.items():
        if total > CALL:
            ratio = (min(total, stack) - highest) / (min(action, stack) - highest)
            chances += by_hand / (1 + (np.log(ratio) / _SIZE_SPREAD) ** 2) ** 2
    return chances


def scaled(reach: Reach) -> Reach:
    return reach / max(reach.sum(), 1e-300)

"""The awkward cases: how the opponents play, where a hand starts, and how messages travel."""

import random
from collections.abc import Callable
from typing import NamedTuple

from offtree.game.history import History
from offtree.game.rules import CALL, FOLD

Policy = Callable[[History, random.Random], int]


def _call(history: History, rng: random.Random) -> int:
    return CALL


def _fold(history: History, rng: random.Random) -> int:
    return FOLD if history.to_call else CALL


def _least(history: History, rng: random.Random) -> int:
    return history.min_raise


def _all_in(history: History, rng: random.Random) -> int:
    return history.max_raise


def _all_but_a_chip(history: History, rng: random.Random) -> int:
    """Whoever raises next is all-in for less than the minimum."""
    return max(history.max_raise - 1, history.min_raise)


def _anything(history: History, rng: random.Random) -> int:
    if rng.random() < 0.6:
        return CALL
    return min(history.min_raise + rng.randint(0, 2 * history.pot_after_call), history.max_raise)


def _raise_war(history: History, rng: random.Random) -> History:
    """The smallest raises by everyone, up to the limit of a round or a little short of it."""
    for _ in range(rng.choice((7, 30, 61, 64))):
        if history.max_raise != CALL:
            history = history.after(history.min_raise)
    return history


def _short_stack(history: History, rng: random.Random) -> History:
    """A raise by more than half the stack, and perhaps an all-in over it."""
    if history.max_raise != CALL:
        history = history.after(
            max(history.min_raise, history.max_raise * rng.randint(55, 99) // 100)
        )
    return history.after(history.max_raise) if history.max_raise and rng.random() < 0.5 else history


class Case(NamedTuple):
    """With a `prelude`, the bot first sees the hand in mid-play, as it does when a dealer goes on
    with an interrupted match."""

    name: str
    opponent: Policy
    prelude: Callable[[History, random.Random], History] | None = None
    comments: bool = False
    split: bool = False


CASES = (
    Case("both seats, to the showdown", _call),
    Case("folds", _fold),
    Case("odd sizes", _anything),
    Case("minimum raises", _least),
    Case("all-ins", _all_in),
    Case("short all-ins", _all_but_a_chip),
    Case("comment lines", _anything, comments=True),
    Case("messages split across packets", _anything, split=True),
    Case("long raise wars, joined in mid-hand", _least, _raise_war),
    Case("short all-ins, joined in mid-hand", _call, _short_stack),
)

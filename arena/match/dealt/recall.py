"""Brings a fresh bot to where it stood in a saved match."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress

from offtree.agent.bot import Bot, Learner, PlayerLeftError, PureBot
from offtree.agent.bots.human import Human
from offtree.agent.bots.python_bot import PythonBot
from offtree.arena.match.dealt.block import Block
from offtree.arena.match.definition import Match
from offtree.game.logtext import LoggedHand
from offtree.game.protocol import view_of
from offtree.game.rules import CALL, FOLD
from offtree.support.errors import OfftreeError
from offtree.support.events import log

_SECONDS_TO_CHECK = 10  # a Python bot that returns probabilities, and so should remember nothing


def recall(bot: Bot, number: int, match: Match, blocks: Sequence[Block]) -> int:
    """A `Learner` is given its saved lessons. A bot that may remember anything else plays the
    hands again. Returns how many of its saved actions it did not repeat."""
    if isinstance(bot, Human | PureBot) and not isinstance(bot, PythonBot):
        return 0
    first = unrepeated = 0
    if isinstance(bot, Learner):
        for lesson in (lesson for block in blocks for lesson in block.reports[number].lessons):
            bot.relearn(lesson)
            first += 1
    give_up = time.monotonic() + (_SECONDS_TO_CHECK if isinstance(bot, PureBot) else math.inf)
    for block in blocks:
        for hand in block.hands(match) if block.end > first else ():
            if hand.hand_id >= first and time.monotonic() < give_up:
                position = match.position(number, block.seating, hand.hand_id)
                unrepeated += _play_again(bot, position, hand)
    if unrepeated:
        log.warning(
            "a bot did not repeat its saved actions, so the result may not be an unbroken run's",
            bot=match.names[number],
            actions=unrepeated,
        )
    return unrepeated


def _play_again(bot: Bot, position: int, hand: LoggedHand) -> int:
    unrepeated = 0
    for before, saved in hand.history.steps():
        if before.actor == position:
            try:
                action = bot.act(view_of(position, hand.hand_id, before, hand.holes, hand.board))
            except PlayerLeftError:
                raise
            except OfftreeError:
                action = FOLD if before.to_call else CALL  # as its seat falls back
            unrepeated += action != saved
    with suppress(OfftreeError):
        bot.hand_over(view_of(position, hand.hand_id, hand.history, hand.holes, hand.board))
    return unrepeated

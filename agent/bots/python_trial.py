"""Finds out whether a Python bot returns probabilities, by asking it."""

import os
import random
import select
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from offtree.agent.bot import Bot, PlayerLeftError
from offtree.agent.bots.python_answers import show
from offtree.agent.bots.state import State
from offtree.game.dealing import deal_size, split_deal
from offtree.game.definition import Game
from offtree.game.history import opening
from offtree.game.protocol import MatchState, view_of
from offtree.game.rules import CALL
from offtree.support.errors import OfftreeError
from offtree.support.events import log

SECONDS_FOR_A_COPY = 10

_STATES = 60  # a bot may return a plain action wherever it is sure
_SECONDS_OF_ASKING = 2


def returns_a_dict(ask: Callable[[State], Any], game: Game) -> bool:
    give_up = None
    for state in _some_decisions(game):
        try:
            if isinstance(ask(state), Mapping):
                return True
        except PlayerLeftError:
            raise
        except OfftreeError:  # it will be reported if it happens in play
            pass
        give_up = give_up or time.monotonic() + _SECONDS_OF_ASKING
        if time.monotonic() > give_up:
            break
    return False


def apart(ask: Callable[[State], Any], game: Game) -> bool:
    """Like `returns_a_dict`, in a silent copy of this process, which may crash or hang."""
    if sys.platform != "linux":  # elsewhere a copy is unsafe
        return returns_a_dict(ask, game)
    next(_some_decisions(game)).equity  # noqa: B018 - it may have to be compiled, which takes time
    ours, theirs = os.pipe()
    if (pid := os.fork()) == 0:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(2 * SECONDS_FOR_A_COPY)  # in case the parent is killed
            sys.stdout = sys.stderr = open(os.devnull, "r+")  # noqa: PTH123, SIM115
            for stream in range(3):
                os.dup2(sys.stdout.fileno(), stream)
            os.write(theirs, b"y" if returns_a_dict(ask, game) else b"n")
        finally:
            os._exit(0)
    os.close(theirs)
    try:
        poll = select.poll()
        poll.register(ours, select.POLLIN)
        answer = os.read(ours, 1) if poll.poll(1000 * SECONDS_FOR_A_COPY) else b""
    finally:
        os.close(ours)
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
    if not answer:
        warn_of_silence()
    return answer == b"y"


def warn_of_silence() -> None:
    log.warning("the bot gave no answer; if it returns probabilities, annotate it with -> dict")


def rehearse(bot: Bot) -> None:
    """Takes it through a few hands, whatever goes wrong in them."""
    for state in _some_states(bot.game):
        with suppress(OfftreeError):
            (bot.hand_over if state.history.finished else bot.act)(state)


def _some_decisions(game: Game) -> Iterator[State]:
    return (show(state, None) for state in _some_states(game) if state.my_turn)


def _some_states(game: Game) -> Iterator[MatchState]:
    rng, history = random.Random(0), opening(game)
    for _ in range(_STATES):
        history = opening(game) if history.finished else history
        cards = split_deal(game, np.array(rng.sample(game.deck, deal_size(game))))
        position = history.actor
        yield view_of(position, 0, history, *cards)
        history = history.after(rng.choice([CALL, CALL, history.min_raise]))
        if history.finished:
            yield view_of(position, 0, history, *cards)

"""Finds out whether a Python bot returns probabilities, from its code or else by asking it."""

import ast
import inspect
import os
import random
import re
import select
import signal
import sys
import textwrap
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from offtree.agent.bots.python_answers import show
from offtree.agent.bots.state import State
from offtree.game.dealing import deal_size, split_deal
from offtree.game.definition import Game
from offtree.game.history import opening
from offtree.game.protocol import view_of
from offtree.game.rules import CALL
from offtree.support.errors import OfftreeError
from offtree.support.events import log

_STATES = 60  # a bot may return a plain action wherever it is sure
_SECONDS_OF_ASKING, _SECONDS_FOR_A_COPY = 2, 10


def declared_answer(function: Any) -> bool | None:
    """True for probabilities and False for actions, if the function's source settles it."""
    annotation = getattr(function, "__annotations__", {}).get("return")
    if annotation in (str, "str"):
        return False
    if re.search(r"\b(dict|mapping)\b", str(annotation), re.IGNORECASE):
        return True
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function.__code__))).body[0]
    except (AttributeError, IndexError, OSError, SyntaxError, TypeError, ValueError):
        return None
    returned = [node.value for node in ast.walk(tree) if isinstance(node, ast.Return)]
    return False if isinstance(tree, ast.FunctionDef) and all(map(_is_text, returned)) else None


def _is_text(node: ast.expr | None) -> bool:
    match node:
        case ast.IfExp(body=body, orelse=other):
            return _is_text(body) and _is_text(other)
        case ast.Call(func=ast.Attribute(attr="raise_to" | "raise_pot")):
            return True
    return node is None or isinstance(node, ast.Constant | ast.JoinedStr)


def returns_a_dict(ask: Callable[[State], Any], game: Game) -> bool:
    give_up = None
    for state in _some_states(game):
        with suppress(OfftreeError):  # it will be reported if it happens in play
            if isinstance(ask(state), Mapping):
                return True
        give_up = give_up or time.monotonic() + _SECONDS_OF_ASKING
        if time.monotonic() > give_up:
            break
    return False


def apart(ask: Callable[[State], Any], game: Game) -> bool:
    """Like `returns_a_dict`, in a silent copy of this process, which may crash or hang."""
    if sys.platform != "linux":  # elsewhere a copy is unsafe
        return returns_a_dict(ask, game)
    next(_some_states(game)).equity  # noqa: B018 - it may have to be compiled, which takes time
    ours, theirs = os.pipe()
    if (pid := os.fork()) == 0:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(2 * _SECONDS_FOR_A_COPY)  # in case the parent is killed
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
        answer = os.read(ours, 1) if poll.poll(1000 * _SECONDS_FOR_A_COPY) else b""
    finally:
        os.close(ours)
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
    if not answer:
        log.warning("the bot gave no answer; if it returns probabilities, annotate it with -> dict")
    return answer == b"y"


def _some_states(game: Game) -> Iterator[State]:
    rng, history = random.Random(0), opening(game)
    for _ in range(_STATES):
        history = opening(game) if history.finished else history
        cards = split_deal(game, np.array(rng.sample(game.deck, deal_size(game))))
        yield show(view_of(history.actor, 0, history, *cards), None)
        history = history.after(rng.choice([CALL, CALL, history.min_raise]))

"""The process in which a Python bot plays a match. It runs the bot's code and nothing else.

Run as a module, it takes the number of a socket. Each call of a `Code` arrives there as a pickle,
and is answered by a `Reply` in MessagePack, since reading a pickle would run the bot's code outside
its sandbox. It works out no equity itself, but asks for that in turn.
"""

import importlib.util
import io
import os
import pickle
import socket
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgpack

from offtree.agent.bots.python_code import CardNames, FailedHandError, LocalCode
from offtree.agent.bots.python_file import load_member
from offtree.agent.bots.state import State
from offtree.support.errors import InputError, OfftreeError

RETURNED, RAISED, NEEDS_EQUITIES = range(3)
ERRORS = (InputError, FailedHandError, OfftreeError)
TEXT_ERRORS = "surrogatepass"  # a path need not be UTF-8

Reply = tuple[int, Any, dict[str, bool]]
"""Its kind, its value, and the files opened since the last, each with whether it was only read.
The value of an error is its place in `ERRORS`, its text, and the row of a hand that failed."""

_LOADING_EVENTS = {"import": 1, "ctypes.dlopen": 0, "sqlite3.connect": 0}  # and the path's place


def _plain(value: Any) -> Any:
    """The other side must not need the bot's own classes, or its libraries, to read an answer."""
    if isinstance(value, Mapping):
        return dict(value.items())
    plain = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(plain, Sequence) and not isinstance(plain, str):
        return list(plain)
    return float(plain) if hasattr(plain, "__float__") else str(plain)


class _Host:
    def __init__(self, link: io.BufferedRWPair) -> None:
        self._link = link
        self._opened: dict[str, bool] = {}

    def serve(self) -> None:
        path, member, sys.path[:] = pickle.load(self._link)
        sys.addaudithook(self._note)
        code = None
        while True:
            method, arguments = pickle.load(self._link)
            try:
                code = code or LocalCode(load_member(path, member), path, member, self._equities)
                value = getattr(code, method)(*map(self._with_equity, arguments))
            except OfftreeError as error:
                place = [isinstance(error, kind) for kind in ERRORS].index(True)
                self._reply(RAISED, (place, str(error), getattr(error, "row", 0)))
            else:
                self._reply(RETURNED, value)

    def _reply(self, kind: int, value: Any) -> None:
        opened, self._opened = self._opened, {}
        reply = (kind, value, opened)
        self._link.write(msgpack.packb(reply, default=_plain, unicode_errors=TEXT_ERRORS))
        self._link.flush()

    def _with_equity(self, state: Any) -> Any:
        if not isinstance(state, State):
            return state
        return replace(state, _equity=lambda: self._equities(state.board, [state.hole])[0])

    def _equities(self, board: CardNames, hands: Sequence[CardNames]) -> list[float]:
        self._reply(NEEDS_EQUITIES, (board, hands))
        return pickle.load(self._link)

    def _note(self, event: str, details: tuple[Any, ...]) -> None:
        if event == "open":
            path, only_read = details[0], details[2] & os.O_ACCMODE == os.O_RDONLY
        elif event in _LOADING_EVENTS:
            path, only_read = details[_LOADING_EVENTS[event]], True
        else:
            return
        if isinstance(path, str | bytes | Path):
            with suppress(OSError, ValueError):
                name = os.path.realpath(os.fsdecode(path))
                name = importlib.util.source_from_cache(name) if name.endswith(".pyc") else name
                self._opened[name] = only_read and self._opened.get(name, True)


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):  # the match is over
        _Host(socket.socket(fileno=int(sys.argv.pop())).makefile("rwb")).serve()

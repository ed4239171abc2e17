"""Runs a Python bot in a process of its own, a new one for each table. So it can be stopped however
it hangs, it carries nothing from one table to the next, and it shows which files it loads."""

import math
import os
import pickle
import select
import socket
import sys
import threading
import time
import weakref
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from offtree.agent.bot import PlayerLeftError
from offtree.agent.bots import python_host
from offtree.agent.bots.program import Program
from offtree.agent.bots.python_answers import equities
from offtree.agent.bots.python_bot import PythonBot
from offtree.agent.bots.python_code import CardNames, Traits
from offtree.agent.bots.python_trial import SECONDS_FOR_A_COPY, returns_a_dict, warn_of_silence
from offtree.agent.bots.state import State
from offtree.agent.names import PythonName
from offtree.arena.dealer.dealer import time_to_greet
from offtree.arena.programs.process import POLL_SECONDS, Process
from offtree.game.definition import Game
from offtree.game.logtext import TimeLimits

# Without -P, a random.py in the bot's folder would hide the library's.
_HOST = (sys.executable, "-P", "-B", "-u", "-m", python_host.__name__)
_LONGEST_POLL_SECONDS = 3600


class Hosting(NamedTuple):
    limits: TimeLimits = TimeLimits()
    folder: Path = Path()  # in which it runs
    output: Path | None = None  # for what it prints, in place of standard error
    hands: int = 0  # which set the limit on that
    strict: bool = False  # whether an exception ends its match


class HostedCode:
    """A bot that hangs or crashes raises `PlayerLeftError`."""

    def __init__(self, name: PythonName, game: Game, hosting: Hosting) -> None:
        self._name, self._game, self._hosting = name, game, hosting
        self.loaded: dict[Path, bool] = {}  # its copies share it
        self._host: _Host | None = None
        self._has_played = False

    def traits(self) -> Traits:
        return Traits(*self._call("traits", seconds=time_to_greet(self._hosting.limits)))

    def afresh(self) -> "HostedCode":
        fresh = self._copy(self._hosting)
        if not self._has_played:  # its file need not be loaded again
            fresh._host, self._host = self._host, None
        return fresh

    def start(self) -> None:
        self._has_played = True
        self._call("start", seconds=time_to_greet(self._hosting.limits))

    def ask(self, state: State) -> Any:
        return self._play("ask", state)

    def ask_about(self, public: State, hands: Sequence[CardNames]) -> Any:
        return self._play("ask_about", public, hands, replies=len(hands))

    def hand_over(self, state: State) -> None:
        self._play("hand_over", state)

    def close(self) -> None:
        if self._host:
            self._host.stop()

    @contextmanager
    def trial(self) -> Iterator["HostedCode"]:
        """A silent copy with little time, which is then thrown away."""
        limits = self._hosting.limits._replace(response=1000 * SECONDS_FOR_A_COPY)
        copy = self._copy(Hosting(limits, self._hosting.folder, Path(os.devnull)))
        with closing(copy):
            yield copy

    def try_out(self) -> bool:
        """Whether it returns probabilities."""
        try:
            with self.trial() as copy:
                return returns_a_dict(copy.ask, self._game)
        except PlayerLeftError:
            warn_of_silence()
            return False

    def _copy(self, hosting: Hosting) -> "HostedCode":
        copy = HostedCode(self._name, self._game, hosting)
        copy.loaded = self.loaded
        return copy

    def _play(self, method: str, state: State, *more: Any, replies: int = 1) -> Any:
        if not self._has_played:
            self.start()
        sent = replace(state, _equity=float)  # the host puts in its own
        return self._call(method, sent, *more, seconds=replies * self._seconds_a_reply)

    @property
    def _seconds_a_reply(self) -> float:
        limits = self._hosting.limits
        return min(limits.response, limits.hand) / 1000

    def _call(self, method: str, *arguments: Any, seconds: float) -> Any:
        host = self._host = self._host or _Host(self._name, self._hosting)
        message: Any = (method, arguments)
        with host.turn:
            while True:
                began = time.monotonic()
                kind, value, opened = host.exchange(message, began + seconds)
                seconds -= time.monotonic() - began
                for file, only_read in opened.items():
                    self.loaded[Path(file)] = only_read and self.loaded.get(Path(file), True)
                if kind != python_host.NEEDS_EQUITIES:
                    break
                message = equities(self._game, *value)
        if kind == python_host.RAISED:
            raise PlayerLeftError(f"failed: {value}") if self._hosting.strict else value
        return value


class _Host:
    def __init__(self, name: PythonName, hosting: Hosting) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            command = (*_HOST, str(theirs.fileno()))
            self._process = Process(
                command, hosting.folder, hosting.output, hosting.hands, [theirs.fileno()]
            )
        self._socket, self._link = ours, ours.makefile("rwb")
        self._poll = select.poll()
        for end in (ours, self._process):
            self._poll.register(end, select.POLLIN)
        self._gone: str | None = None
        self.turn = threading.Lock()
        self.stop = weakref.finalize(self, _stop, self._process, ours, self._link)
        path = name.path if hosting.folder == Path() else name.path.absolute()
        pickle.dump((path, name.member, sys.path), self._link)

    def exchange(self, message: Any, deadline: float) -> python_host.Reply:
        try:
            if not self._gone:
                pickle.dump(message, self._link)
                self._link.flush()
                if self._wait(deadline):
                    return pickle.load(self._link)
                self._gone = self._process.flood or "ran out of time"
                self._process.kill()
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            for _ in self._process.ending():
                time.sleep(POLL_SECONDS)
            self._gone = self._process.flood or f"crashed{self._process.postscript}"
        raise PlayerLeftError(self._gone)

    def _wait(self, deadline: float) -> bool:
        """Whether a reply has come. What the bot prints meanwhile is passed on."""
        while (seconds := deadline - time.monotonic()) > 0 and not self._process.flood:
            ready = dict(self._poll.poll(math.ceil(1000 * min(seconds, _LONGEST_POLL_SECONDS))))
            if self._process.fileno() in ready and not self._process.keep_output():
                self._poll.unregister(self._process)
            if self._socket.fileno() in ready:
                return True
        return False


def _stop(process: Process, ours: socket.socket, link: Any) -> None:
    with suppress(OSError):
        ours.shutdown(socket.SHUT_RDWR)
    for _ in process.stopping():
        time.sleep(POLL_SECONDS / 4)
    with ours, suppress(OSError):
        link.close()


def is_hosted(bot: object) -> bool:
    return isinstance(bot, PythonBot) and isinstance(bot.code, HostedCode)


def files_used(bot: object) -> dict[Path, bool]:
    """What it has been seen to open, each with whether it was only read."""
    holder = bot.code if isinstance(bot, PythonBot) else bot
    return dict(holder.loaded) if isinstance(holder, HostedCode | Program) else {}


def hosted_bot(name: PythonName, game: Game, hosting: Hosting) -> PythonBot:
    code = HostedCode(name, game, hosting)
    return PythonBot(name.label, game, code).measurable(code.try_out)

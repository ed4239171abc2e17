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
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

import msgpack

from offtree.agent.bot import PlayerLeftError
from offtree.agent.bots import python_host
from offtree.agent.bots.program import Program
from offtree.agent.bots.python_answers import equities
from offtree.agent.bots.python_bot import PythonBot
from offtree.agent.bots.python_code import CardNames, FailedHandError, Traits
from offtree.agent.bots.python_trial import SECONDS_FOR_A_COPY, returns_a_dict, warn_of_silence
from offtree.agent.bots.state import State
from offtree.agent.names import PythonName
from offtree.arena.dealer.dealer import time_to_greet
from offtree.arena.programs.process import POLL_SECONDS, Process
from offtree.arena.programs.sandbox import ConfinedProgram, Sandbox
from offtree.game.definition import Game
from offtree.game.logtext import TimeLimits
from offtree.support.errors import OfftreeError
from offtree.support.memory import format_bytes

MAX_ANSWER_BYTES = 8_000_000  # from a sandbox

# Without -P, a random.py in the bot's folder would hide the library's.
_HOST = (sys.executable, "-P", "-B", "-u", "-m", python_host.__name__)
_LONGEST_POLL_SECONDS = 3600
_SECONDS_TO_SEE_A_BREACH = 0.25
_LONGEST_LIST = 1 << 15  # more than the hands of any game
_ERROR_LENGTH = 2000
_GARBLED = "wrote something other than an answer to its link with offtree"


class Hosting(NamedTuple):
    limits: TimeLimits = TimeLimits()
    folder: Path = Path()  # in which it runs
    output: Path | None = None  # for what it prints, in place of standard error
    hands: int = 0  # which set the limit on that
    strict: bool = False  # whether it is treated as a program, for which an exception is a crash
    sandbox: Sandbox | None = None


class HostedCode:
    """A bot that hangs or crashes raises `PlayerLeftError`."""

    def __init__(self, name: PythonName, game: Game, hosting: Hosting) -> None:
        self._name, self._game, self._hosting = name, game, hosting
        self.loaded: dict[Path, bool] = {}  # its copies share it
        self._host: _Host | None = None
        self._has_played = False
        self.as_a_program = hosting.strict
        self.confined = hosting.sandbox is not None

    def traits(self) -> Traits:
        match self._call("traits", seconds=time_to_greet(self._hosting.limits)):
            case (bool(takes_ranges), bool(learns), bool() | None as reports):
                return Traits(takes_ranges, learns, reports)
        raise PlayerLeftError(_GARBLED)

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
        silent = self._hosting._replace(limits=limits, output=Path(os.devnull), strict=False)
        copy = self._copy(silent)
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
        """The bot can write whatever it likes to its link, so no part of a reply is trusted."""
        host = self._host = self._host or _Host(self._name, self._hosting)
        with host.turn:
            deadline = time.monotonic() + seconds
            reply = host.exchange((method, arguments), deadline)
            waited = False
            while True:
                match reply:
                    case (python_host.RETURNED, value, dict(opened)):
                        self._note_files(opened)
                        return value
                    case (python_host.RAISED, (0 | 1 | 2 as kind, str(text), int(row)), dict()):
                        self._note_files(reply[2])
                        raise self._failure(host, python_host.ERRORS[int(kind)], text, row)
                    case (python_host.NEEDS_EQUITIES, (board, hands), dict(opened)):
                        self._note_files(opened)
                        began = time.monotonic()
                        answer = self._equities(host, board, hands)
                        if not waited:  # once, since they may have to be compiled
                            deadline += time.monotonic() - began
                        waited = True
                        reply = host.exchange(answer, deadline)
                    case _:
                        raise host.give_up(_GARBLED)

    def _equities(self, host: "_Host", board: Any, hands: Any) -> list[float]:
        try:
            return equities(self._game, board, hands)
        except (TypeError, ValueError):
            raise host.give_up(_GARBLED) from None

    def _failure(self, host: "_Host", kind: type[OfftreeError], text: str, row: int) -> Exception:
        text = text if len(text) <= _ERROR_LENGTH else f"{text[:_ERROR_LENGTH]}..."
        if self._hosting.strict:
            return PlayerLeftError(host.breach() or f"failed: {text}")
        error = kind(text)
        if isinstance(error, FailedHandError):
            error.row = row
        return error

    def _note_files(self, opened: dict[Any, Any]) -> None:
        sandbox = self._hosting.sandbox
        for file, only_read in opened.items():
            if sandbox is None:
                self.loaded[Path(file)] = only_read and self.loaded.get(Path(file), True)
            elif isinstance(file, str) and os.path.isfile(file) and sandbox.shows(Path(file)):  # noqa: PTH113
                self.loaded[Path(file).resolve()] = True


class _Host:
    def __init__(self, name: PythonName, hosting: Hosting) -> None:
        ours, theirs = socket.socketpair()
        with theirs, ExitStack() as on_failure:
            on_failure.enter_context(ours)
            self._process = Process(
                (*_HOST, str(theirs.fileno())),
                hosting.folder,
                hosting.output,
                hosting.hands,
                pass_fds=[theirs.fileno()],
                sandbox=hosting.sandbox,
            )
            on_failure.pop_all()
        self._socket, self._confined = ours, hosting.sandbox is not None
        self._replies = msgpack.Unpacker(
            use_list=False,
            strict_map_key=False,
            unicode_errors=python_host.TEXT_ERRORS,
            max_array_len=_LONGEST_LIST,
        )
        self._poll = select.poll()
        for end in (ours, self._process):
            self._poll.register(end, select.POLLIN)
        self._gone: str | None = None
        self.turn = threading.Lock()
        self.stop = weakref.finalize(self, _stop, self._process, ours)
        path = name.path if hosting.folder == Path() else name.path.absolute()
        path = path.resolve() if self._confined else path
        self._unsent = pickle.dumps((path, name.member, sys.path))

    def exchange(self, message: Any, deadline: float) -> Any:
        if self._gone:
            raise PlayerLeftError(self._gone)
        data, self._unsent = self._unsent + pickle.dumps(message), b""
        try:
            self._socket.settimeout(_seconds_until(deadline))
            self._socket.sendall(data)
            return self._receive(deadline)
        except TimeoutError:
            raise self.give_up(self._process.breach or "ran out of time") from None
        except (OSError, EOFError):
            for _ in self._process.ending():
                time.sleep(POLL_SECONDS)
            reason = self._process.breach or f"crashed{self._process.postscript}"
            raise self.give_up(reason) from None
        except (ValueError, TypeError, msgpack.UnpackException):
            raise self.give_up(_GARBLED) from None

    def give_up(self, reason: str) -> PlayerLeftError:
        self._gone = reason
        self._process.kill()
        return PlayerLeftError(reason)

    def breach(self) -> str | None:
        """A bot that is refused a process fails at once, before its sandbox has seen why."""
        if self._confined:
            time.sleep(_SECONDS_TO_SEE_A_BREACH)
        return self._process.breach

    def _receive(self, deadline: float) -> Any:
        """What the bot prints meanwhile is passed on."""
        process, size = self._process, 0
        while True:
            ready = dict(self._poll.poll(math.ceil(1000 * _seconds_until(deadline))))
            if process.fileno() in ready and not process.keep_output():
                self._poll.unregister(process)
                if process.breach:
                    raise EOFError
            if self._socket.fileno() in ready:
                if not (data := self._socket.recv(1 << 16)):
                    raise EOFError
                size += len(data)
                if self._confined and size > MAX_ANSWER_BYTES:
                    raise self.give_up(f"gave an answer of over {format_bytes(MAX_ANSWER_BYTES)}")
                self._replies.feed(data)
                for reply in self._replies:
                    return reply


def _seconds_until(deadline: float) -> float:
    if (seconds := deadline - time.monotonic()) <= 0:
        raise TimeoutError
    return min(seconds, _LONGEST_POLL_SECONDS)


def _stop(process: Process, ours: socket.socket) -> None:
    with ours:
        with suppress(OSError):
            ours.shutdown(socket.SHUT_RDWR)
        for _ in process.stopping():
            time.sleep(POLL_SECONDS / 4)


def is_hosted(bot: object) -> TypeGuard[PythonBot]:
    return isinstance(bot, PythonBot) and isinstance(bot.code, HostedCode)


def is_confined(bot: object) -> bool:
    return isinstance(bot, ConfinedProgram) or (
        isinstance(bot, PythonBot) and isinstance(bot.code, HostedCode) and bot.code.confined
    )


def files_used(bot: object) -> dict[Path, bool]:
    """What it has been seen to open, each with whether it was only read."""
    holder = bot.code if isinstance(bot, PythonBot) else bot
    return dict(holder.loaded) if isinstance(holder, HostedCode | Program) else {}


def hosted_bot(name: PythonName, game: Game, hosting: Hosting) -> PythonBot:
    code = HostedCode(name, game, hosting)
    with ExitStack() as on_failure:
        on_failure.callback(code.close)
        try:
            bot = PythonBot(name.label, game, code).measurable(code.try_out)
        except PlayerLeftError as error:
            if hosting.strict:  # a forfeit names the bot itself
                raise
            raise PlayerLeftError(f"{name.label} {error}, while it was loading") from None
        on_failure.pop_all()
    return bot

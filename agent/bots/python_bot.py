"""A user's bot: a function in a Python file that takes a `State` and returns an action.

A class will do too. It is made anew for each table, its `act` decides, and its `hand_over`, if it
has one, is shown the end of each hand.
"""

import functools
import hashlib
import importlib.machinery
import importlib.util
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from offtree.agent.bot import Bot
from offtree.agent.bots.action_text import read_action_text
from offtree.agent.bots.state import State
from offtree.agent.keys import Key, random_key
from offtree.game.cards import Cards, card_names
from offtree.game.definition import Game
from offtree.game.protocol import MatchState, winnings
from offtree.game.rules import CALL
from offtree.solver.cards.equity import equity_against_random
from offtree.support.errors import InputError, OfftreeError, quoted, suggest
from offtree.support.lazy import lazy
from offtree.support.textfile import read_text


class PythonBot(Bot):
    slow = True  # nothing is known about how long it thinks

    def __init__(self, name: str, game: Game, path: Path, member: str) -> None:
        super().__init__(name, game)
        self.path, self.member = path, member
        self._made_from = _load(path, member)
        self._key = random_key()

    def seated(self, key: Key) -> "PythonBot":
        bot = PythonBot(self.name, self.game, self.path, self.member)
        bot._key = key
        return bot

    @lazy
    def _player(self) -> Any:
        return self._made_from() if isinstance(self._made_from, type) else self._made_from

    def warm_up(self) -> None:
        with _blaming(self.path, InputError):
            decide = getattr(self._player, "act", self._player)
        if not callable(decide):
            raise InputError(f"{self.path}: {self.member} needs a method act(self, state)")

    def act(self, state: MatchState) -> int:
        with _blaming(self.path, OfftreeError):
            answer = getattr(self._player, "act", self._player)(self._shown(state))
        if not isinstance(answer, str):
            raise OfftreeError(f'{self.member} returned {quoted(answer)}, not text such as "call"')
        return read_action_text(state.history, answer)

    def hand_over(self, state: MatchState) -> None:
        with _blaming(self.path, OfftreeError):
            if hasattr(self._player, "hand_over"):
                self._player.hand_over(self._shown(state))

    def _shown(self, state: MatchState) -> State:
        history, game, spent = state.history, self.game, state.history.spent
        place = f"{state.hand_id}:{state.position}:{history.text}".encode()
        raises = history.max_raise != CALL
        return State(
            hole=card_names(state.hole),
            board=card_names(state.board),
            round=history.round,
            pot=sum(spent),
            to_call=min(history.to_call, game.stacks[state.position] - spent[state.position]),
            min_raise=history.min_raise if raises else None,
            max_raise=history.max_raise if raises else None,
            position=state.position,
            hand=state.hand_id,
            betting=history.text,
            spent=tuple(spent),
            stacks=game.stacks,
            holes=tuple(map(card_names, state.holes)),
            big_blind=game.big_blind,
            winnings=winnings(state) if history.finished else None,
            _seed=hashlib.blake2b(place, key=self._key, digest_size=16).digest(),
            _equity=functools.partial(_equity, game, state.hole, state.board),
        )


def load_python_bot(name: str, game: Game, path: Path, member: str) -> PythonBot:
    return PythonBot(name, game, path, member)


@functools.lru_cache(maxsize=4096)
def _equity(game: Game, hole: Cards, board: Cards) -> float:
    return equity_against_random(game, hole, board)


@contextmanager
def _blaming(path: Path, kind: type[OfftreeError]) -> Iterator[None]:
    """Turns whatever the user's code raises into one line, with the place in their file."""
    try:
        yield
    except (Exception, SystemExit) as error:
        own = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        number = own[-1].lineno if own else getattr(error, "lineno", None)
        reason = error.msg if isinstance(error, SyntaxError) else error
        where = f"{path}, line {number}" if number else path
        raise kind(f"{where}: {type(error).__name__}: {reason}") from error


def _load(path: Path, member: str) -> Callable[..., Any]:
    module = _module(path, path.stat().st_mtime_ns)
    if not callable(found := getattr(module, member, None)):
        own = [
            n for n, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        mend = f"; {suggest(member, own)}" if own else ""
        raise InputError(f"{path}: has no function or class {quoted(member)}{mend}")
    return found


@functools.lru_cache(maxsize=64)
def _module(path: Path, changed: int) -> types.ModuleType:
    """Runs the file once, under a name that can clash with no other module."""
    source = read_text(path)
    name = f"offtree_bot_{hashlib.blake2b(bytes(path.resolve()), digest_size=6).hexdigest()}"
    module = importlib.util.module_from_spec(importlib.machinery.ModuleSpec(name, None))
    # Standard output is for results, so the bot's own prints go beside the events.
    vars(module).update(__file__=str(path), print=_print_to_stderr)
    sys.modules[name] = module
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # last, so that its neighbours hide no package of ours
    with _blaming(path, InputError):
        exec(compile(source, str(path), "exec"), vars(module))
    return module


def _print_to_stderr(*values: object, **options: Any) -> None:
    print(*values, **{"file": sys.stderr, **options})  # noqa: T201

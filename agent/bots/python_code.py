"""Calls a user's function, class or object. It imports neither numpy nor numba, so that a process
which does nothing else starts at once."""

import ast
import copy
import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from offtree.agent.bots.python_file import blaming, bot_folder
from offtree.agent.bots.state import State
from offtree.support.errors import InputError, OfftreeError
from offtree.support.lazy import lazy

CardNames = tuple[str, ...]
Equities = Callable[[CardNames, Sequence[CardNames]], list[float]]
"""Takes a board and some hands."""


class Traits(NamedTuple):
    takes_ranges: bool
    learns: bool
    reports: bool | None  # whether it returns probabilities, if that is known


class Code(Protocol):
    """A user's code, wherever it runs. What it raises comes out as an `OfftreeError`."""

    @property
    def as_a_program(self) -> bool:
        """Whether its illegal actions are mended as a dealer mends those of a program."""

    def traits(self) -> Traits: ...

    def afresh(self) -> "Code":
        """A copy for one table."""

    def start(self) -> None:
        """Makes the object of a class."""

    def ask(self, state: State) -> Any: ...

    def ask_about(self, public: State, hands: Sequence[CardNames]) -> Any:
        """One answer for them all if it takes ranges, or else a list with one for each hand."""

    def hand_over(self, state: State) -> None: ...

    def close(self) -> None: ...


class FailedHandError(OfftreeError):
    row = 0  # of the hand that it was asked about


class LocalCode:
    """In this process. `source` is `member` of the file at `path`, or has no file."""

    as_a_program = False

    def __init__(self, source: Any, path: Path | None, member: str, equities: Equities) -> None:
        self.source = source
        self._member = member or "the bot"
        self._equities = equities
        self._folder = path and bot_folder(path.resolve().parent)
        code = getattr(self._method, "__code__", None)
        self._file = str(path or (code.co_filename if code else member))
        self._takes_ranges = hasattr(source, "act_range") or _takes_two(source)

    def traits(self) -> Traits:
        reports = self._takes_ranges or _declared_answer(self._method)
        return Traits(self._takes_ranges, hasattr(self.source, "hand_over"), reports)

    def afresh(self) -> "LocalCode":
        fresh = copy.copy(self)
        vars(fresh).pop("_player", None)
        return fresh

    def start(self) -> None:
        with self._running(InputError):
            decide = _method_of(self._player)
        if not callable(decide):
            raise InputError(f"{self._file}: {self._member} needs a method act(self, state)")

    def ask(self, state: State) -> Any:
        with self._running(OfftreeError):
            return _method_of(self._player)(state)

    def ask_about(self, public: State, hands: Sequence[CardNames]) -> Any:
        answers: list[Any] = []
        try:
            with self._running(FailedHandError):
                decide = _method_of(self._player)
                if self._takes_ranges:
                    return decide(public, list(hands))
                answers.extend(map(decide, self._with_each(public, hands)))
        except FailedHandError as error:
            error.row = len(answers)
            raise
        return answers

    def hand_over(self, state: State) -> None:
        with self._running(OfftreeError):
            if hasattr(self._player, "hand_over"):
                self._player.hand_over(state)

    def close(self) -> None:
        pass

    def _with_each(self, public: State, hands: Sequence[CardNames]) -> Iterator[State]:
        """Copying one state is many times quicker than making each."""
        before, after = public.holes[: public.position], public.holes[public.position + 1 :]
        equities = functools.cache(lambda: self._equities(public.board, hands))
        for row, hand in enumerate(hands):
            state = object.__new__(State)
            vars(state).update(
                vars(public),
                hole=hand,
                holes=(*before, hand, *after),
                _equity=lambda row=row: equities()[row],
            )
            yield state

    @lazy
    def _player(self) -> Any:
        return self.source() if isinstance(self.source, type) else self.source

    @property
    def _method(self) -> Any:
        """The code that decides, without making an object of a class."""
        method = _method_of(self.source)
        return method if inspect.isroutine(method) else getattr(method, "__call__", None)  # noqa: B004

    @contextmanager
    def _running(self, failure: type[OfftreeError]) -> Iterator[None]:
        with (
            blaming(self._file, failure),
            self._folder.running() if self._folder else nullcontext(),
        ):
            yield


def _method_of(player: Any) -> Any:
    return getattr(player, "act_range", None) or getattr(player, "act", player)


def _takes_two(source: Callable[..., Any]) -> bool:
    if not (inspect.isfunction(source) or inspect.ismethod(source)):
        return False
    parameters = inspect.signature(source, follow_wrapped=False).parameters.values()
    return sum(p.default is p.empty and p.kind < p.VAR_POSITIONAL for p in parameters) == 2


def _declared_answer(function: Any) -> bool | None:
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

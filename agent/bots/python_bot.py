"""A user's bot: a function that takes a `State`, and returns an action or a dict of actions to
probabilities. One that takes `(state, hands)` gives the probabilities of many hands at once.

An object will do too, with either form as its method `act` or `act_range`. Its `hand_over`, if it
has one, is shown the end of each hand. A class is made anew for each table.
"""

import inspect
import itertools
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, Self

import numpy as np

from offtree.agent.bot import Bot, PureBot, Range
from offtree.agent.bots import python_answers as answers
from offtree.agent.bots.action_text import read_action_text
from offtree.agent.bots.program import AnyBot
from offtree.agent.bots.python_answers import Chances
from offtree.agent.bots.python_file import blaming, bot_folder, is_player, load_member
from offtree.agent.bots.python_trial import apart, declared_answer, returns_a_dict
from offtree.agent.bots.state import State
from offtree.agent.keys import Key, random_key
from offtree.game.cards import Cards
from offtree.game.definition import Game
from offtree.game.history import History, opening
from offtree.game.protocol import MatchState
from offtree.game.rules import CALL
from offtree.support.errors import InputError, OfftreeError, quoted
from offtree.support.kernels.arrays import Array
from offtree.support.lazy import lazy

# Measurements run on threads, which a user's code need not expect.
_ONE_RANGE_AT_A_TIME = threading.RLock()


class PythonBot(Bot):
    """It is `member` of the file at `path`, or with no file, the `source` that is given."""

    slow = True  # nothing is known about how long it thinks

    def __init__(
        self, name: str, game: Game, path: Path | None, member: str, source: Any = None
    ) -> None:
        super().__init__(name, game)
        self.path, self.member = path, member
        self._made_from = load_member(path, member) if path and source is None else source
        self._folder = path and bot_folder(path.resolve().parent)
        code = getattr(self._method, "__code__", None)
        self._file = str(path or (code.co_filename if code else member))
        self._takes_ranges = hasattr(self._made_from, "act_range") or _takes_two(self._made_from)
        self._key = random_key()

    def seated(self, key: Key) -> Self:
        bot = object.__new__(type(self))
        vars(bot).update(vars(self), _key=key)
        vars(bot).pop("_player", None)
        return bot

    def measurable(self, cautiously: bool = False) -> "PythonBot":
        """The bot as a `PureBot` if it reports probabilities and does not learn, or else itself.

        Unless its code shows what it returns, it has to be asked. `cautiously` asks a copy of this
        process, so that a bot that is only going to play remembers nothing of it.
        """
        if isinstance(self, PureBot) or hasattr(self._made_from, "hand_over"):
            return self
        reports = self._takes_ranges or declared_answer(self._method)
        if reports is None:
            ask = self.seated(self._key)._ask
            reports = apart(ask, self.game) if cautiously else returns_a_dict(ask, self.game)
        made_of = (self.name, self.game, self.path, self.member, self._made_from)
        return PurePythonBot(*made_of) if reports else self

    def warm_up(self) -> None:
        with self._running(InputError):
            decide = _method_of(self._player)
        if not callable(decide):
            raise InputError(f"{self._file}: {self.member} needs a method act(self, state)")

    def act(self, state: MatchState) -> int:
        if self._takes_ranges:
            return answers.draw(self.chances(state, [state.hole]), state, self._key)
        answer = self._ask(answers.show(state, self._key))
        if isinstance(answer, str):
            return read_action_text(state.history, answer)
        return answers.draw(answers.read_answers([answer], state, [state.hole]), state, self._key)

    def hand_over(self, state: MatchState) -> None:
        with self._running(OfftreeError):
            if hasattr(self._player, "hand_over"):
                self._player.hand_over(answers.show(state, self._key))

    def chances(self, state: MatchState, holes: Sequence[Cards]) -> Chances:
        """What the bot would do in the state with each of these hands in place of its own."""
        public, given = answers.holding(state, ()), list[Any]()
        try:
            with self._running(OfftreeError):
                decide = _method_of(self._player)
                if self._takes_ranges:
                    whole = decide(answers.show(public, None), list(map(answers.hand_names, holes)))
                else:
                    given.extend(map(decide, answers.show_each(public, holes)))
        except OfftreeError as error:
            failed = answers.holding(state, holes[len(given)])
            raise OfftreeError(f"in {failed}: {error}") from error.__cause__
        if self._takes_ranges:
            return answers.read_range_answer(whole, public, holes)
        return answers.read_answers(given, public, holes)

    @lazy
    def _player(self) -> Any:
        return self._made_from() if isinstance(self._made_from, type) else self._made_from

    @property
    def _method(self) -> Any:
        """The code that decides, without making an object of a class."""
        method = _method_of(self._made_from)
        return method if inspect.isroutine(method) else getattr(method, "__call__", None)  # noqa: B004

    def _ask(self, state: State) -> Any:
        with self._running(OfftreeError):
            return _method_of(self._player)(state)

    @contextmanager
    def _running(self, failure: type[OfftreeError]) -> Iterator[None]:
        with (
            blaming(self._file, failure),
            self._folder.running() if self._folder else nullcontext(),
        ):
            yield


class PurePythonBot(PythonBot, PureBot):
    """It sees each group of cards from the highest down, in play as in a range, so that what is
    measured is what plays."""

    def act(self, state: MatchState) -> int:
        state = answers.holding(state, tuple(sorted(state.hole, reverse=True)))
        return super().act(state._replace(board=_in_order(self.game, state.board)))

    def range(self, position: int, holes: Array, boards: Array) -> Range:
        return _PythonRange(self, _Holdings(self.game, position, holes, boards), opening(self.game))


def load_python_bot(name: str, game: Game, path: Path, member: str) -> PythonBot:
    return PythonBot(name, game, path, member).measurable(cautiously=True)


def as_bot(source: object, game: Game | None) -> AnyBot:
    """A bot from a function, a class or an object. One that is made already must fit the game."""
    if isinstance(source, AnyBot):
        if game not in (None, source.game):
            raise InputError(f"{source.name} was loaded for {source.game.name}, not this game")
        return source
    if not is_player(source):
        raise InputError(
            f"a bot is a name, a function, or an object with a method act, unlike {quoted(source)}"
        )
    name = str(getattr(source, "__name__", type(source).__name__)).strip("<>")
    if game is None:
        raise InputError(f"{name} can play any game; name one with game=")
    return PythonBot(name, game, None, name, source)


def _method_of(player: Any) -> Any:
    return getattr(player, "act_range", None) or getattr(player, "act", player)


def _takes_two(source: Callable[..., Any]) -> bool:
    if not (inspect.isfunction(source) or inspect.ismethod(source)):
        return False
    parameters = inspect.signature(source, follow_wrapped=False).parameters.values()
    return sum(p.default is p.empty and p.kind < p.VAR_POSITIONAL for p in parameters) == 2


def _in_order(game: Game, board: Sequence[int]) -> Cards:
    rounds = [board[start:end] for start, end in itertools.pairwise((0, *game.board_sizes))]
    return tuple([card for cards in rounds for card in sorted(cards, reverse=True)])


class _Question:
    """The different hands that go with one board, and the holdings that each stands for."""

    def __init__(self) -> None:
        self.holes: dict[Cards, int] = {}
        self.rows, self.columns = list[int](), list[int]()


class _Holdings:
    def __init__(self, game: Game, position: int, holes: Array, boards: Array) -> None:
        self.position, self.count = position, len(holes)
        self._game, self._holes, self._boards = game, np.sort(holes)[:, ::-1], boards
        self._questions: dict[int, dict[Cards, _Question]] = {}

    def questions(self, round_: int) -> dict[Cards, _Question]:
        """By the board so far. A holding that shares a card with its board is in none."""
        if round_ not in self._questions:
            dealt: dict[Cards, _Question] = {}
            boards = map(tuple, self._boards[:, : self._game.board_sizes[round_]].tolist())
            for row, (hole, board) in enumerate(zip(self._holes.tolist(), boards, strict=True)):
                if set(hole).isdisjoint(board):
                    question = dealt.get(board) or dealt.setdefault(board, _Question())
                    question.rows.append(row)
                    question.columns.append(
                        question.holes.setdefault(tuple(hole), len(question.holes))
                    )
            self._questions[round_] = dealt
        return self._questions[round_]


class _PythonRange(Range):
    def __init__(self, bot: PurePythonBot, holdings: _Holdings, history: History) -> None:
        super().__init__(history)
        self._bot, self._holdings = bot, holdings

    def _after(self, action: int) -> Range:
        return _PythonRange(self._bot, self._holdings, self.history.after(action))

    def actions(self) -> Iterable[int]:
        return sorted(self._chances)

    def chance_of(self, action: int) -> Array:
        return self._chances.get(action, np.zeros(self._holdings.count))

    @lazy
    def _chances(self) -> Chances:
        history, holdings, game = self.history, self._holdings, self.history.game
        if history.actor != holdings.position:
            return {CALL: np.ones(holdings.count)}
        found: Chances = {}
        for board, question in holdings.questions(history.round).items():
            hidden = ((),) * game.players
            state = MatchState(holdings.position, 0, history, hidden, _in_order(game, board))
            with _ONE_RANGE_AT_A_TIME:
                chances = self._bot.chances(state, list(question.holes))
            for action, chance in chances.items():
                column = found.setdefault(action, np.zeros(holdings.count))
                column[question.rows] = chance[question.columns]
        return found

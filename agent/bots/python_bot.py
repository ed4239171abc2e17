"""A user's bot: a function that takes a `State`, and returns an action or a dict of actions to
probabilities. One that takes `(state, hands)` gives the probabilities of many hands at once.

An object will do too, with either form as its method `act` or `act_range`. Its `hand_over`, if it
has one, is shown the end of each hand. A class is made anew for each table.
"""

import itertools
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from offtree.agent.bot import Bot, MendedError, PureBot, Range
from offtree.agent.bots import python_answers as answers
from offtree.agent.bots.action_text import ReadAction, mend_action_text, read_action_text
from offtree.agent.bots.program import AnyBot
from offtree.agent.bots.python_answers import Chances
from offtree.agent.bots.python_code import Code, FailedHandError, LocalCode, Traits
from offtree.agent.bots.python_file import is_player, load_member
from offtree.agent.bots.python_trial import apart, returns_a_dict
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
    slow = True  # nothing is known about how long it thinks
    fault: str | None = None
    """Why it could not give its probabilities, if it has failed to."""

    def __init__(self, name: str, game: Game, code: Code, traits: Traits | None = None) -> None:
        super().__init__(name, game)
        self.code = code
        self._traits = traits or code.traits()
        self._key = random_key()

    def seated(self, key: Key) -> Self:
        bot = type(self)(self.name, self.game, self.code.afresh(), self._traits)
        bot._key = key
        return bot

    def measurable(self, try_out: Callable[[], bool] | None = None) -> "PythonBot":
        """The bot as a `PureBot` if it reports probabilities and does not learn, or else itself.

        Unless its code shows what it returns, it has to be asked. `try_out` asks a copy in another
        process, so that a bot that is only going to play remembers nothing of it.
        """
        if isinstance(self, PureBot) or self._traits.learns:
            return self
        if self._traits.reports is None:
            reports = try_out() if try_out else returns_a_dict(self.code.afresh().ask, self.game)
            self._traits = self._traits._replace(reports=reports)
        kind = PurePythonBot if self._traits.reports else PythonBot
        return kind(self.name, self.game, self.code, self._traits)

    def warm_up(self) -> None:
        self.code.start()

    def act(self, state: MatchState) -> int:
        if self._traits.takes_ranges:
            answer = self._ask_about(state, [state.hole])
        else:
            answer = self.code.ask(answers.show(state, self._key))
        try:
            return self._choose(answer, state, read_action_text)
        except InputError as error:
            if not self.code.as_a_program:
                raise
            action = CALL
            with suppress(InputError):
                action = self._choose(answer, state, mend_action_text)
            raise MendedError(str(error), action) from None

    def hand_over(self, state: MatchState) -> None:
        if self._traits.learns:
            self.code.hand_over(answers.show(state, self._key))

    def chances(self, state: MatchState, holes: Sequence[Cards]) -> Chances:
        """What the bot would do in the state with each of these hands in place of its own."""
        given, public = self._ask_about(state, holes), answers.holding(state, ())
        read = mend_action_text if self.code.as_a_program else read_action_text
        if self._traits.takes_ranges:
            return answers.read_range_answer(given, public, holes, read)
        return answers.read_answers(given, public, holes, read)

    def _choose(self, answer: Any, state: MatchState, read: ReadAction) -> int:
        if self._traits.takes_ranges:
            chances = answers.read_range_answer(answer, state, [state.hole], read)
        elif isinstance(answer, str):
            return read(state.history, answer)
        else:
            chances = answers.read_answers([answer], state, [state.hole], read)
        return answers.draw(chances, state, self._key)

    def _ask_about(self, state: MatchState, holes: Sequence[Cards]) -> Any:
        public = answers.holding(state, ())
        hands = list(map(answers.hand_names, holes))
        try:
            return self.code.ask_about(answers.show(public, None), hands)
        except FailedHandError as error:
            failed = answers.holding(state, holes[error.row % len(holes)])
            raise OfftreeError(f"in {failed}: {error}") from error.__cause__


class PurePythonBot(PythonBot, PureBot):
    """It sees each group of cards from the highest down, in play as in a range, so that what is
    measured is what plays."""

    def act(self, state: MatchState) -> int:
        state = answers.holding(state, tuple(sorted(state.hole, reverse=True)))
        return super().act(state._replace(board=_in_order(self.game, state.board)))

    def range(self, position: int, holes: Array, boards: Array) -> Range:
        return _PythonRange(self, _Holdings(self.game, position, holes, boards), opening(self.game))


def load_python_bot(name: str, game: Game, path: Path, member: str) -> PythonBot:
    code = LocalCode(load_member(path, member), path, member, partial(answers.equities, game))
    return PythonBot(name, game, code).measurable(lambda: apart(code.afresh().ask, game))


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
    return PythonBot(name, game, LocalCode(source, None, name, partial(answers.equities, game)))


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
            try:
                with _ONE_RANGE_AT_A_TIME:
                    chances = self._bot.chances(state, list(question.holes))
            except OfftreeError as error:
                self._bot.fault = str(error)
                raise
            for action, chance in chances.items():
                column = found.setdefault(action, np.zeros(holdings.count))
                column[question.rows] = chance[question.columns]
        return found

"""What every bot can do, and what those that are pure functions can do besides."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

from offtree.agent.keys import Key
from offtree.game.definition import Game
from offtree.game.history import History
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import MatchState
from offtree.support.errors import OfftreeError
from offtree.support.kernels.arrays import Array

Other = TypeVar("Other")


class PlayerLeftError(OfftreeError):
    """A person has chosen to stop."""


class MendedError(OfftreeError):
    """A decision has failed, and `action` is to be played in its place."""

    def __init__(self, reason: str, action: int) -> None:
        super().__init__(reason)
        self.action = action


class Solve(NamedTuple):
    """What a bot that searches drew one of its actions from."""

    chances: dict[int, Array]
    """For each action, its probability with every hand of the deck. There are none where the bot
    had no time to solve and its blueprint played."""
    done: float
    """The share of its iterations that the clock allowed. It is 0 where there was no solve."""
    hurried: bool = False
    """Whether the clock made it a smaller solve than usual."""


class Bot(ABC):
    slow = False
    """Whether its decisions must be kept off an event loop."""
    searches_at_length = False
    """Whether a hand takes it a second or so, which makes short matches the default."""
    cut_short = 0
    """How many of its decisions the clock has cut short."""
    last_solve: Solve | None = None
    """Behind its latest decision, unless that called for none."""

    def __init__(self, name: str, game: Game) -> None:
        self.name, self.game = name, game

    @abstractmethod
    def seated(self, key: Key) -> "Bot":
        """A copy for one table, with this key and no memory of earlier hands."""

    @abstractmethod
    def act(self, state: MatchState) -> int:
        """`FOLD`, `CALL`, or the total to raise to."""

    def hand_over(self, state: MatchState) -> None:  # noqa: B027 - only learners need it
        """Shows the end of a hand."""

    def findings(self) -> dict[str, Any]:
        """What a learner has found out about its opponent."""
        return {}

    def keep_time(self, limits: TimeLimits) -> None:  # noqa: B027
        """Tells a bot that thinks of its dealer's limits."""

    def use_threads(self, threads: int | None) -> None:  # noqa: B027
        """Limits the cores that it thinks on, and that copies seated later do. None is all."""

    def warm_up(self) -> None:  # noqa: B027
        """Does whatever would make the first decision slow."""


class Range(ABC):
    """How a bot plays each of many holdings, as someone sees it who knows the bot but not its key.

    A holding is a row of hole cards with its own board. The board may run ahead of the betting:
    the bot looks only at the cards that have been dealt.
    """

    def __init__(self, history: History) -> None:
        self.history = history
        self._children: dict[int, Range] = {}

    def after(self, action: int) -> "Range":
        """The range once either player has acted. It is worked out once, as that may be a solve."""
        if action not in self._children:
            self._children[action] = self._after(action)
        return self._children[action]

    @abstractmethod
    def _after(self, action: int) -> "Range": ...

    @abstractmethod
    def actions(self) -> Iterable[int]:
        """All that the bot, which is to act, might do."""

    @abstractmethod
    def chance_of(self, action: int) -> Array:
        """For each holding, the probability of an action, given the bot's play so far."""

    def readings(self, action: int) -> dict[str, float]:
        """What the bot may take an opponent's action for, if it translates at all."""
        return {}


class PureBot(Bot):
    """A function of its key and the state, which can report its action probabilities."""

    @property
    def blueprint(self) -> "PureBot":
        """The bot that answers at once and plays most like this one. Often that is itself."""
        return self

    @abstractmethod
    def seated(self, key: Key) -> "PureBot": ...

    @abstractmethod
    def range(self, position: int, holes: Array, boards: Array) -> Range:
        """The range at the start of a hand."""


class Learner(Bot):
    """A function of its key and of the hands that it has seen end. Within a hand it is pure, so
    AIVAT can use its probabilities, and a saved run goes on without playing any hand again."""

    lessons: list[bytes]
    """What each hand has taught it, in order. `hand_over` adds one."""

    @abstractmethod
    def seated(self, key: Key) -> "Learner": ...

    @abstractmethod
    def relearn(self, lesson: bytes) -> None:
        """Takes the place of a hand that was played before, and adds to `lessons` as that did."""

    @abstractmethod
    def as_it_was(self, hands: int) -> PureBot:
        """How it plays the hand that follows its first so many lessons."""


def as_it_begins(bot: Other) -> Other | PureBot:
    """A learner before it has learnt anything. Any other bot is itself."""
    return bot.as_it_was(hands=0) if isinstance(bot, Learner) else bot

"""A bot at one table: lines from the dealer in, replies out. No I/O."""

from collections.abc import Callable

from offtree.agent.bot import Bot, MendedError, PlayerLeftError
from offtree.agent.client.scorecard import Scorecard
from offtree.game.dealing import warm_up
from offtree.game.history import format_action
from offtree.game.logtext import TimeLimits
from offtree.game.protocol import MatchState
from offtree.game.rules import CALL, FOLD
from offtree.support.errors import OfftreeError
from offtree.support.events import log

FALLBACK_EVENT = "the decision failed; falling back"
MAX_FALLBACK_EVENTS = 20


class Seat(Scorecard):
    def __init__(self, bot: Bot, limits: TimeLimits | None = None, strict: bool = False) -> None:
        """`limits` are the dealer's. A `strict` seat lets a failure of the bot end the match."""
        super().__init__(bot.name, bot.game)
        self.bot, self._strict = bot, strict
        self.fallbacks = 0
        self.on_mending: Callable[[str], None] | None = None  # counts it in place of the seat
        self.hands_over = 0  # those whose end the bot has been shown, and is done with
        if limits is not None:
            bot.keep_time(limits)

    def warm_up(self) -> None:
        """Compiles all that a hand needs, so that none of it counts against the clock."""
        warm_up(self.game)
        self.bot.warm_up()

    def receive(self, line: str) -> str | None:
        """The reply to a line, if it calls for one."""
        state = self.follow(line)
        if state is not None and state.my_turn:
            return f"{line.strip()}:{format_action(self.game, self._decide(state))}"
        if state is not None and state.history.finished:
            try:
                self.bot.hand_over(state)
            except Exception as error:
                self._note_failure(state, error)
            self.hands_over += 1
        return None

    def _decide(self, state: MatchState) -> int:
        try:
            action = self.bot.act(state)
            if not state.history.is_legal(action):
                state.history.after(action)  # raises, with the reason
        except MendedError as error:
            if self.on_mending:
                self.on_mending(f"mended the action in {state}: {error}")
            else:
                self._note_failure(state, error)
            action = error.action
        except Exception as error:  # whatever went wrong, the match must go on
            self._note_failure(state, error)
            action = FOLD if state.history.to_call else CALL
        return action

    def _note_failure(self, state: MatchState, error: Exception) -> None:
        if isinstance(error, PlayerLeftError):
            raise error
        reason = str(error) if isinstance(error, OfftreeError) else repr(error)
        if self._strict:
            raise OfftreeError(f"failed in {state}: {reason}") from error
        self.fallbacks += 1
        if self.fallbacks <= MAX_FALLBACK_EVENTS:
            log.error(FALLBACK_EVENT, state=str(state), reason=reason)

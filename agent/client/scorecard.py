"""Follows the messages that one seat is sent, and keeps its score. No I/O."""

from offtree.game.definition import Game
from offtree.game.protocol import (
    COMMENT_MARKS,
    MAX_LINE_BYTES,
    MatchState,
    StateReader,
    too_long,
    winnings,
)
from offtree.support.errors import InputError, OfftreeError
from offtree.support.events import log

HANDS_BETWEEN_EVENTS = 10_000


class Scorecard:
    def __init__(self, name: str, game: Game) -> None:
        self.name, self.game = name, game
        self.hands = 0
        self.chips = 0.0
        self.state: MatchState | None = None
        self.reports_progress = False
        self._reader = StateReader(game)

    def follow(self, line: str) -> MatchState | None:
        """The state in a line, unless it is a comment."""
        if too_long(line):
            raise OfftreeError(f"the dealer sent a line of more than {MAX_LINE_BYTES:,} bytes")
        line = line.strip()
        if not line or line.startswith(COMMENT_MARKS):
            if line and self.state is None:  # a server may say why it has no seat
                log.info("the dealer says", text=line[1:200].strip())
            return None
        try:
            state = self.state = self._reader.read(line)
        except InputError as error:
            raise OfftreeError(f"{error} (is the dealer's game {self.game.name}?)") from None
        if state.history.finished:
            self.count(1, winnings(state))
        return state

    def count(self, hands: int, chips: float) -> None:
        self.hands, self.chips = self.hands + hands, self.chips + chips
        if self.reports_progress and self.hands % HANDS_BETWEEN_EVENTS < hands:
            log.info("playing", bot=self.name, hands=self.hands, chips=self.chips)

    def catch_up(self, line: str) -> None:
        """Takes note of a line that has been dealt with already."""
        self.state = self._reader.read(line)

    @property
    def sees_a_low_deck(self) -> bool:
        return self._reader.low_deck

    def require_finished(self) -> None:
        """For when the dealer has closed the connection."""
        if self.state is None or not self.state.history.finished:
            when = (
                f"in the middle of hand {self.state.hand_id}" if self.state else "before any hand"
            )
            raise OfftreeError(f"the dealer closed the connection {when}")

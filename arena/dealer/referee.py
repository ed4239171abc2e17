"""The dealer's side of a match, with no I/O: what each seat is told, how its replies are judged,
and how much time it has left. Seats are fixed; their positions go round the table."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from offtree.arena.dealer.replies import rule_on_action, rule_on_reply
from offtree.game.cards import format_cards
from offtree.game.dealing import settle, split_deal, warm_up
from offtree.game.definition import Game
from offtree.game.history import History, opening
from offtree.game.logtext import LoggedHand, TimeLimits, check_name
from offtree.game.protocol import MatchState, format_table, view_of
from offtree.support.errors import InputError, OfftreeError
from offtree.support.kernels.arrays import Array


@functools.lru_cache(maxsize=4096)
def shared_after(history: History, action: int) -> History:
    """Most hands follow a few lines, so all tables share those."""
    return history.after(action)


class SeatFailedError(OfftreeError):
    """A player broke off the match. Seats count from 0 here, and from 1 in the message."""

    def __init__(self, seat: int, reason: str) -> None:
        super().__init__(f"seat {seat + 1} {reason}")
        self.seat, self.reason, self.postscript = seat, reason, ""


@dataclass(frozen=True)
class Terms:
    game: Game
    names: Sequence[str]
    hands: int
    limits: TimeLimits = field(default_factory=TimeLimits)
    fixed_seats: bool = False
    stray_lines: float = 10_000  # that a player may send before it answers

    def __post_init__(self) -> None:
        if len(self.names) != self.game.players:
            raise InputError(
                f"{self.game.name} needs {self.game.players} names, not {len(self.names)}"
            )
        for name in self.names:
            check_name(name)


class Referee:
    def __init__(
        self, terms: Terms, deals: Iterator[Array], on_warning: Callable[[str], None] | None = None
    ) -> None:
        self.terms, self._deals, self._on_warning = terms, deals, on_warning
        self.warnings = 0
        self._seats = range(terms.game.players)
        self._opening = opening(terms.game)
        self.totals = [0.0 for _ in self._seats]
        self.seconds_used = [0.0 for _ in self._seats]
        self.hand_id, self._hands = -1, terms.hands
        warm_up(terms.game)
        self.next_hand()

    @property
    def over(self) -> bool:
        return self.hand_id >= self._hands

    def warn(self, message: str) -> None:
        self.warnings += 1
        if self._on_warning:
            self._on_warning(message)

    def end_after_this_hand(self) -> None:
        self._hands = min(self._hands, self.hand_id + 1)

    def next_hand(self) -> None:
        self.hand_id, self.deal = self.hand_id + 1, next(self._deals)
        self.start_hand()

    def pass_hand(self, winnings: Sequence[float], seconds: Sequence[float]) -> None:
        """Counts a hand that was played without the referee, by seat. `start_hand` must follow
        before it is asked anything more."""
        for seat in self._seats:
            self.totals[seat] += winnings[seat]
            self.seconds_used[seat] += seconds[seat]
        self.hand_id, self.deal = self.hand_id + 1, next(self._deals)

    def start_hand(self) -> None:
        self.history = self._opening
        self._holes, self._board = split_deal(self.terms.game, self.deal)
        self._hand_seconds = [0.0 for _ in self._seats]
        first = 0 if self.terms.fixed_seats else self.hand_id
        self._positions = [(seat - first) % len(self._seats) for seat in self._seats]
        last = len(self._seats) - 1
        self._own_cards = [
            "|" * position + format_cards(self._holes[position]) + "|" * (last - position)
            for position in self._positions
        ]
        self._show_cards()

    @property
    def acting_seat(self) -> int:
        return self._positions.index(self.history.actor)

    def message(self, seat: int) -> str:
        position, text = self._positions[seat], self.history.text
        return f"MATCHSTATE:{position}:{self.hand_id}:{text}:{self._cards[seat]}"

    def seconds_left(self) -> float:
        """How long the acting seat may take over this reply."""
        seat, limits = self.acting_seat, self.terms.limits
        return min(
            limits.response / 1000,
            limits.hand / 1000 - self._hand_seconds[seat],
            limits.per_hand / 1000 * self.terms.hands - self.seconds_used[seat],
        )

    def seconds_sure(self) -> float:
        """How long either seat may spend on a whole new hand, and pass no limit."""
        limits = self.terms.limits
        of_match = limits.per_hand / 1000 * self.terms.hands - max(self.seconds_used)
        return min(limits.response / 1000, limits.hand / 1000, of_match)

    def judge(self, reply: str) -> int | None:
        """The acting seat's action, mended if need be; None if this reply does not answer."""
        seat = self.acting_seat
        echo = self.message(seat) + ":"
        if reply.startswith(echo):  # the usual case, for which no state need be built
            action, warning = rule_on_action(self.history, reply[len(echo) :])
        else:
            action, warning = rule_on_reply(self._view(seat), reply)
        if warning:
            self.warn(warning)
        return action

    def charge(self, seconds: float) -> None:
        """Takes the time of one reply off the acting seat's clocks."""
        seat = self.acting_seat
        if seconds > self.seconds_left():
            raise SeatFailedError(seat, "ran out of time")
        self._hand_seconds[seat] += max(seconds, 0)
        self.seconds_used[seat] += max(seconds, 0)

    def play(self, action: int, seconds: float) -> LoggedHand | None:
        """Takes the acting seat's legal action. Returns the hand if that ends it."""
        self.charge(seconds)
        before = self.history
        history = self.history = shared_after(before, action)
        if history.round != before.round or history.showdown:
            self._show_cards()
        if not history.finished:
            return None
        winnings, names = settle(history, self.deal), list(self.terms.names)
        for seat, position in enumerate(self._positions):
            self.totals[seat] += winnings[position]
            names[position] = self.terms.names[seat]
        return LoggedHand(self.hand_id, history, self._holes, self._board, winnings, names)

    def _view(self, seat: int) -> MatchState:
        return view_of(self._positions[seat], self.hand_id, self.history, self._holes, self._board)

    def _show_cards(self) -> None:
        if self.history.showdown:
            views = [self._view(seat) for seat in self._seats]
            self._cards = [format_table(self.history, view.holes, view.board) for view in views]
        else:  # the usual case, for which no state need be built
            board = format_table(self.history, (), self._board)
            self._cards = [own + board for own in self._own_cards]

"""A guest with no connection of its own, who is known by a token and plays one request at a time.

Unlike an ACPC client it asks for each hand, and it may play on after a match, at a new table.
"""

import asyncio
import secrets
import time
from contextlib import suppress

from offtree.agent.bot import Learner, Solve
from offtree.agent.client.seat import Seat
from offtree.arena.dealer.channel import Channel
from offtree.arena.dealer.referee import SeatFailedError
from offtree.arena.house.house import (
    GUEST,
    HOUSE,
    MAX_STRAY_LINES,
    TABLE_FAILURES,
    House,
    Table,
    describe_failure,
)
from offtree.arena.house.score import Score
from offtree.game.dealing import split_deal
from offtree.game.history import History
from offtree.game.logtext import LoggedHand
from offtree.game.protocol import COMMENT_MARKS, MatchState, view_of
from offtree.game.rules import CALL, FOLD
from offtree.support.errors import InputError
from offtree.support.kernels.arrays import Array


class NoSessionError(InputError):
    """A token is unknown, or its session has ended."""


class Hand:
    """The hand in play, or the last one."""

    def __init__(self, hand_id: int, history: History, deal: Array) -> None:
        self.hand_id, self.history, self.deal = hand_id, history, deal
        self.position = (GUEST - hand_id) % 2
        self._holes, self._board = split_deal(history.game, deal)
        self.result: LoggedHand | None = None
        """Once it is over. Until then the house's cards are to be had from nowhere."""
        self.solves: dict[int, Solve] = {}
        """What the house really played from, by the place of its action in the hand."""
        self.fallbacks: set[int] = set()
        """The places at which its decision failed."""
        self.forfeited = False

    @property
    def view(self) -> MatchState:
        return self.view_from(self.position)

    def view_from(self, position: int) -> MatchState:
        return view_of(position, self.hand_id, self.history, self._holes, self._board)


class Session:
    """A request works on it inside `async with`, so that requests take turns."""

    hand: Hand | None = None
    has_acted = False

    _house_player: Channel
    _table: Table | None = None
    _fallbacks_seen = 0

    def __init__(
        self, house: House, idle_seconds: float, address: str, name: str = "guest"
    ) -> None:
        self._house = house
        self.address, self._name = address, name
        self.token = secrets.token_urlsafe(24)
        self.score = Score(house.bot.game.big_blind)
        self.ending = ""
        self._idle_seconds, self._last_move = idle_seconds, time.monotonic()
        self._turn, self._stirred = asyncio.Lock(), asyncio.Event()
        self._lessons: list[bytes] = []  # of a house that learns, from the guest's earlier tables
        self._abandoned = False  # by the house, so that the guest forfeits nothing

    @property
    def in_hand(self) -> bool:
        return self.hand is not None and self.hand.result is None

    @property
    def house_to_act(self) -> bool:
        return self.hand is not None and self.hand.history.actor == 1 - self.hand.position

    async def __aenter__(self) -> None:
        await self._turn.acquire()
        if self.ending:
            self._turn.release()
            raise NoSessionError(f"the session has ended: {self.ending}")

    async def __aexit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        try:
            if isinstance(error, TABLE_FAILURES) and not isinstance(error, InputError):
                self._fail(error)
                raise NoSessionError(f"the session has ended: {self.ending}")
            if self._house.closing.is_set() and not self.in_hand:
                self.end("the server stopped")
            elif self._table and self._table.referee.over:
                await self._close_table()
        finally:
            self._turn.release()

    async def deal(self) -> Hand:
        """Starts the next hand. One that is still in play counts as a fold."""
        await self._walk_away()
        if self._house.closing.is_set():
            raise NoSessionError("the session has ended: the server stopped")
        if self._table and self._table.referee.over:
            await self._close_table()
        if self._table is None:
            self._table = Table(self._house, self.address, self._name)
            if learner := _learner_at(self._table):
                await asyncio.to_thread(_relearn, learner, self._lessons)
            self._house_player = await self._table.seat_house()
            self._fallbacks_seen = 0
            await self._sit_down(self._table)
        referee = self._table.referee
        self.hand = Hand(referee.hand_id, referee.history, referee.deal)
        self._tell_house()
        return self.hand

    async def _sit_down(self, table: Table) -> None:
        """For whatever a kind of session needs at each new table."""

    def hand_to_act_in(self) -> Hand:
        if self.hand is None or not self.in_hand or self.house_to_act:
            raise InputError("there is no hand to act in; ask for a new hand")
        return self.hand

    def act(self, action: int, seconds: float = 0) -> None:
        """Takes the guest's legal action, and `seconds` off its clocks."""
        self.has_acted = True
        self._play(action, seconds)
        self._tell_house()

    async def let_house_act(self) -> None:
        """Waits for one action of the house."""
        assert self._table is not None
        referee, began = self._table.referee, time.monotonic()
        deadline = began + referee.seconds_left()
        for _ in range(MAX_STRAY_LINES):
            line = await self._house_player.read_raw_line(deadline - time.monotonic())
            if line is None:
                raise SeatFailedError(HOUSE, "ran out of time")
            answers = not line.startswith((*COMMENT_MARKS, "VERSION:"))
            if answers and (action := referee.judge(line)) is not None:
                if isinstance(self._table.seat, Seat):
                    self._note_decision(self._table.seat)
                self._play(action, time.monotonic() - began)
                self._tell_house()
                return
        raise SeatFailedError(HOUSE, f"sent more than {MAX_STRAY_LINES} lines with no answer")

    def _note_decision(self, seat: Seat) -> None:
        """The bot has answered, and starts on nothing else until it is told the next state."""
        assert self.hand is not None
        step = len(self.hand.history.actions)
        if seat.fallbacks > self._fallbacks_seen:
            self._fallbacks_seen = seat.fallbacks
            self.hand.fallbacks.add(step)
        elif seat.bot.last_solve is not None:
            self.hand.solves[step] = seat.bot.last_solve

    def end(self, ending: str) -> None:
        self.ending = self.ending or ending
        self._stirred.set()

    def wind_up(self) -> None:
        self._idle_seconds = min(self._idle_seconds, self._house.rules.idle_seconds)
        if not self.in_hand and not self._turn.locked():
            self.end("the server stopped")
        self._stirred.set()

    def cut_off(self, reason: str) -> None:
        self._abandoned = True
        self.end(f"the guest {reason}")
        if self.in_hand:
            self._house_player.hang_up(reason)  # so that nobody waits for it to think

    async def stay(self) -> None:
        """Returns once the session has ended, and its table is closed."""
        while not self.ending:
            left = self._last_move + self._idle_seconds - time.monotonic()
            if left <= 0 and not self._turn.locked():
                self.end(f"the guest was idle for {self._idle_seconds:g} s")
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stirred.wait(), left if left > 0 else 1)
            self._stirred.clear()
        async with self._turn:
            try:
                if not self._abandoned:
                    await self._walk_away()
            except TABLE_FAILURES as error:
                self._fail(error)
            finally:
                await self._close_table()

    def _fail(self, error: BaseException) -> None:
        self._abandoned |= not (isinstance(error, SeatFailedError) and error.seat == GUEST)
        self.end(describe_failure(error))

    async def _close_table(self) -> None:
        table, self._table = self._table, None
        if table:
            await table.close(self.ending)
            if learner := _learner_at(table):
                self._lessons = learner.lessons.copy()

    def _play(self, action: int, seconds: float) -> None:
        assert self._table is not None
        assert self.hand is not None
        hand, referee = self.hand, self._table.referee
        result, hand.history = referee.play(action, seconds), referee.history
        if result is not None:
            self._table.files.hand(result)
            hand.result = result
            self._count(hand, result)

    def _count(self, hand: Hand, result: LoggedHand) -> None:
        self.score.add(result.winnings[hand.position])

    def _tell_house(self) -> None:
        assert self._table is not None
        self._house_player.send(self._table.referee.message(HOUSE) + "\r\n")
        if not self.in_hand:
            self._table.referee.next_hand()
        self._last_move = time.monotonic()

    async def _walk_away(self) -> None:
        """The guest loses what it has put in. The ACPC has no fold where a check is free, so there
        the log is given a bet by the house to fold to, and a comment that says so."""
        while self.house_to_act:
            await self.let_house_act()
        if self.hand is None or self._table is None or not self.in_hand:
            return
        referee, left = self._table.referee, self.hand.history
        self.hand.forfeited = True
        note = f"# the guest walked away from hand {self.hand.hand_id} after '{left.text}'"
        self._table.files.note(
            note + ("" if left.to_call else "; the bet that it folds to is added")
        )
        if not left.to_call and left.previous and left.after(CALL).finished:
            referee.history = left.previous  # the bet takes the place of the house's last check
        while self.in_hand:
            passive = FOLD if referee.history.to_call else CALL
            self._play(passive if referee.acting_seat == GUEST else referee.history.min_raise, 0)
        self._tell_house()


def _learner_at(table: Table) -> Learner | None:
    bot = table.seat.bot if isinstance(table.seat, Seat) else None
    return bot if isinstance(bot, Learner) else None


def _relearn(learner: Learner, lessons: list[bytes]) -> None:
    for lesson in lessons:
        learner.relearn(lesson)

"""Plays a half of a match through the referee and the protocol text: at a dealer, or in a plain
loop where no bot needs a socket. It can pause between hands, with its bots kept as they are."""

import asyncio
import functools
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, nullcontext, suppress

import numpy as np
import uvloop

from offtree.agent.bot import Bot, PlayerLeftError, PureBot
from offtree.agent.bots.human import Human
from offtree.agent.bots.program import Program
from offtree.agent.bots.python_bot import PythonBot
from offtree.agent.client.dispatcher import warm_up
from offtree.agent.client.seat import Seat
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.compiled.player import AS_IT_WAS
from offtree.arena.dealer.channel import Channel, PlayerGoneError
from offtree.arena.dealer.dealer import Dealer, time_to_greet
from offtree.arena.dealer.referee import Referee, SeatFailedError, Terms
from offtree.arena.logs.all_ins import adjusted_winnings, is_all_in
from offtree.arena.match.dealt.block import Block
from offtree.arena.match.dealt.watchdog import OutOfTime, Watchdog
from offtree.arena.match.definition import TCP, Match
from offtree.arena.match.tally import OUTCOME
from offtree.arena.programs.launch import in_process, launched, over_loopback, scratch_output
from offtree.game.logtext import LoggedHand, Transaction
from offtree.game.protocol import VERSION_LINE, MatchState, view_of
from offtree.support.errors import OfftreeError
from offtree.support.events import log as events
from offtree.support.kernels.arrays import Array

_SECONDS_A_BLOCK = 1.0
_MAX_WARNING_EVENTS = 5


class _PausingReferee(Referee):
    stop = 0

    @property
    def over(self) -> bool:
        return self.hand_id >= self.stop

    def begin_at(self, hand_id: int) -> None:
        """With the first of its deals. The time of earlier hands is taken to be spent."""
        self.hand_id = hand_id
        self.seconds_used = [self.terms.limits.per_hand / 1000 * hand_id] * 2
        self.start_hand()


class Half:
    def __init__(
        self, match: Match, half: int, first: int, deals: Iterator[Array], threads: int | None
    ) -> None:
        """`deals` begin with that of the hand `first`, and must run one past the last."""
        self._match, self._half, self._first = match, half, first
        self._bots = match.seated(half)
        self._at_a_dealer = match.transport == TCP or match.has(Program)
        limits = match.limits if self._at_a_dealer or match.clocked else None
        for bot in self._bots:
            if isinstance(bot, Bot):
                bot.use_threads(threads)
        self._seats = [
            bot if isinstance(bot, Program) else Seat(bot, limits)
            for bot in (self._bots[::-1] if half else self._bots)
        ]
        terms = Terms(match.game, match.seat_names(half), match.deals, match.limits)
        self._referee = _PausingReferee(terms, deals, self._warn)
        self._referee.begin_at(first)
        self._runner: asyncio.Runner | None = None
        self._exits, self._players = AsyncExitStack(), list[Channel]()
        self._watchdog, self._warm, self._pause_at = Watchdog(), False, 0.0
        self._hands: list[LoggedHand] = []
        self._failures: dict[int, str] = {}
        self._warnings = [0, 0]  # by seat
        self._counted = np.zeros((2, 2), int)

    def recall(self, hands: Iterable[LoggedHand]) -> None:
        """Takes each bot of this process through the half's earlier hands, if it may learn."""
        for hand in hands:
            for number, bot in enumerate(self._bots):
                if isinstance(bot, Bot) and not isinstance(bot, Human | PureBot):
                    position = (self._half + hand.hand_id + number) % 2
                    seen = functools.partial(view_of, position, hand.hand_id)
                    for before, _ in hand.history.steps():
                        if before.actor == position:
                            with suppress(OfftreeError):
                                bot.act(seen(before, hand.holes, hand.board))
                    with suppress(OfftreeError):
                        bot.hand_over(seen(hand.history, hand.holes, hand.board))

    def play(self, stop: int) -> None:
        """Up to that hand, or for about a second, or until a bot breaks off."""
        referee = self._referee
        referee.stop = stop
        try:
            with self._watchdog.watching() if self._match.has(PythonBot) else nullcontext():
                self._warm_up()
                if not self._at_a_dealer:
                    self._pause_at = time.monotonic() + _SECONDS_A_BLOCK
                    self._play_in_a_loop()
            if self._at_a_dealer:
                self._runner = self._runner or asyncio.Runner(loop_factory=uvloop.new_event_loop)
                self._runner.run(self._play_at_a_dealer())
        except SeatFailedError as error:
            where = f", in hand {referee.hand_id} of half {self._half + 1}"
            self._failures[error.seat ^ self._half] = error.reason + where + error.postscript

    @property
    def next_hand(self) -> int:
        return self._first + len(self._hands)

    def close(self) -> None:
        """Lets the bots see the end of the last hand, and ends any programs."""
        runner, self._runner = self._runner, None
        if runner is not None:
            with runner:
                runner.run(self._exits.aclose())

    def take_block(self) -> Block:
        """What has been played since the last one."""
        hands, first = self._hands, self._first
        self._hands, self._first = [], self.next_hand
        by_seat = [
            (warnings + seat.fallbacks, seat.bot.cut_short)
            if isinstance(seat, Seat)
            else (warnings, 0)
            for warnings, seat in zip(self._warnings, self._seats, strict=True)
        ]
        counts = np.transpose(by_seat[::-1] if self._half else by_seat)
        (fallbacks, cut_short), self._counted = (counts - self._counted).tolist(), counts
        return Block(
            self._half,
            first,
            np.array([self._outcome(hand) for hand in hands], OUTCOME),
            "".join([f"{hand}\n" for hand in hands]).encode(),
            float(sum(hand.winnings[hand.hand_id % 2] for hand in hands)),
            fallbacks,
            cut_short,
            [bot.findings() for bot in self._bots],
            self._failures,
        )

    def action(self, transaction: Transaction) -> None:
        """A match keeps no transaction file."""

    def hand(self, hand: LoggedHand) -> None:
        self._hands.append(hand)
        if time.monotonic() > self._pause_at:
            self._referee.stop = hand.hand_id + 1

    def _warm_up(self) -> None:
        for number, seat in enumerate(self._seats):
            if isinstance(seat, Seat) and not self._warm:
                self._watched(number, time_to_greet(self._match.limits), seat.bot.warm_up)
                warm_up(seat)
        self._warm = True

    async def _play_at_a_dealer(self) -> None:
        for player in self._players:
            player.put_back(VERSION_LINE)  # which the dealer expects each time that it begins
        if not self._players:
            arrivals = [self._exits.enter_async_context(self._arrival(seat)) for seat in (0, 1)]
            for seat, came in enumerate(await asyncio.gather(*arrivals, return_exceptions=True)):
                if isinstance(came, PlayerGoneError):
                    self._failures[seat ^ self._half] = str(came)
                elif isinstance(came, BaseException):
                    raise came
                else:
                    self._players.append(came)
        if not self._failures:
            self._pause_at = time.monotonic() + _SECONDS_A_BLOCK
            await Dealer(self._referee, self).play(self._players)

    def _arrival(self, number: int) -> AbstractAsyncContextManager[Channel]:
        seat, match = self._seats[number], self._match
        if isinstance(seat, Seat):
            return over_loopback(seat) if match.transport == TCP else in_process(seat)
        output = match.output_file(number ^ self._half, self._half) or scratch_output(seat)
        return launched(seat, output, match.deals, match.limits.start / 1000)

    def _play_in_a_loop(self) -> None:
        referee, seconds = self._referee, self._match.limits.response / 1000
        seats: Sequence[Seat] = [seat for seat in self._seats if isinstance(seat, Seat)]

        def tell(seat: int) -> str:
            line = referee.message(seat)
            return self._watched(seat, seconds, lambda: seats[seat].receive(line)) or ""

        while not referee.over:
            acting = referee.acting_seat
            if (action := referee.judge(tell(acting))) is None:
                raise OfftreeError(f"no action came for {referee.message(acting)}")
            if (hand := referee.play(action, seconds=0)) is not None:
                self.hand(hand)
                tell(0), tell(1)
                referee.next_hand()

    def _watched(self, seat: int, seconds: float, call: Callable[[], str | None]) -> str | None:
        """Only a Python bot is timed: offtree's own have a budget, and a person may think."""
        try:
            timed = isinstance(self._bots[seat ^ self._half], PythonBot)
            return self._watchdog.within(seconds, call) if timed else call()
        except OutOfTime:
            raise SeatFailedError(seat, "ran out of time") from None
        except PlayerLeftError as error:
            raise SeatFailedError(seat, str(error)) from None

    def _outcome(self, hand: LoggedHand) -> tuple[object, ...]:
        history, position = hand.history, (self._half + hand.hand_id) % 2
        winnings = hand.winnings
        if self._match.all_in_ev and is_all_in(history):
            cards = np.array(sum(hand.holes, ()) + hand.board, np.uint8)
            winnings = adjusted_winnings(history, cards)
        misread = [
            bot.misread(MatchState(seen_from, hand.hand_id, history, hand.holes, hand.board))
            if isinstance(bot, BuiltinBot)
            else AS_IT_WAS
            for bot, seen_from in zip(self._bots, (position, 1 - position), strict=True)
        ]
        return winnings[position], history.field("round"), history.showdown, *misread

    def _warn(self, message: str) -> None:
        referee, greeting = self._referee, re.match(r"seat ([12]) ", message)
        seat = int(greeting[1]) - 1 if greeting else referee.acting_seat
        self._warnings[seat] += 1
        if referee.warnings <= _MAX_WARNING_EVENTS:
            events.warning(message, bot=referee.terms.names[seat], hand=referee.hand_id)

"""Plays one seating of a match through the referee and the protocol text: at a dealer, or in a
plain loop where no bot needs a socket. It can pause between hands, with its bots as they are."""

import asyncio
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, suppress
from typing import NamedTuple

import numpy as np
import uvloop

from offtree.agent.bot import Learner, PlayerLeftError
from offtree.agent.bots.program import Program
from offtree.agent.bots.python_bot import PythonBot
from offtree.agent.client.dispatcher import warm_up
from offtree.agent.client.seat import Seat
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.compiled.player import AS_IT_WAS
from offtree.arena.dealer.channel import Channel, PlayerGoneError
from offtree.arena.dealer.dealer import Dealer
from offtree.arena.dealer.referee import Referee, SeatFailedError, Terms
from offtree.arena.logs.all_ins import adjusted_winnings, is_all_in
from offtree.arena.match.dealt.block import Block, Report
from offtree.arena.match.dealt.breakdown import OUTCOME
from offtree.arena.match.dealt.recall import recall
from offtree.arena.match.definition import TCP, Match
from offtree.arena.match.tally import counted_bots
from offtree.arena.programs.hosted import is_hosted
from offtree.arena.programs.launch import (
    ProgramConnection,
    in_process,
    launched,
    over_loopback,
    scratch_output,
)
from offtree.game.logtext import LoggedHand, TimeLimits, Transaction
from offtree.game.protocol import VERSION_LINE, MatchState
from offtree.support.errors import OfftreeError
from offtree.support.events import log as events
from offtree.support.kernels.arrays import Array

_SECONDS_A_BLOCK = 1.0
_MAX_WARNING_EVENTS = 5
_POLL_SECONDS = 0.001


class Progress(NamedTuple):
    """How far one seating has come."""

    hands: int
    blocks: Sequence[Block] = ()  # of those hands, where a bot may have to recall them


class _Counts(NamedTuple):
    fallbacks: int = 0
    cut_short: int = 0
    lessons: int = 0


class _PausingReferee(Referee):
    stop = 0

    @property
    def over(self) -> bool:
        return self.hand_id >= self.stop

    def begin_at(self, hand_id: int) -> None:
        """With the first of its deals. The time of earlier hands is taken to be spent."""
        self.hand_id = hand_id
        self.seconds_used = [self.terms.limits.per_hand / 1000 * hand_id] * len(self.totals)
        self.start_hand()


class Sitting:
    def __init__(
        self,
        match: Match,
        seating: int,
        progress: Progress,
        deals: Iterator[Array],
        threads: int | None,
    ) -> None:
        """`deals` begin with that of the next hand, and must run one past the last."""
        self._match, self._seating, self._progress = match, seating, progress
        self._order = match.seatings[seating]
        self._bots = match.seated(seating)
        self._at_a_dealer = _needs_a_dealer(match)
        limits = match.limits if self._at_a_dealer or match.clocked else None
        self._seats: list[Seat | Program] = []
        for bot in (self._bots[number] for number in self._order):
            if not isinstance(bot, Program):
                bot.use_threads(threads)
            self._seats.append(bot if isinstance(bot, Program) else Seat(bot, limits))
        terms = Terms(match.game, match.seat_names(seating), match.deals, match.limits)
        self._referee = _PausingReferee(terms, deals, self._warn)
        self._referee.begin_at(progress.hands)
        for seat in self._seats:
            if isinstance(seat, Seat):
                seat.on_mending = self._referee.warn
        self.next_hand = progress.hands
        self._runner: asyncio.Runner | None = None
        self._exits = AsyncExitStack()
        self._players: list[Channel] = []
        self._ready = False
        self._pause_at = 0.0
        self._hands: list[LoggedHand] = []  # since the last block
        # By bot:
        self._failures: dict[int, str] = {}
        self._unrepeated: dict[int, int] = {}
        self._warnings = [0 for _ in self._bots]
        self._reported = [_Counts() for _ in self._bots]

    def play(self, stop: int) -> None:
        """Up to that hand, or for about a second, or until a bot breaks off."""
        self._referee.stop = stop
        try:
            self._get_ready()
            if self._at_a_dealer:
                self._runner = self._runner or asyncio.Runner(loop_factory=uvloop.new_event_loop)
                self._runner.run(self._play_at_a_dealer())
            else:
                self._play_in_a_loop()
        except SeatFailedError as error:
            where = f", in hand {self._referee.hand_id} of {self._match.part(self._seating)}"
            self._failures[self._order[error.seat]] = error.reason + where + error.postscript

    def close(self) -> None:
        """Lets the bots see the end of the last hand, and ends their processes."""
        runner, self._runner = self._runner, None
        try:
            if runner is not None:
                with runner:
                    runner.run(self._exits.aclose())
        finally:
            for bot in self._bots:
                if isinstance(bot, PythonBot):
                    bot.code.close()

    def take_block(self) -> Block:
        """What has been played since the last one."""
        hands, self._hands = self._hands, []
        players = range(len(self._bots))
        outcomes = np.array([self._outcomes(hand) for hand in hands], OUTCOME)
        block = Block(
            self._seating,
            first=self.next_hand - len(hands),
            outcomes=outcomes.reshape(-1, counted_bots(len(players))),
            lines="".join([f"{hand}\n" for hand in hands]).encode(),
            won=[
                float(sum(hand.winnings[(seat - hand.hand_id) % len(players)] for hand in hands))
                for seat in players
            ],
            reports=[self._take_report(bot) for bot in players],
            failures=self._failures,
        )
        return block.assessed(self._match, self._bots)

    def action(self, transaction: Transaction) -> None:
        """A match keeps no transaction file."""

    def hand(self, hand: LoggedHand) -> None:
        self._hands.append(hand)
        self.next_hand += 1
        if time.monotonic() > self._pause_at:
            self._referee.stop = self.next_hand

    def _get_ready(self) -> None:
        for place, seat in enumerate(self._seats):
            if isinstance(seat, Seat) and not self._ready:
                number, blocks = self._order[place], self._progress.blocks
                try:
                    warm_up(seat)
                    self._unrepeated[number] = recall(seat.bot, number, self._match, blocks)
                except PlayerLeftError as error:
                    raise SeatFailedError(place, str(error)) from None
                lessons = sum(len(block.reports[number].lessons) for block in blocks)
                self._reported[number] = _Counts(0, seat.bot.cut_short, lessons)
        self._ready = True

    def _play_in_a_loop(self) -> None:
        referee, clocked = self._referee, self._match.clocked
        seats = [seat for seat in self._seats if isinstance(seat, Seat)]

        def tell(seat: int) -> str:
            try:
                return seats[seat].receive(referee.message(seat)) or ""
            except PlayerLeftError as error:
                raise SeatFailedError(seat, str(error)) from None

        self._pause_at = time.monotonic() + _SECONDS_A_BLOCK
        while not referee.over:
            acting, began = referee.acting_seat, time.monotonic()
            if (action := referee.judge(tell(acting))) is None:
                raise OfftreeError(f"no action came for {referee.message(acting)}")
            timed = clocked and isinstance(seats[acting].bot, PythonBot)  # ours keep to a budget
            if hand := referee.play(action, time.monotonic() - began if timed else 0):
                self.hand(hand)
                for seat in range(len(seats)):
                    tell(seat)
                referee.next_hand()

    async def _play_at_a_dealer(self) -> None:
        for player in self._players:
            player.put_back(VERSION_LINE)  # which the dealer expects each time that it begins
        first_block = not self._players
        if first_block:
            await self._admit_players()
        if self._failures:
            return
        self._pause_at = time.monotonic() + _SECONDS_A_BLOCK
        await Dealer(self._referee, self).play(self._players)
        for seat, player in zip(self._seats, self._players, strict=True):
            if isinstance(seat, Seat):
                await self._let_it_learn(seat)
            elif first_block or self.next_hand == self._match.deals:
                assert isinstance(player, ProgramConnection)
                seat.loaded.update(player.process.files())

    async def _admit_players(self) -> None:
        arrivals = map(self._exits.enter_async_context, map(self._arrival, range(len(self._seats))))
        for seat, came in enumerate(await asyncio.gather(*arrivals, return_exceptions=True)):
            if isinstance(came, PlayerGoneError):
                self._failures[self._order[seat]] = str(came)
            elif isinstance(came, BaseException):
                raise came
            else:
                self._players.append(came)

    def _arrival(self, place: int) -> AbstractAsyncContextManager[Channel]:
        seat, match = self._seats[place], self._match
        if isinstance(seat, Seat):
            return over_loopback(seat) if match.transport == TCP else in_process(seat)
        output = match.output_file(self._order[place], self._seating) or scratch_output(seat)
        return launched(seat, output, match.deals, match.limits.start / 1000)

    async def _let_it_learn(self, seat: Seat) -> None:
        """A slow bot works on a thread of its own, and may still be at the end of the last hand."""
        give_up = time.monotonic() + self._match.limits.response / 1000
        played = self.next_hand - self._progress.hands
        while isinstance(seat.bot, Learner) and seat.hands_over < played:
            if time.monotonic() > give_up:
                raise SeatFailedError(self._seats.index(seat), "ran out of time")
            await asyncio.sleep(_POLL_SECONDS)

    def _take_report(self, number: int) -> Report:
        """The counts run on, so it takes off what has been reported."""
        seat, before = self._seats[self._order.index(number)], self._reported[number]
        now = _Counts(self._warnings[number])
        lessons = []
        if isinstance(seat, Seat):
            lessons = seat.bot.lessons[before.lessons :] if isinstance(seat.bot, Learner) else []
            fallbacks = now.fallbacks + seat.fallbacks
            now = _Counts(fallbacks, seat.bot.cut_short, before.lessons + len(lessons))
        self._reported[number] = now
        return Report(
            fallbacks=now.fallbacks - before.fallbacks,
            cut_short=now.cut_short - before.cut_short,
            unrepeated=self._unrepeated.pop(number, 0),
            findings=self._bots[number].findings(),
            lessons=lessons,
        )

    def _outcomes(self, hand: LoggedHand) -> list[tuple[object, ...]]:
        history, winnings, players = hand.history, hand.winnings, len(self._bots)
        positions = [self._match.position(n, self._seating, hand.hand_id) for n in range(players)]
        if self._match.all_in_ev and is_all_in(history):
            cards = np.array(sum(hand.holes, ()) + hand.board, np.uint8)
            winnings = adjusted_winnings(history, cards)
        misread = [
            bot.misread(MatchState(position, hand.hand_id, history, hand.holes, hand.board))
            if isinstance(bot, BuiltinBot) and bot.strategy is not None
            else AS_IT_WAS
            for bot, position in zip(self._bots[:2], positions, strict=False)
        ]
        ending = (history.field("round"), history.showdown, *misread)
        return [(winnings[at], *ending) for at in positions[: counted_bots(players)]]

    def _warn(self, message: str) -> None:
        referee, greeting = self._referee, re.match(r"seat ([0-9]+) ", message)
        seat = int(greeting[1]) - 1 if greeting else referee.acting_seat
        self._warnings[self._order[seat]] += 1
        if referee.warnings <= _MAX_WARNING_EVENTS:
            events.warning(message, bot=referee.terms.names[seat], hand=referee.hand_id)
        output = self._match.output_file(self._order[seat], self._seating)
        if output and self._warnings[self._order[seat]] <= _MAX_WARNING_EVENTS:
            with suppress(OSError), output.open("a", errors="replace") as file:  # for its author
                file.write(f"dealer, in hand {referee.hand_id}: {message}\n")


def _needs_a_dealer(match: Match) -> bool:
    """There a Python bot of this process has a thread, which a match can give up on."""
    in_this_process = any(isinstance(bot, PythonBot) and not is_hosted(bot) for bot in match.bots)
    needs_a_thread = in_this_process and match.limits != TimeLimits()
    return match.transport == TCP or match.has(Program) or needs_a_thread

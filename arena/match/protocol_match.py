"""Plays a half of a match through the referee and the protocol text: at a dealer, or in a plain
loop where no bot needs a socket."""

import asyncio
import re
from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack

import numpy as np
import uvloop

from offtree.agent.bot import PlayerLeftError
from offtree.agent.bots.program import AnyBot, Program
from offtree.agent.client.dispatcher import warm_up
from offtree.agent.client.seat import Seat
from offtree.agent.compiled.builtin import BuiltinBot
from offtree.agent.compiled.player import AS_IT_WAS
from offtree.arena.dealer.channel import Channel, PlayerGoneError
from offtree.arena.dealer.dealer import Dealer
from offtree.arena.dealer.referee import Referee, SeatFailedError, Terms
from offtree.arena.logs.all_ins import adjusted_winnings, is_all_in
from offtree.arena.match.definition import TCP, Match, MatchLog
from offtree.arena.match.tally import OUTCOME
from offtree.arena.programs.launch import in_process, launched, over_loopback, scratch_output
from offtree.game.dealing import Shuffler
from offtree.game.logtext import LoggedHand, Transaction
from offtree.game.protocol import MatchState
from offtree.support.errors import OfftreeError
from offtree.support.events import log as events
from offtree.support.progress import Report

_HANDS_BETWEEN_REPORTS = 64
_MAX_WARNING_EVENTS = 5


class Half:
    """`bots` are A and B. After `play`, `outcomes` has every finished hand, and `failures` says
    why A (0) or B (1) broke off, if one did."""

    def __init__(
        self, match: Match, half: int, bots: Sequence[AnyBot], log: MatchLog | None, report: Report
    ) -> None:
        self._match, self._half, self._bots, self._log = match, half, bots, log
        self._report = report
        self._at_a_dealer = match.transport == TCP or any(isinstance(b, Program) for b in bots)
        limits = match.limits if self._at_a_dealer or match.clocked else None
        self._seats = [
            bot if isinstance(bot, Program) else Seat(bot, limits)
            for bot in (bots[::-1] if half else bots)
        ]
        self._own_seats = [seat for seat in self._seats if isinstance(seat, Seat)]
        terms = Terms(match.game, match.seat_names(half), match.deals, match.limits)
        self._referee = Referee(terms, iter(Shuffler(match.game, match.seed)), self._warn)
        self.outcomes = np.zeros(match.deals, OUTCOME)
        self.failures: dict[int, str] = {}
        self._warnings = [0, 0]  # by seat

    @property
    def fallbacks(self) -> list[int]:
        """For A and B: decisions that failed, and replies that the dealer had to mend or skip."""
        counts = [
            warnings + (seat.fallbacks if isinstance(seat, Seat) else 0)
            for warnings, seat in zip(self._warnings, self._seats, strict=True)
        ]
        return counts[::-1] if self._half else counts

    def play(self) -> None:
        for seat in self._own_seats:
            warm_up(seat)
        try:
            if self._at_a_dealer:
                uvloop.run(self._play_at_a_dealer())
            else:
                self._play_in_a_loop()
        except SeatFailedError as error:
            where = f", in hand {self._referee.hand_id} of half {self._half + 1}"
            self.failures[error.seat ^ self._half] = error.reason + where + error.postscript
        self.outcomes = self.outcomes[: self._referee.hand_id]

    async def _play_at_a_dealer(self) -> None:
        async with AsyncExitStack() as stack:
            arrivals = [stack.enter_async_context(self._arrival(seat)) for seat in (0, 1)]
            players = []
            for seat, player in enumerate(await asyncio.gather(*arrivals, return_exceptions=True)):
                if isinstance(player, PlayerGoneError):
                    self.failures[seat ^ self._half] = str(player)
                elif isinstance(player, BaseException):
                    raise player
                else:
                    players.append(player)
            if not self.failures:
                await Dealer(self._referee, self).play(players)

    def _arrival(self, number: int) -> AbstractAsyncContextManager[Channel]:
        seat, match = self._seats[number], self._match
        if isinstance(seat, Seat):
            return over_loopback(seat) if match.transport == TCP else in_process(seat)
        output = match.output_file(number ^ self._half, self._half) or scratch_output(seat)
        return launched(seat, output, match.deals, match.limits.start / 1000)

    def _play_in_a_loop(self) -> None:
        referee, seats = self._referee, self._own_seats
        while not referee.over:
            acting = referee.acting_seat
            try:
                action = referee.judge(seats[acting].receive(referee.message(acting)) or "")
            except PlayerLeftError as error:
                raise SeatFailedError(acting, str(error)) from None
            if action is None:
                raise OfftreeError(f"no action came for {referee.message(acting)}")
            if (hand := referee.play(action, seconds=0)) is not None:
                for number, seat in enumerate(seats):
                    seat.receive(referee.message(number))
                self.hand(hand)
                referee.next_hand()

    def action(self, transaction: Transaction) -> None:
        """A match keeps no transaction file."""

    def hand(self, hand: LoggedHand) -> None:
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
        ending = (history.field("round"), history.showdown)
        self.outcomes[hand.hand_id] = (winnings[position], *ending, *misread)
        if self._log is not None:
            self._log.add(self._half, f"{hand}\n".encode(), hand.winnings[hand.hand_id % 2])
        if hand.hand_id % _HANDS_BETWEEN_REPORTS == 0:
            self._report((self._half * self._match.deals + hand.hand_id) / self._match.hands)

    def _warn(self, message: str) -> None:
        referee, greeting = self._referee, re.match(r"seat ([12]) ", message)
        seat = int(greeting[1]) - 1 if greeting else referee.acting_seat
        self._warnings[seat] += 1
        if referee.warnings <= _MAX_WARNING_EVENTS:
            events.warning(message, bot=referee.terms.names[seat], hand=referee.hand_id)

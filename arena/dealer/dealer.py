"""Runs a match over TCP, in the place of the reference dealer."""

import asyncio
import math
import socket
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from offtree.arena.dealer.channel import Channel, PlayerGoneError
from offtree.arena.dealer.connection import Connection, accept
from offtree.arena.dealer.fast_path import FastPath
from offtree.arena.dealer.referee import Referee, SeatFailedError
from offtree.arena.dealer.replies import VERSION, quoted_line, read_version
from offtree.game.history import format_action
from offtree.game.logtext import LoggedHand, TimeLimits, Transaction
from offtree.game.protocol import COMMENT_MARKS, VERSION_LINE


class Recorder(Protocol):
    def action(self, transaction: Transaction) -> None: ...

    def hand(self, hand: LoggedHand) -> None: ...


def time_to_greet(limits: TimeLimits) -> float:
    """In seconds, where nobody is there to stop an endless wait. A bot may well connect first and
    then load its tables, so a short limit on replies does not apply."""
    return max(limits.start, limits.response) / 1000


class Dealer:
    def __init__(
        self,
        referee: Referee,
        recorder: Recorder,
        trace: Callable[[str], None] | None = None,
        fast_path: FastPath | None = None,
    ) -> None:
        """`trace` is given every line that is sent or received. The hands that `fast_path` deals
        pass neither it nor the recorder."""
        self._referee, self._recorder = referee, recorder
        self._trace, self._fast_path = trace, fast_path
        self._players: Sequence[Channel] = []

    async def run(self, listeners: Sequence[socket.socket], start_seconds: float | None) -> None:
        """Takes one player from each listener, plays the match, and closes everything. As at the
        reference dealer, `start_seconds` is for connecting, and a greeting may take any time."""
        players: list[Connection] = []
        try:
            try:
                async with asyncio.timeout(start_seconds):
                    for listener in listeners:
                        players.append(await accept(listener, Connection))
                        listener.close()
            except TimeoutError:
                late = f"did not connect within {start_seconds:g} s"
                raise SeatFailedError(len(players), late) from None
            await self.play(players, math.inf)
        finally:
            for listener in listeners:
                listener.close()
            await asyncio.gather(*(player.close() for player in players))

    async def play(self, players: Sequence[Channel], greeting_seconds: float | None = None) -> None:
        """Plays the match with players that have connected, and leaves them open."""
        self._players = players
        if greeting_seconds is None:
            greeting_seconds = time_to_greet(self._referee.terms.limits)
        deadline = time.monotonic() + greeting_seconds
        try:
            for seat in range(len(players)):
                await self._check_version(seat, deadline)
            await self._play()
        except SeatFailedError as error:
            error.postscript = await players[error.seat].postscript()
            raise

    async def _check_version(self, seat: int, deadline: float) -> None:
        line = await self._read(seat, deadline, "did not send its version in time")
        if (version := read_version(line)) is None:
            raise SeatFailedError(seat, f"sent {quoted_line(line)} in place of {VERSION_LINE}")
        if version != VERSION:
            self._referee.warn(f"seat {seat + 1} speaks {quoted_line(line)}, not {VERSION_LINE}")

    async def _play(self) -> None:
        referee, seats = self._referee, range(len(self._players))
        endings = ["" for _ in seats]  # a hand's end and the next hand go out in one packet
        self._note("STARTED")
        while not referee.over:
            if self._fast_path and not referee.history.actions and self._all_read():
                for seat in seats:
                    self._players[seat].send(endings[seat])
                endings, sent = ["" for _ in seats], await self._fast_path.run(self._players)
                if referee.over:
                    break
            else:
                for seat in seats:
                    self._players[seat].send(endings[seat] + self._line_for(seat))
                endings, sent = ["" for _ in seats], time.monotonic()
            action = await self._action(sent)
            took, now = time.monotonic() - sent, time.time()
            hand = referee.play(action, took)
            text = format_action(referee.terms.game, action)
            self._recorder.action(Transaction(text, referee.hand_id, now - took, now))
            if hand is not None:
                self._recorder.hand(hand)
                endings = [self._line_for(seat) for seat in seats]
                referee.next_hand()
        for seat in seats:
            self._players[seat].send(endings[seat])
        self._note("FINISHED")

    def _all_read(self) -> bool:
        return all(player.all_read for player in self._players)

    def _line_for(self, seat: int) -> str:
        message = self._referee.message(seat)
        if self._trace:
            self._note(f"TO {seat + 1}", message)
        return message + "\r\n"

    async def _action(self, sent: float) -> int:
        """Waits for the answer to the state that went out at the time `sent`."""
        referee, seat, lines = self._referee, self._referee.acting_seat, 0
        while (lines := lines + 1) <= referee.terms.stray_lines:
            line = await self._read(seat, sent + referee.seconds_left(), "ran out of time")
            if self._trace:
                text = line.rstrip("\r\n")
                self._note(f"FROM {seat + 1}", text if text.isprintable() else ascii(text))
            if not line.startswith(COMMENT_MARKS):
                if (action := referee.judge(line)) is not None:
                    return action
                # The reference counts the whole wait again for each line that it ignores.
                referee.charge(time.monotonic() - sent)
        raise SeatFailedError(seat, f"sent more than {lines - 1:,} lines with no answer")

    async def _read(self, seat: int, deadline: float, late: str) -> str:
        while (seconds := deadline - time.monotonic()) >= 0:
            try:
                if (line := await self._players[seat].read_raw_line(seconds)) is not None:
                    return line
            except PlayerGoneError as error:
                raise SeatFailedError(seat, str(error)) from None
        raise SeatFailedError(seat, late)

    def _note(self, event: str, line: str = "") -> None:
        if self._trace:
            self._trace(f"{event} at {time.time():.6f} {line}".rstrip())

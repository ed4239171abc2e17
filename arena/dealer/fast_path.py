"""Deals whole hands between two prompt players, with one compiled call for each action.

It takes only a legal action in the usual form, and only at once. On anything else it steps aside:
the `Referee` is told the hand so far, and the `Dealer` goes on from there. While both are this
quick, a message that needs no answer waits for the next one that does, and shares its packet.
"""

import asyncio
import functools
import time
from collections.abc import Callable, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from offtree.arena.dealer.channel import Channel
from offtree.arena.dealer.referee import Referee
from offtree.arena.logs.writer import name_endings, put_hand
from offtree.game.protocol import MAX_LINE_BYTES
from offtree.game.rules import (
    BETTING,
    MAX_HAND_ACTIONS,
    NOBODY,
    Rules,
    apply_action,
    start_hand,
)
from offtree.game.wire import (
    ACTION_BYTES,
    COLON,
    LINE_BYTES,
    LINE_FEED,
    MATCHSTATE,
    RETURN,
    SLASH,
    START,
    UNUSUAL,
    expect,
    expect_line_end,
    expect_text,
    put,
    put_action,
    put_number,
    put_table,
    put_text,
    read_legal_action,
    seen_by,
    shown_round,
)
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.jit import bound, inline, kernel

PATIENCE_SECONDS = 0.005

_MESSAGE_BYTES = LINE_BYTES + MAX_HAND_ACTIONS * ACTION_BYTES
_OUTBOX_BYTES = 8 * _MESSAGE_BYTES  # a seat is asked at least once in two hands
FINISHED = 2


class Count:
    hand_id: int
    turned: int  # 1 where seat 0 has position 1
    actions: int
    written: int  # bytes of betting
    asked: int  # where the acting seat's last message starts
    waiting: Annotated[Array, 2]  # bytes in each outbox


class Buffers(NamedTuple):
    rules: Array
    betting: Array
    counts: Array
    deal: Array
    actions: Array
    text: Array  # of the betting
    outboxes: Array  # [seat, byte]
    endings: Array
    line: Array  # a reply, and then the log's line


class FastPath:
    def __init__(self, referee: Referee, log: Callable[[bytes], None], patience: float) -> None:
        """`log` is given each hand's line. A seat's messages may be held for `patience` seconds
        or twice that, while the other seat thinks."""
        self._referee, self._log, self._patience = referee, log, patience
        endings = name_endings(referee.terms.names)
        self._line = bytearray(MAX_LINE_BYTES + _MESSAGE_BYTES + endings.shape[1])
        self._outboxes = bytearray(2 * _OUTBOX_BYTES)
        self._buffers = Buffers(
            np.array([referee.terms.game.rules]),
            np.zeros(1, BETTING),
            np.zeros(1, record_dtype(Count)),
            np.zeros_like(referee.deal),
            np.zeros(MAX_HAND_ACTIONS, np.int32),
            np.zeros(_MESSAGE_BYTES, np.uint8),
            np.frombuffer(self._outboxes, np.uint8).reshape(2, -1),
            endings,
            np.frombuffer(self._line, np.uint8),
        )
        self._open = bound(open_hand, self._buffers, then=0)
        self._answer = bound(take_answer, self._buffers, then=0)
        self._took: list[float] = []  # seconds, for each action of the hand so far
        self._asked_at = time.monotonic()

    @classmethod
    def of(
        cls, referee: Referee, log: Callable[[bytes], None], patience: float = PATIENCE_SECONDS
    ) -> "FastPath | None":
        """Each seat must act in every other hand."""
        game = referee.terms.game
        both_act = game.players == 2 and min(game.stacks) > max(game.blinds)
        return cls(referee, log, patience) if both_act and not referee.terms.fixed_seats else None

    async def run(self, players: Sequence[Channel]) -> float:
        """From the start of a hand. Returns the time at which a seat was last asked."""
        self._players = players
        await self._deal()
        waiting = self._buffers.counts[0]["waiting"]
        for seat in np.flatnonzero(waiting).tolist():
            self._send(seat, waiting[seat])
        waiting[:] = 0
        if not self._referee.over:
            self._referee.start_hand()
            for action, seconds in zip(self._buffers.actions.tolist(), self._took, strict=False):
                self._referee.play(action, seconds)
        return self._asked_at

    async def _deal(self) -> None:
        """Until the match is over, or a hand must be left to the dealer."""
        self._loop = asyncio.get_running_loop()
        self._done: asyncio.Future[None] = self._loop.create_future()
        for seat, player in enumerate(self._players):
            player.tap = functools.partial(self._receive, seat)
        self._start_hand()
        self._watch()
        try:
            await self._done
        finally:
            self._timer.cancel()
            self._stop()

    def _stop(self, error: Exception | None = None) -> None:
        for player in self._players:
            player.tap = None
        if not self._done.done():
            self._done.set_exception(error) if error else self._done.set_result(None)

    def _watch(self) -> None:
        self._timer = self._loop.call_later(self._patience, self._watch)
        if time.monotonic() - self._asked_at > self._patience:
            self._stop()

    def _start_hand(self) -> None:
        self._took = []
        self._used, self._allowed = [0.0, 0.0], self._referee.seconds_sure()
        self._buffers.deal[:] = self._referee.deal
        self._ask(*self._open(self._referee.hand_id))

    def _ask(self, seat: int, length: int) -> None:
        self._acting, self._asked_at = seat, time.monotonic()
        self._send(seat, length)

    def _send(self, seat: int, length: int) -> None:
        start = seat * _OUTBOX_BYTES
        self._players[seat].send_bytes(bytes(self._outboxes[start : start + length]))

    def _receive(self, seat: int, data: bytes) -> bool:
        """Whether the packet was taken."""
        took, status = time.monotonic() - self._asked_at, UNUSUAL
        in_time = self._used[seat] + took < self._allowed
        if seat == self._acting and len(data) < MAX_LINE_BYTES and in_time:
            self._line[: len(data)] = data
            status, length, won = self._answer(len(data))
        if status == UNUSUAL:
            self._stop()
            return False
        self._took.append(took)
        self._used[seat] += took
        if status != FINISHED:
            self._ask(status, length)
            return True
        try:
            self._log(bytes(self._line[:length]))
        except Exception as error:  # it must end the match, and not only this callback
            self._stop(error)
            return True
        self._referee.pass_hand((won, -won), self._used)
        self._stop() if self._referee.over else self._start_hand()
        return True


@inline
def _tell_both(rules: Rules, buffers: Buffers) -> None:
    betting, count = buffers.betting[0], buffers.counts[0]
    for seat, out in enumerate(buffers.outboxes):
        position, start = seat ^ count.turned, count.waiting[seat]
        at = put(out, put_number(out, put_text(out, start, MATCHSTATE), position), COLON)
        at = put(out, put_number(out, at, count.hand_id), COLON)
        at = put(out, put_text(out, at, buffers.text[: count.written]), COLON)
        seen = seen_by(betting, position)
        at = put_table(rules, out, at, buffers.deal, seen, shown_round(rules, betting))
        count.waiting[seat] = put(out, put(out, at, RETURN), LINE_FEED)
        if position == betting.actor:
            count.asked = start


@inline
def _take_outbox(buffers: Buffers) -> tuple[int, int]:
    """The acting seat, and how many bytes are to be sent to it."""
    count = buffers.counts[0]
    seat = buffers.betting[0].actor ^ count.turned
    length, count.waiting[seat] = count.waiting[seat], 0
    return seat, length


@kernel
def open_hand(buffers: Buffers, hand_id: int) -> tuple[int, int]:
    count = buffers.counts[0]
    count.hand_id, count.turned, count.actions, count.written = hand_id, hand_id % 2, 0, 0
    start_hand(buffers.rules[0], buffers.betting[0])
    _tell_both(buffers.rules[0], buffers)
    return _take_outbox(buffers)


@kernel
def take_answer(buffers: Buffers, length: int) -> tuple[int, int, int]:
    """Returns the next seat and its bytes; or `FINISHED`, the bytes of the log's line, and what
    seat 0 has won; or `UNUSUAL`."""
    rules, line = buffers.rules[0], buffers.line
    betting, count = buffers.betting[0], buffers.counts[0]
    asked, size = buffers.outboxes[betting.actor ^ count.turned, count.asked :], 0
    while asked[size] != RETURN:
        size += 1
    line[length] = 0
    at = expect(line, expect_text(line, 0, asked[:size]), COLON)
    at, action = read_legal_action(rules, betting, line, at)
    if expect_line_end(line, at) != length:
        return UNUSUAL, 0, 0
    shown = betting.round + 0
    apply_action(rules, betting, action)
    buffers.actions[count.actions], count.actions = action, count.actions + 1
    count.written = put_action(rules, buffers.text, count.written, action)
    for _ in range(shown, shown_round(rules, betting)):
        count.written = put(buffers.text, count.written, SLASH)
    _tell_both(rules, buffers)
    if betting.actor != NOBODY:
        seat, waiting = _take_outbox(buffers)
        return seat, waiting, 0
    at, _, won = put_hand(rules, line, START, count.hand_id, buffers.deal, buffers.actions)
    end = put_text(line, at, buffers.endings[count.turned])
    return FINISHED, end, -won if count.turned else won

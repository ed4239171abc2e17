"""The fast path of a dealer that has its process to itself. One compiled call deals a whole hand,
and waits on the sockets without the event loop."""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import Annotated, NamedTuple, cast

import numpy as np

from offtree.arena.dealer.connection import Connection
from offtree.arena.dealer.fast_path import FINISHED, Buffers, FastPath, open_hand, take_answer
from offtree.arena.dealer.referee import Referee
from offtree.game.protocol import MAX_LINE_BYTES
from offtree.game.rules import MAX_HAND_ACTIONS
from offtree.game.wire import START, UNUSUAL, put_text
from offtree.support.kernels.arrays import Array, record_dtype
from offtree.support.kernels.jit import bound, kernel
from offtree.support.kernels.sockets import receive, seconds_now, send

_HANDS_A_TURN = 32  # of the event loop, which must run for Ctrl-C to be heard


class _Wait:
    sockets: Annotated[Array, 2]  # by seat
    milliseconds: int  # the longest for one answer


class _Clock(NamedTuple):
    """In seconds, for one hand."""

    left: Array  # by seat
    took: Array  # by action, the one that is awaited included


class LonePath(FastPath):
    def __init__(self, referee: Referee, log: Callable[[bytes], None], patience: float) -> None:
        super().__init__(referee, log, patience)
        self._wait = np.zeros(1, record_dtype(_Wait))
        self._wait["milliseconds"] = 1000 * patience
        self._clock = _Clock(np.zeros(2), np.zeros(MAX_HAND_ACTIONS + 1))
        self._deal_hand = bound(_deal_hand, self._buffers, self._wait, self._clock, then=0)

    async def _deal(self) -> None:
        players = cast(Sequence[Connection], self._players)
        while not self._referee.over:
            await asyncio.sleep(0)
            if not all(player.all_read and player.all_sent for player in players):
                self._start_hand()
                return
            self._wait["sockets"] = [player.fileno() for player in players]
            for _ in range(_HANDS_A_TURN):
                if not self._one_hand(players) or self._referee.over:
                    return

    def _one_hand(self, players: Sequence[Connection]) -> bool:
        """Whether it was finished."""
        referee, (left, took) = self._referee, self._clock
        left[0] = left[1] = allowed = referee.seconds_sure()
        self._buffers.deal[:] = referee.deal
        seat, length, won = self._deal_hand(referee.hand_id)
        if seat == FINISHED:
            self._log(bytes(self._line[:length]))
            referee.pass_hand((won, -won), [allowed - seconds for seconds in left.tolist()])
            return True
        *self._took, waited = took[: self._buffers.counts[0]["actions"] + 1].tolist()
        self._asked_at = time.monotonic() - waited
        players[seat].data_received(bytes(self._line[:length]))
        return False


@kernel
def _deal_hand(buffers: Buffers, waits: Array, clock: _Clock, hand_id: int) -> tuple[int, int, int]:
    """Returns `FINISHED`, the bytes of the log's line, and what seat 0 has won. Or else the seat
    that was asked, and how many bytes came from it that were no usual answer."""
    wait, count = waits[0], buffers.counts[0]
    (seat, length), won = open_hand(buffers, hand_id), 0
    while seat != FINISHED:
        message, asked_at = buffers.outboxes[seat, :length], seconds_now()
        sent, received = send(wait.sockets[seat], message), 0
        if sent == length:
            received = receive(wait.sockets[seat], buffers.line[:MAX_LINE_BYTES], wait.milliseconds)
        else:
            count.waiting[seat] = put_text(message, START, message[sent:])
        clock.took[count.actions] = took = seconds_now() - asked_at
        clock.left[seat] -= took
        if not (0 < received < MAX_LINE_BYTES and clock.left[seat] > 0):
            return seat, received, 0
        next_seat, length, won = take_answer(buffers, received)
        if next_seat == UNUSUAL:
            return seat, received, 0
        seat = next_seat
    return FINISHED, length, won

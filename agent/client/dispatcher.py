"""Hands a table's lines to its seat, and passes on the replies. A slow bot works on a thread of its
own, so that it holds up no other table."""

import asyncio
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from offtree.agent.client.fast_path import FastPath
from offtree.agent.client.seat import Seat
from offtree.game.protocol import LineSplitter
from offtree.support.errors import OfftreeError

MAX_BACKLOG_LINES = 100_000

_CATCH_UP_SECONDS = 2.0
_NO_SOCKET = -1


def warm_up(seat: Seat) -> None:
    """Compiles all that a dispatcher needs, so that none of it counts against the clock."""
    seat.warm_up()
    if fast_path := FastPath.of(seat):
        fast_path.take_from(_NO_SOCKET)


class Dispatcher:
    def __init__(
        self, seat: Seat, reply: Callable[[bytes], None], fail: Callable[[Exception], None]
    ) -> None:
        """`reply` and `fail` are called on the event loop. Nothing is read after a failure."""
        self._seat, self._reply, self._fail = seat, reply, fail
        self._loop, self._failed = asyncio.get_running_loop(), False
        self._backlog: queue.SimpleQueue[str | None] | None = None
        self._idle = asyncio.Event()
        self._lines = LineSplitter()
        self._fast_path = FastPath.of(seat)
        if seat.bot.slow:
            self._backlog = queue.SimpleQueue()
            # A daemon, since a bot that hangs or a person who has gone must not block the exit.
            threading.Thread(target=self._work, args=(self._backlog,), daemon=True).start()

    def feed(self, data: bytes) -> None:
        """Bytes from the dealer, however the packets fall."""
        if fast_path := self._fast_path_now():
            self._follow(fast_path, *fast_path.take(data))
        else:
            self._split(data)

    def read_from(self, socket: int) -> None:
        """Holds up the event loop while the dealer is prompt. No reply may be waiting to go."""
        if fast_path := self._fast_path_now():
            self._follow(fast_path, *fast_path.take_from(socket))

    def _fast_path_now(self) -> FastPath | None:
        return self._fast_path if self._lines.between_lines and not self._failed else None

    def _follow(self, fast_path: FastPath, reply: bytes, unread: bytes) -> None:
        if reply:
            self._reply(reply)
        if unread:
            fast_path.hand_back()
            self._split(unread)

    def _split(self, data: bytes) -> None:
        for line in self._lines.feed(data):
            self._deliver(line)

    def _deliver(self, line: str) -> None:
        if self._failed:
            return
        if self._backlog is None:
            self._serve(line, self._reply, self._fail)
        elif self._backlog.qsize() < MAX_BACKLOG_LINES:
            self._backlog.put(line)
        else:
            self._failed = True
            self._fail(OfftreeError(f"the dealer is more than {MAX_BACKLOG_LINES:,} lines ahead"))

    async def close(self) -> None:
        """Lets the seat read the lines that it still has, unless it is stuck."""
        if self._fast_path:
            self._fast_path.hand_back()
        if self._backlog is not None:
            self._backlog.put(None)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._idle.wait(), _CATCH_UP_SECONDS)
        self._failed = True

    def _serve(
        self, line: str, reply: Callable[[bytes], None], fail: Callable[[Exception], None]
    ) -> None:
        try:
            text = self._seat.receive(line)
        except Exception as error:
            self._failed = True
            fail(error)
        else:
            if text is not None:
                reply(f"{text}\r\n".encode("latin-1"))

    def _work(self, backlog: queue.SimpleQueue[str | None]) -> None:
        def on_loop(function: Callable[..., None]) -> Callable[..., None]:
            def call(*arguments: Any) -> None:
                with suppress(RuntimeError):  # the loop has closed
                    self._loop.call_soon_threadsafe(function, *arguments)

            return call

        reply, fail = on_loop(self._reply), on_loop(self._fail)
        while not self._failed and (line := backlog.get()) is not None:
            self._serve(line, reply, fail)
        on_loop(self._idle.set)()

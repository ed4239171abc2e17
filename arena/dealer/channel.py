"""A player as the dealer sees it: something to send text to, and to read lines from."""

import asyncio
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable

from offtree.agent.client.dispatcher import Dispatcher
from offtree.agent.client.seat import Seat
from offtree.arena.dealer.replies import was_cut
from offtree.game.protocol import MAX_LINE_BYTES, VERSION_LINE


class PlayerGoneError(Exception):
    """Its text completes a sentence that starts with the player."""


class Channel(ABC):
    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._lines = deque[str]()
        self.unfinished = ""  # the start of a line whose ending has not come
        self._gone: str | None = None
        self._waiter: asyncio.Future[None] | None = None
        self.tap: Callable[[bytes], bool] | None = None  # is offered each packet first

    def send(self, text: str) -> None:
        self.send_bytes(text.encode())

    @abstractmethod
    def send_bytes(self, data: bytes) -> None:
        """A player that has gone is noticed when its action is next needed."""

    @abstractmethod
    async def close(self) -> None: ...

    async def postscript(self) -> str:
        """What more can be said about a player that has failed."""
        return ""

    @property
    def all_read(self) -> bool:
        return not (self._lines or self.unfinished or self._gone)

    def hang_up(self, reason: str) -> None:
        self._gone = self._gone or reason
        if self.tap:
            self.tap(b"")
        self._wake()

    def put_back(self, line: str) -> None:
        self._lines.appendleft(line)

    async def read_line(self, seconds: float) -> str | None:
        """The next line without its ending or padding, or None if `seconds` pass with none."""
        line = await self.read_raw_line(seconds)
        if line and was_cut(line):
            raise PlayerGoneError(f"sent a line of more than {MAX_LINE_BYTES:,} bytes")
        return line and line.strip()

    async def read_raw_line(self, seconds: float) -> str | None:
        """The next line as the reference dealer gets it: untrimmed, and in pieces if long."""
        if not self._lines and not self._gone:
            self._want_more()
            self._waiter = self._loop.create_future()
            timer = self._loop.call_later(max(seconds, 0), self._wake)
            try:
                await self._waiter
            finally:
                timer.cancel()
        if self._lines:
            return self._lines.popleft()
        if self._gone:
            raise PlayerGoneError(self._gone)
        return None

    def _want_more(self) -> None:  # noqa: B027 - only a socket can be paused
        pass

    def _wake(self) -> None:
        if self._waiter is not None and not self._waiter.done():
            self._waiter.set_result(None)


class LocalPlayer(Channel):
    """A seat in this process, with no socket between."""

    def __init__(self, seat: Seat) -> None:
        super().__init__()
        self._dispatcher = Dispatcher(seat, self._take, lambda error: self.hang_up(str(error)))
        self._take(VERSION_LINE.encode())

    def _take(self, line: bytes) -> None:
        if not (self.tap and self.tap(line)):
            self._lines.append(line.decode("latin-1"))
            self._wake()

    def send_bytes(self, data: bytes) -> None:
        self._dispatcher.feed(data)

    async def close(self) -> None:
        await self._dispatcher.close()

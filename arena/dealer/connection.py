"""A player's socket at the dealer: lines in and out, with every buffer bounded."""

import asyncio
import os
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

from offtree.arena.dealer.channel import Channel
from offtree.arena.dealer.replies import cut_lines
from offtree.support.errors import InputError, OfftreeError, quoted

LOOPBACK = "127.0.0.1"
MAX_UNREAD_OUTPUT_BYTES = 1 << 18

_MAX_WAITING_LINES = 256
_GRACE_SECONDS = 1.0


class Connection(Channel, asyncio.Protocol):
    def __init__(self) -> None:
        super().__init__()
        self._paused = False
        self._closed: asyncio.Future[None] = self._loop.create_future()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        with suppress(OSError):  # a short message must not wait for the next one
            transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._transport.set_write_buffer_limits(MAX_UNREAD_OUTPUT_BYTES)

    def data_received(self, data: bytes) -> None:
        if self.tap and self.tap(data):
            return
        lines, self.unfinished = cut_lines(self.unfinished + data.decode("latin-1"))
        self._lines.extend(lines)
        if len(self._lines) > _MAX_WAITING_LINES:
            self._paused = True
            self._transport.pause_reading()
        if lines:  # a reader that is woken with none takes it for a time-out
            self._wake()

    def eof_received(self) -> bool:
        """A player that has sent its last word may still listen, and that word needs no ending."""
        if self.unfinished:
            self._lines.append(self.unfinished)
        self.hang_up("closed its connection")
        return True

    def _want_more(self) -> None:
        if self._paused:
            self._paused = False
            self._transport.resume_reading()

    def pause_writing(self) -> None:
        self.cut_off(f"left more than {MAX_UNREAD_OUTPUT_BYTES >> 10} KiB of messages unread")

    def cut_off(self, reason: str) -> None:
        self._lines.clear()
        self.hang_up(reason)
        self._transport.abort()

    def connection_lost(self, error: Exception | None) -> None:
        self.hang_up("closed its connection")
        if not self._closed.done():
            self._closed.set_result(None)

    @property
    def all_sent(self) -> bool:
        return not (self._transport.is_closing() or self._transport.get_write_buffer_size())

    def fileno(self) -> int:
        return self._transport.get_extra_info("socket").fileno()

    def send_bytes(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)

    async def close(self) -> None:
        """Sends what is still buffered, unless the player will not read it."""
        self._transport.close()
        await asyncio.wait([self._closed], timeout=_GRACE_SECONDS)
        self._transport.abort()


Kind = TypeVar("Kind", bound=Connection)


def listen(host: str, port: int, backlog: int = 1) -> socket.socket:
    """Port 0 is any free one."""
    try:
        family = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0]
        listener = socket.create_server((host, port), family=family, backlog=backlog)
    except (socket.gaierror, UnicodeError):
        raise InputError(f"cannot find the host {quoted(host)}; check --host") from None
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise OfftreeError(f"cannot listen on {host}:{port}: {reason}; choose another") from None
    listener.setblocking(False)
    return listener


async def accept(listener: socket.socket, kind: Callable[[], Kind]) -> Kind:
    loop = asyncio.get_running_loop()
    accepted, _ = await loop.sock_accept(listener)
    return (await loop.connect_accepted_socket(kind, accepted))[1]

"""The network side of the agent. It only moves lines between a dealer and a `Seat`."""

import asyncio
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar, cast

from offtree.agent.bot import PlayerLeftError
from offtree.agent.client.dispatcher import Dispatcher
from offtree.agent.client.seat import Seat
from offtree.game.protocol import VERSION_LINE
from offtree.support.errors import InputError, OfftreeError, quoted
from offtree.support.events import log

WAIT_SECONDS = 600.0

_RETRY_SECONDS = 0.05

Speaker = TypeVar("Speaker", bound=asyncio.Protocol)


class _Connection(asyncio.Protocol):
    """`failure` is the seat's, if it had one."""

    def __init__(self, seat: Seat) -> None:
        self._seat = seat
        self.closed = asyncio.Event()
        self.failure: Exception | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self.dispatcher = Dispatcher(self._seat, self.send, self._fail)

    def data_received(self, data: bytes) -> None:
        self.dispatcher.feed(data)

    def send(self, line: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(line)

    def _fail(self, error: Exception) -> None:
        self.failure = error
        self._transport.abort()

    def pause_writing(self) -> None:  # a dealer that sends and never reads must not fill memory
        self._transport.pause_reading()

    def resume_writing(self) -> None:
        self._transport.resume_reading()

    def connection_lost(self, error: Exception | None) -> None:
        self.closed.set()


class _LoneConnection(_Connection):
    """The only one of its process, which can therefore wait on the socket itself."""

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        asyncio.get_running_loop().call_soon(self._stay)  # once the reply has gone

    def _stay(self) -> None:
        if not (self._transport.is_closing() or self._transport.get_write_buffer_size()):
            self.dispatcher.read_from(self._transport.get_extra_info("socket").fileno())


async def play_table(
    seat: Seat,
    host: str,
    port: int,
    wait: float = WAIT_SECONDS,
    quiet: bool = False,
    alone: bool = False,
) -> None:
    """Plays until the dealer closes the connection. The totals are then in the seat.

    `quiet` is for a dealer in this process, which reports on the match itself. A table is
    `alone` if the event loop has nothing else to do.
    """
    announce, seat.reports_progress = log.debug if quiet else log.info, not quiet
    kind = _LoneConnection if alone else _Connection
    transport, connection = await connect(lambda: kind(seat), host, port, wait)
    announce("connected", bot=seat.name, host=host, port=port)
    try:
        connection.send(f"{VERSION_LINE}\r\n".encode())
        await connection.closed.wait()
    finally:
        transport.abort()
        await connection.dispatcher.close()
    with naming_table(host, port):
        if connection.failure is not None:
            raise connection.failure
        seat.require_finished()
    announce("match over", bot=seat.name, port=port, hands=seat.hands, chips=seat.chips)


@contextmanager
def naming_table(host: str, port: int) -> Iterator[None]:
    try:
        yield
    except PlayerLeftError:
        raise
    except OfftreeError as error:
        raise OfftreeError(f"{host}:{port}: {error}") from error


async def connect(
    protocol: Callable[[], Speaker], host: str, port: int, wait: float
) -> tuple[asyncio.Transport, Speaker]:
    """Waits for a dealer that is not up yet."""
    loop = asyncio.get_running_loop()
    give_up, announced = loop.time() + wait, False
    while True:
        try:
            async with asyncio.timeout_at(max(give_up, loop.time() + 1)):
                transport, connection = await loop.create_connection(protocol, host, port)
        except (socket.gaierror, UnicodeError):
            raise InputError(f"cannot find the host {quoted(host)}; check its name") from None
        except OSError:
            pass
        else:
            # Calling a free local port again and again can connect the socket to itself.
            if transport.get_extra_info("sockname") != transport.get_extra_info("peername"):
                return transport, connection
            transport.abort()
        if loop.time() >= give_up:
            raise OfftreeError(f"{host}:{port}: no dealer answered in {wait:g} s")
        if not announced:
            log.info("waiting for the dealer", host=host, port=port)
            announced = True
        await asyncio.sleep(_RETRY_SECONDS)

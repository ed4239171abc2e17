"""Brings any bot to a dealer in this process: directly, over loopback, or as a program."""

import asyncio
import socket
import time
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, closing, suppress
from pathlib import Path

from offtree.agent.bots.program import Program
from offtree.agent.client.network import play_table
from offtree.agent.client.seat import Seat
from offtree.arena.dealer.channel import Channel, LocalPlayer, PlayerGoneError
from offtree.arena.dealer.connection import LOOPBACK, Connection, accept, listen
from offtree.arena.programs.process import POLL_SECONDS, Pauses, Process
from offtree.arena.programs.sandbox import ConfinedProgram
from offtree.support.errors import OfftreeError
from offtree.support.events import log
from offtree.support.files import cache_folder, file_name

KEPT_OUTPUT_FILES = 50

_SEAT_IN_A_SANDBOX = (LOOPBACK, 18791)  # each has a network of its own


@asynccontextmanager
async def in_process(seat: Seat) -> AsyncIterator[Channel]:
    player = LocalPlayer(seat)
    try:
        yield player
    finally:
        await player.close()


class _AgentConnection(Connection):
    agent: "asyncio.Task[None]"

    async def postscript(self) -> str:
        await asyncio.wait([self.agent], timeout=0.1)
        error = self.agent.exception() if self.agent.done() else None
        return f" ({error.__cause__ or error})" if error else ""


@asynccontextmanager
async def over_loopback(seat: Seat) -> AsyncIterator[Channel]:
    """The real agent, on a real socket."""
    with listen(LOOPBACK, 0) as listener:
        agent = asyncio.create_task(
            play_table(seat, LOOPBACK, listener.getsockname()[1], quiet=True)
        )
        connection = await accept(listener, _AgentConnection)
        connection.agent = agent
    try:
        yield connection
    finally:
        await connection.close()
        with suppress(OfftreeError):  # the dealer has seen what went wrong
            await agent


class ProgramConnection(Connection):
    def __init__(self, process: Process) -> None:
        super().__init__()
        self.process = process

    def hang_up(self, reason: str) -> None:
        super().hang_up(self.process.breach or reason)

    async def postscript(self) -> str:
        return await _postscript(self.process)


@asynccontextmanager
async def launched(
    program: Program, output: Path, hands: int, start_seconds: float
) -> AsyncIterator[Channel]:
    """Raises `PlayerGoneError` if the program does not connect."""
    loop, connection = asyncio.get_running_loop(), None

    def keep_output() -> None:
        if not process.keep_output():
            loop.remove_reader(process.fileno())
        if connection and (breach := process.breach):
            connection.cut_off(breach)

    try:
        process, listener = _start(program, output, hands)
    except OSError as error:
        raise PlayerGoneError(f"could not be started: {error.strerror}") from None
    with listener:
        loop.add_reader(process.fileno(), keep_output)
        try:
            connection = await _wait_for(process, listener, start_seconds)
            listener.close()
            try:
                yield connection
            finally:
                await connection.close()
        finally:
            loop.remove_reader(process.fileno())
            await _wait_out(process.stopping())


def _start(program: Program, output: Path, hands: int) -> tuple[Process, socket.socket]:
    """Also returns the socket to which it is to connect."""
    if isinstance(program, ConfinedProgram):
        command = (*program.command, *map(str, _SEAT_IN_A_SANDBOX))
        process = Process(
            command,
            program.folder,
            output,
            hands,
            sandbox=program.sandbox,
            listen=_SEAT_IN_A_SANDBOX,
        )
        assert process.listener is not None
        return process, process.listener
    with ExitStack() as on_failure:
        listener = on_failure.enter_context(listen(LOOPBACK, 0))
        command = (*program.command, *map(str, listener.getsockname()))
        process = Process(command, program.folder, output, hands)
        on_failure.pop_all()
    return process, listener


async def _wait_out(pauses: Pauses) -> None:
    with closing(pauses):
        for _ in pauses:
            await asyncio.sleep(POLL_SECONDS)


async def _postscript(process: Process) -> str:
    await _wait_out(process.ending())
    return process.postscript


async def _wait_for(process: Process, listener: socket.socket, seconds: float) -> ProgramConnection:
    give_up = time.monotonic() + seconds
    accepting = asyncio.create_task(accept(listener, lambda: ProgramConnection(process)))
    try:
        while True:
            ended = process.ended  # asked first, since it may connect and then end at once
            await asyncio.wait([accepting], timeout=2 * POLL_SECONDS)
            if accepting.done():
                return accepting.result()
            if isinstance(reason := process.outcome, str):
                raise PlayerGoneError(f"could not be started: {reason}")
            if process.breach or ended or time.monotonic() > give_up:
                late = "ended before it connected" if ended else f"did not connect in {seconds:g} s"
                raise PlayerGoneError((process.breach or late) + await _postscript(process))
    finally:
        accepting.cancel()
        await asyncio.wait([accepting])


def scratch_output(program: Program) -> Path:
    """A file for a program's output, where the user has named no place. Old ones are cleared."""
    folder = cache_folder() / "bot-output"
    folder.mkdir(exist_ok=True)
    for old in sorted(folder.iterdir())[:-KEPT_OUTPUT_FILES]:
        old.unlink(missing_ok=True)
    path = folder / f"{time.time_ns()}-{file_name(program.name)}.txt"
    log.info("starting a program", bot=program.name, output=str(path))
    return path

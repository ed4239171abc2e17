"""Runs someone else's program: with no shell, its output in a file of bounded size, and under a
`supervisor` that leaves nothing of it behind."""

import asyncio
import json
import os
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from offtree.agent.bots.program import Program
from offtree.support.errors import OfftreeError, quoted
from offtree.support.memory import format_bytes

OUTPUT_BYTES = 16_000_000
OUTPUT_BYTES_A_HAND = 2_000
POLL_SECONDS = 0.01

_GRACE_SECONDS = 0.5
_KILL_SECONDS = 10.0
_TAIL_BYTES = 1024
_SUPERVISOR = (sys.executable, "-I", "-S", str(Path(__file__).with_name("supervisor.py")))


class Process:
    """`flooded` is told why, if the output passes its limit."""

    def __init__(
        self, program: Program, address: tuple[str, int], output: Path, hands: int
    ) -> None:
        self.flooded: Callable[[str], None] = lambda reason: None
        self.flood: str | None = None
        self._limit = self._room = OUTPUT_BYTES + OUTPUT_BYTES_A_HAND * hands
        self._loop, self._tail, self._open = asyncio.get_running_loop(), b"", True
        self._report = b""
        with ExitStack() as stack:
            try:
                self._file = stack.enter_context(output.open("ab", buffering=0))
            except OSError as error:
                raise OfftreeError(f"{output}: cannot write it: {error.strerror}") from None
            self._link, far_end = socket.socketpair()
            stack.enter_context(self._link)
            with far_end:
                self._supervisor = subprocess.Popen(
                    _SUPERVISOR,
                    stdin=far_end.fileno(),
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    start_new_session=True,  # Ctrl-C must not reach it
                )
            assert self._supervisor.stdout is not None
            self._pipe = stack.enter_context(self._supervisor.stdout)
            command = [*program.command, *map(str, address)]
            job = {"args": command, "cwd": str(program.folder), "env": program.environment()}
            self._link.sendall(f"{json.dumps(job)}\n".encode())
            self._resources = stack.pop_all()
        self._link.setblocking(False)
        os.set_blocking(self._pipe.fileno(), False)
        self._loop.add_reader(self._pipe.fileno(), self._keep_output)

    @property
    def outcome(self) -> int | str | None:
        """The program's exit status, or why it could not be started. None while it runs."""
        with suppress(OSError):
            self._report += self._link.recv(_TAIL_BYTES)
        return json.loads(self._report) if self._report.endswith(b"\n") else None

    @property
    def ended(self) -> bool:
        """A start script may exit with success and leave the bot running."""
        return self._all_gone() or self.outcome not in (None, 0)

    async def postscript(self) -> str:
        await self._wait(lambda: self.outcome is not None and not self._open, _GRACE_SECONDS)
        status, facts = self.outcome, []
        if isinstance(status, int):
            facts.append(f"exit status {status}" if status >= 0 else f"signal {-status}")
        if (lines := self._tail.decode(errors="replace").strip().splitlines()) and not self.flood:
            facts.append(f"last output {quoted(lines[-1], 300)}")
        return f" ({'; '.join(facts)})" if facts else ""

    async def stop(self) -> None:
        """Gives it a moment to end by itself, then asks, then kills."""
        try:
            await self._wait(self._all_gone, _GRACE_SECONDS)
            with suppress(OSError):
                self._link.send(b"terminate\n")
            await self._wait(self._all_gone, _GRACE_SECONDS)
            self._kill()
            await self._wait(self._all_gone, _KILL_SECONDS)
        finally:  # even if the task is cancelled
            self._kill()
            with suppress(subprocess.TimeoutExpired):
                self._supervisor.wait(_GRACE_SECONDS)
            self._keep_output()
            self._stop_reading()
            self._resources.close()

    def _all_gone(self) -> bool:
        return self._supervisor.poll() is not None

    def _kill(self) -> None:
        with suppress(OSError):
            self._link.shutdown(socket.SHUT_WR)

    async def _wait(self, until: Callable[[], bool], seconds: float) -> None:
        give_up = self._loop.time() + seconds
        while not until() and self._loop.time() < give_up:
            await asyncio.sleep(POLL_SECONDS)

    def _keep_output(self) -> None:
        try:
            data = os.read(self._pipe.fileno(), 1 << 16)
        except BlockingIOError:
            return
        with suppress(OSError):  # a full disk is not the bot's fault, and the log will report it
            self._file.write(data[: max(self._room, 0)])
        self._room, self._tail = self._room - len(data), (self._tail + data)[-_TAIL_BYTES:]
        if self._room < 0:
            self.flood = f"printed more than {format_bytes(self._limit)}"
            self._kill()
            self.flooded(self.flood)
        if self._room < 0 or not data:
            self._stop_reading()

    def _stop_reading(self) -> None:
        if self._open:
            self._open = False
            self._loop.remove_reader(self._pipe.fileno())

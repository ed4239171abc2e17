"""Runs someone else's program: with no shell, in a process group of its own, its output in a file
of bounded size, and nothing left behind."""

import asyncio
import functools
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from offtree.agent.bots.program import Program
from offtree.support.errors import OfftreeError, quoted
from offtree.support.memory import format_bytes

OUTPUT_BYTES = 16_000_000
OUTPUT_BYTES_A_HAND = 2_000
POLL_SECONDS = 0.01

_GRACE_SECONDS = 0.5
_TAIL_BYTES = 1024


class Process:
    """`flooded` is told why, if the output passes its limit."""

    def __init__(
        self, program: Program, address: tuple[str, int], output: Path, hands: int
    ) -> None:
        self.flooded: Callable[[str], None] = lambda reason: None
        self.flood: str | None = None
        self._limit = self._room = OUTPUT_BYTES + OUTPUT_BYTES_A_HAND * hands
        self._loop, self._tail, self._open = asyncio.get_running_loop(), b"", True
        try:
            self._file = output.open("ab", buffering=0)
        except OSError as error:
            raise OfftreeError(f"{output}: cannot write it: {error.strerror}") from None
        try:
            self._child = subprocess.Popen(
                [*program.command, *map(str, address)],
                cwd=program.folder,
                env=program.environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        except OSError:
            self._file.close()
            raise
        _tell_reaper(f"+{self._child.pid}")
        assert self._child.stdout is not None
        self._pipe = self._child.stdout
        os.set_blocking(self._pipe.fileno(), False)
        self._loop.add_reader(self._pipe.fileno(), self._keep_output)

    @property
    def ended(self) -> bool:
        """A start script may exit with success and leave the bot running, perhaps with its
        output sent elsewhere."""
        status = self._child.poll()
        return status is not None and (status != 0 or not (self._open or self._group_is_alive()))

    async def postscript(self) -> str:
        await self._wait_for_end()
        status, facts = self._child.poll(), []
        if status is not None:
            facts.append(f"exit status {status}" if status >= 0 else f"signal {-status}")
        if (lines := self._tail.decode(errors="replace").strip().splitlines()) and not self.flood:
            facts.append(f"last output {quoted(lines[-1], 300)}")
        return f" ({'; '.join(facts)})" if facts else ""

    async def stop(self) -> None:
        """Gives it a moment to end by itself, then asks, then kills."""
        strays = self._descendants()  # these may have left the group
        try:
            await self._wait_for_end()
            if self._signal(signal.SIGTERM):
                await self._wait_for_end()
        finally:
            self._signal(signal.SIGKILL)
            for stray in strays:
                with suppress(psutil.Error):
                    stray.kill()
            self._child.wait()
            _tell_reaper(f"-{self._child.pid}")
            self._keep_output()
            self._stop_reading()
            self._pipe.close()
            self._file.close()

    async def _wait_for_end(self) -> None:
        give_up = self._loop.time() + _GRACE_SECONDS
        while (self._child.poll() is None or self._open) and self._loop.time() < give_up:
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
            self._signal(signal.SIGKILL)
            self.flooded(self.flood)
        if self._room < 0 or not data:
            self._stop_reading()

    def _stop_reading(self) -> None:
        if self._open:
            self._open = False
            self._loop.remove_reader(self._pipe.fileno())

    def _group_is_alive(self) -> bool:
        return self._signal(0)

    def _signal(self, number: int) -> bool:
        try:
            os.killpg(self._child.pid, number)
        except OSError:
            return False
        return True

    def _descendants(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            if self._child.poll() is None:
                return psutil.Process(self._child.pid).children(recursive=True)
        return []


@functools.cache
def _reaper() -> "subprocess.Popen[bytes]":
    script = Path(__file__).with_name("reaper.py")
    quiet = subprocess.DEVNULL
    return subprocess.Popen(
        [sys.executable, "-I", "-S", script],
        stdin=subprocess.PIPE,
        stdout=quiet,
        stderr=quiet,
        bufsize=0,
        start_new_session=True,  # Ctrl-C must not reach it
    )


def _tell_reaper(line: str) -> None:
    if (pipe := _reaper().stdin) is not None:
        with suppress(OSError):
            pipe.write(f"{line}\n".encode())

"""Runs someone else's program: with no shell, its output in a file of bounded size, and under a
`supervisor` that leaves nothing of it behind."""

import codecs
import functools
import json
import math
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import psutil

from offtree.arena.programs.sandbox import Sandbox, SandboxError
from offtree.support.errors import OfftreeError, quoted
from offtree.support.memory import format_bytes

OUTPUT_BYTES = 16_000_000
OUTPUT_BYTES_A_HAND = 2_000
POLL_SECONDS = 0.01
SCRIPTS = (".py", ".sh", ".jar", ".js", ".strategy", ".player")

_GRACE_SECONDS = 0.5
_KILL_SECONDS = 10.0
_CONFINING_SECONDS = 60.0
_TAIL_BYTES = 4096
_LAST_LINE_LENGTH = 2000
_SUPERVISOR = (sys.executable, "-I", "-S", str(Path(__file__).resolve().with_name("supervisor.py")))

Pauses = Generator[None, None, None]
"""Work that has to wait. Its caller sleeps a little at each step, on an event loop or off it."""


class Process:
    """Its owner calls `keep_output` whenever `fileno` can be read."""

    def __init__(
        self,
        command: Sequence[str],
        folder: Path,
        output: Path | None,
        hands: int,
        pass_fds: Sequence[int] = (),
        sandbox: Sandbox | None = None,
        listen: tuple[str, int] | None = None,
    ) -> None:
        """With no `output`, all that it prints goes to standard error. In a sandbox, the address
        to `listen` on is the only one that it can reach, and `listener` accepts there."""
        self.listener: socket.socket | None = None
        self._sandbox = sandbox
        self._flood: str | None = None
        self._reported: dict[str, Any] = {}
        self._limit = OUTPUT_BYTES + OUTPUT_BYTES_A_HAND * hands if output else math.inf
        self._printed = 0
        self._printing = True
        self._tail = self._report = b""
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._began = time.time()
        job: dict[str, Any] = {"args": command, "pass_fds": pass_fds, "env": dict(os.environ)}
        job["cwd"] = str(folder := folder.resolve())
        if sandbox:
            limits = {"memory": sandbox.memory, "processes": sandbox.processes}
            job |= {"env": sandbox.environment(), "limits": limits, "listen": listen}
        with ExitStack() as stack:
            try:
                self._file = output and stack.enter_context(output.open("ab", buffering=0))
            except OSError as error:
                raise OfftreeError(f"{output}: cannot write it: {error.strerror}") from None
            self._link, far_end = socket.socketpair()
            stack.enter_context(self._link)
            with far_end:
                self._supervisor = subprocess.Popen(
                    [*(sandbox.prefix(folder) if sandbox else ()), *_SUPERVISOR],
                    stdin=far_end.fileno(),
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    pass_fds=pass_fds,
                    start_new_session=True,  # Ctrl-C must not reach it
                )
            assert self._supervisor.stdout is not None
            self._pipe = stack.enter_context(self._supervisor.stdout).fileno()
            with suppress(ConnectionError):  # a sandbox may have failed already
                self._link.sendall(f"{json.dumps(job)}\n".encode())
            if sandbox:
                self._await_confinement()
            self._resources = stack.pop_all()
        self._link.setblocking(False)
        os.set_blocking(self._pipe, False)

    def fileno(self) -> int:
        return self._pipe

    @property
    def outcome(self) -> int | str | None:
        """The program's exit status, or why it could not be started. None while it runs."""
        return self._reports().get("outcome")

    @property
    def breach(self) -> str | None:
        """Why it was killed, if it has passed a limit."""
        if self._sandbox and (passed := self._reports().get("passed")):
            if passed == "memory":
                return f"used more than {format_bytes(self._sandbox.memory)} of memory"
            return f"ran more than {self._sandbox.processes:,} processes and threads"
        return self._flood

    @property
    def ended(self) -> bool:
        """A start script may exit with success and leave the bot running."""
        return self._all_gone() or self.outcome not in (None, 0)

    def ending(self) -> Pauses:
        """Gives a program that has failed a moment to have its last word."""

        def has_ended() -> bool:
            return (self.outcome is not None or bool(self.breach)) and not self._printing

        return self._wait(has_ended, _GRACE_SECONDS)

    @property
    def postscript(self) -> str:
        status, facts = self.outcome, []
        if isinstance(status, int):
            facts.append(f"exit status {status}" if status >= 0 else f"signal {-status}")
        if (lines := self._tail.decode(errors="replace").strip().splitlines()) and not self._flood:
            facts.append(f"last output {quoted(lines[-1], _LAST_LINE_LENGTH)}")
        return f" ({'; '.join(facts)})" if facts else ""

    def stopping(self) -> Pauses:
        """Gives it a moment to end by itself, then asks, then kills."""
        try:
            yield from self._wait(self._all_gone, _GRACE_SECONDS)
            with suppress(OSError):
                self._link.send(b"terminate\n")
            yield from self._wait(self._all_gone, _GRACE_SECONDS)
            self.kill()
            yield from self._wait(self._all_gone, _KILL_SECONDS)
        finally:  # even if its caller gives up
            self.kill()
            with suppress(subprocess.TimeoutExpired):
                self._supervisor.wait(_GRACE_SECONDS)
            self.keep_output()
            self._printing = False
            self._resources.close()

    def kill(self) -> None:
        with suppress(OSError):
            self._link.shutdown(socket.SHUT_WR)

    def keep_output(self) -> bool:
        """Whether there may be more."""
        with suppress(BlockingIOError):
            data = os.read(self._pipe, 1 << 16) if self._printing else b""
            # A full disk is not the bot's fault, and the log will report it.
            with suppress(OSError):
                if self._file:
                    self._file.write(data[: int(self._limit - self._printed)])
                else:
                    sys.stderr.write(self._decoder.decode(data))
            self._printed += len(data)
            self._tail = (self._tail + data)[-_TAIL_BYTES:]
            if self._printed > self._limit:
                self._flood = f"printed more than {format_bytes(self._limit)}"
                self.kill()
            self._printing = bool(data) and not self._flood
        return self._printing

    def files(self) -> dict[Path, bool]:
        """Those that its processes run, have mapped, hold open or name in their arguments, each
        with whether it is only read."""
        found: set[Path] = set()
        with suppress(psutil.Error):
            for member in psutil.Process(self._supervisor.pid).children(recursive=True):
                with suppress(psutil.Error):
                    named = [member.exe(), *member.cmdline()]
                    named += [file.path for file in member.open_files()]
                    named += [region.path for region in member.memory_maps()]
                    folder = Path(member.cwd())
                    found |= {folder / name for name in named}
        files = [path.resolve() for path in filter(os.path.isfile, found)]
        if self._sandbox:  # its arguments may name anything
            return dict.fromkeys(filter(self._sandbox.shows, files), True)
        return {path: self._only_read(path) for path in files}

    def _await_confinement(self) -> None:
        self._link.settimeout(_CONFINING_SECONDS)
        with suppress(OSError):
            ready, descriptors, _, _ = socket.recv_fds(self._link, 1, 1)
            for descriptor in descriptors:
                os.set_inheritable(descriptor, False)
                self.listener = socket.socket(fileno=descriptor)
                self.listener.setblocking(False)
            if ready:
                return
        self._supervisor.kill()
        self._supervisor.wait()
        os.set_blocking(self._pipe, False)
        said = b""
        with suppress(BlockingIOError):
            said = os.read(self._pipe, _TAIL_BYTES)
        raise SandboxError(" ".join(said.decode(errors="replace").split()) or "bwrap did not start")

    def _reports(self) -> dict[str, Any]:
        with suppress(OSError):
            self._report += self._link.recv(_TAIL_BYTES)
        *lines, self._report = self._report.split(b"\n")
        for line in lines:
            self._reported |= json.loads(line)
        return self._reported

    def _only_read(self, path: Path) -> bool:
        """Code that has changed since the start was edited. Anything else is taken for output."""
        with suppress(OSError):
            is_code = path.suffix in SCRIPTS or os.access(path, os.X_OK)
            return is_code or path.stat().st_mtime < self._began
        return False

    def _all_gone(self) -> bool:
        return self._supervisor.poll() is not None

    def _wait(self, until: Callable[[], bool], seconds: float) -> Pauses:
        give_up = time.monotonic() + seconds
        while not until() and time.monotonic() < give_up:
            yield
            self.keep_output()


@functools.cache
def require_sandbox() -> None:
    """Makes one, so that a run is refused before it has begun anything."""
    for _ in Process(["true"], Path("/"), Path(os.devnull), 0, sandbox=Sandbox()).stopping():
        time.sleep(POLL_SECONDS / 10)

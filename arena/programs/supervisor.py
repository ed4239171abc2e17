"""Runs one program, and stays until the last process that it started has gone.

A start script may detach its bot with `setsid` or a double fork. On Linux the supervisor is a
subreaper, so such an orphan becomes its child and can always be found. Elsewhere only the program's
process group is followed.

It runs as a script, and imports nothing of offtree's so that it starts at once. Its standard input
is a socket to offtree, on which:

- offtree first sends the job, as a line of JSON with the arguments of `subprocess.Popen`;
- in a sandbox, the job has `limits` too, and the supervisor answers with one byte. With it comes a
  socket that listens in the sandbox's own network, if the job names an address to `listen` on;
- each further line has every process sent SIGTERM;
- the end of the input, which comes even if offtree is killed, has every process killed;
- the supervisor sends lines of JSON: the `outcome`, which is the program's exit status or why it
  could not start, and the limit that it has `passed`, if any.

In a sandbox it is process 1, which no signal from in there can stop, and with which all others end.
"""

import ctypes
import json
import os
import resource
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress

TYPE_CHECKING = False  # typing is slow to import
if TYPE_CHECKING:
    from typing import Any

_PR_SET_DUMPABLE, _PR_SET_CHILD_SUBREAPER = 4, 36
_POLL_SECONDS = 0.01
_WATCH_SECONDS = 0.05
_SPARE_PROCESSES = 16  # so that the watch sees a bot pass its limit before the kernel refuses it
_OWN_PAGES = ((b"RssAnon:", b"VmSwap:"), (b"RssShmem:",))  # private, and shared but with no file
_SHARE_OF_PAGES = ((b"Pss_Anon:", b"SwapPss:"), (b"Pss_Shmem:",))
_GONE = (FileNotFoundError, ProcessLookupError)


class _Family:
    """The program, and all that descends from it."""

    def __init__(self, arguments: "dict[str, Any]") -> None:
        prctl = getattr(ctypes.CDLL(None), "prctl", None)
        self._adopts = prctl is not None and prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0
        self.program = subprocess.Popen(
            **arguments, stdin=subprocess.DEVNULL, start_new_session=True
        )
        for descriptor in arguments["pass_fds"]:  # so that each ends with the program
            os.close(descriptor)

    def obey(self, orders: Iterable[bytes]) -> None:
        with suppress(OSError):
            for _ in orders:
                self._signal(signal.SIGTERM)
        while True:  # a process may fork just as it is killed; the main thread ends this loop
            self._signal(signal.SIGKILL)
            time.sleep(_POLL_SECONDS)

    def wait_for_program(self) -> int:
        while (ended := os.wait())[0] != self.program.pid:
            pass
        return os.waitstatus_to_exitcode(ended[1])

    def wait_for_the_rest(self) -> None:
        with suppress(OSError):  # which says that nobody is left
            while self._adopts:
                os.wait()
            while True:
                os.killpg(self.program.pid, 0)
                time.sleep(_POLL_SECONDS)

    def _signal(self, number: int) -> None:
        for pid in _descendants() if self._adopts else [-self.program.pid]:
            with suppress(OSError):
                os.kill(pid, number)


def _descendants() -> list[int]:
    children: dict[int, list[int]] = {}
    for pid in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208 - pathlib is slow to import
        with suppress(OSError, IndexError), open(f"/proc/{pid}/stat", "rb") as stat:  # noqa: PTH123
            parent = stat.read().rpartition(b")")[2].split()[1]
            children.setdefault(int(parent), []).append(int(pid))
    family = [os.getpid()]
    for member in family:  # it grows on the way
        family += children.pop(member, [])
    return family[1:]


def _confine(link: socket.socket, processes: int, listen: list[str | int] | None) -> None:
    ctypes.CDLL(None).prctl(_PR_SET_DUMPABLE, 0, 0, 0, 0)  # which keeps the bot out of our memory
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # An older kernel would count all of the user's processes, and not the sandbox's alone.
    if [int(n) for n in os.uname().release.split("-")[0].split(".")[:2]] >= [5, 14]:
        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_NPROC, (processes + _SPARE_PROCESSES,) * 2)
    if listen is None:
        link.sendall(b"!")
        return
    with socket.create_server(tuple(listen), backlog=1) as listener:
        socket.send_fds(link, [b"!"], [listener.fileno()])


def _watch(link: socket.socket, memory: int, processes: int) -> None:
    """If it cannot go on watching, the sandbox ends too."""
    try:
        while not (passed := _limit_passed(memory, processes)):
            time.sleep(_WATCH_SECONDS)
        _report(link, passed=passed)
    finally:
        os._exit(1)


def _limit_passed(memory: int, processes: int) -> str | None:
    threads, folders = 0, []
    for pid in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208
        with suppress(*_GONE):
            if pid != "1" and (tasks := os.listdir(f"/proc/{pid}/task")):  # noqa: PTH208
                threads += len(tasks)
                folders.append(f"/proc/{pid}/task/{tasks[-1]}")  # the first may have ended
        if threads > processes:
            return "processes"
    # The quick sum counts a page again for each process that shares it.
    if _memory(folders, exact=False) > memory and _memory(folders, exact=True) > memory:
        return "memory"
    return None


def _memory(folders: list[str], exact: bool) -> int:
    """In bytes. The pages of files do not count, as the kernel can take them back."""
    private = mapped = 0
    unnamed_files: dict[int, int] = {}
    for folder in folders:
        with suppress(*_GONE):
            sizes = _sizes(f"{folder}/status", _OWN_PAGES)
            with suppress(PermissionError):  # a process can hide all the rest
                sizes = _sizes(f"{folder}/smaps_rollup", _SHARE_OF_PAGES) if exact else sizes
                unnamed_files |= _unnamed_files(folder)
            private += sizes[0]
            mapped += sizes[1]
    return private + max(mapped, sum(unnamed_files.values()) + _segments())


def _sizes(file: str, groups: tuple[tuple[bytes, ...], ...]) -> list[int]:
    with open(file, "rb") as table:  # noqa: PTH123
        lines = table.read().split(b"\n")
    return [1024 * sum(int(x.split()[1]) for x in lines if x.startswith(keys)) for keys in groups]


def _unnamed_files(folder: str) -> dict[int, int]:
    """The bytes of each file from `memfd_create`, by its inode."""
    sizes = {}
    for entry in os.scandir(f"{folder}/fd"):
        with suppress(*_GONE):
            if os.readlink(entry).startswith("/memfd:"):  # noqa: PTH115
                sizes[entry.stat().st_ino] = 512 * entry.stat().st_blocks
    return sizes


def _segments() -> int:
    """The bytes of System V's shared memory, which stays when no process has it mapped."""
    with suppress(FileNotFoundError), open("/proc/sysvipc/shm", "rb") as table:  # noqa: PTH123
        return sum(int(row.split()[-2]) for row in table.readlines()[1:])
    return 0


def _report(link: socket.socket, **facts: int | str) -> None:
    with suppress(OSError):
        link.sendall(f"{json.dumps(facts)}\n".encode())


def _supervise(link: socket.socket) -> None:
    orders = link.makefile("rb")
    if not (line := orders.readline()).endswith(b"\n"):
        return
    job = json.loads(line)
    if limits := job.pop("limits", None):
        _confine(link, limits["processes"], job.pop("listen"))
        threading.Thread(target=_watch, args=(link,), kwargs=limits, daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: link.shutdown(socket.SHUT_RD))
    try:
        family = _Family(job)
    except OSError as error:
        _report(link, outcome=str(error.strerror))
        return
    # The output must end when the program's processes have closed it.
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    threading.Thread(target=family.obey, args=(orders,), daemon=True).start()
    _report(link, outcome=family.wait_for_program())
    family.wait_for_the_rest()


if __name__ == "__main__":
    _supervise(socket.socket(fileno=sys.stdin.fileno()))
    os._exit(0)  # at once, though the other thread still reads

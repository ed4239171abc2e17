"""Runs one program, and stays until the last process that it started has gone.

A start script may detach its bot with `setsid` or a double fork. On Linux the supervisor is a
subreaper, so such an orphan becomes its child and can always be found. Elsewhere only the program's
process group is followed.

It runs as a script, and imports nothing of offtree's so that it starts at once. Its standard input
is a socket to offtree, on which:

- offtree first sends the job, as a line of JSON with the arguments of `subprocess.Popen`;
- each further line has every process sent SIGTERM;
- the end of the input, which comes even if offtree is killed, has every process killed;
- the supervisor sends one line of JSON: the program's exit status, or why it could not start.
"""

import ctypes
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress

_PR_SET_CHILD_SUBREAPER = 36
_POLL_SECONDS = 0.01


class _Family:
    """The program, and all that descends from it."""

    def __init__(self, job: bytes) -> None:
        prctl = getattr(ctypes.CDLL(None), "prctl", None)
        self._adopts = prctl is not None and prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0
        arguments = json.loads(job)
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


def _report(link: socket.socket, outcome: int | str) -> None:
    with suppress(OSError):
        link.sendall(f"{json.dumps(outcome)}\n".encode())


def _supervise(link: socket.socket) -> None:
    orders = link.makefile("rb")
    if not (job := orders.readline()).endswith(b"\n"):
        return
    signal.signal(signal.SIGTERM, lambda *_: link.shutdown(socket.SHUT_RD))
    try:
        family = _Family(job)
    except OSError as error:
        _report(link, str(error.strerror))
        return
    # The output must end when the program's processes have closed it.
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    threading.Thread(target=family.obey, args=(orders,), daemon=True).start()
    _report(link, family.wait_for_program())
    family.wait_for_the_rest()


if __name__ == "__main__":
    _supervise(socket.socket(fileno=sys.stdin.fileno()))
    os._exit(0)  # at once, though the other thread still reads

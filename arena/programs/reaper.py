"""Kills the programs that a process started, if that process dies before it can.

It runs as a script, and reads `+GROUP` and `-GROUP` lines until its input ends, which happens
even after `kill -9`. It imports nothing of offtree's, so that it starts at once.
"""

import contextlib
import os
import signal
import sys

if __name__ == "__main__":
    groups: set[int] = set()
    for line in sys.stdin:
        (groups.add if line.startswith("+") else groups.discard)(int(line[1:]))
    for group in groups:
        with contextlib.suppress(OSError):
            os.killpg(group, signal.SIGKILL)

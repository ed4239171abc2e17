"""Stops a Python bot that hangs in this process, without moving it to another thread."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Value = TypeVar("Value")

_AGAIN_SECONDS = 0.05  # for a bot that catches everything


class OutOfTime(BaseException):
    """Not an `Exception`, so that it passes through the bot's handlers and the seat's."""


class Watchdog:
    def __init__(self) -> None:
        self._deadline: float | None = None
        self._rings = False

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Only the main thread hears an alarm. On another, a late bot is caught when it returns."""
        usual = signal.getsignal(signal.SIGALRM)
        if usual is None or threading.current_thread() is not threading.main_thread():
            yield
            return

        def ring(*details: Any) -> None:
            if self._deadline is not None and time.monotonic() >= self._deadline:
                raise OutOfTime
            if callable(usual):  # the bot's own alarm
                usual(*details)

        began, (delay, interval) = time.monotonic(), signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, ring)
        self._rings = True
        try:
            yield
        finally:
            self._rings, self._deadline = False, None
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, usual)
            if delay:  # the program around us had an alarm set
                left = max(began + delay - time.monotonic(), 1e-3)
                signal.setitimer(signal.ITIMER_REAL, left, interval)

    def within(self, seconds: float, call: Callable[[], Value]) -> Value:
        deadline = self._deadline = time.monotonic() + seconds
        try:
            if self._rings:
                signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8), _AGAIN_SECONDS)
            value = call()
        finally:
            self._deadline = None
            if self._rings:
                signal.setitimer(signal.ITIMER_REAL, 0)
        if time.monotonic() > deadline:
            raise OutOfTime
        return value

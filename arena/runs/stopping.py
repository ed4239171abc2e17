"""Lets a run that stops early hand over what it has finished."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from offtree.support.errors import InputError, OfftreeError


class Stopped(BaseException):
    """`so_far` is the result of the deals that were finished, or None if there were none."""

    so_far: Any = None


class Interrupted(Stopped, KeyboardInterrupt):
    """Ctrl-C, or a signal that stands for it."""


class StoppedError(Stopped, OfftreeError):
    """A disk was full, a cluster was lost, or the like."""


@contextmanager
def keeping(so_far: Callable[[], Any]) -> Iterator[None]:
    """Turns Ctrl-C and failures into kinds of `Stopped`."""
    try:
        yield
    except (KeyboardInterrupt, OfftreeError) as cause:
        if isinstance(cause, InputError):
            raise
        kind = Interrupted if isinstance(cause, KeyboardInterrupt) else StoppedError
        stopped = cause if isinstance(cause, Stopped) else kind(*cause.args)
        stopped.so_far = so_far()
        raise stopped from cause.__cause__


@contextmanager
def deferring_interrupts() -> Iterator[None]:
    """Ctrl-C takes effect at the end, so that no sum or file is left half changed."""
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    came: list[Any] = []
    signal.signal(signal.SIGINT, lambda *details: came.append(details))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    for details in came:
        usual(*details)

"""Events and progress on standard error, and Ctrl-C. Progress is a bar on a terminal, and else an
event."""

import logging
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from tqdm import tqdm

from offtree.support.events import log
from offtree.support.progress import Report, display

_STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_SECONDS_BETWEEN_EVENTS = 10
_BAR_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"


class _AboveBars(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tqdm.write(record.getMessage(), file=sys.stderr)


@contextmanager
def _bar(task: str) -> Iterator[Report]:
    with tqdm(desc=task, total=1.0, bar_format=_BAR_FORMAT, leave=False, delay=0.5) as bar:

        def report(share: float) -> None:
            bar.update(min(share, 1) - bar.n)

        yield report


@contextmanager
def _events(task: str) -> Iterator[Report]:
    last: tuple[float, float] | None = None

    def report(share: float) -> None:
        nonlocal last
        now = time.monotonic()
        if last is None or share < last[1]:  # the work has turned out to be longer
            last = (now, share)
        if now - last[0] >= _SECONDS_BETWEEN_EVENTS and last[1] < share < 1:
            left = (1 - share) * (now - last[0]) / (share - last[1])
            log.info(task, percent=round(100 * share), seconds_left=round(left))
            last = (now, share)

    yield report


@contextmanager
def attach_terminal(quiet: bool) -> Iterator[None]:
    if hasattr(sys.stdout, "reconfigure"):  # an ASCII locale must not turn "±" into a crash
        sys.stdout.reconfigure(errors="replace")
    logger, handler = logging.getLogger("offtree"), _AboveBars()
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.addHandler(handler)
    shown = display.set(None if quiet else _bar if sys.stderr.isatty() else _events)
    try:
        yield
    finally:
        display.reset(shown)
        logger.removeHandler(handler)


@contextmanager
def signals_as_ctrl_c() -> Iterator[None]:
    """SIGTERM, and the SIGHUP of a closed terminal, do whatever Ctrl-C would do at that moment."""
    before = {number: signal.getsignal(number) for number in _STOPPING}
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def as_ctrl_c(number: int, frame: FrameType | None) -> None:
        handler = signal.getsignal(signal.SIGINT)
        (handler if callable(handler) else signal.default_int_handler)(number, frame)

    def unless_ctrl_c(number: int, frame: FrameType | None) -> None:
        if number != signal.SIGINT:
            raise KeyboardInterrupt

    if before[signal.SIGINT] == signal.SIG_IGN:  # as in a script's background job
        signal.signal(signal.SIGINT, unless_ctrl_c)
    signal.signal(signal.SIGTERM, as_ctrl_c)
    if before[signal.SIGHUP] != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, as_ctrl_c)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def stop_requests(can_pause: bool = True) -> Iterator[Callable[[], bool]]:
    """Ctrl-C and SIGTERM end the preparations at once, since there is nothing to save yet. Once the
    solve has begun to ask, the first of them is only a request, so that it can save."""
    requested = solving = False
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def request(number: int, frame: object) -> None:
        nonlocal requested
        insisting, requested = requested, True  # kept in case a library swallows the exception
        if not solving:
            raise KeyboardInterrupt("stopped while preparing; no file has been changed")
        if insisting or not can_pause:
            raise KeyboardInterrupt

    def should_stop() -> bool:
        nonlocal solving
        solving = True
        return requested

    for number in before:
        signal.signal(number, request)
    try:
        yield should_stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)

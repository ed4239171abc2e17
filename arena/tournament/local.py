"""Plays jobs on this machine, in a process for each core."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection
from pathlib import Path

from offtree.arena.tournament.schedule import Job
from offtree.arena.tournament.worker import Played, play_here
from offtree.support.errors import OfftreeError


def play_locally(
    jobs: Sequence[Job], scratch: Path, workers: int
) -> Generator[tuple[Job, Played], None, None]:
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(min(workers, len(jobs)), context, _end_with_parent, (lifeline,))
    waiting, running = list(reversed(jobs)), dict[Future[Played], Job]()
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers:  # finished logs must not pile up
                running[pool.submit(play_here, waiting[-1], scratch)] = waiting[-1]
                waiting.pop()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenProcessPool:
        raise OfftreeError("a worker was killed; run the same command to go on") from None
    finally:
        if running:
            held.close()
        pool.shutdown(cancel_futures=True)
        held.close()


def _end_with_parent(lifeline: Connection) -> None:
    """The pipe ends when the parent closes it or dies, even of `kill -9`."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the parent to handle
    threading.Thread(target=watch, daemon=True).start()

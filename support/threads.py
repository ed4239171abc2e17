"""Runs kernels on several cores. They release the GIL, so plain threads are enough."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


_most_cores: int | None = None


def core_count() -> int:
    """The cores that work may use where its caller has not said how many."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(cores, _most_cores or cores)


@contextmanager
def cores_limited_to(count: int | None) -> Iterator[None]:
    """Makes `--threads` hold for all that a command does on the way, such as building a table."""
    global _most_cores
    outer, _most_cores = _most_cores, count
    try:
        yield
    finally:
        _most_cores = outer


def map_in_order(
    work: Callable[[Job], Result], jobs: Iterable[Job], threads: int | None = None
) -> Iterator[Result]:
    """Like `map`. Jobs are drawn only a little ahead, so memory does not grow with their number."""
    threads = threads or core_count()
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for job in jobs:
            pending.append(pool.submit(work, job))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """range(count), cut into (start, stop) pairs of at most `size`."""
    return [(start, min(start + size, count)) for start in range(0, count, size)]
